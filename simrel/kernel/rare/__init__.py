"""The rare-event sampler.

For the long run it uses importance sampling on cycles, in which lives and shocks move by phases and all else by clocks.
`missions/` gives the values at a time.
"""
