# %% [markdown]
# # Solutions to lesson 10: variance reduction and rare events

# %%
import numpy as np
from scipy.integrate import quad

import analytic
import simrel
from simrel import Crew, Exponential, Group, System

# %% [markdown]
# ## Exercise 1
# The width falls as one over the square root of the replications, so the factor is the square of the ratio of the
# widths. For a repair of 1.8 days it is of the order of 100. For a repair of 1 day it is under 10. The more the
# designs differ, the further their histories drift apart, and the less luck they share. So common random numbers help
# most where help is most needed, with small differences.

# %%
def station(repair):
    return System(up="pump >= 1", groups={"pump": Group(life=Exponential(mean=10), repair=Exponential(mean=repair))})


def width(repair, common):
    designs = {"as it is": station(2), "quicker": station(repair)}
    options = {"times": [100], "measures": ["interval_availability"], "replications": 500, "seed": 1}
    gain = simrel.contrast(designs, common=common, **options).table.iloc[1]
    return gain["difference_high"] - gain["difference_low"]


factors = {repair: (width(repair, common=False) / width(repair, common=True)) ** 2 for repair in (1.8, 1)}
print(*(f"a repair of {repair}: {factor:.0f} times." for repair, factor in factors.items()))
assert 30 < factors[1.8] < 300 and 1 < factors[1] < 10

# %% [markdown]
# ## Exercise 2
# We draw from the density g(x) = exp(−x/m) / m, and the weight is f(x) / g(x), with f(x) = exp(−x). The second moment
# is the integral of (f/g)² g = m exp(−(2 − 1/m) x) from 20 upwards, which is the formula.
#
# The variance is the second moment less p². It is least near m = 20.5, so a good rule is to make the rare event
# typical. With 10,000 draws the relative error is then 5%. The least is flat: any m from 10 to 50 gives under 7%.

# %%
def second_moment(m):
    return m**2 * np.exp(-20 * (2 - 1 / m)) / (2 * m - 1)


def relative_error(m):
    return np.sqrt((second_moment(m) / np.exp(-40) - 1) / 10_000)


integral = quad(lambda x: (5 * np.exp(x / 5 - x)) ** 2 * np.exp(-x / 5) / 5, 20, 60, epsabs=0)[0]
assert np.isclose(integral / second_moment(5), 1)

means = np.arange(2, 100, 0.5)
best = means[relative_error(means).argmin()]
print(f"The best mean is {best}, with a relative error of {relative_error(best):.1%}.")
assert best == 20.5 and round(relative_error(best), 2) == 0.05 and max(relative_error(10), relative_error(50)) < 0.07

# %% [markdown]
# ## Exercise 3
# An outage takes three failures, and each is now 100 times rarer, so the unavailability is a million times smaller. A
# plain simulation would need 10,000 times the events, since a first failure is that much less likely to be followed
# by two more. Importance sampling needs about as many as before, because it makes those failures likely whatever
# their true rate is. Only the weights change.

# %%
exact, events = {}, {}
for life in (1000, 100_000):
    disks = Group(count=3, life=Exponential(mean=life), repair=Exponential(mean=1), crew="technician")
    mirror = System(up="disks >= 1", groups={"disks": disks}, crews={"technician": Crew()})
    result = simrel.simulate(mirror, measures=["unavailability"], rare=True, precision=0.05, confidence=0.9999, seed=1)
    exact[life], events[life] = analytic.solve(mirror).value("unavailability"), result.events
    low, high = result.interval("unavailability")
    print(f"exact {exact[life]:.2e}; from {low:.2e} to {high:.2e}, with {result.events:,} events")
    assert 0.8 * exact[life] < low < exact[life] < high < 1.2 * exact[life]
assert round(exact[1000] / exact[100_000], -5) == 1e6
assert 0.5 < events[100_000] / events[1000] < 2
