"""What was found about one table, in sentences."""

import math

from validation.comparing.verdicts import DISAGREE, INCONCLUSIVE
from validation.printed.digits import AGREES, DIFFERS, ONE_DIGIT
from validation.printed.examining import Table
from validation.printed.findings import Findings, tally
from validation.printed.sheets import simulated_for

_MOST_NAMED = 5


def about_methods(findings: Findings) -> list[str]:
    """What was held against what, and how that came out."""
    rows = simulated_for(findings.checked)
    if not rows:
        return ["Derivatives and undefined values are not simulated, so there was nothing to compare."]
    kinds: dict[str, list[str]] = {}
    for _, _, judged in rows:
        other = (
            "with no exact value, against another simulation" if math.isnan(judged.exact) else "against exact values"
        )
        kinds.setdefault(other, []).append(judged.verdict)
    said = [f"Simulated rows {other}: {tally(verdicts)}." for other, verdicts in kinds.items()]
    if reasons := dict.fromkeys(judged.reason for _, _, judged in rows if judged.reason):
        said.append(f"Where a row is inconclusive, {'; or '.join(list(reasons)[:_MOST_NAMED])}.")
    wrong = [f"{setting} {judged.row}".strip() for setting, _, judged in rows if judged.verdict == DISAGREE]
    return said + [f"Do not rely on our value for {'; '.join(wrong[:_MOST_NAMED])}."] * bool(wrong)


def about_numbers(findings: Findings, table: Table) -> list[str]:
    """How many the model gives."""
    within = f"within the tolerance of {table.tolerance}" if table.tolerance else "to seven significant digits"
    rough = f"Of those, {findings.roughly:,} matched only {within}, and not to the last digit."
    bare = sum(each.own.note == ONE_DIGIT for each in findings.checked)
    coarse = f"With only one digit printed, {bare:,} of those prove little; a spreadsheet may have dropped their zeros."
    return [f"The model itself {_gives(findings.statuses)}.", *[rough] * bool(findings.roughly), *[coarse] * bool(bare)]


def about_variants(findings: Findings, table: Table) -> list[str]:
    """How many each variant gives, and which the table follows."""
    each = {name: [number.variants[name].status for number in findings.checked] for name in table.variants}
    said = [f"The variant {name!r} {_gives(statuses)}." for name, statuses in each.items()]
    whole = [name for name, statuses in each.items() if set(statuses) == {AGREES}]
    if whole and DIFFERS in findings.statuses:
        said.append(f"So the table follows the variant {' or '.join(map(repr, whole))}, and not the model itself.")
    return said


def _gives(statuses: list[str]) -> str:
    score = f"gives {statuses.count(AGREES):,} of the {len(statuses):,}"
    return f"{score}; {undecided:,} could not be judged" if (undecided := statuses.count(INCONCLUSIVE)) else score
