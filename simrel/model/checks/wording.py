"""Many names in one short warning."""

from collections.abc import Iterable

_MOST_NAMES = 8
_LONGEST_NAME = 100


def listing(names: Iterable[str], pattern: str = "{}") -> str:
    """The first few names, each set in a pattern such as "groups.{}.life", and the number of the others."""
    every = list(names)
    cut = (name if len(name) <= _LONGEST_NAME else f"{name[:_LONGEST_NAME]}..." for name in every[:_MOST_NAMES])
    shown = ", ".join(map(pattern.format, cut))
    return shown if len(every) <= _MOST_NAMES else f"{shown} and {len(every) - _MOST_NAMES:,} more"
