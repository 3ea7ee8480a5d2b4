# %% [markdown]
# # Solutions to lesson 11: your own SimPy processes
#
# Here is the rack of the lesson, written with the ready blocks of exercise 2. Its two decisions are methods of their
# own, so that the other exercises can each change one of them.

# %%
from functools import partial

import simrel
import validation
from simrel import Crew, Exponential, Group, Shop, System
from simrel.processes import Component, Custom, InspectionShop, RepairCrew, reboot

LIFE, REBOOT = Exponential(mean=10), Exponential(mean=0.5)
SHOP = Shop(inspection=Exponential(mean=1), repair_probability=0.6)
JOBS = {"repair": Exponential(mean=1.5), "replacement": Exponential(mean=3)}


class Rack:
    def __init__(self, run, reboot_law=REBOOT):
        self.run, self.reboot_law = run, reboot_law
        self.boards = [Component(run, f"board {number}", LIFE) for number in (1, 2)]
        self.shop, self.crew = InspectionShop(run, "shop", SHOP), RepairCrew(run, "team")
        for board in self.boards:
            run.process(self.live(board))
        run.watch(up=self.has_board)

    def has_board(self):
        return any(board.working for board in self.boards)

    def live(self, board):
        while True:
            yield board.failure
            if self.is_confused():
                yield from reboot(self.run, board.name, self.reboot_law)
            job = yield from self.choose_job(board)
            yield self.crew.repair(board.name, job)
            board.renew()

    def is_confused(self):
        return self.has_board() and self.run.chance(0.2)

    def choose_job(self, board):
        repairable = yield from self.shop.inspect(board.name)
        return JOBS["repair" if repairable else "replacement"]


def check(kind, reboot_law):
    """Compare a kind of rack with the description, both with this law for the reboot."""
    boards = Group(count=2, life=LIFE, coverage=0.8, reboot=reboot_law, shop="shop", crew="team", **JOBS)
    described = System(
        up="boards >= 1",
        suspend_when_down=False,
        groups={"boards": boards},
        shops={"shop": SHOP},
        crews={"team": Crew()},
    )
    rack = Custom(partial(kind, reboot_law=reboot_law), name=kind.__name__)
    measures = ["availability", "rocof", "mttf"]
    return validation.compare(rack, against=described, measures=measures, precision=0.05, seed=1)


# %% [markdown]
# ## Exercise 1
# With the lesson's laws the verdict is still "agree". The bug adds a reboot only when the last board fails, and the
# rack is then down anyway. The first board needs about three days in all to come back, so a reboot of half a day is
# usually over by then. The harm is real, but smaller than this simulation can see.

# %%
class BuggyRack(Rack):
    def is_confused(self):
        return self.run.chance(0.2)


hidden = check(BuggyRack, REBOOT)
assert hidden.verdict == "agree"
hidden

# %% [markdown]
# The bug does harm when the needless reboot outlasts the other board's repair. So make the reboot long in both
# models, say 20 days. Now the comparison finds the bug, while the correct rack still passes.
#
# The MTTF agrees even now, and no amount of simulation would change that: the bug acts only after the rack has gone
# down. So test a model with several measures, and with parameters at which each of its rules matters, however
# unrealistic those are.

# %%
slow = Exponential(mean=20)
found = check(BuggyRack, slow)
verdicts = found.table.set_index("measure")["verdict"]
assert found.verdict == "disagree"
assert (verdicts["availability"], verdicts["mttf"]) == ("disagree", "agree")
found

# %% [markdown]
# ## Exercise 2
# The class at the top is the answer. `InspectionShop` takes the place of the bench and of `inspect`. The block
# `reboot` holds the system down by itself, so the count of reboots is gone, and `up` asks only for a working board.
# After exercise 1, we check it with both the short reboot and the long one.

# %%
assert check(Rack, REBOOT).verdict == "agree"
assert check(Rack, slow).verdict == "agree"

# %% [markdown]
# ## Exercise 3
# The rule gains about 0.03 of availability. The rack was down for 0.10 of the time, so that is a good part of its
# downtime, though the rule acts on only a minority of the failures. Much downtime stays: the express job may have to
# wait while the repairer finishes with the other board, and the reboots remain.

# %%
EXPRESS = Exponential(mean=1)


class ExpressRack(Rack):
    def choose_job(self, board):
        if not self.has_board():
            return EXPRESS
        return (yield from super().choose_job(board))


designs = {"always inspect": Custom(Rack), "express": Custom(ExpressRack)}
result = simrel.contrast(designs, measures=["availability"], replications=40, horizon=3000, confidence=0.9999, seed=1)
gain = result.table.iloc[1]
assert 0 < gain["difference_low"] < 0.03 < gain["difference_high"] < 0.05
result
