"""The search for a chain's states: clocks move by phases, and a node is any number of identical units."""
