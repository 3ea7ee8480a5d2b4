"""What checking a paper finds, and the summary of several."""

from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

from simrel.estimation.intervals import Estimate
from simrel.measures import Row
from simrel.model.base import Model
from simrel.results.display import Sheet
from simrel.running.study import Simulated
from validation.comparing import verdicts
from validation.papers.paper import AGREES, DIFFERS, UNKNOWN, VARIANT, Cell, Check, Paper
from validation.papers.recomputing import Recomputed

STATUSES = (AGREES, VARIANT, DIFFERS, UNKNOWN)


class Trial(NamedTuple):
    """A simulation to be held against an exact solution."""

    title: str
    simulated: Simulated
    solved: Model
    rows: list[Row]
    events: int
    cells: tuple[Cell, ...] = ()
    engine: str = "simpy"


class Judged(NamedTuple):
    """One row of a trial."""

    row: Row
    exact: float
    estimate: Estimate
    verdict: str


@dataclass
class Findings:
    """All that was found about one paper."""

    paper: Paper
    figures: list[Recomputed]
    checks: list[Check]
    trials: list[tuple[Trial, list[Judged]]] = field(default_factory=list)

    @property
    def statuses(self) -> Counter[str]:
        """How many printed figures have each status."""
        return Counter(figure.status for figure in self.figures)

    @property
    def simulated(self) -> Counter[str]:
        """How many simulated rows have each verdict."""
        return Counter(judged.verdict for _, rows in self.trials for judged in rows)

    @property
    def failures(self) -> list[str]:
        """What speaks against the product."""
        found = [f"{check.what}: {check.detail}" for check in self.checks if not check.passed]
        found += [
            f"{t.title}: {j.row} disagrees" for t, rows in self.trials for j in rows if j.verdict == verdicts.DISAGREE
        ]
        return found + [
            f"Table {f.cell.table}, {f.cell.setting}: no known cause" for f in self.figures if not f.explained
        ]

    @property
    def verdict(self) -> str:
        """Whether our methods agree on this paper. Each simulation of its own system must have evidence."""
        own = [verdicts.overall((j.row, j.verdict) for j in rows) for trial, rows in self.trials if not trial.cells]
        if self.failures:
            return verdicts.DISAGREE
        return verdicts.AGREE if set(own) == {verdicts.AGREE} else verdicts.INCONCLUSIVE

    def estimates(self) -> dict[Cell, Judged]:
        """The first engine's estimate of each printed figure that was simulated."""
        pairs = ((cell, {j.row: j for j in rows}) for trial, rows in reversed(self.trials) for cell in trial.cells)
        return {cell: rows[Row(cell.measure, cell.time)] for cell, rows in pairs}


def verdict_of(papers: list[Findings]) -> str:
    """The worst of the papers' verdicts."""
    each = {findings.verdict for findings in papers}
    return next(verdict for verdict in (verdicts.DISAGREE, verdicts.INCONCLUSIVE, verdicts.AGREE) if verdict in each)


def summary(papers: list[Findings], seed: int, engine: str, seconds: float) -> Sheet:
    """A line for each paper."""
    lines = [
        [
            f.paper.name,
            *(str(f.statuses[status]) for status in STATUSES),
            f"{sum(check.passed for check in f.checks)} of {len(f.checks)}",
            " / ".join(str(f.simulated[v]) for v in (verdicts.AGREE, verdicts.INCONCLUSIVE, verdicts.DISAGREE)),
            f.verdict,
        ]
        for f in papers
    ]
    notes = [
        "A printed figure agrees with ours, follows a variant of the model, differs, or has unknown parameters.",
        "Simulated rows: agree / inconclusive / disagree.",
        *(f"{f.paper.name}: {failure}" for f in papers for failure in f.failures),
        f"Verdict: {verdict_of(papers)}.",
    ]
    title = f"The papers, exact and simulated ({engine}), seed {seed}, {seconds:.0f} s"
    return Sheet(title, ["paper", *STATUSES, "exact checks", "simulated rows", "verdict"], lines, notes)
