"""What can go wrong: the input is bad, or the method cannot answer."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import NamedTuple


class SimrelError(Exception):
    """The base of every error that simrel raises on purpose."""


class Problem(NamedTuple):
    """One thing wrong with the input: the keys that lead to it, and its cause."""

    place: tuple[str | int, ...]
    cause: str

    def __str__(self) -> str:
        path = "".join(f"[{key + 1}]" if isinstance(key, int) else f".{key}" for key in self.place)
        return f"{path.removeprefix('.')}: {self.cause}" if path else self.cause


class ModelError(SimrelError, ValueError):
    """Bad input: a model, a file or an argument. `problems` lists all that was found."""

    def __init__(self, problems: str | Iterable[Problem], source: str = "") -> None:
        self.problems = [Problem((), problems)] if isinstance(problems, str) else list(problems)
        self.source = source
        super().__init__(self.problems, source)

    def __str__(self) -> str:
        prefix = f"{self.source}: " if self.source else ""
        if len(self.problems) == 1:
            return f"{prefix}{self.problems[0]}"
        return f"{prefix}{len(self.problems)} problems" + "".join(f"\n  {problem}" for problem in self.problems)


class CannotAnswer(SimrelError):
    """The input is sound, but the method asked for cannot answer."""


class NoExactSolution(CannotAnswer):
    """No exact method covers the model. The message names the part that prevents it."""


class LimitReached(CannotAnswer):
    """A limit on states or events was reached, or a solver did not reach its accuracy."""


class ModelWarning(UserWarning):
    """The model can be run, but is unlikely to say what its author meant."""


def unknown(kind: str, name: str, known: Iterable[str]) -> str:
    """Say that a name is not known, and which one was probably meant."""
    choices = list(dict.fromkeys(known))
    names = {choice.casefold(): choice for choice in choices}
    cause = f"unknown {kind} {shorten(name)}"
    if close := get_close_matches(name[:80].casefold(), list(names)[:2000], n=1):
        return f"{cause}; did you mean {names[close[0]]!r}?"
    if not names:
        return f"{cause}; the model has none"
    return f"{cause}; choose from {', '.join(choices[:25])}{', ...' if len(choices) > 25 else ''}"


def shorten(value: object) -> str:
    """Quote a user's value in a message, without flooding the screen."""
    if isinstance(value, int) and abs(value) > 10**30:
        return "a number of more than 30 digits"
    if isinstance(value, dict | list | tuple):
        return "a table" if isinstance(value, dict) else "a list"
    text = repr(value)
    return text if len(text) <= 70 else f"{text[:66]}...{text[-1]}"
