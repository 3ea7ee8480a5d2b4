"""Each printed number against our value: the exact one or, failing that, a simulated one."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from simrel.errors import ModelError, Problem
from simrel.estimation.intervals import Estimate
from simrel.measures import Row
from simrel.model.base import Model
from simrel.model.checks.mistakes import quietly
from simrel.running.progress import Progress
from simrel.running.settings import Settings
from simrel.running.study import experiment_of
from simrel.running.workers import open_workers
from simrel.support import limits
from validation.comparing import verdicts
from validation.comparing.verdicts import DISAGREE, INCONCLUSIVE
from validation.printed.digits import AGREES, Tolerance, Window, remark_on, window_of
from validation.printed.entries import Entry
from validation.printed.questions import Question, Questions, Variant
from validation.printed.trials import STAGES, Judged, Sampler, Trial, run_trial

#: SimPy's events for each trial: as many as this share of a total, within two bounds.
_IN_ALL, _FEWEST, _MOST = 1_000_000, 5_000, 40_000


class Table(NamedTuple):
    """Some printed numbers, and the model that they are said to come from."""

    entries: Sequence[Entry]
    model: Model
    variants: Mapping[str, Variant] = {}
    tolerance: Tolerance | None = None
    is_simulated: bool = True
    sampler: Sampler | None = None

    @property
    def varied(self) -> list[str]:
        """The parameters that the table sets."""
        return list(dict.fromkeys(name for entry in self.entries for name in entry.parameters))


class Finding(NamedTuple):
    """One model's value for a printed number, and whether the two agree."""

    found: Estimate
    """A simulated value has its 95% interval."""
    method: str
    status: str
    note: str = ""


class Checked(NamedTuple):
    """All that was found about a printed number."""

    entry: Entry
    question: Question
    own: Finding
    variants: Mapping[str, Finding]
    simulated: Judged | None

    @property
    def follows(self) -> list[str]:
        """The variants that give the number, unless the model itself does."""
        names = [name for name, finding in self.variants.items() if finding.status == AGREES]
        return [] if self.own.status == AGREES else names


class Examination:
    """Making one solves all that its tables ask. `simulate` then checks those values, and finds the others."""

    @quietly()
    def __init__(self, tables: Sequence[Table], max_states: float = limits.STATES) -> None:
        self.tables, self.questions = tables, Questions()
        #: For each table, the questions of its entries: first to its model, and then to each variant.
        self.asked = [list(self._ask(table)) for table in tables]
        every = (question for table in self.asked for questions in table for question in questions)
        self.answers = self.questions.answers(every, max_states=max_states)
        self.judged: dict[Question, Judged] = {}

    def _ask(self, table: Table) -> Iterator[list[Question]]:
        yield self.questions.of(table.entries, Variant(table.model))
        for name, variant in table.variants.items():
            try:
                yield self.questions.of(table.entries, variant)
            except ModelError as error:
                raise ModelError([Problem((f"variant {name!r}",), str(each)) for each in error.problems]) from None

    def simulate(self, engines: Sequence[str], settings: Settings, others: Sequence[Trial] = ()) -> list[list[Judged]]:
        """Run the tables' trials, and some `others`, whose rows are returned. They share the chance of false alarms."""
        own = self._trials()
        trials = [*others, *(trial for _, trial in own)]
        tail = verdicts.tail_for(STAGES * sum(len(trial.rows) for trial in trials))
        tasks = [
            (trial, engines, replace(settings, seed=len(trials) * settings.seed + n, workers=1, progress=False), tail)
            for n, trial in enumerate(trials)
        ]
        results: list[list[Judged]] = []
        with Progress(wanted=settings.progress) as bar, open_workers(settings.workers) as spread:
            for rows in spread(run_trial, tasks):
                results.append(rows)
                bar.show(len(results), len(trials))
        for (model, _), rows in zip(own, results[len(others) :], strict=True):
            self.judged |= {Question(model, judged.row): judged for judged in rows}
        return results[: len(others)]

    def _trials(self) -> list[tuple[int, Trial]]:
        """One for each model and each kind of experiment. A variant is simulated only where it is not solved."""
        wanted: dict[tuple[int, str, Sampler | None], dict[Row, list[Window]]] = {}
        for table, asked in zip(self.tables, self.asked, strict=True):
            for questions in asked if table.is_simulated else ():
                for entry, question in zip(table.entries, questions, strict=True):
                    window, answer = window_of(entry, table.tolerance), self.answers[question]
                    is_open = window.status(answer.found, is_exact=answer.is_exact) == INCONCLUSIVE
                    if not question.by and not answer.is_undefined and (is_open or questions is asked[0]):
                        rows = wanted.setdefault((question.model, experiment_of(question.row), table.sampler), {})
                        rows.setdefault(question.row, []).extend([window] * is_open)
        events = min(max(_IN_ALL // max(len(wanted), 1), _FEWEST), _MOST)
        return [(model, self._trial(model, rows, events, sampler)) for (model, _, sampler), rows in wanted.items()]

    def _trial(self, number: int, rows: dict[Row, list[Window]], events: int, sampler: Sampler | None) -> Trial:
        model, answers = self.questions.models[number], {row: self.answers[Question(number, row)] for row in rows}
        exact = {row: answer.found for row, answer in answers.items() if answer.method}
        return Trial(
            model, model, list(rows), exact, events, {row: each for row, each in rows.items() if each}, sampler
        )

    def checked(self) -> list[list[Checked]]:
        """For each table, what is known so far of each of its entries."""
        return [
            [self._checked(table, *each) for each in zip(table.entries, *asked, strict=True)]
            for table, asked in zip(self.tables, self.asked, strict=True)
        ]

    def _checked(self, table: Table, entry: Entry, *questions: Question) -> Checked:
        own, *others = (self._finding(entry, question, window_of(entry, table.tolerance)) for question in questions)
        variants = dict(zip(table.variants, others, strict=True))
        return Checked(entry, questions[0], own, variants, self.judged.get(questions[0]))

    def _finding(self, entry: Entry, question: Question, window: Window) -> Finding:
        answer, judged = self.answers[question], self.judged.get(question)
        status = window.status(answer.found, is_exact=answer.is_exact)
        if status != INCONCLUSIVE:
            found, value = answer.found, answer.found.value
            shown = Estimate(value, value, value) if answer.is_exact else found
            return Finding(shown, answer.method, status, remark_on(entry, found, status))
        if judged and judged.best.sampler:
            simulated = _by_simulation(entry, judged, window)
            if simulated.status != INCONCLUSIVE or not answer.method:
                return simulated
        if answer.method:
            return Finding(answer.found, answer.method, status, "our value is not known to so many digits")
        return Finding(answer.found, "", status, "; ".join(filter(None, (answer.obstacle, judged and judged.reason))))


def _by_simulation(entry: Entry, judged: Judged, window: Window) -> Finding:
    sample, doubt = judged.best, ""
    if judged.verdict == DISAGREE:
        doubt = "our own methods disagree"
    elif sample.exact is not None:
        doubt = "the simulation gives only a mean over a window of time"
    elif not sample.is_sound:
        doubt = sample.wide.note
    status = INCONCLUSIVE if doubt else window.status(sample.wide)
    if status == INCONCLUSIVE and not doubt:
        is_bounded = math.isfinite(sample.wide.high - sample.wide.low)
        doubt = "too coarse a simulation to confirm or refute every digit" if is_bounded else sample.wide.note
    note = remark_on(entry, sample.wide, status) if status == AGREES else doubt
    return Finding(sample.usual, f"simulation ({sample.sampler})", status, note)
