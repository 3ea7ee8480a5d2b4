"""The kinds of value that a key of a model may hold.

Any number may be an expression over the parameters. It is read as a `Formula`: a float that remembers its
text. So engines see plain numbers, while `save` and `with_parameters` still find the expression.
"""

import math
import numbers
import operator
from collections.abc import Callable, Collection, Mapping
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, PlainValidator, WithJsonSchema

from simrel.errors import ModelError, shorten, unknown
from simrel.model.expressions.evaluation import evaluate, require_names
from simrel.model.expressions.parser import KEYWORDS, NAME, NUMBER, names_in, parse
from simrel.support import limits


@dataclass(frozen=True)
class Scope:
    """The names that the parts of one model may refer to."""

    parameters: Mapping[str, float]
    names: Mapping[str, Collection[str]]

    @cached_property
    def groups_and_parameters(self) -> Mapping[str, object]:
        """What an expression over the working counts may mention."""
        return {**dict.fromkeys(self.names["group"]), **self.parameters}


#: Set while a whole model is read. A part built on its own has none, and its formulas wait for one.
SCOPE: ContextVar[Scope | None] = ContextVar("scope", default=None)


class Written:
    """A number that was written as an expression."""

    text: str

    def __repr__(self) -> str:
        return repr(self.text)


class Formula(Written, float):
    """A real number from an expression; NaN until its parameters are known."""

    def __str__(self) -> str:
        return float.__repr__(self)


class WholeFormula(Written, int):
    """A whole number from an expression."""

    def __str__(self) -> str:
        return int.__repr__(self)


def _written(number: Formula | WholeFormula, text: str) -> float:
    number.text = text
    return number


def read_number(value: object) -> float:
    """Read a number, a number in quotes, or an expression."""
    if isinstance(value, Formula | WholeFormula):
        if SCOPE.get() is None:  # taken from a model, it keeps the value that it had there
            return value
        value = value.text
    if isinstance(value, str):
        if not NUMBER.fullmatch(value.strip().removeprefix("-")):
            return _read_formula(value)
    elif isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise ModelError(f"expected a number or an expression, not {shorten(value)}")
    if (isinstance(value, int) and abs(value) > 1e308) or not math.isfinite(float(value)):
        raise ModelError(f"expected a finite number, not {shorten(value)}")
    return float(value)


def _read_formula(text: str) -> float:
    tree, scope = parse(text), SCOPE.get()
    parameters = scope.parameters if scope else dict.fromkeys(names_in(tree), math.nan)
    require_names(tree, parameters, "parameter")
    value = evaluate(tree, parameters)
    if math.isnan(value) and not any(math.isnan(parameters[name]) for name in names_in(tree)):
        hint = "; gumbel(u, v, theta) needs u and v in [0, 1] and theta of 1 or more" if "gumbel" in text else ""
        raise ModelError(f"{shorten(text)} is not a finite number: it overflows or is not defined{hint}")
    return _written(Formula(value), text)


def _quote(number: float) -> str:
    return f"{shorten(number.text)} = {number:g}" if isinstance(number, Written) else f"{number:g}"


@dataclass(frozen=True)
class _Number:
    """How to read a kind of number, and its range in the words of JSON Schema. Text is an expression."""

    read: Callable[[object], float]
    kind: str
    bounds: tuple[tuple[str, float], ...]

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        return PlainValidator(self.read).__get_pydantic_core_schema__(source, handler)

    def __get_pydantic_json_schema__(self, *_: Any) -> dict[str, Any]:
        return {"type": [self.kind, "string"], **dict(self.bounds)}


_BOUNDS = {"minimum": operator.ge, "exclusiveMinimum": operator.gt, "maximum": operator.le}


def _real(wanted: str, **bounds: float) -> _Number:
    def read(value: object) -> float:
        number = read_number(value)
        if not math.isnan(number) and not all(_BOUNDS[name](number, bound) for name, bound in bounds.items()):
            raise ModelError(f"must be {wanted}, not {_quote(number)}")
        if number and not math.isnan(number) and not 1 / limits.MAGNITUDE <= abs(number) <= limits.MAGNITUDE:
            raise ModelError(f"{_quote(number)} is beyond the limit of 1e-100 to 1e100; choose another unit")
        return number

    return _Number(read, "number", tuple(bounds.items()))


def _whole(low: int, high: int) -> _Number:
    def read(value: object) -> float:
        number = read_number(value)
        if math.isnan(number):
            return number
        whole = round(number)
        if abs(number - whole) > 1e-9 or whole < low:
            raise ModelError(f"must be a whole number of {low:,} or more, not {_quote(number)}")
        if whole > high:
            raise ModelError(f"{_quote(number)} is above the limit of {high:,}")
        return _written(WholeFormula(whole), number.text) if isinstance(number, Written) else whole

    return _Number(read, "integer", (("minimum", low), ("maximum", high)))


Real = Annotated[float, _real("a number")]
Positive = Annotated[float, _real("positive", exclusiveMinimum=0)]
NonNegative = Annotated[float, _real("0 or more", minimum=0)]
Probability = Annotated[float, _real("between 0 and 1", minimum=0, maximum=1)]
AtLeastOne = Annotated[float, _real("1 or more", minimum=1)]
Count = Annotated[int, _whole(1, limits.UNITS)]
Stock = Annotated[int, _whole(0, limits.UNITS)]
Stages = Annotated[int, _whole(1, limits.STAGES)]
Repairs = Annotated[int, _whole(0, limits.REPAIRS)]
Priority = Annotated[int, _whole(-(10**9), 10**9)]
KijimaType = Annotated[int, _whole(1, 2)]


def _read_over_counts(value: object) -> str:
    text = value if isinstance(value, str) else repr(read_number(value))
    tree = parse(text)
    if scope := SCOPE.get():
        require_names(tree, scope.groups_and_parameters, "group or parameter")
    return text


#: An expression that may also mention the groups' numbers of working units.
OverCounts = Annotated[str, PlainValidator(_read_over_counts), WithJsonSchema({"type": ["number", "string"]})]


def read_identifier(name: str) -> str:
    """Refuse a name that an expression could not mention."""
    if not NAME.fullmatch(name) or name in KEYWORDS:
        raise ModelError(
            f"{shorten(name)} cannot be used in an expression: use letters, digits and _, start with a letter, "
            "and avoid 'and', 'or' and 'not'"
        )
    return name


def refers_to(kind: str) -> AfterValidator:
    """Check that a name is that of one of the model's crews, shops, stores, groups or states."""

    def check(name: str) -> str:
        if (scope := SCOPE.get()) and name not in scope.names[kind]:
            raise ModelError(unknown(kind, name, scope.names[kind]))
        return name

    return AfterValidator(check)


def _lower(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


#: For a choice among fixed words, in which capitals do not matter.
ANY_CASE = BeforeValidator(_lower)
