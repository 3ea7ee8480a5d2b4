# %% [markdown]
# # 11. Your own SimPy processes
#
# Sooner or later a system has a rule that is easier to program than to describe. You can then write its processes in
# SimPy, as in lesson 1, and still have simrel's traces, intervals and comparisons.
#
# In a rack, two boards back each other up. When one fails, the other usually takes over at once. The probability of
# that is the *coverage*, here 0.8. Otherwise the survivor is confused, and the rack is down for a *reboot*. After
# that, the failed board waits for the one bench, where an inspection decides between a repair and a replacement. One
# repairer does both.
#
# simrel calls `Rack(run)` at the start of each replication. The `run` is a `simpy.Environment` with a few additions.
#
# | addition | what it does |
# |---|---|
# | `run.wait(law)`, `run.chance(p)` | gives an event after a random time; gives a random yes or no |
# | `run.watch(up=...)` | takes the function that says whether the system is up, which is asked after every event |
# | `run.log(actor, event)` | writes a line of the trace |
# | `Component` | is a unit with a life. Its `failure` is an event, and `renew()` makes it new |
# | `RepairCrew` | is a crew. Its `repair(...)` is an event that comes when the job is done |
#
# A process can hand part of its story to another generator with `yield from`, which also passes back what that one
# returns.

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
# Look at one history before you trust any average. Check that each failure is followed by the steps that you meant.

# %%
plots.timeline(simrel.trace(rack, until=40, seed=3));

# %% [markdown]
# ## Is it right?
# A program can be wrong without any error message, as exercise 2 of lesson 1 showed. So hold it against a case that
# can be solved. This rack can also be described as a `System`, in which a `Shop` does the inspections. Our boards go
# on ageing during a reboot, so the description turns suspension off.

# %%
boards = Group(count=2, life=LIFE, coverage=0.8, reboot=REBOOT, shop="shop", crew="team", **JOBS)
described = System(
    time_unit="days",
    up="boards >= 1",
    suspend_when_down=False,
    groups={"boards": boards},
    shops={"shop": Shop(inspection=INSPECTION, repair_probability=0.6)},
    crews={"team": Crew()},
)
validation.compare(rack, against=described, measures=["availability", "rocof", "mttf"], precision=0.05, seed=1)

# %% [markdown]
# The verdict "agree" says that any error in these three measures, at these parameters, is too small for this
# simulation to see. That is good evidence, but it is no proof. Once the processes have passed, you can add the rule
# that made you write them.
#
# ## Exercises
# 1. Plant a bug: leave `self.has_board() and` out of `live`, so that the rack may reboot with no board left. Does the
#    comparison find it? Work out when the bug does harm, and change one law in both models until the verdict is
#    "disagree".
# 2. Shorten `Rack` with the ready blocks `InspectionShop` and `reboot` of `simrel.processes`, which `help` describes.
#    Check the new version.
# 3. Add a rule: a board that fails while the other is out skips the inspection, and gets an express replacement,
#    which takes the repairer 1 day on average. How much availability does that gain? Use `simrel.contrast`, as in
#    lesson 10.
