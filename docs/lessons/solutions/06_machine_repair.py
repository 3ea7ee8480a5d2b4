# %% [markdown]
# # Solutions to lesson 6: the machine-repair queue

# %%
from math import isclose

import analytic
from simrel import Crew, Exponential, Group, System


def workshop(n, c):
    """The mean number failed, the utilisation and the mean wait, with n machines and c repairers."""
    machines = Group(count=n, life=Exponential(mean=10), repair=Exponential(mean=2), crew="team")
    model = System(up="machines >= 1", groups={"machines": machines}, crews={"team": Crew(size=c)})
    measures = ["mean_failed", "utilisation:team", "wait:team"]
    return map(analytic.solve(model, measures=measures).value, measures)


# %% [markdown]
# ## Exercise 1
# The machines go round, so they arrive at every place at the same rate a.
#
# - "Running" holds 5 − 1.424 machines, and each stays for 10 hours. So a = 0.358 failures an hour.
# - "Under repair" keeps a machine for 2 hours, so it holds 2 a = 0.715 machines. With one repairer, that is the
#   utilisation.
# - "Waiting" holds the other failed machines, 1.424 − 0.715 = 0.709. So the mean wait is 0.709 / a = 1.98 hours.

# %%
failed, utilisation, wait = workshop(5, 1)
a = (5 - failed) / 10
assert isclose(utilisation, 2 * a) and isclose(wait, (failed - 2 * a) / a)
assert (round(a, 3), round(utilisation, 3), round(wait, 2)) == (0.358, 0.715, 1.98)

# %% [markdown]
# ## Exercise 2
# The cost for each hour is 50 times the mean number of failed machines, plus 30 for each repairer. It is least with
# three repairers, who are then idle for over a third of the time. A manager who cut the crew to keep it busy would
# lose money: queues grow quickly as the utilisation nears 1.

# %%
costs, busy = {}, {}
for c in range(1, 7):
    failed, busy[c], _ = workshop(12, c)
    costs[c] = 50 * failed + 30 * c
    print(f"c = {c}: cost {costs[c]:.1f}, utilisation {busy[c]:.2f}")
assert min(costs, key=costs.get) == 3 and busy[3] < 2 / 3

# %% [markdown]
# ## Exercise 3
# One large workshop is better. In two small ones, a machine may wait in one while the repairer of the other is idle.
# That never happens when they are pooled. The mean wait falls from 1.98 to 1.16 hours, with the same repairers.

# %%
failed_apart, _, wait_apart = workshop(5, 1)
failed_pooled, _, wait_pooled = workshop(10, 2)
print(f"apart:  {2 * failed_apart:.2f} machines failed, a wait of {wait_apart:.2f} hours")
print(f"pooled: {failed_pooled:.2f} machines failed, a wait of {wait_pooled:.2f} hours")
assert failed_pooled < 2 * failed_apart and (round(wait_apart, 2), round(wait_pooled, 2)) == (1.98, 1.16)
