# %% [markdown]
# # 2. One repairable unit, and what to measure
#
# In lesson 1 we wrote the pump's process and did our own counting. With simrel we only describe the system, and it
# runs the SimPy processes and does the counting.
#
# A *unit* is a thing that fails, and a *group* holds one or more identical units. A *law* is the probability
# distribution of a time, such as a life. The condition `up` says when the system as a whole works; in it, a group's
# name stands for its number of working units. *Parameters* are named numbers that we can change later.

# %%
import numpy as np
from ipywidgets import interact

import simrel
from simrel import Exponential, Group, System, plots

station = System(
    time_unit="days",
    parameters={"life": 10, "repair": 2},
    up="pump >= 1",
    groups={"pump": Group(life=Exponential(mean="life"), repair=Exponential(mean="repair"))},
)

# %% [markdown]
# ## One history
# A *trace* is the table of the events of one run, like our log in lesson 1. A *timeline* is its picture.

# %%
trace = simrel.trace(station, until=100, seed=1)
plots.timeline(trace)
trace.head(7)

# %% [markdown]
# ## Three measures
# A *measure* is a number that says how good a system is. These three answer different questions.
#
# - The *availability* is the share of the time that the system is up. The *unavailability* is the rest.
# - The *ROCOF*, or rate of occurrence of failures, is how often the system goes down, here in failures a day.
# - The *MTTF*, or mean time to failure, is how long a new system lasts, on average, until it first goes down.
#
# An average cycle of the pump lasts 10 + 2 days and holds one failure. So in the *long run*, which means over a very
# long time, the availability is 10/12 = 0.833 and the ROCOF is 1/12 = 0.0833. The MTTF is the mean life, 10 days.
#
# `simulate` plays out many independent histories, called *replications*, and averages them. Beside each *estimate* it
# gives an interval that shows how far off the estimate may be. Lesson 3 is about those intervals.
#
# For the long run, each replication lasts for a time called the *horizon*. Its first part, the *warm-up*, is not
# counted, because a system that has just started as new is not typical.

# %%
simrel.simulate(station, measures=["availability", "rocof", "mttf"], precision=0.05, seed=1)

# %% [markdown]
# The availability alone does not describe a system. This slider makes the life and the repair longer by the same
# factor. The availability stays at 0.833, while many short stops turn into a few long ones.

# %%
@interact(factor=(0.25, 4.0, 0.25))
def stretched(factor=1.0):
    slower = station.with_parameters(life=10 * factor, repair=2 * factor)
    plots.timeline(simrel.trace(slower, until=200, seed=1))


# %% [markdown]
# ## Measures at a time
# The *availability at time t*, A(t), is the probability that the system is up at that moment. The *reliability*,
# R(t), is the probability that it has been up all the way from 0 to t. Both start at 1. A(t) settles at the long-run
# availability, because repairs bring the pump back. R(t) falls towards 0, because no repair undoes a failure.

# %%
early = simrel.simulate(
    station, times=np.arange(21), measures=["availability", "reliability"], long_run=False, replications=1000, seed=1
)
early.plot("availability")
early.plot("reliability");

# %% [markdown]
# ## Exercises
# 1. Which helps the availability more: twice the life, or half the repair time? And which helps the ROCOF more?
#    Guess, and then simulate `station.with_parameters(life=20)` and its rival.
# 2. Write down a formula for the pump's reliability R(t), and check it at t = 10. Does the repair time matter?
# 3. Make every repair last exactly 2 days, with `simrel.Fixed(value=2)`. Does the long-run availability change? Does
#    A(2)? You can work out the new A(2) by hand.
