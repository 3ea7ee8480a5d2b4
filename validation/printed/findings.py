"""What is found about a table or a paper, and the two verdicts that follow."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from validation.comparing import verdicts
from validation.comparing.verdicts import AGREE, DISAGREE, INCONCLUSIVE
from validation.printed.digits import AGREES, LAST_DIGITS
from validation.printed.examining import Checked
from validation.printed.trials import Judged

REPRODUCED, PARTLY, NOT_REPRODUCED = "reproduced", "partly reproduced", "not reproduced"


class Check(NamedTuple):
    """Some of our methods, held against each other."""

    what: str
    verdict: str
    detail: str


def on_the_numbers(statuses: Iterable[str]) -> str:
    """The verdict on some printed numbers. All must agree to be reproduced, and none to be not reproduced."""
    found = set(statuses)
    if found <= {AGREES, INCONCLUSIVE}:
        return REPRODUCED if found == {AGREES} else INCONCLUSIVE
    return PARTLY if AGREES in found else NOT_REPRODUCED


def on_the_methods(each: Iterable[str]) -> str:
    """The worst of some verdicts."""
    found = set(each)
    return DISAGREE if DISAGREE in found else AGREE if found == {AGREE} else INCONCLUSIVE


def tally(words: Iterable[str]) -> str:
    """Such as "12 agree, 1 inconclusive"."""
    return ", ".join(f"{count:,} {word}" for word, count in Counter(words).most_common())


def check_of(what: str, rows: Sequence[Judged]) -> Check:
    """Some simulated rows, as one check."""
    verdict = verdicts.overall((judged.row, judged.verdict) for judged in rows)
    return Check(what, verdict, f"simulated rows: {tally(judged.verdict for judged in rows) or 'none'}")


@dataclass(frozen=True)
class Findings:
    """The printed numbers of one table or one paper, as they were checked."""

    checked: list[Checked]

    @property
    def rows(self) -> list[Judged]:
        """What was simulated for the printed numbers: each row once, though it may be printed twice."""
        return list({each.question: each.simulated for each in self.checked if each.simulated}.values())

    @property
    def checks(self) -> list[Check]:
        """Our methods against each other."""
        return [check_of("The simulations of the printed numbers", self.rows)]

    @property
    def statuses(self) -> list[str]:
        """That of each printed number."""
        return [each.own.status for each in self.checked]

    @property
    def verdict(self) -> str:
        """Whether our methods agree with each other."""
        return on_the_methods(check.verdict for check in self.checks)

    @property
    def reproduced(self) -> str:
        """Whether the printed numbers are ours."""
        return on_the_numbers(self.statuses)

    @property
    def score(self) -> str:
        """Such as "199 of 201"."""
        return f"{self.statuses.count(AGREES):,} of {len(self.statuses):,}"

    @property
    def roughly(self) -> int:
        """How many agree only because their last digits are not held against them."""
        return sum(each.own.note == LAST_DIGITS for each in self.checked)
