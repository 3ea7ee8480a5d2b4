"""What a heading, or a cell at the side of a table, says about the numbers that it stands over or beside."""

import math
import re
import unicodedata
from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction
from typing import Any, NamedTuple

from simrel.errors import ModelError, shorten
from simrel.model.units import HOURS, hours_in, quantity_in
from simrel.support.sheets.cells import Cell, spelt_out
from simrel.support.sheets.headings import key
from simrel.support.sheets.numerals import Notation
from validation.printed.entries import STATE
from validation.printed.reading.names import Names, Quantity
from validation.printed.reading.numbers import INFINITY, LONG_RUN, NUMBER, is_endless, number_in

# What a label can set, beside the parameters. No parameter has a name in brackets.
MEASURE, TIME, SCALE, PRINTED, OF_TIME = "(measure)", "(time)", "(scale)", "(printed)", "(of time)"
# What else a column can hold: the names of states, labels of any kind, and commentary.
STATES, ANY, COMMENT = "(state)", "(label)", "(comment)"

_HEADINGS = {
    MEASURE: "measure measures quantity metric performancemeasure",
    TIME: "time times timet missiontime",
    PRINTED: "printed printedvalue value values published result results probability",
    STATES: "state states",
    ANY: "setting settings parameters",
    COMMENT: "note notes comment comments remark remarks source page table paper ref reference citation description "
    "sno slno index",
}
_ROLES = {word: role for role, words in _HEADINGS.items() for word in words.split()}
_UNIT = rf"(?i:(?:1? ?/ ?|per )?(?:{'|'.join(HOURS)})\b(?:\^-1)?)"
_IN_UNIT = re.compile(rf"(?:[(\[] ?(?:in )?({_UNIT}) ?[)\]]|(?:, ?| in |_| )(?=\w\w|h)({_UNIT}))$")
_PERCENT = re.compile(r"[(\[] ?(?:in )?(?:%|per ?cent) ?[)\]]|(?:\bin )?%")
_POWER = re.compile(r"[(\[] ?(?:[x×*·] ?)?(?:10\^|1[eE])\(?([-+]?[0-9]{1,2})\)? ?[)\]]")
_ARGUMENT = re.compile(rf"(?<=[\w)]) ?\((t|{INFINITY}|{NUMBER})\)|_(?:∞|inf|ss)$|(?<=A)∞")
_JOINTS = re.compile(r"\( *[,;]* *\)|\[ *[,;]* *\]|\b(?:at|for|with|when|and)\b(?= *(?:$|[,;]))|[,;:*†‡]+(?= |$)")
_LONGEST = 300


class Label(NamedTuple):
    """What a text sets; or else what it names, whose values are then in other cells."""

    settings: Mapping[str, Any] = {}
    """By parameter, or by `MEASURE`, `TIME` (infinite for the long run), `SCALE` (a power of ten) and the like."""
    down: str = ""
    """What the cells beneath it are values of."""
    across: str = ""
    """In a corner such as t\\w, what the headings beside it are values of."""
    unit: str = ""
    remarks: tuple[str, ...] = ()


