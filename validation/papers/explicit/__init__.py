"""Three papers' systems as explicit SimPy processes, built only from simrel's public blocks.

They are the worked examples of docs/guides/own-processes.md. Each takes its paper's rates, and a Weibull `shape` for
the repairs (1 is exponential). None looks at its paper's diagram.
"""
