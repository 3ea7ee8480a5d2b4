"""The rare-event sampler: importance sampling, in which lives and shocks move by phases and all else by clocks."""
