"""The columns of an equipment list, their units, and headings that are not read but perhaps should be."""

import re
from difflib import get_close_matches
from fractions import Fraction
from functools import lru_cache

from simrel.errors import shorten
from simrel.model.units import hours_in
from simrel.support.sheets.cells import spelt_out
from simrel.support.sheets.headings import Column, Heading, key, split_unit
from simrel.support.sheets.table import Table

_WORDS_FOR_SPANS = {"thousand": 10**3, "k": 10**3, "million": 10**6, "mio": 10**6, "mill": 10**6, "billion": 10**9}
#: A count of hours or years. Only round ones are known, since "106 hours" is 10^6 that has lost its superscript.
_SPAN = re.compile(
    r"(?:(?P<round>1(?:[ ,.]?0){0,12}?)(?:[,.]00?)?"  # one or two zeros after the last mark are decimals
    r"|(?:10\^|10\*\*|1e\+?)(?P<power>\d{1,2})|(?P<word>[a-z]+) )?(?P<unit>[a-z. ]+)"
)
_PER = re.compile(
    r"(?:(?:[x\xd7*] ?)?(?:10\^|1?e)-(?P<power>\d{1,2}) ?|1 ?)?"
    r"(?:failures?|fails?|events?|f)? ?(?:per\b|/) ?(?P<span>.+)"
)
_NAMED_RATES = {"fit": "/1e9 h", "fits": "/1e9 h", "fpmh": "/1e6 h", "fpy": "/year", "pa": "/year"}


@lru_cache
def hours_of(unit: str) -> Fraction | None:
    """The hours in a unit of time such as "yrs" or "1000 h", if it is known."""
    text = re.sub(r"^in |\b(?:calendar|operating|running) ", "", spelt_out(unit).casefold().strip())
    match = _SPAN.fullmatch(text)
    if not match or not (hours := hours_in(match["unit"])):
        return None
    if match["word"]:
        return hours * _WORDS_FOR_SPANS[match["word"]] if match["word"] in _WORDS_FOR_SPANS else None
    zeros = int(match["power"]) if match["power"] else (match["round"] or "").count("0")
    return hours * Fraction(10) ** zeros


@lru_cache
def span_of(unit: str) -> Fraction | None:
    """The hours in which a unit of rate, such as "per year" or "FIT", counts failures; if it is known."""
    text = " ".join(re.sub("[()]", " ", spelt_out(unit).casefold()).split())
    text = _NAMED_RATES.get(text.replace(".", ""), re.sub(r"^([a-z]+)\^?-1$", r"/\1", text))
    match = _PER.fullmatch(text)
    if not match or not (hours := hours_of(match["span"])):
        return None
    return hours * Fraction(10) ** int(match["power"] or 0)


def _is_time(unit: str) -> bool:
    return hours_of(unit) is not None


def _is_rate(unit: str) -> bool:
    return span_of(unit) is not None or _is_time(unit)


def is_percent(unit: str) -> bool:
    """Whether a unit is "%", "% of demand" or the like."""
    return bool(re.match(r"(?i)(?:in )?(?:%|per ?cent|pct)", unit))


def _names(text: str) -> tuple[str, ...]:
    return tuple(text.split(", "))


_TAGS = "tag no, tag number, tag id, tag name, equipment tag, item tag, asset tag, equipment id, equipment no"
_RATES = "failures per year, failures/year, failures/yr, failures per hour, failures per million hours, fit, fpmh"
COLUMNS = (
    Column("tag", _names(f"{_TAGS}, equipment number, asset id, equipment, component, asset, item, id")),
    Column("description", _names("equipment description, item description, desc, equipment name, service, name")),
    Column("mode", _names("failure mode, failure modes")),
    Column("stage", _names("stage name, process stage")),
    Column("train", _names("train name, train id, train no")),
    Column("capacity", _names("train capacity"), numeric=True, is_unit=is_percent),
    Column(
        "mtbf",
        _names("mean time between failures, mean time between failure, mttf, mean time to failure, mean life"),
        numeric=True,
        is_unit=_is_time,
        repeats=True,
    ),
    Column("failure rate", _names(f"lambda, \u03bb, failure rate \u03bb, {_RATES}"), True, _is_rate, repeats=True),
    Column(
        "mttr",
        _names("mean time to repair, mean time to restore, mean repair time, mean repair, repair time"),
        numeric=True,
        is_unit=_is_time,
        repeats=True,
    ),
    Column("shape", _names("weibull shape, shape parameter, shape factor, weibull beta, weibull \u03b2"), numeric=True),
    Column("crew", _names("repair crew, maintenance crew, crew name")),
    Column("crew size", _names("repairers, size of crew"), numeric=True),
    Column("quantity", _names("qty, count, number of units, no of units, number of items, no off"), numeric=True),
)
NEEDS = (("tag", "mtbf", "mttr"), ("tag", "failure rate", "mttr"))

_SPELLINGS = {key(name): column.name for column in COLUMNS for name in (column.name, *column.aliases)}
#: The optional columns that change the answer.
_WEIGHTY = ("stage", "train", "capacity", "shape", "crew", "crew size", "quantity")
#: Headings in their own right, though they are a letter or two away from one of those.
_OTHER_WORDS = {"state", "storage", "share", "drain", "strain", "screw", "capacitor", "country", "county", "quality"}
#: What a list cannot say, though a model file can.
_NOT_MODELLED = re.compile(
    r"\b(?:stand ?by|redundan\w*|voting|[km] ?oo ?n|configuration|duty|mdt|down ?time|delay|logistics?|lead time"
    r"|spares?|(?:test|pm|maintenance|overhaul|inspection) interval|proof test|common cause|ccf|beta|\u03b2"
    r"|eta|age|priority|included?|excluded?|in scope|impact|(?:production|capacity) loss|distribution)\b"
)


@lru_cache
def unit_of(heading: Heading) -> str:
    """A heading's unit, which may be its whole text, as in "Failures per year". "(MTBF)" is not one."""
    if heading.name == "failure rate" and span_of(heading.cell.text):
        return heading.cell.text
    words = (word for word in heading.unit.split() if _SPELLINGS.get(key(word)) != heading.name or span_of(word))
    return " ".join(words).strip(" ,;-")


def check_unread(table: Table) -> None:
    """Refuse a misspelt heading, and remark on a column that seems to bear on the answer but is not read."""
    absent = [name for name in _WEIGHTY if name not in table.columns]
    for heading in table.headings:
        if heading.name or all(row.cell(heading).blank for row in table.rows):
            continue
        bare = split_unit(heading.cell.text[:200])[0]
        words, shown = " ".join(re.findall(r"[^\W_]+", bare.casefold())), shorten(heading.cell.text)
        close = get_close_matches(key(bare), [key(name) for name in absent], n=1, cutoff=0.8)
        if close and key(bare) not in _OTHER_WORDS and abs(len(close[0]) - len(key(bare))) < 2:
            meant = _SPELLINGS[close[0]]
            table.refuse(heading.cell, f"is {shown} meant for {meant!r}? Correct it, or else give it another name")
        elif held := [name for name in absent[::-1] if name in words.split() or name == words[: len(name)]]:
            table.remark(heading.cell, f"is not read. If it holds the {held[0]}, head it {held[0]!r}.")
        elif _NOT_MODELLED.search(words):
            mend = "head it 'shape' if it is a Weibull shape; else " * (
                words in ("beta", "\u03b2") and "shape" in absent
            )
            table.remark(heading.cell, f"is not read, so the answer leaves it out; {mend}a model file can say more.")
