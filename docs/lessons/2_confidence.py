# %% [markdown]
# # 2. What a confidence interval promises
#
# A simulation gives another answer for each seed. A 95% interval promises this: of many such intervals, 95 in 100 hold
# the true value. It promises nothing about the one in front of you.

# %%
import matplotlib.pyplot as plt
import numpy as np

import analytic
import simrel
from simrel import Exponential, Group, Lognormal, System, plots

server = System(
    time_unit="days",
    up="server",
    groups={"server": Group(life=Exponential(mean=30), repair=Lognormal(mean=1, sd=2))},
)
truth = analytic.solve(server).value("unavailability")

# %% [markdown]
# ## Sixty intervals
# Here we know the truth, so we can see which intervals miss it. They are marked with a cross.

# %%
ax = plt.subplots(layout="constrained")[1]
for seed in range(60):
    result = simrel.simulate(server, measures=["unavailability"], replications=20, horizon=3000, seed=seed)
    low, high = result.interval("unavailability")
    holds = low <= truth <= high
    ax.plot([seed, seed], [low, high], color="grey" if holds else "black")
    ax.plot(seed, result.value("unavailability"), "." if holds else "X", color="black")
ax.axhline(truth, linestyle="--")
ax.set(xlabel="seed", ylabel="unavailability");

# %% [markdown]
# ## How five runs mislead
# A common habit: run five times, and report the mean ± 1.96 standard errors. Let us do that 300 times, on the downtime
# of 90 days, and count how often it holds the mean of all 1,500 runs.

# %%
def downtime(seed):
    changes = simrel.trace(server, 90, seed=seed).query("actor == 'system'")
    return np.diff(changes["time"], append=90)[~changes["up"]].sum()


runs = np.reshape([downtime(seed) for seed in range(1500)], (300, 5))
half_widths = 1.96 * runs.std(axis=1, ddof=1) / np.sqrt(5)
print(f"{np.mean(abs(runs.mean(axis=1) - runs.mean()) <= half_widths):.0%} of these '95%' intervals hold")

# %% [markdown]
# Two things go wrong. Five values say little about their own spread. And downtime is skewed: five runs that miss the
# rare long repair have a low mean *and* a small spread, so the most wrong look the most sure.
# With so little evidence, simrel widens its interval and says so:

# %%
simrel.simulate(server, times=[90], measures=["interval_availability"], replications=5, seed=1)

# %% [markdown]
# ## The price of precision
# The width falls as one over the square root of the work: one more digit costs a hundred times as much.

# %%
plots.convergence(server, "unavailability", exact=truth, replications=128, seed=1);

# %% [markdown]
# ## Exercises
# 1. Of sixty 95% intervals, how many do you expect to miss? Would none be a surprise? Would eight?
# 2. Replace 1.96 by Student's 2.78. Does that mend the five runs? Does it with `sd=0.1`?
# 3. Twenty rows of a table each have a 95% interval. How likely is at least one miss? See how `validation.compare`
#    allows for that, in the columns `test_low` and `test_high`.
