"""What simulation and the rare-event sampler share: random streams, random variates and the event list."""
