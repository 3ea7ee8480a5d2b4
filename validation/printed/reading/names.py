"""Which measure or parameter of a model a paper means by a word or a symbol."""

import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from simrel.errors import ModelError, shorten, unknown
from simrel.measures import OF_A_CREW, OF_A_QUEUE, Row, outline_of
from simrel.model.arrows import states_of
from simrel.model.base import Model
from simrel.model.diagram import Diagram
from simrel.support.sheets.cells import spelt_out, tidy
from simrel.support.sheets.headings import key
from validation.printed.entries import STATE

_WORDS = {
    "availability": "point availability, pointwise availability, instantaneous availability, avail, Av",
    "reliability": "reliability function, survival function, survival probability",
    "rocof": "rate of occurrence of failures, rate of occurrence of failure, failure frequency, frequency of failures",
    "mttf": "MTSF, MTTFF, mean time to failure, mean time to first failure, mean time to system failure",
    "mean_up_time": "MUT",
    "mean_down_time": "MDT",
    "mean_failed": "mean number of failed units, expected number of failed units",
    "expected_failures": "expected number of failures, mean number of failures",
    "profit": "expected profit, Ep",
    "profit_rate": "profit per unit time",
}
#: Here the case matters.
_SYMBOLS = {"A": "availability", "U": "unavailability", "R": "reliability", "m_f": "rocof"}
#: Words that papers use for more than one thing: the measures that they may mean, and what to say.
_AMBIGUOUS = {
    "mtbf": (("mean_up_time", "mttf"), "write mean_up_time, or mttf; if it includes the down time, it is 1 / rocof"),
    "mttr": (("mean_down_time",), "write mean_down_time if it is the mean length of the system's outages"),
    "pup": (("availability", "reliability"), "write availability, or reliability if the system is not repaired"),
}
_DERIVATIVE = re.compile(r"[d∂][ _]?(.+?)(?: ?/ ?[d∂][ _]?|_d_)(.+)")
_PROBABILITY = re.compile(r"(?i:state) ?: ?(.+)|(?:P|Pr|p) ?[(\[](.+)[)\]]|P_?(.+)")
_FILLER = re.compile(r"(?i)^(?:(?:the|system|transient|values? of)[ _])+")
_GREEK = re.compile("[α-ω]")


class Quantity(NamedTuple):
    """A measure, or its derivative `by` a parameter."""

    measure: str
    by: str = ""


class Names:
    """The measures and the parameters of a model. `usual` is the measure that was named beside the table."""

    def __init__(self, model: Model, usual: str | None = None) -> None:
        self.model = model
        self.measures = outline_of(model).measures()
        self.states = states_of(model) if isinstance(model, Diagram) else []
        self.usual: Quantity | None = None
        if usual is not None:
            try:
                self.usual = self.quantity(tidy(str(usual)).removesuffix("(t)"))
            except ModelError as error:
                raise ModelError(f"measure: {error}") from None
            if not self.usual:
                raise ModelError(f"measure: {self.unknown_measure(str(usual))}")

    def parameter(self, text: str) -> str:
        """The parameter that is written so, or the only one that a symbol or another case can mean; else ""."""
        if text in self.model.parameters:
            return text
        spellings = _spellings(text)
        for fold in (str, str.casefold):
            wanted = set(map(fold, spellings))
            if found := [name for name in self.model.parameters if fold(_squeezed(name)) in wanted]:
                return _only(text, found)
        return ""

    def quantity(self, text: str) -> Quantity | None:
        """The measure or the derivative that a text names, if any."""
        if text in self.measures:
            return Quantity(text)
        text = _FILLER.sub("", text)
        if (parts := _DERIVATIVE.fullmatch(text)) and (measure := self._measure(parts[1].removesuffix("(t)"))):
            if not (by := self.parameter(parts[2])):
                raise ModelError(self.unknown_parameter(parts[2]))
            return Quantity(measure, by)
        return Quantity(measure) if (measure := self._measure(text)) else None

    def state(self, text: str) -> str:
        """The measure that is the probability of a state, or "" if there is no such state."""
        found = [text] if text in self.states else [state for state in self.states if key(state) == key(text)]
        return f"{STATE}:{_only(text, found)}" if found else ""

    def unknown_measure(self, text: str) -> str:
        """Say that a text names no measure."""
        if (state := _PROBABILITY.fullmatch(text)) and (name := state[1] or state[2]):
            return unknown("state", name, self.states) if self.states else "only a diagram has named states"
        return unknown("measure", text, self.measures)

    def unknown_parameter(self, text: str, *others: str) -> str:
        """Say that a text names no parameter, nor any of some other things that it might."""
        names = list(self.model.parameters)
        if "did you mean" in (cause := unknown("parameter", text, [*others, *names])):
            meant = cause.rpartition("; ")[2]
            return cause if not others else f"{shorten(text)} is no parameter or measure of the model; {meant}"
        choice = f"the model's are {', '.join(names[:25])}{', ...' * (len(names) > 25)}"
        return f"unknown parameter {shorten(text)}; {choice if names else 'the model has none'}"

    def _measure(self, text: str) -> str:
        if text in self.measures or text in _SYMBOLS:
            return _SYMBOLS.get(text, text)
        if (state := _PROBABILITY.fullmatch(text)) and (found := self.state(state[1] or state[2] or state[3])):
            return found
        if (word := _word(text)) in _AMBIGUOUS:
            meanings, advice = _AMBIGUOUS[word]
            if self.usual and self.usual.measure in meanings:
                return self.usual.measure
            raise ModelError(f"{shorten(text)} means different things in different papers; {advice}")
        if re.search(r"[^\w\s:.()'-]", text):  # 1/MTTF and A×R are no measures
            return ""
        fits = [name for name in self.measures if word in map(_word, (name, *_WORDS.get(name, name).split(", ")))]
        if not fits and (kind := next((kind for kind in (*OF_A_CREW, *OF_A_QUEUE) if _word(kind) == word), "")):
            fits = [name for name in self.measures if Row(name).kind == kind]
        return _only(text, fits) if fits else ""


def _only(text: str, found: Iterable[str]) -> str:
    first, *others = found
    if others:
        raise ModelError(f"{shorten(text)} could be {' or '.join(map(repr, [first, *others[:5]]))}; write which")
    return first


def _word(text: str) -> str:
    return key(text).replace("utiliz", "utilis")


def _squeezed(name: str) -> str:
    return re.sub(r"[\s_]", "", spelt_out(name))


def _spellings(text: str) -> list[str]:
    """How a model may spell a symbol: λ₁ as λ1, lambda1, lam1 or l1. A lone μ is not m, which may well be a count."""
    text = _squeezed(text)
    if not _GREEK.match(text):
        return [text]
    letter = unicodedata.name(text[0]).split()[-1].lower().replace("lamda", "lambda")
    starts = [text[0], letter, letter[:3], *["lamda", "lmbda", "lambd"] * (letter == "lambda")]
    return [start + text[1:] for start in starts + [letter[0]] * (len(text) > 1)]
