# %% [markdown]
# # Solutions to lesson 4: Poisson and renewal processes

# %%
import numpy as np
from scipy.special import gamma
from scipy.stats import poisson

import simrel
from simrel import Fixed, Group, Restoration, System, Weibull


def failure_times(shape):
    """A row for each of 20,000 histories, with Weibull lives of mean 1. The shape 1 gives a Poisson process."""
    return (np.random.default_rng(1).weibull(shape, size=(20_000, 50)) / gamma(1 + 1 / shape)).cumsum(axis=1)


def has_mean(values, mean):
    """Whether the values are within four standard errors of having this mean."""
    return abs(np.mean(values) - mean) < 4 * np.std(values) / np.sqrt(len(values))


# %% [markdown]
# ## Exercise 1
# A Poisson count has a variance equal to its mean, here 10. The wearing unit fails about as often, but its lives are
# regular, and the variance of its count is under a fifth of the mean. To have enough spare parts in 99 of 100 cases,
# you need 18 for the Poisson process and only 13 for the other. Spares are stocked against the spread as well as the
# mean.

# %%
counts = {shape: (failure_times(shape) <= 10).sum(axis=1) for shape in (1, 3)}
for shape, each in counts.items():
    print(f"shape {shape}: mean {each.mean():.2f}, variance {each.var():.2f}, spares {np.quantile(each, 0.99):.0f}")
assert has_mean(counts[1], 10) and has_mean((counts[1] - 10) ** 2, 10) and poisson(10).ppf(0.99) == 18
assert not has_mean((counts[3] - 10) ** 2, 10)
assert counts[3].var() < counts[3].mean() / 5 and np.quantile(counts[3], 0.99) == 13

# %% [markdown]
# ## Exercise 2
# The scale is 1 / Γ(4/3) = 1.12, so we expect (2 / 1.12)³ = 5.70 failures in two years. A unit with a mean life of
# one year thus fails far more often than twice, if its repairs never make it younger.

# %%
minimal = Restoration(kijima=1, factor=1)
unit = Group(life=Weibull(shape=3, mean=1), repair=Fixed(value=0), restoration=minimal)
model = System(time_unit="years", up="unit >= 1", groups={"unit": unit})
result = simrel.simulate(model, times=[2], measures=["expected_failures"], replications=1000, confidence=0.9999, seed=1)
low, high = result.interval("expected_failures", 2)
expected = (2 * gamma(4 / 3)) ** 3
assert round(expected, 2) == 5.70
assert 5 < low < expected < high < 6.5
result

# %% [markdown]
# ## Exercise 3
# The mean is 2 years, which is twice the mean life. A long life covers more of the time axis than a short one, so
# your visit is more likely to fall into it. To get the number, note that a life has no memory, so the part still to
# come has the mean 1. The part already gone has the mean 1 too, apart from a trace, since it cannot be over 10.
#
# This is the *inspection paradox*. It warns us that the units found in service at one moment are no fair sample of
# lives.

# %%
times = np.pad(failure_times(1), ((0, 0), (1, 0)))  # with a first column of 0, for the start
rows, following = np.arange(len(times)), (times <= 10).sum(axis=1)
lengths = times[rows, following] - times[rows, following - 1]
print(f"The life under way has a mean length of {lengths.mean():.2f} years.")
assert has_mean(lengths, 2) and not has_mean(lengths, 1)
