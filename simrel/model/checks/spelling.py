"""Names that look like slips for one another."""

from collections import defaultdict
from collections.abc import Iterable

_LOOKALIKES = str.maketrans("ol -", "01__")
#: Names with fewer different letters are codes, such as S1a or UUD, in which every character counts.
_WORD = 4
_LONGEST = 40


def plain(name: str) -> str:
    """A name without the differences that the eye skips: capitals, the kind of gap, O for 0 and l for 1."""
    return name.strip().casefold().translate(_LOOKALIKES)


def _forms(name: str) -> set[str]:
    """A name, and what is left of it without one gap or, if it is a word, without one letter."""
    name = name.strip().casefold()
    is_word = len({letter for letter in name if letter.isalpha()}) >= _WORD
    whole = plain(name)
    places = [n for n, sign in enumerate(name[:_LONGEST]) if sign in "_ -" or (is_word and sign.isalpha())]
    return {whole, *(whole[:n] + whole[n + 1 :] for n in places)} if len(name) <= _LONGEST else {whole}


class Speller:
    """Finds a name's neighbour without comparing every pair: near names share one of their forms."""

    def __init__(self, names: Iterable[str]) -> None:
        self.having: dict[str, list[str]] = defaultdict(list)
        for name in names:
            for form in _forms(name):
                self.having[form].append(name)

    def meant_by(self, name: str) -> str | None:
        """The one other name that this is with a letter dropped, added or moved.

        Several near names are a family, such as AB, Ab and aB; and so are two that differ in a letter, as do
        pump_a and pump_b.
        """
        near = {other for form in _forms(name) for other in self.having[form][:3]} - {name}
        if len(near) != 1:
            return None
        ours, theirs = plain(name), plain(other := near.pop())
        return other if len(ours) != len(theirs) or sorted(ours) == sorted(theirs) else None
