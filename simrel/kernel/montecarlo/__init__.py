"""What simulation and the rare-event samplers share: random streams, random variates and the event list."""
