"""The kinds of value that a key of a model may hold.

Any number may be an expression over the parameters. It is read as a `Formula`: a float that remembers its
text. So engines see plain numbers, while `save` and `with_parameters` still find the expression.
An expression that reads the state has no one value, and stays text.
"""

import math
import numbers
import operator
from collections.abc import Callable, Collection, Mapping
from contextvars import ContextVar
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, PlainValidator, WithJsonSchema

from simrel.errors import ModelError, shorten, unknown
from simrel.model.expressions.evaluation import evaluate, require_names
from simrel.model.expressions.names import backticks_mend, read_name, without_backticks
from simrel.model.expressions.parser import GAUGES, NUMBER, Tree, gauge, gauge_in, names_in, parse
from simrel.support import limits

#: A number this near to a whole one is taken for it.
WHOLE_SLACK = 1e-9


@dataclass(frozen=True)
class Scope:
    """The names that the parts of one model may refer to."""

    parameters: Mapping[str, float]
    names: Mapping[str, Collection[str]]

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
            subjects = [name for table in {*GAUGES.values()} for name in self.names.get(table, ())]
            subjects = [name for name in subjects if f"({name})" in text]
            names = [name for name in (*self.readable, *subjects) if not gauge_in(name)]
            bare = without_backticks(text, names) if len(text) <= limits.EXPRESSION_CHARACTERS else []
            if all(map(NUMBER.fullmatch, bare)):
                raise
            raise ModelError(f"cannot read the expression {shorten(text)}: {backticks_mend(bare)}") from error
        return tree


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
    scope = SCOPE.get()
    tree = scope.tree(text, scope.parameters, "parameter") if scope else parse(text)
    parameters = scope.parameters if scope else dict.fromkeys(names_in(tree), math.nan)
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

    read: Callable[[object], float | str]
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
        if abs(number - whole) > WHOLE_SLACK or whole < low:
            least = f" of {low:,} or more" * (low > -limits.VARIABLE or whole < low)
            raise ModelError(f"must be a whole number{least}, not {_quote(number)}")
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
Whole = Annotated[int, _whole(-limits.VARIABLE, limits.VARIABLE)]


def _read_state_expression(value: object) -> str:
    text = value if isinstance(value, str) else repr(read_number(value))
    if scope := SCOPE.get():
        has_more = scope.names["variable"] or scope.names["definition"] or not scope.names["group"]
        scope.tree(text, scope.readable, "name" if has_more else "group or parameter")
    else:
        parse(text)
    return text


def _or_state(number: Any) -> _Number:
    """A kind of number that may instead be an expression of a system's state."""
    plain: _Number = number.__metadata__[0]

    def read(value: object) -> float | str:
        text, scope = value.text if isinstance(value, Written) else value, SCOPE.get()
        if (
            scope
            and "group" in scope.names
            and isinstance(text, str)
            and names_in(scope.tree(text)) - scope.parameters.keys()
        ):
            return _read_state_expression(text)
        return plain.read(value)

    return replace(plain, read=read)


#: An expression that may also read the state, kept as text even if it does not.
StateExpression = Annotated[str, PlainValidator(_read_state_expression), WithJsonSchema({"type": ["number", "string"]})]
StateReal = Annotated[float | str, _or_state(Real)]
StateRate = Annotated[float | str, _or_state(NonNegative)]
StateProbability = Annotated[float | str, _or_state(Probability)]
StateCount = Annotated[int | str, _or_state(Stock)]
StateWhole = Annotated[int | str, _or_state(Whole)]


#: What the keys of the tables of groups, variables and definitions must pass.
read_identifier = read_name


def refers_to(kind: str) -> AfterValidator:
    """Check that a name is that of one of the model's crews, shops, stores, groups, variables or states."""

    def check(name: str) -> str:
        if (scope := SCOPE.get()) and name not in scope.names[kind]:
            raise ModelError(unknown(kind, name, scope.names[kind]))
        return name

    return AfterValidator(check)


def _lower(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


#: For a choice among fixed words, in which capitals do not matter.
ANY_CASE = BeforeValidator(_lower)
