"""What the units of a group go by, read once from the model."""

import math
from typing import NamedTuple

from simrel.model.laws.catalogue import Law
from simrel.model.parts import FailureMode, Group, modes_of, proof_tests_of, repairs_that_matter


class Work(NamedTuple):
    """A kind of job: a repair, a replacement or maintenance."""

    kind: str
    length: Law
    cost: float
    crew: str | None
    priority: int
    store: str | None


class Fault(NamedTuple):
    """A failure mode: how long it takes to come, the proof test that finds it if it hides, and its repair."""

    name: str
    life: Law
    found_by: str | None
    repair: Work | None


class Routine:
    """The keys of a `Group` that its units read at every event, and what follows from them.

    All its units and all replications share it. It is also quicker to read than the model itself.
    """

    def __init__(self, name: str, group: Group, planned_outages: str) -> None:
        plan, self.tests = group.preventive, proof_tests_of(name, group)
        self.faults = [self._fault(mode) for mode in modes_of(group)]
        self.life, self.initial_age = self.faults[0].life, group.initial_age
        self.life_after_repair = group.life_after_repair or self.life
        self.places, self.age_limit = group.active or group.count, (plan and plan.age) or math.inf
        self.coverage, self.reboot, self.switchover = group.coverage, group.reboot, group.switchover
        self.may_disturb = group.coverage < 1 or group.switchover is not None
        self.max_repairs, self.repairs_that_matter = group.max_repairs, repairs_that_matter(group)
        self.restoration, self.excused = group.restoration, planned_outages == "downtime"
        self.replacement = _work("replacement", group.replacement, group.replacement_cost, group)
        self.maintenance = _work("maintenance", plan.duration, plan.cost, group) if plan else None

    def _fault(self, mode: FailureMode) -> Fault:
        found_by = self.tests[mode.proof_test] if mode.proof_test else None
        return Fault(mode.name, mode.life, found_by, _work("repair", mode.repair, mode.repair_cost, mode))


def _work(kind: str, length: Law | None, cost: float, keys: Group | FailureMode) -> Work | None:
    return Work(kind, length, cost, keys.crew, keys.priority, keys.store) if length else None
