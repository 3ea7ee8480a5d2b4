"""The rare-event sampler for values at a time: splitting, in which each generation has one more failure forced on it.

A *branch* is a copy of the system that runs by the true laws. A failure begins an *episode*, which lasts until all
that went wrong since is mended. A branch does not count what happens in the episodes of its own failures. Instead it
offers *candidates*: moments at which a unit could have failed, each weighed by the hazard. Some of them are selected,
and each becomes a branch of the next generation that begins with that failure and ends with its episode. The first
generation, the *trunks*, run through the whole mission. docs/methods/rare-events.md has more.
"""
