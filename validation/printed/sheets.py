"""Checked numbers and simulated rows, as tables for people."""

import math
from collections.abc import Sequence

from simrel.results.display import Sheet, time_text
from simrel.support.digits import estimate_text, exact_text
from validation.printed.entries import Entry
from validation.printed.examining import Checked, Finding
from validation.printed.findings import Check
from validation.printed.trials import Judged


def setting_of(entry: Entry) -> str:
    """Such as "w=0.5 N=2"."""
    return " ".join(f"{name}={exact_text(value)}" for name, value in entry.parameters.items())


def value_text(entry: Entry, finding: Finding) -> str:
    """Our value: if it is exact, to two more digits than were printed; else with its interval."""
    value, low, high, *_ = finding.found
    if not finding.method:
        return ""
    if low == high:
        return exact_text(value, min(max(len(entry.printed.as_tuple().digits) + 2, 4), 12))
    return "{} ({})".format(*estimate_text(value, low, high))


def simulated_text(judged: Judged | None) -> str:
    """An estimate with its interval, if there is one."""
    return "{} ({})".format(*estimate_text(*judged.best.usual[:3])) if judged and judged.best.sampler else ""


def remarks_on(checked: Checked) -> str:
    """The variants that a number follows, and any note."""
    follows = f"follows {', '.join(checked.follows)}" * bool(checked.follows)
    return "; ".join(filter(None, (follows, checked.own.note)))


def numbers_sheet(title: str, numbers: Sequence[Checked], notes: Sequence[str] = ()) -> Sheet:
    """Printed numbers beside ours, and beside each variant's."""
    variants = list(dict.fromkeys(name for each in numbers for name in each.variants))
    lines = []
    for each in numbers:
        entry = each.entry
        where = [setting_of(entry), entry.quantity, time_text(entry.time)]
        others = [value_text(entry, each.variants[name]) if name in each.variants else "" for name in variants]
        ours = value_text(entry, each.own)
        lines.append([*where, entry.text, ours, *others, each.own.status, remarks_on(each)])
    header = ["setting", "measure", "time", "printed", "ours", *(f"variant {name}" for name in variants)]
    return Sheet(title, [*header, "status", "note"], lines, notes)


def rows_sheet(title: str, rows: Sequence[tuple[str, str, Judged]]) -> Sheet:
    """Simulated rows, each with its setting and the name of its measure, beside their exact values."""
    lines = []
    for setting, measure, (row, exact, best, verdict, reason) in rows:
        estimate = estimate_text(*best.usual[:3]) if best.sampler else ("", "")
        solved = "" if math.isnan(exact) else exact_text(exact, 7)
        lines.append([setting, measure, time_text(row.time), solved, *estimate, best.sampler, verdict, reason])
    header = ["setting", "measure", "time", "exact", "simulated", "95% interval", "by", "verdict", "reason"]
    return Sheet(title, header, lines)


def simulated_for(numbers: Sequence[Checked]) -> list[tuple[str, str, Judged]]:
    """The simulated rows of some printed numbers, each once, as `rows_sheet` takes them."""
    found = {each.question: (setting_of(each.entry), each.entry.quantity, each.simulated) for each in numbers}
    return [(setting, measure, judged) for setting, measure, judged in found.values() if judged]


def checks_sheet(checks: Sequence[Check]) -> Sheet:
    """Our methods against each other."""
    return Sheet("", ["check", "found", "verdict"], [[check.what, check.detail, check.verdict] for check in checks])
