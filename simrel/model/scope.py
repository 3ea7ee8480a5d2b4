"""What the text of a key means within one model: the names that it may mention, and the unit of time."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Literal, NamedTuple, NoReturn

from simrel.errors import ModelError, shorten, unknown
from simrel.model.expressions.evaluation import require_names
from simrel.model.expressions.names import backticks_mend, without_backticks
from simrel.model.expressions.parser import GAUGES, NUMBER, Call, Tree, gauge, gauge_in, names_in, parse
from simrel.model.units import UNITS, Dimension, Quantity, hours_in, quantity_in
from simrel.support import limits

#: What a key holds. A parameter may be either.
Wanted = Dimension | Literal["either", "number"]

_EXAMPLES = {"time": '"2 days"', "rate": '"0.1 / year", "1 per 5 years" or "900 FIT"'}


class Reading(NamedTuple):
    """A key's text: an `expression` with no unit, and the `factor` that brings it into the model's unit of time."""

    expression: str
    factor: Fraction | None = Fraction(1)
    """None until that unit is known."""
    dimension: Dimension | None = None


@dataclass(frozen=True)
class Scope:
    """The names that the parts of one model may refer to, and its `time_unit`."""

    parameters: Mapping[str, float]
    names: Mapping[str, Collection[str]]
    time_unit: str = ""
    dimensions: Mapping[str, Dimension | None] = field(default_factory=dict)
    """The parameters that were given with a unit; and, with None, those worked out from such ones."""

    @cached_property
    def readable(self) -> Mapping[str, object]:
        """What a state expression may mention."""
        names = [name for kind in ("group", "variable", "definition") for name in self.names.get(kind, ())]
        names += [gauge(function, name) for function, kind in GAUGES.items() for name in self.names.get(kind, ())]
        return {**dict.fromkeys(names), **self.parameters}

    def tree(self, text: str, known: Mapping[str, object] | None = None, kind: str = "") -> Tree:
        """Read an expression, which may name only what is `known`. The likeliest slip is to leave backticks out."""
        try:
            tree = parse(text)
            if known is not None:
                require_names(tree, known, kind)
        except ModelError as error:
            if not (bare := self._bare_names(text)):
                raise
            raise ModelError(f"cannot read the expression {shorten(text)}: {backticks_mend(bare)}") from error
        return tree

    def _bare_names(self, text: str) -> list[str]:
        if len(text) > limits.EXPRESSION_CHARACTERS:
            return []
        subjects = [name for kind in {*GAUGES.values()} for name in self.names.get(kind, ()) if f"({name})" in text]
        names = [name for name in (*self.readable, *subjects) if name in text and not gauge_in(name)]
        return [name for name in without_backticks(text, names) if not NUMBER.fullmatch(name)]

    def reading(self, text: str, wanted: Wanted, known: Mapping[str, object]) -> Reading:
        """Take a key's text apart. If it is an expression of the `known` names as it stands, it has no unit."""
        quantity, tree = quantity_in(text), _parsed(text)
        if not quantity or (tree is not None and not _divides_by_a_unit(quantity, wanted, known)):
            dimension = self.dimensions.get(tree) if isinstance(tree, str) else None
            if dimension and wanted in _EXAMPLES:
                _require(dimension, wanted, text)
            return Reading(text, dimension=dimension)
        if not _is_meant(quantity, wanted, known) or (not NUMBER.fullmatch(quantity.amount) and self._bare_names(text)):
            return Reading(text)
        _check(quantity, wanted, text)
        if converted := sorted(names_in(parse(quantity.amount)) & self.dimensions.keys()):
            raise ModelError(f"{shorten(text)}: {shorten(converted[0])} has its unit already, so give no other")
        if not (hours := hours_in(self.time_unit)):
            fault = f"{shorten(self.time_unit)} is not a known one" if self.time_unit else "it has none"
            slip = f". Or else {unknown('parameter', quantity.word, self.parameters)}" * (tree is not None)
            raise ModelError(
                f"{shorten(text)} has a unit, so the model needs a time_unit, and {fault}. Choose from "
                f'{", ".join(UNITS)}, as in time_unit = "hours"{slip}'
            )
        return Reading(quantity.amount, quantity.factor(hours), quantity.dimension)


#: Set while a whole model is read. A part built on its own has none, and its formulas wait for one.
SCOPE: ContextVar[Scope | None] = ContextVar("scope", default=None)


def reading_alone(text: str, wanted: Wanted) -> Reading:
    """Take a text apart outside a model, where any name may yet turn out to be a parameter."""
    if _parsed(text) is not None or not (quantity := quantity_in(text)) or not _is_meant(quantity, wanted, ()):
        return Reading(text)
    _check(quantity, wanted, text)
    return Reading(quantity.amount, None, quantity.dimension)


def _parsed(text: str) -> Tree | None:
    with suppress(ModelError):
        return parse(text)
    return None


def _divides_by_a_unit(quantity: Quantity, wanted: Wanted, known: Collection[str]) -> bool:
    """For a text that is a sound expression. A name of the model goes before a unit, even if its capitals are wrong."""
    if wanted == "number" or not quantity.hours or _parsed(quantity.amount) is None or quantity.word in known:
        return False
    return quantity.word.casefold() not in map(str.casefold, known)


def _is_meant(quantity: Quantity, wanted: Wanted, known: Collection[str]) -> bool:
    """Whether a text's last word is meant for a unit. In "2 d", with a parameter d, a * may as well be missing."""
    if quantity.hours:
        return len(quantity.word) > 1 or quantity.word not in known or quantity.dimension == "rate"
    return wanted != "number" and quantity.word not in known and bool(NUMBER.fullmatch(quantity.amount))


def _check(quantity: Quantity, wanted: Wanted, text: str) -> None:
    if not quantity.hours:
        _refuse_word(quantity.word, text)
    _require(quantity.dimension, wanted, text)
    if any(hours_in(word) for word in quantity.amount.split()) and _parsed(quantity.amount) is None:
        raise ModelError(f'{shorten(text)}: give one amount and one unit, as in "26 hours"')
    parse(quantity.amount)
    if not isinstance(term := parse(f"{quantity.amount} * 1"), Call) or term.function != "product":
        raise ModelError(f'{shorten(text)}: put brackets round all that the unit belongs to, as in "(a + b) days"')


def _refuse_word(word: str, text: str) -> NoReturn:
    cause = "a rate cannot be for a span of 0" if hours_in(word) else unknown("unit", word, [*UNITS, "FIT"])
    raise ModelError(f"cannot read {shorten(text)}: {cause}")


def _require(dimension: Dimension, wanted: Wanted, text: str) -> None:
    if wanted == "number":
        raise ModelError(f"{shorten(text)} is a {dimension}, but this key takes a number with no unit")
    if wanted not in (dimension, "either"):
        cause = f"is a {dimension}, but this key takes a {wanted}, such as {_EXAMPLES[wanted]}"
        raise ModelError(f"{shorten(text)} {cause}")
