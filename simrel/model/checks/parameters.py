"""Parameters that nothing uses, names that are read as arithmetic, and numbers that a comma has cut in two."""

import re
from collections.abc import Iterable, Iterator

from simrel.model.base import Model
from simrel.model.checks.wording import listing
from simrel.model.expressions.names import backticks_mend, without_backticks
from simrel.model.expressions.parser import IN_BACKTICKS, names_in, parse
from simrel.model.expressions.writing import quoted
from simrel.model.fields import Written
from simrel.model.part import Part

#: Nobody writes an argument as 000 or 050, so this is one number.
_THOUSANDS = re.compile(r"(?<![\w.])[1-9][0-9]{0,2}(?:,[0-9]{3}){0,5}?,0[0-9]{2}(?:,[0-9]{3})*(?![0-9])")


def mistakes(model: Model, of_state: Iterable[str] = ()) -> Iterator[str]:
    """What is amiss in a model's expressions. Those `of_state` are kept as text, since they may read the state."""
    uses = dict.fromkeys([*of_state, *_formulas([item for key, item in model if key != "parameters"])])
    named = {name for text in uses for name in names_in(parse(text))}
    if bare := _misread(model, uses, named):
        yield f"{listing(bare)}: read as a number or as arithmetic. If that is not meant, {backticks_mend(bare)}."
    if unused := _unused(model, named):
        example = listing([quoted(unused[0])])
        yield (
            f"{listing(unused, 'parameters.{}')}: not used by the model, so a change there changes no result. Write "
            f'the name in quotes where its number belongs, as in "{example}", or remove the parameter.'
        )
    texts = (IN_BACKTICKS.sub("``", text) for text in (*uses, *_formulas(model.parameters)))
    if cut := dict.fromkeys(number for text in texts for number in _THOUSANDS.findall(text)):
        yield (
            f"{listing(cut)}: read as separate arguments of a function, since a comma stands between them. "
            f"Write thousands with no separator, as in {listing([next(iter(cut)).replace(',', '')])}."
        )


def _misread(model: Model, texts: Iterable[str], named: set[str]) -> list[str]:
    """The names, such as 101 or A-B, that stand in some expression, but nowhere in backticks."""
    tables = (getattr(model, table, ()) for table in ("parameters", "groups", "variables", "define"))
    others = [name for table in tables for name in table if name not in named]
    return without_backticks("\n".join(text for text in texts if text != "1"), others)  # 1 is the default load


def _unused(model: Model, named: set[str]) -> list[str]:
    """The parameters that are neither named, nor needed by one that is."""
    left, wanted = dict(model.parameters), list(named)
    for name in wanted:
        if isinstance(value := left.pop(name, None), Written):
            wanted += names_in(parse(value.expression))
    return list(left)


def _formulas(value: object) -> Iterator[str]:
    """The text, without its unit, of every number that was written as an expression."""
    pending = [value]
    for item in pending:
        if item is None or type(item) in (str, float):  # nearly all, and slow to test for being a part
            continue
        if isinstance(item, Written):
            yield item.expression
        elif isinstance(item, dict | list | tuple):
            pending += item.values() if isinstance(item, dict) else item
        elif isinstance(item, Part):
            pending += vars(item).values()
