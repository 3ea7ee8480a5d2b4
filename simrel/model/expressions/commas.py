"""A comma within a number, which may separate thousands or mark decimals."""

import re

#: Digits with a comma among them, such as 2,5 or 4,000 or 1.234,5.
WITH_COMMA = re.compile(r"(?<![\w.])[0-9][0-9.]{0,30},[0-9](?:[0-9]|[.,](?=[0-9])){0,30}")
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}(?:,[0-9]{2,3})*,[0-9]{3}(?:\.[0-9]+)?")
_POINTS_FOR_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}(?:\.[0-9]{3})+,[0-9]+")


def thousands_mend(number: str) -> str | None:
    """How to write a number that may have a separator of thousands, in each way that it can be read; else None."""
    if _POINTS_FOR_THOUSANDS.fullmatch(number):
        return f"write {number} as {number.replace('.', '').replace(',', '.')}"
    if not _THOUSANDS.fullmatch(number):
        return None
    mend = f"write {number} as {number.replace(',', '')}"
    if number.count(",") > 1 or "." in number:
        return mend
    return f"{mend} if the comma separates thousands, or as {float(number.replace(',', '.')):g} if it marks decimals"
