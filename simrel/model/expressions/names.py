"""What a group, a parameter, a variable or a definition may be called, and names that have lost their backticks."""

import re
from collections.abc import Iterable

from simrel.errors import ModelError, shorten
from simrel.model.expressions.parser import IN_BACKTICKS, gauge_in, is_own
from simrel.model.expressions.writing import quoted

_NUMBERED = re.compile(r"\S\[[0-9]+\]$")


def read_name(name: str) -> str:
    """Refuse a name that cannot be read on a page, or that would be taken for one that simrel gives."""
    if not name or name != name.strip() or not name.isprintable():
        cause = "a name is printable text on one line, with no space at either end"
    elif is_own(name):
        cause = "a name in brackets is kept for causes such as (shocks)"
    elif gauge_in(name):
        cause = "in an expression, that reads a crew or a store"
    elif _NUMBERED.search(name):
        cause = "the units of a group are numbered in that way; put a space before the [, or leave the brackets out"
    else:
        return name
    raise ModelError(f"{shorten(name)} cannot be a name: {cause}")


def without_backticks(text: str, names: Iterable[str]) -> list[str]:
    """Those of some names that need backticks, and stand in a text without them. The first in the text comes first."""
    text, found = IN_BACKTICKS.sub(lambda match: "`" * len(match[0]), text), {}
    for name in sorted((name for name in names if name and name in text), key=len, reverse=True):
        if quoted(name) != name and (match := re.search(pattern := rf"(?<![\w.]){re.escape(name)}(?![\w.])", text)):
            found[match.start()] = name
            text = re.sub(pattern, "`" * len(name), text)
    return [found[place] for place in sorted(found)]


def backticks_mend(names: list[str]) -> str:
    """How to write some names."""
    shown = ", ".join(map(quoted, names[:3])) + ", ..." * (len(names) > 3)
    return f"write {'this name' if len(names) == 1 else 'these names'} in backticks: {shown}"
