"""What checking a paper finds: each number's status and what it rests on, beside the checks of our own methods."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from validation.comparing.verdicts import AGREE, DISAGREE
from validation.papers.paper import CORRECTED, FITTED, STATED, UNKNOWN, VARIANT, Cell, Erratum, Paper
from validation.printed.digits import AGREES, DIFFERS
from validation.printed.examining import Checked, Finding
from validation.printed.findings import Check, Findings, check_of
from validation.printed.trials import Judged


class Number(NamedTuple):
    """A printed number of a paper. It is not `checked` if its parameters are not known."""

    cell: Cell
    checked: Checked | None
    paper: Paper

    @property
    def status(self) -> str:
        """It agrees, follows a variant, differs, or has unknown parameters."""
        return UNKNOWN if not self.checked else VARIANT if self.checked.follows else self.checked.own.status

    @property
    def exact(self) -> float:
        """The value of the system that the paper describes."""
        return self.checked.own.found.value if self.checked else math.nan

    @property
    def nearest_variant(self) -> Finding | None:
        """What the variant that comes nearest gives, if any was tried."""
        tried = self.checked.variants.values() if self.checked else ()
        return min(tried, key=lambda each: abs(each.found.value - float(self.cell.printed)), default=None)

    @property
    def variant(self) -> float:
        """Its value."""
        return nearest.found.value if (nearest := self.nearest_variant) else math.nan

    @property
    def errata(self) -> list[Erratum]:
        """Those that explain its status, or on which its comparison rests."""
        effects = (self.status, CORRECTED, FITTED)
        return [each for each in self.paper.errata if each.effect in effects and each.covers(self.cell)]

    @property
    def basis(self) -> str:
        """Whether its parameters and its time are the stated ones, corrected ones or fitted ones."""
        effects = [erratum.effect for erratum in self.errata]
        return next((basis for basis in (FITTED, CORRECTED) if basis in effects), STATED if self.checked else "")

    @property
    def is_explained(self) -> bool:
        """Whether it agrees, or an erratum says why it does not."""
        return self.status in (AGREES, *(erratum.effect for erratum in self.errata))


@dataclass(frozen=True)
class PaperFindings(Findings):
    """All that was found about one paper."""

    paper: Paper
    numbers: list[Number]
    exact_checks: list[Check]
    trials: Mapping[str, list[Judged]]
    """The simulations of its own system, by title."""

    @cached_property
    def formulas(self) -> list[Check]:
        """Its closed forms against our values."""
        return list(self.paper.formulas())

    @property
    def checks(self) -> list[Check]:
        """Those of the exact methods, and then those of the simulations."""
        own = [check_of(title, rows) for title, rows in self.trials.items()]
        return [*self.exact_checks, *own, *([*super().checks, self._causes()] if self.checked else [])]

    def _causes(self) -> Check:
        """The errata were confirmed with an independent solver, so a difference that none explains would be ours."""
        open_ = [number.cell for number in self.numbers if not number.is_explained]
        detail = f"{len(open_)} have no known cause, first Table {open_[0].table} {open_[0].setting}" if open_ else ""
        what = "Our differences from the paper against its known errata"
        return Check(what, DISAGREE if open_ else AGREE, detail or "an erratum covers each")

    @property
    def all_rows(self) -> list[Judged]:
        """Every simulated row."""
        return [*(judged for rows in self.trials.values() for judged in rows), *self.rows]

    @cached_property
    def statuses(self) -> list[str]:
        """That of each printed number, and of each closed form."""
        formulas = [AGREES if check.verdict == AGREE else DIFFERS for check in self.formulas]
        return [*(number.status for number in self.numbers), *formulas]

    @property
    def score(self) -> str:
        """Such as "199 of 201", or "2 of 2 formulas"."""
        return super().score + " formulas" * (not self.numbers)

    @property
    def counts(self) -> dict[str, int]:
        """How many agree on each basis, and how many have each other status."""
        found = Counter(number.basis if number.status == AGREES else number.status for number in self.numbers)
        found += Counter(STATED if check.verdict == AGREE else DIFFERS for check in self.formulas)
        return {word: found[word] for word in (STATED, CORRECTED, FITTED, VARIANT, DIFFERS, UNKNOWN)}
