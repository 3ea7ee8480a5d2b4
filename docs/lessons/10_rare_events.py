# %% [markdown]
# # 10. Variance reduction and rare events
#
# In lesson 3, one more digit cost a hundred times the work. *Variance reduction* is any way to get a narrower
# interval from the same work. This lesson shows two: one for small differences, and one for small probabilities.
#
# ## Common random numbers
# How much availability does the pump of lesson 2 gain, over 100 days, if repairs take 1.8 days and not 2? If we
# simulate the two designs independently, the luck of each hides the small difference between them. With *common
# random numbers*, both designs get the same lives, and repairs that are long or short together. Most of the luck then
# cancels in the difference, since Var(X − Y) = Var X + Var Y − 2 Cov(X, Y). `contrast` estimates such a difference.

# %%
import matplotlib.pyplot as plt
import numpy as np
from ipywidgets import SelectionSlider, interact

import analytic
import simrel
from simrel import Crew, Exponential, Group, System

station = System(
    time_unit="days",
    parameters={"repair": 2},
    up="pump >= 1",
    groups={"pump": Group(life=Exponential(mean=10), repair=Exponential(mean="repair"))},
)
designs = {"as it is": station, "quicker": station.with_parameters(repair=1.8)}
for name, common in {"independent": False, "common": True}.items():
    result = simrel.contrast(
        designs, times=[100], measures=["interval_availability"], replications=200, common=common, seed=1
    )
    gain = result.table.iloc[1]
    print(f"{name:12} the gain is from {gain['difference_low']:.4f} to {gain['difference_high']:.4f}")

# %% [markdown]
# ## Why rare events are hard
# To estimate a probability p, we count how often the event happens in n runs. The standard error divided by p, which
# is the *relative error*, is about 1 / √(n p). So a relative error of 10% takes 100 occurrences, and for p = 10⁻⁹
# that is 10¹¹ runs.
#
# *Importance sampling* draws from another law, under which the event is common. To make up for that, it counts each
# draw x with a *weight*: the true density at x, divided by the density that was used. The mean of the weighted counts
# is still p.
#
# Take the probability that an exponential repair of mean 1 lasts longer than 20, which is exp(−20) = 2.06 × 10⁻⁹. We
# draw the repairs with a greater mean. With the mean 1, this is plain simulation.

# %%
def weighted_counts(mean):
    x = np.random.default_rng(1).exponential(mean, size=10_000)
    return (x > 20) * mean * np.exp(x / mean - x)


for mean in (1, 20):
    counts = weighted_counts(mean)
    print(f"mean {mean:2}: {np.count_nonzero(counts):4} occurrences, estimate {counts.mean():.2e}")

# %% [markdown]
# Plain simulation sees nothing, and the same work with weights comes within a few per cent. The picture shows the
# estimate as the draws come in, with the truth as a dashed line.

# %%
def draw_estimate(mean):
    counts = weighted_counts(mean)
    draws = np.arange(1, len(counts) + 1)
    ax = plt.subplots(layout="constrained")[1]
    ax.plot(draws, counts.cumsum() / draws)
    ax.axhline(np.exp(-20), color="black", linestyle="--")
    ax.set(title=f"repairs drawn with the mean {mean:g}", xlabel="draws", ylabel="estimate", ylim=(-1e-10, 6e-9))


draw_estimate(20)

# %% [markdown]
# Move the mean. With too small a mean, the event stays rare. With too great a one, nearly all the draws land so far
# out that they weigh nothing. Either way a few draws carry the estimate, and it moves in jumps.

# %%
@interact(mean=SelectionSlider(options=[1, 2, 3, 5, 10, 20, 100, 1000, 10_000], value=3))
def pushing(mean=3):
    draw_estimate(mean)


# %% [markdown]
# ## A system that almost never fails
# Three disks hold the same data, and one is enough. A disk lasts 1,000 days, and is replaced in 1 day. All three are
# hardly ever out together, so a plain simulation of 20,000 events sees no system failure, and can give only an upper
# bound.

# %%
disks = Group(count=3, life=Exponential(mean=1000), repair=Exponential(mean=1), crew="technician")
mirror = System(time_unit="days", up="disks >= 1", groups={"disks": disks}, crews={"technician": Crew()})
simrel.simulate(mirror, measures=["unavailability"], max_events=20_000, seed=1)

# %% [markdown]
# With `rare=True`, simrel uses importance sampling. Once a disk has failed, it makes further failures likely before
# the repair ends, and keeps the weights. The first such call takes up to a minute, because the sampler is compiled.
# This small model can also be solved, which lets us check the answer.

# %%
print(f"exact: {analytic.solve(mirror).value('unavailability'):.2e}")
simrel.simulate(mirror, measures=["unavailability"], rare=True, precision=0.1, seed=1)

# %% [markdown]
# ## Exercises
# 1. How many times more replications would the independent designs need, to match the interval from common random
#    numbers? Does that factor grow or shrink if the quicker repair takes 1 day?
# 2. Show that the second moment of a weighted count, for the mean m, is m² exp(−20 (2 − 1/m)) / (2 m − 1). Which m
#    gives the least relative error, and how great is that error with 10,000 draws?
# 3. Make the disks last 100,000 days. How much smaller is the unavailability? How many more `events` does `rare=True`
#    need for the same precision?
