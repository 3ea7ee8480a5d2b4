"""The five papers: their tables go the way of any printed table, and their own systems are simulated beside them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import pandas as pd

from analytic.solving import solve_rows
from simrel.errors import ModelError, unknown
from simrel.measures import outline_of, rows_for
from simrel.model.base import Model
from simrel.model.checks.mistakes import quietly
from simrel.running.settings import Settings
from simrel.running.study import Simulated
from validation.comparing.verdicts import exactly
from validation.papers import he2018, kumar2013, mostafa, tiwari, wu2015
from validation.papers.findings import Number, PaperFindings
from validation.papers.paper import Cell, Paper, Part, agreement, cells_of
from validation.printed.digits import read_tolerance
from validation.printed.examining import Checked, Examination, Table
from validation.printed.findings import Check
from validation.printed.reading import read_printed
from validation.printed.trials import Judged, Trial

PAPERS = {module.PAPER.name: module.PAPER for module in (he2018, wu2015, mostafa, tiwari, kumar2013)}

#: SimPy's events for a paper's own system: as the built-in model, and as explicit processes.
_BUILT_IN, _EXPLICIT = 120_000, 40_000
_MEASURES = ("availability", "rocof", "mttf", "reliability")
_WEIBULL_SHAPE = 2.0
_OTHER_SOLVERS = {
    "gth,laplace": "GTH and Laplace inversion",
    "levels,runge_kutta": "the level recursion and Runge–Kutta",
}


def check_papers(names: Iterable[str], engines: Sequence[str], settings: Settings) -> list[PaperFindings]:
    """Examine some papers, or else all."""
    names = list(dict.fromkeys(names)) or list(PAPERS)
    if strangers := [name for name in names if name not in PAPERS]:
        advice = "to check a model of your own, give its printed table"
        raise ModelError(f"{unknown('paper', strangers[0], PAPERS)} ({advice})")
    papers = Papers([PAPERS[name] for name in names])
    trials = {(paper.name, title): trial for paper in papers.papers for title, trial in _trials(paper)}
    simulated = papers.examination.simulate(engines, settings, list(trials.values()))
    return papers.findings(dict(zip(trials, simulated, strict=True)))


class Papers:
    """One examination of the tables of some papers."""

    @quietly()
    def __init__(self, papers: Sequence[Paper]) -> None:
        self.papers = papers
        self._parts = [(paper, part, cells) for paper in papers for part, cells in _divided(paper)]
        self.examination = Examination([_table(part, cells) for _, part, cells in self._parts])

    @quietly()
    def findings(self, simulated: Mapping[tuple[str, str], list[Judged]]) -> list[PaperFindings]:
        """For each paper. `simulated` has the rows of the papers' own systems, by name and title."""
        checked = {
            (paper.name, cell): each
            for (paper, _, cells), table in zip(self._parts, self.examination.checked(), strict=True)
            for cell, each in zip(cells, table, strict=True)
        }
        found = []
        for paper in self.papers:
            numbers = [Number(cell, checked.get((paper.name, cell)), paper) for cell in cells_of(paper.name)]
            own = [number.checked for number in numbers if number.checked]
            trials = {title: rows for (name, title), rows in simulated.items() if name == paper.name}
            found.append(PaperFindings(own, paper, numbers, [*paper.checks(), *self._other_solvers(own)], trials))
        return found

    def _other_solvers(self, checked: list[Checked]) -> Iterator[Check]:
        exact = {each.question: each.own.found.value for each in checked if not each.entry.by}
        for method, title in _OTHER_SOLVERS.items() if exact else ():
            answers = self.examination.questions.answers(exact, method)
            others = [answers[question].found.value for question in exact]
            yield agreement(f"The default solvers against {title}", exact.values(), others, 1e-7)


def _divided(paper: Paper) -> Iterator[tuple[Part, list[Cell]]]:
    left = cells_of(paper.name)
    for part in paper.parts():
        if cells := [cell for cell in left if part.covers(cell)]:
            yield part, cells
        left = [cell for cell in left if not part.covers(cell)]


def _table(part: Part, cells: list[Cell]) -> Table:
    entries = read_printed(pd.DataFrame(map(part.line, cells)), part.model).entries
    return Table(entries, part.model, part.variants, read_tolerance(part.tolerance), part.is_simulated, part.sampler)


def _trials(paper: Paper) -> Iterator[tuple[str, Trial]]:
    yield "The simulation of the built-in model", _trial(paper.model, paper.model, paper, _BUILT_IN)
    for shape in (1.0, _WEIBULL_SHAPE) if paper.explicit else ():
        repairs = "exponential repairs" if shape == 1 else f"Weibull repairs of shape {shape:g}"
        processes, diagram = paper.explicit(shape)  # type: ignore[misc]
        yield f"The explicit SimPy processes, with {repairs}", _trial(processes, diagram, paper, _EXPLICIT)


def _trial(simulated: Simulated, solved: Model, paper: Paper, events: int) -> Trial:
    solution = solve_rows(solved, rows := rows_for(outline_of(solved), _MEASURES, paper.times))
    exact = {row: exactly(value, solution.error) for row, value in solution.values.items()}
    return Trial(simulated, solved, rows, exact, events)
