"""What the notes under a simulation's table tell the user to do. None names an option that would refuse the model."""

from collections.abc import Iterator, Mapping

from simrel.estimation import rare, rare_missions
from simrel.estimation.experiment import Goal
from simrel.estimation.intervals import CENSORED, FEW, INCOMPLETE, UNEVEN, Estimate
from simrel.estimation.quantities import PROBABILITIES
from simrel.measures import SMALL_SHARE, Row
from simrel.model.base import Model, laws_in
from simrel.model.laws.catalogue import holds_scipy
from simrel.support.stopwatch import aside


def compiles(model: object) -> bool:
    """Whether the compiled engine takes a model."""
    return isinstance(model, Model) and not any(holds_scipy(law) for _, law in laws_in(model))


def remedies(could_compile: bool) -> str:
    """How to get more events."""
    return "use the compiled engine, or " * could_compile + "raise --max-events"


def on_the_cap(row: Row, value: float, width: float, goal: Goal, rows: int) -> str:
    """For a run whose worst row has this value and this relative half-width."""
    what = "the complement of " if goal.of_complement and row.kind in PROBABILITIES and value > 0.5 else ""
    reach = f"{what}{row} is at ±{100 * width:.2g}%" if width < 1 else f"{row} has too little evidence"
    if goal.of_complement and row.kind == "loss_share" and width < 1:
        reach = f"{row} is at ±{width * max(value, SMALL_SHARE):.2g}"
    mend = "name fewer measures, or " * (rows > 1) + goal.remedies
    return (
        f"The cap on events was reached before the precision of ±{100 * goal.precision:g}%: {reach}. "
        f"{mend[0].upper()}{mend[1:]}."
    )


def on_evidence(model: object, estimates: Mapping[Row, Estimate], *, rare_fits: bool) -> list[str]:
    """For rows that have seen too little. `rare_fits` says whether the command could take --rare."""
    thin = [row for row, estimate in estimates.items() if estimate.cause or estimate.note in (FEW, CENSORED)]
    notes = on_causes(estimates)
    if any(estimate.note in (FEW, CENSORED) for estimate in estimates.values()):
        notes.append("Too few failures were seen for some rows, whose intervals are conservative bounds.")
    if notes and thin:
        helped = " and for ".join(_helped_by_rare(model, thin)) if rare_fits else ""
        notes[-1] += " Run longer" + f", or use --rare for {helped}" * bool(helped) + "."
    if any(estimate.note == UNEVEN for estimate in estimates.values()):
        notes.append(
            "A few heavy weights carry some estimates, or these are far from what the model's laws suggest, so their "
            "intervals may not hold. Run longer, and check them against a plain simulation or an exact solution."
        )
    return notes


def on_causes(estimates: Mapping[Row, Estimate]) -> list[str]:
    """Name what the runs have seen too seldom."""
    if not (causes := list(dict.fromkeys(estimate.cause for estimate in estimates.values() if estimate.cause))):
        return []
    guessed = any(estimate.note == INCOMPLETE for estimate in estimates.values())
    return [
        f"The runs were too short to show the full effect of {', '.join(causes[:5])}. The marked intervals were "
        f"widened by what the model's laws suggest{', but that is too rough to be sure of' * guessed}."
    ]


def _helped_by_rare(model: object, thin: list[Row]) -> Iterator[str]:
    """What --rare would give for a model, if some of the `thin` rows are among it."""
    long_run = any(row.time is None and row.kind in rare.MEASURES for row in thin)
    timed = any(row.time and row.kind in rare_missions.MEASURES for row in thin)
    if not (long_run or timed) or not isinstance(model, Model) or not compiles(model):
        return
    with aside():
        from simrel.kernel.rare.obstacles import surely_takes, takes_missions

    if long_run and surely_takes(model):
        yield "the long-run unavailability, ROCOF and MTTF"
    if timed and takes_missions(model):
        yield "the unreliability, unavailability and expected failures at a time"