class Labels:
    """Reads the labels of one table."""

    def __init__(self, names: Names, notation: Notation) -> None:
        self.names, self.notation = names, notation
        self._hours = hours_in(names.model.time_unit)
        spaced = sorted((name for name in names.model.parameters if re.search(r"\W", name)), key=len, reverse=True)
        name = "|".join([*map(re.escape, spaced), r"[^\s,;:=()\[\]]+"])
        value = rf"{INFINITY}|{LONG_RUN}|{NUMBER}(?: ?(?:%|{_UNIT}(?! ?=)))?"
        self._setting = re.compile(rf"((?:(?:{name}) ?(?:=|→|->) ?)+)({value})")
        self._remarks: list[str] = []
        self._known: dict[str, Label] = {}

    def read(self, cell: Cell) -> Label:
        """What a cell says. All of its text must be understood."""
        if cell.fault or len(cell.text) > _LONGEST:
            raise ModelError(cell.fault or f"{shorten(cell.text)} is too long for a heading")
        if cell.text not in self._known:
            self._remarks = []
            self._known[cell.text] = self._label(cell)._replace(remarks=tuple(self._remarks))
        return self._known[cell.text]

    def understood(self, cell: Cell) -> Label | None:
        """The same, or None if it is not understood."""
        with suppress(ModelError):
            return self.read(cell)
        return None

    def knows(self, cell: Cell) -> bool:
        """Whether a cell is understood, as more than the heading of some commentary."""
        label = self.understood(cell)
        return label is not None and label.down != COMMENT and bool(label.down or label.settings or label.unit)

    def name_in(self, cell: Cell) -> str:
        """What a cell names, if it is the name of a column."""
        return label.down if (label := self.understood(cell)) else ""

    def at_side(self, cell: Cell, holds: str, unit: str) -> Label:
        """A cell at the side: a value of what its column holds, or a label that speaks for itself."""
        if holds not in (MEASURE, STATES, ANY) and "=" not in cell.text:
            return self.value(holds, cell, unit)
        if holds == STATES and (state := self.names.state(cell.text)):
            return Label({MEASURE: Quantity(state)})
        if (label := self.understood(cell)) and label.settings and PRINTED not in label.settings:
            return label
        if holds == MEASURE and (quantity := self.names.quantity(cell.text)):
            return Label({MEASURE: quantity})  # though a parameter has the same name
        if holds in (MEASURE, STATES) and not re.search(r"[=×^]| \(", cell.text):
            raise ModelError(cell.fault or self.names.unknown_measure(f"{STATE}:" * (holds == STATES) + cell.text))
        self.read(cell)
        raise ModelError(f"{shorten(cell.text)} sets nothing; write a measure, or a value as in t=10")

    def value(self, name: str, cell: Cell, unit: str = "") -> Label:
        """A cell as a value of the time or of a parameter. `unit` is that of its heading."""
        self._remarks = []
        return Label({name: self._value(name, cell, unit)}, remarks=tuple(self._remarks))

    def require_own(self, unit: str) -> None:
        """Refuse a printed number's unit if it is not the model's, since its digits would not survive the change."""
        if self._factor(unit) != 1:
            raise ModelError(f"is in {unit}, but the model is in {self.names.model.time_unit}; give both one unit")

    def _label(self, cell: Cell) -> Label:
        if cell.text in self.names.model.parameters or cell.text in self.names.measures:
            return self._named(cell.text, cell)
        settings: dict[str, Any] = {}
        text = _without_markup(cell.text)
        for names, value in self._setting.findall(text):
            for written in re.split(" ?(?:=|→|->) ?", names)[:-1]:
                if not (name := self._variable(written)):
                    raise ModelError(self.names.unknown_parameter(written, "time"))
                _set(settings, name, self._value(name, cell._replace(text=value)))
        text = self._setting.sub(" ", text)
        for power in [*[-2] * len(_PERCENT.findall(text)), *map(int, _POWER.findall(text))]:
            settings[SCALE] = settings.get(SCALE, 0) + power
        if scale := _POWER.search(text):
            self._remarks.append(f"the numbers are read as multiples of 1e{scale[1]}")
        text = _tidied(_POWER.sub(" ", _PERCENT.sub(" ", text)))
        if is_endless(text) or re.search(LONG_RUN, text):
            _set(settings, TIME, math.inf)
            text = "" if is_endless(text) else _tidied(re.sub(LONG_RUN, " ", text))
        label = self._with_unit(text, cell)
        if label.down and settings.keys() - {SCALE}:
            raise ModelError(f"{shorten(cell.text)} both names a column and sets a value; write one or the other")
        for name, value in label.settings.items():
            _set(settings, name, value)
        if label.down and SCALE in settings:
            return label._replace(unit=f"e{settings[SCALE]}")
        return label._replace(settings=settings)

    def _with_unit(self, text: str, cell: Cell) -> Label:
        """A name, which may have a unit after it."""
        if re.fullmatch(rf"[(\[]{_UNIT}[)\]]|(?=\w{{3}}){_UNIT}", text) and not self.names.parameter(text):
            return Label(unit=text.strip("()[]"))
        if not (unit := _IN_UNIT.search(text)) or self.names.parameter(text):
            return self._named(text, cell) if text else Label()
        label = self._named(text[: unit.start()].strip(), cell)
        if not label.down:
            self.require_own(unit[1] or unit[2])
        return label._replace(unit=unit[1] or unit[2]) if label.down else label

    def _named(self, text: str, cell: Cell) -> Label:
        """A column's name, a measure or a corner."""
        is_parameter = text in self.names.model.parameters and text not in ("measure", "printed")
        role = "" if is_parameter else COMMENT if text.lower() in ("#", "no.") else _ROLES.get(key(text), "")
        if role in (MEASURE, PRINTED) or (role and not self.names.parameter(text)):
            return Label({PRINTED: key(text)}) if role == PRINTED else Label(down=role)
        if not is_parameter and (settings := self._measured(text, cell)):
            if twin := next((name for name in self.names.model.parameters if key(name) == key(text)), ""):
                if len(text) == 1:
                    raise ModelError(f"{text!r} could be the parameter {twin!r} or {settings[MEASURE][0]}; write which")
                self._remarks.append(f"{text} is read as the system's measure, not as the parameter {twin}")
            return Label(settings)
        if name := self._variable(text):
            return Label(down=name)
        if text in self.names.states:
            return Label({MEASURE: Quantity(self.names.state(text))})
        if len(sides := re.split(r" ?(?:\\+|/) ?", text)) == 2 and all(sides):
            down, across = (self._with_unit(side, cell) for side in sides)
            if down.down and across.down and not across.unit:
                self._remarks += [f"the rows are read as {sides[0]}, and the columns as {sides[1]}"] * ("/" in text)
                return down._replace(across=across.down)
        raise ModelError(self._unknown(text))

    def _measured(self, text: str, cell: Cell) -> dict[str, Any]:
        """A measure, perhaps with its time or its symbol, as in R(10) and "availability A(t)"."""
        settings: dict[str, Any] = {}
        quantity = self.names.quantity(text) if "(t)" not in text else None
        if not quantity and (argument := _ARGUMENT.search(text)):
            if argument[1] == "t":
                settings[OF_TIME] = True
            else:
                settings[TIME] = self._value(TIME, cell._replace(text=argument[1] or "inf"))
            quantity = self.names.quantity(text := text.replace(argument[0], "", 1))
        if not quantity and " " in text:
            start, end = (part.strip("(),") for part in text.rsplit(" ", 1))
            words, symbol = self.names.quantity(start), self.names.quantity(end)
            is_papers_own = OF_TIME in settings and len(end) == 1 and not symbol and not self.names.parameter(end)
            quantity = words if words == symbol or is_papers_own else None
        if quantity and quantity.by and not text.endswith(quantity.by):
            self._remarks.append(f"the derivative is read as that by the parameter {quantity.by}")
        return {MEASURE: quantity, **settings} if quantity else {}

    def _variable(self, text: str) -> str:
        """The time or the parameter that a text names, or ""."""
        parameters = self.names.model.parameters
        if text in parameters and text != "time":
            self._remarks += ["t is read as the model's parameter; for the time, write time"] * (text == "t")
            return text
        if text == "t" or _ROLES.get(key(text)) == TIME or (text == "T" and "t" not in parameters):
            return TIME
        if name := self.names.parameter(text):
            self._remarks.append(f"{text} is read as the parameter {name}")
        return name

    def _unknown(self, text: str) -> str:
        if re.search(r"10\^", text):
            return f"the scale in {shorten(text)} can be read in two ways; write (×10^-3) if 5 stands for 0.005"
        if ":" in text or text.startswith("P("):
            return self.names.unknown_measure(text)
        return self.names.unknown_parameter(text, "measure", "time", "printed", *self.names.measures)

    def _value(self, name: str, cell: Cell, unit: str = "") -> float:
        if name == TIME and is_endless(cell.text):
            return math.inf
        number, own = number_in(cell._replace(number_format=""), self.notation)
        if not number.is_finite() or (name == TIME and (number < 0 or own == "%")):
            raise ModelError(f"{shorten(cell.text)} cannot be {'a time' if name == TIME else f'a value of {name}'}")
        if own == "%" or not (unit := own or unit):
            return float(number)
        is_scale = not own and re.fullmatch(r"e-?[0-9]+", unit)
        return float(Fraction(number) * (Fraction(f"1{unit}") if is_scale else self._factor(unit, name == TIME)))

    def _factor(self, unit: str, is_time: bool = False) -> Fraction:
        """What turns a number in some unit into one in the model's."""
        quantity = quantity_in("1 " + re.sub(r"^(\w+)\^-1$", r"/\1", unit).removeprefix("1"))
        if not quantity or not quantity.hours or (is_time and quantity.dimension != "time"):
            raise ModelError(f"{shorten(unit)} after the number is not a unit of time{'' if is_time else ' or rate'}")
        if not self._hours:
            self._hours = quantity.hours
            self._remarks.append(f"the model has no known time_unit, so it is taken to be in {quantity.word}")
        if (factor := quantity.factor(self._hours)) != 1:
            if not hours_in(self.names.model.time_unit):
                raise ModelError("the table has several units of time, and the model has no known time_unit")
            self._remarks.append(f"a value in {unit} is converted to the model's {self.names.model.time_unit}")
        return factor


def _set(settings: dict[str, Any], name: str, value: float | Quantity) -> None:
    if settings.setdefault(name, value) != value:
        raise ModelError(f"gives two values for {name.strip('()')}")


def _tidied(text: str) -> str:
    """What is left of a heading, without the words and marks that joined it to the parts that were taken out."""
    text = " ".join(_JOINTS.sub(" ", text).split()).strip("_ ")
    return text if not _JOINTS.search(text) else _tidied(text)


def _without_markup(text: str) -> str:
    """A heading without its footnote mark, and the LaTeX or the HTML that it was copied with."""
    if "$" in text:
        text = re.sub(r"\\([a-z]+) ?", lambda match: _symbol(match[1]), text).replace("$", "")
    return spelt_out(re.sub(r"[{}]|</?(?:i|b|em|sub)>|(?:\^[abc]|[ᵃᵇᶜ])$", "", text))


def _symbol(command: str) -> str:
    with suppress(KeyError):
        return unicodedata.lookup(f"greek small letter {command.replace('lambda', 'lamda')}")
    return {"infty": "∞", "partial": "∂", "times": "×", "to": "→"}.get(command, f"\\{command}")
