# %% [markdown]
# # Solutions to lesson 3: what a confidence interval promises

# %%
import numpy as np
from scipy.stats import binom

# %% [markdown]
# ## Exercise 1
# Each interval misses with the probability 0.05, independently of the others. So the number of misses is binomial,
# with a mean of 2. No miss at all has the probability 0.95⁴⁰ = 0.13, which is no surprise. Seven or more have the
# probability 0.003, and would be a good reason to doubt the recipe.

# %%
misses = binom(40, 0.05)
print(f"mean {misses.mean():g}, none {misses.pmf(0):.2f}, seven or more {misses.sf(6):.3f}")
assert (misses.mean(), round(misses.pmf(0), 2), round(misses.sf(6), 3)) == (2, 0.13, 0.003)

# %% [markdown]
# ## Exercise 2
# Student's factor allows for the first of the two troubles, that five values say little about their spread. For
# normal values that is the only trouble, and the share that holds rises from 88% to 95%. It does nothing about
# skewness, so the intervals for the downtime still hold in under 90% of cases.

# %%
def downtime(rng):
    now = down = 0
    while (now := now + rng.exponential(30)) < 90:
        repair = rng.lognormal(-0.805, 1.269)
        down += min(repair, 90 - now)
        now += repair
    return down


def share_that_holds(values, factor):
    runs = np.reshape(values, (-1, 5))
    return np.mean(abs(runs.mean(axis=1) - runs.mean()) <= factor * runs.std(axis=1, ddof=1) / np.sqrt(5))


rng = np.random.default_rng(1)
samples = {"normal": rng.normal(size=100_000), "downtime": [downtime(rng) for _ in range(100_000)]}
shares = {(name, factor): share_that_holds(samples[name], factor) for name in samples for factor in (1.96, 2.78)}
margin = 4 * np.sqrt(0.88 * 0.12 / 20_000)  # four standard errors of such a share, from 20,000 intervals
assert abs(shares["normal", 1.96] - 0.88) < margin and abs(shares["normal", 2.78] - 0.95) < margin
assert shares["downtime", 2.78] + margin < 0.9
for (name, factor), share in shares.items():
    print(f"{name:8} with {factor}: {share:.1%}")

# %% [markdown]
# ## Exercise 3
# All twenty hold with the probability 0.95²⁰ = 0.36, so at least one misses in 64% of such tables. One miss in a
# table is therefore no sign of a mistake.
#
# The probability that any row misses is at most the sum of the rows' probabilities, whether or not they are
# independent. So it is enough to give each row 1% / 20, which is a level of 99.95%. This is called *Bonferroni's
# correction*.

# %%
print(f"at 95%: {1 - 0.95**20:.2f}; at 99.95%: {1 - 0.9995**20:.5f}")
assert round(1 - 0.95**20, 2) == 0.64
assert 0.0099 < 1 - 0.9995**20 < 0.01
