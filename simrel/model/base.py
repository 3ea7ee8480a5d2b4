"""What systems and diagrams have in common: a name, parameters and economics."""

import math
import weakref
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from html import escape
from os import PathLike
from typing import Any, ClassVar, Self

from simrel.errors import ModelError, Problem, unknown
from simrel.model.expressions.names import read_name
from simrel.model.expressions.parser import names_in, parse
from simrel.model.fields import Parameter, Real, StateSignedRate, Written, read_number
from simrel.model.laws.catalogue import Law
from simrel.model.part import Part, document_of
from simrel.model.remarks import remarks_on
from simrel.model.scope import SCOPE, Scope
from simrel.model.units import Dimension, quantity_in
from simrel.support.digits import exact_text

#: How every warning begins.
WARNING = "Warning: "
#: By the identity of each living model. Kept on the model, they would travel with its copies and pickles.
_WARNINGS: dict[int, tuple[str, ...]] = {}
_PLAIN = (str, int, float)


class Economics(Part):
    """What the system earns and costs."""

    revenue: StateSignedRate = 0.0
    """Earned for each unit of up time. In a system it may depend on the state, and so may the running cost."""
    running_cost: StateSignedRate = 0.0
    """Paid for each unit of time."""
    failure_cost: Real = 0.0
    """Paid for each system failure."""


class Model(Part):
    """A `System` or a `Diagram`."""

    _untitled: ClassVar[str] = "A model"

    name: str = ""
    """A title for tables and reports."""
    time_unit: str = ""
    """The unit of all times and rates, such as "hours". If it is a known one, a key may give another: "2 days"."""
    parameters: dict[str, Parameter] = {}  # noqa: RUF012
    """Named numbers, for use in any expression."""
    economics: Economics | None = None

    def __init__(self, /, *unnamed: object, **given: Any) -> None:
        given = document_of(given)  # parts are read again, now that their parameters are known
        scope, problems = _resolve(given.get("parameters"), str(given.get("time_unit", "")))
        token = SCOPE.set(replace(scope, names=self._names_in(given)))
        try:
            super().__init__(*unnamed, **given)
        except ModelError as error:
            problems += error.problems
        finally:
            SCOPE.reset(token)
        if problems:
            raise ModelError(problems)

    @staticmethod
    def _names_in(document: Mapping[str, Any]) -> Mapping[str, Collection[str]]:
        """The names, by kind, that parts of the document may refer to."""
        return {}

    def with_parameters(self, /, **changes: float | str) -> Self:
        """The same model with some of its parameters changed."""
        return self.replace(parameters=changed(document_of(self.parameters), changes))

    def replace(self, /, **changes: Any) -> Self:
        """The same model with some of its keys, such as `economics` or `groups`, replaced whole."""
        return type(self)(**{**document_of(self), **changes})

    def save(self, path: str | PathLike[str]) -> None:
        """Write the model file: JSON if the name ends in `.json`, else TOML."""
        from simrel.model.files.documents import save

        save(self, path)

    def describe(self) -> str:
        """What the model means, in plain words."""
        lines = [self.name or self._untitled]
        if self.parameters:
            values = ", ".join(f"{name} = {exact_text(value, 6)}" for name, value in self.parameters.items())
            lines.append(f"Parameters: {values}.")
        lines += self._sentences()
        if prices := self.economics:
            revenue, cost = map(value_text, (prices.revenue, prices.running_cost))
            lines.append(
                f"It earns {revenue} for each unit of up time, costs {cost} for each unit of "
                f"time, and costs {prices.failure_cost:g} for each system failure."
            )
        return "\n".join(lines)

    def warnings(self) -> tuple[str, ...]:
        """The likely mistakes in the model, each with its key and its mend. A sound model has none."""
        if id(self) not in _WARNINGS:
            _WARNINGS[id(self)] = tuple(WARNING + mistake for mistake in (*remarks_on(self), *self._mistakes()))
            weakref.finalize(self, _WARNINGS.pop, id(self), None)
        return _WARNINGS[id(self)]

    def _sentences(self) -> Iterator[str]:
        """What the parts of this kind of model mean."""
        return iter(())

    def _mistakes(self) -> Iterator[str]:
        """What the checks for this kind of model find."""
        return iter(())

    def _repr_html_(self) -> str:
        first, *rest = map(escape, self.describe().splitlines())
        return f"<p><b>{first}</b></p><ul>{''.join(f'<li>{line}</li>' for line in rest)}</ul>"


def value_text(value: float | str) -> str:
    """A number, or an expression of the state, within a sentence."""
    return f"{value:g}" if not isinstance(value, str) else value.text if isinstance(value, Written) else value


def changed(parameters: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Parameters with some values changed. A new name is refused, since nothing would use it."""
    if strangers := [name for name in changes if name not in parameters]:
        raise ModelError([Problem(("parameters",), unknown("parameter", name, parameters)) for name in strangers])
    return {**parameters, **changes}


def laws_in(value: object, place: tuple[str | int, ...] = ()) -> Iterator[tuple[str, Law]]:
    """Every law of a model or a part, with its place, such as "groups.pumps.life". A name there may hold a dot."""
    if isinstance(value, Law):
        yield str(Problem(place, "")).removesuffix(": "), value
    elif isinstance(value, dict | tuple | Part):
        items = (
            value if isinstance(value, dict) else dict(enumerate(value)) if isinstance(value, tuple) else vars(value)
        )
        for key, item in items.items():
            if item is not None and not isinstance(item, _PLAIN):  # nearly all are, and slow to test for being a part
                yield from laws_in(item, (*place, key))


def is_life(place: str) -> bool:
    """Whether the law at one of the places of `laws_in` is a unit's life."""
    return place.rpartition(".")[2].startswith("life")


def _resolve(written: object, time_unit: str) -> tuple[Scope, list[Problem]]:
    """The value of each parameter, which may depend on others. One that cannot be read is NaN.

    Only bad names and circles are reported here; a bad value is found when its key is read.
    """
    table = written if isinstance(written, Mapping) else {}
    values, dimensions, problems = dict.fromkeys(map(str, table), math.nan), dict[str, Dimension | None](), []
    for name in table:
        try:
            read_name(str(name))
        except ModelError as error:
            problems.append(Problem(("parameters", name), str(error)))
    needs = {name: _needs(value) for name, value in table.items()}
    token = SCOPE.set(scope := Scope(values, {}, time_unit, dimensions))
    try:
        for name in filter(needs.__contains__, TopologicalSorter(needs).static_order()):
            with suppress(ModelError):
                values[name] = float(read_number(value := table[name], "either"))
                dimension = scope.reading(value, "either", values).dimension if isinstance(value, str) else None
                if dimension or needs[name] & dimensions.keys():
                    dimensions[name] = dimension
    except CycleError as error:
        problems.append(Problem(("parameters",), f"these depend on each other: {' -> '.join(error.args[1][:10])}"))
    finally:
        SCOPE.reset(token)
    return scope, problems


def _needs(value: object) -> set[str]:
    """The names in the value of a parameter."""
    if isinstance(value, str):
        for text in (value, quantity.amount if (quantity := quantity_in(value)) else ""):
            with suppress(ModelError):
                return names_in(parse(text))
    return set()
