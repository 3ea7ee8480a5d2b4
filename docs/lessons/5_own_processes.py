# %% [markdown]
# # 5. An inspection shop and a reboot, as your own SimPy processes
#
# A SimPy process is a Python generator. It *yields* an event, and sleeps until that event comes. Here two boards back
# each other up. One failure in five confuses the survivor, and the system reboots. Then the board waits for the one
# bench, where an inspection decides between repair and replacement.

# %%
import simpy

import simrel
import validation
from simrel import Crew, Exponential, Group, Shop, System, plots
from simrel.processes import Component, Custom, RepairCrew

LIFE, REBOOT, INSPECTION = Exponential(mean=10), Exponential(mean=0.5), Exponential(mean=1)
JOBS = {"repair": Exponential(mean=1.5), "replacement": Exponential(mean=3)}


class Rack:
    def __init__(self, run):
        self.run = run
        self.boards = [Component(run, f"board {number}", LIFE) for number in (1, 2)]
        self.bench = simpy.Resource(run, capacity=1)
        self.crew = RepairCrew(run, "team")
        self.reboots = 0
        for board in self.boards:
            run.process(self.live(board))
        run.watch(up=lambda: self.has_board() and not self.reboots)

    def has_board(self):
        return any(board.working for board in self.boards)

    def live(self, board):
        while True:
            yield board.failure
            if self.has_board() and self.run.chance(0.2):
                yield from self.reboot(board)
            job = yield from self.inspect(board)
            yield self.crew.repair(board.name, JOBS[job], kind=job)
            board.renew()

    def reboot(self, board):
        self.run.log(board.name, "reboot")
        self.reboots += 1
        yield self.run.wait(REBOOT)
        self.reboots -= 1

    def inspect(self, board):
        self.run.log(board.name, "waiting for inspection")
        with self.bench.request() as turn:
            yield turn
            self.run.log(board.name, "inspection", "shop")
            yield self.run.wait(INSPECTION)
        return "repair" if self.run.chance(0.6) else "replacement"


rack = Custom(Rack, name="Rack", time_unit="days")

# %% [markdown]
# simrel calls `Rack(run)` at the start of each replication, and asks `up` after every event.
# Look at one history before you trust any average.

# %%
plots.timeline(simrel.trace(rack, until=60, seed=4));

# %% [markdown]
# ## Is it right?
# The model file can say the same, and can be solved exactly. Agreement is good evidence that the processes do what we
# meant.

# %%
boards = Group(count=2, life=LIFE, coverage=0.8, reboot=REBOOT, shop="shop", crew="team", **JOBS)
described = System(
    up="boards >= 1",
    suspend_when_down=False,
    groups={"boards": boards},
    shops={"shop": Shop(inspection=INSPECTION, repair_probability=0.6)},
    crews={"team": Crew()},
)
validation.compare(rack, against=described, measures=["availability", "rocof", "mttf"], precision=0.03, seed=1)

# %% [markdown]
# ## Exercises
# 1. Plant a bug: leave `self.has_board() and` out of `live`. Does the comparison find it? What would it miss?
# 2. Shorten `Rack` with the ready blocks `InspectionShop` and `reboot` of `simrel.processes`.
# 3. Add a rule that no model file can say: while the system is down, skip the inspection and replace at once.
#    Use `simrel.contrast` to see whether it pays.
