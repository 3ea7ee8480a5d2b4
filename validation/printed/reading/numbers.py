"""Numbers as papers print them, with the digits that they show."""

import re
from collections.abc import Iterable
from decimal import ROUND_HALF_UP, Context, Decimal

from simrel.errors import ModelError, shorten
from simrel.support.sheets.cells import Cell, Line, spelt_out
from simrel.support.sheets.numerals import Notation

INFINITY = r"\+?(?i:∞|inf(?:inity|inite|ty)?\b\.?)"
LONG_RUN = r"(?i:\b(?:steady(?:[- _]?state)?|long[- _]?(?:run|term)|stationary|limiting|asymptotic)(?![^\W_]))"
#: A number within a heading. `Notation` decides what its points and commas mean.
NUMBER = r"[-+]?[.,]?[0-9]+(?:[.,][0-9]+| [0-9]{3}\b)*(?:[eE][-+]?[0-9]+| ?[x×*·] ?10\^[-+]?[0-9]+|\^[-+]?[0-9]+)?"

_FOOTNOTE = re.compile(r"(?<=[0-9%∞⁰¹²³⁴-⁹]) ?(?:[*∗†‡§¶ᵃᵇᶜᵈᵉᶠ]+|\^[a-z]|\[[a-z]\]|\([abc]\)|(?<! )[abc])$")
#: How typesetting changes a number, and how to undo it.
_TYPESET = [
    (re.compile(r"^[–‐‑] ?(?=[0-9.,])|(?<=[0-9][eE^])[–‐‑]"), "-"),
    (re.compile(r"(?<=[0-9]) ?[eE] ?([-+–]) ?(?=[0-9])"), lambda match: "e+" if match[1] == "+" else "e-"),
    (re.compile(r"(?<=[.,])(?:[0-9]{3} )+[0-9]{1,4}(?![0-9.,])"), lambda match: match[0].replace(" ", "")),
    (re.compile(r"\^[({]([-+]?[0-9]+)[)}]"), r"^\1"),
    (re.compile(r"^10\^(?=[-+][0-9])"), "1e"),
    (re.compile("⋅"), "·"),
    (re.compile(r"([x×·] ?10)[-–](?=[0-9]+$)"), r"\1^-"),
]
#: The formats that a spreadsheet gives unasked to 97.5% and 1.2e-5. Their last zeros may never have been printed.
_AUTOMATIC = ("0.00%", "0.00e+00")
#: A stored number of more digits than this was worked out, not typed.
_MOST_TYPED = 12
_WIDE = Context(prec=1000, rounding=ROUND_HALF_UP)


def plain(text: str) -> str:
    """A number without its footnote mark, the spaces among its decimals, and the like."""
    text = spelt_out(_FOOTNOTE.sub("", text))
    for pattern, mend in _TYPESET:
        text = pattern.sub(mend, text)  # type: ignore[call-overload]
    return text


def is_endless(text: str) -> bool:
    """Whether a text says "infinity" or "the long run"."""
    return bool(re.fullmatch(f"{INFINITY}|{LONG_RUN}", plain(text)))


def is_value(text: str) -> bool:
    """Whether a text is a bare value, which says nothing of what it is a value of."""
    return bool(re.match(r"[-+]? ?[.,]?[0-9]", plain(text[:100]))) or is_endless(text[:100])


def notation_of(lines: Iterable[Line], separator: str) -> Notation:
    """How a table marks decimals, as its numbers show, and those in headings such as w=0,5."""
    cells = [cell for line in lines for cell in line.cells.values() if cell.value is None]
    texts = ((cell, re.findall(f"= ?({NUMBER})", cell.text) or [plain(cell.text[:100])]) for cell in cells)
    return Notation((cell._replace(text=text) for cell, found in texts for text in found), separator, keeps_zeros=True)


def number_in(cell: Cell, notation: Notation) -> tuple[Decimal, str]:
    """A cell's number and the unit after it. A percentage becomes a fraction, and keeps "%" as its unit."""
    if cell.fault:
        raise ModelError(cell.fault)
    if isinstance(cell.value, float):
        number, unit = _shown(cell), cell.unit
    elif cell.value is not None:
        raise ModelError(f"holds a date or a time of day ({cell.text}); format the cell as text and type it again")
    elif re.fullmatch(INFINITY, text := plain(cell.text[:200])):
        return Decimal("Infinity"), ""
    else:
        number, unit = notation.digits(cell._replace(text=text))
    if unit and not re.fullmatch(r"%|(?:/ ?)?[^\W\d]+\.?(?: [^\W\d]+|\^-1)?", unit):
        raise ModelError(f"{shorten(cell.text)} is not one plain number")
    return scaled(number, -2 * (unit == "%")), unit


def scaled(number: Decimal, power: int) -> Decimal:
    """A number times a power of ten, with the same digits."""
    return number.scaleb(power, _WIDE)


def _shown(cell: Cell) -> Decimal:
    """A stored number, with the last zeros that its format adds. One that was worked out is rounded as it is shown."""
    stored = Decimal(cell.text.removesuffix(cell.unit).strip())
    if not (form := re.fullmatch(r"[#0,?]*[#0?](?:\.(0*)([#?]*))?(e[-+]0+)? ?%?", cell.number_format)):
        return stored
    first = stored.adjusted() if form[3] else 0
    least, most = (
        Decimal(1).scaleb(first - len(zeros)) for zeros in (form[1] or "", (form[1] or "") + (form[2] or ""))
    )
    if len(stored.as_tuple().digits) > _MOST_TYPED:
        return stored.quantize(most, context=_WIDE)
    padded = stored.quantize(least, context=_WIDE)
    return padded if padded == stored and cell.number_format not in _AUTOMATIC else stored
