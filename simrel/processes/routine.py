"""What the units of a group go by, read once from the model."""

import math

from simrel.model.parts import Group, repairs_that_matter


class Routine:
    """The keys of a `Group` that its units read at every event, and what follows from them.

    All its units and all replications share it. It is also quicker to read than the model itself.
    """

    def __init__(self, group: Group) -> None:
        plan = group.preventive
        self.life, self.life_after_repair = group.life, group.life_after_repair or group.life
        self.places, self.age_limit = group.active or group.count, (plan and plan.age) or math.inf
        self.coverage, self.reboot, self.switchover = group.coverage, group.reboot, group.switchover
        self.may_disturb = group.coverage < 1 or group.switchover is not None
        self.proof_test, self.repair, self.priority = group.proof_test, group.repair, group.priority
        self.max_repairs, self.repairs_that_matter = group.max_repairs, repairs_that_matter(group)
        self.restoration = group.restoration
        self.lengths = {"repair": group.repair, "replacement": group.replacement, "maintenance": plan and plan.duration}
        self.costs = {
            "repair": group.repair_cost,
            "replacement": group.replacement_cost,
            "maintenance": plan.cost if plan else 0,
        }
