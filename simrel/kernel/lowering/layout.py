"""A model's tables while they are filled in, with the names that their numbers stand for."""

from collections.abc import Collection

from simrel.kernel.lowering.laws import LawTable, Use
from simrel.kernel.rules import records as r
from simrel.kernel.rules.state import ModelTables
from simrel.runs import stream_key


class Layout:
    """Hands out the numbers of laws, places and random streams."""

    def __init__(self, use: Use) -> None:
        self.tables = ModelTables()
        self.law_table = LawTable(self.tables, use)
        self.laws = self.law_table.sources
        self.places: list[tuple[str, str]] = []  # what it means to be there, and whose place it is
        self.stream_keys: list[int] = []

    def add_streams(self, *names: str) -> int:
        """Add random streams, and return the number of the first."""
        self.stream_keys += map(stream_key, names)
        return len(self.stream_keys) - len(names)

    def add_place(self, meaning: str, name: str, kind: int, *, owner: int = 0, ordered: bool = False) -> int:
        """Add a place, and return its number."""
        self.tables.places.append(r.Place(kind=kind, owner=owner, ordered=int(ordered or kind == r.WAITING)))
        self.places.append((meaning, name))
        return len(self.places) - 1


def numbered(names: Collection[str]) -> dict[str | None, int]:
    """The number of each name."""
    return {name: number for number, name in enumerate(names)}
