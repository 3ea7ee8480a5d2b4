"""The compiled engine: discrete-event simulation, in which every clock is drawn and each node is one unit."""
