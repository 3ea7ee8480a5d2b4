"""The rules of a model, stated once on tables of numbers, and the four loops that run them.

Each line imports only from those under it:

    simulation/  search/  rare/   the compiled engine, the search for a chain's states, and two rare-event samplers
    montecarlo/                   what simulation and the samplers share: random streams, variates and the event list
    lowering/                     from a model to its tables
    rules/                        what happens at each event, and the state that this needs
    compiler/                     runs a loop as plain Python or through numba, and knows nothing of models

Each loop has a state of its own, which extends `rules.state.State`. The SimPy processes share none of this.
"""
