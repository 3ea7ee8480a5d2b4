"""The kinds of value that a key of a model may hold.

Any number may be an expression over the parameters. It is read as a `Formula`: a float that remembers its
text. So engines see plain numbers, while `save` and `with_parameters` still find the expression.
An expression that reads the state has no one value, and stays text. A time or a rate with a unit is a formula too.
"""

import math
import numbers
import operator
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, BeforeValidator, PlainValidator, WithJsonSchema

from simrel.errors import ModelError, shorten, unknown
from simrel.model.expressions.evaluation import evaluate
from simrel.model.expressions.parser import NUMBER, names_in, parse
from simrel.model.scope import SCOPE, Reading, Wanted, reading_alone
from simrel.support import limits

#: A number this near to a whole one is taken for it.
WHOLE_SLACK = 1e-9


class Written:
    """A value that was written as an expression, or with a unit."""

    text: str
    expression: str
    """The text without its unit."""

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


class Converted(Written, str):
    """An expression of the state that was written with a unit, as one in the model's own unit."""


_Written = TypeVar("_Written", bound=Written)


def _written(value: _Written, text: str, expression: str) -> _Written:
    value.text, value.expression = text, expression
    return value


def read_number(value: object, wanted: Wanted = "number") -> float:
    """Read a number, a number in quotes, or an expression; with a unit, if a time or a rate is `wanted`."""
    if isinstance(value, Formula | WholeFormula) and SCOPE.get() is None:
        return value  # taken from a model, it keeps the value that it had there
    if isinstance(value, Written):
        value = value.text
    if isinstance(value, str):
        if not NUMBER.fullmatch(value.strip().removeprefix("-")):
            return _read_formula(value, wanted)
    elif isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise ModelError(f"expected a number or an expression, not {shorten(value)}")
    if (isinstance(value, int) and abs(value) > 1e308) or not math.isfinite(float(value)):
        raise ModelError(f"expected a finite number, not {shorten(value)}")
    return float(value)


def _read_formula(text: str, wanted: Wanted) -> float:
    scope = SCOPE.get()
    reading = scope.reading(text, wanted, scope.parameters) if scope else reading_alone(text, wanted)
    tree = scope.tree(reading.expression, scope.parameters, "parameter") if scope else parse(reading.expression)
    parameters = scope.parameters if scope else dict.fromkeys(names_in(tree), math.nan)
    value = evaluate(tree, parameters)
    if math.isnan(value) and not any(math.isnan(parameters[name]) for name in names_in(tree)):
        hint = "; gumbel(u, v, theta) needs u and v in [0, 1] and theta of 1 or more" if "gumbel" in text else ""
        raise ModelError(f"{shorten(text)} is not a finite number: it overflows or is not defined{hint}")
    return _written(Formula(_scaled(value, reading)), text, reading.expression)


def _scaled(amount: float, reading: Reading) -> float:
    """Rounded only once, so that 24 hours are exactly a day."""
    if reading.factor is None:
        return math.nan
    if reading.factor == 1 or not abs(amount) < 1e250:  # beyond every limit, in any unit
        return amount
    return float(Fraction(repr(amount)) * reading.factor)


def _quote(number: float) -> str:
    return f"{shorten(number.text)} = {number:g}" if isinstance(number, Written) else f"{number:g}"


@dataclass(frozen=True)
class _Number:
    """How to read a kind of number, and its range in the words of JSON Schema. Text is an expression."""

    read: Callable[[object], float | str]
    kind: str
    bounds: tuple[tuple[str, float], ...]
    wanted: Wanted = "number"

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        return PlainValidator(self.read).__get_pydantic_core_schema__(source, handler)

    def __get_pydantic_json_schema__(self, *_: Any) -> dict[str, Any]:
        return {"type": [self.kind, "string"], **dict(self.bounds)}


_BOUNDS = {"minimum": operator.ge, "exclusiveMinimum": operator.gt, "maximum": operator.le}


def _real(rule: str, wanted: Wanted = "number", **bounds: float) -> _Number:
    def read(value: object) -> float:
        number = read_number(value, wanted)
        if not math.isnan(number) and not all(_BOUNDS[name](number, bound) for name, bound in bounds.items()):
            raise ModelError(f"must be {rule}, not {_quote(number)}")
        if number and not math.isnan(number) and not 1 / limits.MAGNITUDE <= abs(number) <= limits.MAGNITUDE:
            raise ModelError(f"{_quote(number)} is beyond the limit of 1e-100 to 1e100; choose another unit")
        return number

    return _Number(read, "number", tuple(bounds.items()), wanted)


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
        return _written(WholeFormula(whole), number.text, number.expression) if isinstance(number, Written) else whole

    return _Number(read, "integer", (("minimum", low), ("maximum", high)))


Real = Annotated[float, _real("a number")]
Positive = Annotated[float, _real("positive", exclusiveMinimum=0)]
NonNegative = Annotated[float, _real("0 or more", minimum=0)]
Probability = Annotated[float, _real("between 0 and 1", minimum=0, maximum=1)]
AtLeastOne = Annotated[float, _real("1 or more", minimum=1)]
Time = Annotated[float, _real("0 or more", "time", minimum=0)]
PositiveTime = Annotated[float, _real("positive", "time", exclusiveMinimum=0)]
Rate = Annotated[float, _real("0 or more", "rate", minimum=0)]
SignedRate = Annotated[float, _real("a number", "rate")]
Parameter = Annotated[float, _real("a number", "either")]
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
        if scope and "group" in scope.names and isinstance(text, str):
            expression, factor, _ = scope.reading(text, plain.wanted, scope.readable)
            if names_in(scope.tree(expression)) - scope.parameters.keys():
                _read_state_expression(expression)
                if expression == text:
                    return text
                return _written(Converted(f"({expression}) * {float(factor or 0)!r}"), text, expression)
        return plain.read(value)

    return replace(plain, read=read)


#: An expression that may also read the state, kept as text even if it does not.
StateExpression = Annotated[str, PlainValidator(_read_state_expression), WithJsonSchema({"type": ["number", "string"]})]
StateNonNegative = Annotated[float | str, _or_state(NonNegative)]
StateRate = Annotated[float | str, _or_state(Rate)]
StateSignedRate = Annotated[float | str, _or_state(SignedRate)]
StateProbability = Annotated[float | str, _or_state(Probability)]
StateCount = Annotated[int | str, _or_state(Stock)]
StateWhole = Annotated[int | str, _or_state(Whole)]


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
