# %% [markdown]
# # Solutions to lesson 2: one repairable unit
#
# Each claim is checked against a simulation. We ask for very cautious intervals, which hold the true value in 9,999
# of 10,000 cases.

# %%
from math import exp

import simrel
from simrel import Exponential, Fixed, Group, System


def simulate(life, repair, **options):
    pump = Group(life=Exponential(mean=life), repair=repair)
    station = System(time_unit="days", up="pump >= 1", groups={"pump": pump})
    return simrel.simulate(station, confidence=0.9999, seed=1, **options)


def holds(result, value, measure, time=None):
    low, high = result.interval(measure, time)
    return low <= value <= high


LONG_RUN = {"measures": ["availability", "rocof"], "replications": 20, "horizon": 10_000}

# %% [markdown]
# ## Exercise 1
# The availability is life / (life + repair), which depends only on the ratio of the two. So both changes give the
# same value, 20/22 = 10/11. The ROCOF is 1 / (life + repair). Twice the life lowers it from 1/12 to 1/22. Half the
# repair time *raises* it to 1/11, because the pump is back sooner, and only a running pump can fail.

# %%
for life, repair in ((20, 2), (10, 1)):
    result = simulate(life, Exponential(mean=repair), **LONG_RUN)
    print(f"life {life}, repair {repair}: A = {result.value('availability'):.3f}, ROCOF = {result.value('rocof'):.4f}")
    assert holds(result, 10 / 11, "availability") and not holds(result, 10 / 12, "availability")
    assert holds(result, 1 / (life + repair), "rocof") and not holds(result, 1 / 12, "rocof")

# %% [markdown]
# ## Exercise 2
# The pump has been up all the way to t just if its first life is longer than t. For an exponential life of mean 10,
# that gives R(t) = exp(−t / 10), and R(10) = 0.368. So only about a third of pumps reach their mean life, and not a
# half. The repair time cannot matter, since no repair begins before the first failure.

# %%
for repair in (0.1, 50):
    result = simulate(10, Exponential(mean=repair), times=[10], measures=["reliability"], replications=2000)
    print(f"repair {repair}: R(10) = {result.value('reliability', 10):.3f}")
    assert holds(result, exp(-1), "reliability", 10) and not holds(result, 0.5, "reliability", 10)

# %% [markdown]
# ## Exercise 3
# The argument about the average cycle used only the means, so the long-run availability is still 10/12.
#
# A(2) does change. A fixed repair cannot have ended by day 2, so the pump is up then only if it has not failed at
# all: A(2) = R(2) = exp(−0.2) = 0.819. Many exponential repairs are short, and with those A(2) is about 0.88.

# %%
result = simulate(10, Fixed(value=2), **LONG_RUN)
assert holds(result, 10 / 12, "availability") and not holds(result, exp(-0.2), "availability")

options = {"times": [2], "measures": ["availability"], "long_run": False, "replications": 4000}
fixed, varying = simulate(10, Fixed(value=2), **options), simulate(10, Exponential(mean=2), **options)
print(f"A(2): fixed {fixed.value('availability', 2):.3f}, exponential {varying.value('availability', 2):.3f}")
assert holds(fixed, exp(-0.2), "availability", 2) and not holds(varying, exp(-0.2), "availability", 2)
assert holds(varying, 0.88, "availability", 2)
