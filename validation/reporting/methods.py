"""How a report's numbers were got, and how they were checked."""

from collections.abc import Iterator

from simrel.estimation.intervals import Estimate
from simrel.measures import Row
from simrel.results.display import Sheet, horizon_notes
from simrel.results.record import rows_of
from simrel.support.digits import counted
from validation.choosing.evaluating import CONTROLLED, PLAIN, RARE
from validation.comparing.verdicts import AGREE, DISAGREE, FALSE_ALARM
from validation.reporting.contributors import cause_text
from validation.reporting.findings import Findings
from validation.reporting.summary import first, period_word
from validation.reporting.wording import number, percent, percent_kept

_NAMES = {
    "production": "production",
    "interval_production": "production",
    "unavailability": "availability",
    "interval_availability": "availability",
    "rocof": "how often it is down",
    "loss_share": "shares of the loss",
    "reliability": "chance of never being down",
    "expected_failures": "how often it is down",
    "mttf": "time until first down",
}
_METHODS = {
    PLAIN: "simulation",
    CONTROLLED: "simulation, as a correction to a simpler model that is solved exactly",
    RARE: "simulation with rare-event sampling, which makes failures more common and corrects for that",
}
_ENGINES = {"simpy": "the SimPy engine", "compiled": "the compiled engine"}


def how(found: Findings) -> Sheet:
    """The method of each number."""
    result, given = found.answer.result, dict[str, dict[str, None]]()
    for row, method in zip(rows_of(result.table), result.table["method"], strict=True):
        given.setdefault(_METHODS.get(method, method), {})[_NAMES[row.kind]] = None
    lines = [[", ".join(names).capitalize(), f"{method[0].upper()}{method[1:]}."] for method, names in given.items()]
    if periods := found.spread.first:
        lines.append(["The spread", f"Simulation: {counted(periods.runs, 'run')} of the first {first(found)}."])
    if periods := found.spread.later:
        word, numbers = period_word(found), f"{periods.numbers[0]:,} to {periods.numbers[-1]:,}"
        lines.append([f"That of later {word}s", f"Simulation: {word}s {numbers} of {periods.runs:,} long runs."])
    simulated = [f"The answer's simulation took {result.events:,} events."] if result.events else []
    notes = [note for note in result.notes if note not in found.model.warnings()]
    return Sheet("", ["Values", "Method"], lines, [*simulated, *horizon_notes(result), *notes])


def verdict(found: Findings) -> tuple[str, str]:
    """The outcome of the check: in a word or two, and in a sentence."""
    check = found.check
    if check.refusal:
        return "Not checked", f"The second simulation could not be run: {check.refusal}."
    if check.verdict == DISAGREE:
        return "The check failed", (
            "A second simulation disagrees with these numbers. Do not rely on them until that is explained."
        )
    if check.verdict == AGREE:
        return "Checked", f"A second, independent simulation agrees with the answer{_reach(found)}."
    if found.answer.loss.high == 0:
        return "Not contradicted", "A second simulation saw no loss either, which is all that it can show."
    return "Not confirmed", "A second simulation does not contradict the answer, but saw too little to confirm it."


def _reach(found: Findings) -> str:
    """How large an error could pass the check: the test's margins, as a share of the loss."""
    seen, loss = found.check.estimates[found.answer.row], found.answer.loss
    if not (margin := seen.high - seen.low + loss.high - loss.low) or not loss.value:
        return ""
    return f", as closely as it can tell (about ±{number(50 * margin / loss.value, 1)}% of the loss)"


def checks(found: Findings) -> Sheet:
    """Each number that was checked, beside what the second simulation gave."""
    words = {AGREE: "agrees", DISAGREE: "differs"}
    lines = [
        [
            _name(found, row),
            _text(found, row, found.answer.rows[row]),
            _text(found, row, estimate),
            words.get(found.check.verdicts[row], "inconclusive"),
        ]
        for row, estimate in found.check.estimates.items()
    ]
    return Sheet("", ["Value", "This report", "Second simulation", "Outcome"], lines, [" ".join(_about(found))])


def _name(found: Findings, row: Row) -> str:
    return f"Share of {cause_text(found, row)[0]}" if row.subject else _NAMES[row.kind].capitalize()


def _text(found: Findings, row: Row, estimate: Estimate) -> str:
    return str(percent(estimate) if row.subject else percent_kept(found.answer.loss_in(estimate)))


def _about(found: Findings) -> Iterator[str]:
    check, answer = found.check, found.answer
    if check.refusal:
        return
    yield f"The second simulation ran {check.events:,} events on {_ENGINES[check.engine]}, with its own random numbers."
    if check.engine in answer.result.method:
        yield "The answer came from it too, since no other takes this model, so a fault in it would not show."
    else:
        yield "That engine is written separately from the methods that gave the answer."
    yield f"Its intervals are made wide, so that chance alone should fail only 1 run in {1 / FALSE_ALARM:.0f}."
    if check.is_repeat:
        yield f"A shorter run differed first, and this one {'does not' if check.verdict == AGREE else 'does too'}."
    yield "It checks the calculation, and cannot tell whether the inputs describe the real thing."
