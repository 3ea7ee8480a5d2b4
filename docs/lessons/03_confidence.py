# %% [markdown]
# # 3. What a confidence interval promises
#
# A simulation gives another estimate for each seed, so an estimate needs a statement of its error. A *95% confidence
# interval* is made by a recipe with this promise: of many such intervals, 95 in 100 hold the true value. Whether the
# one in front of you does, you cannot know.
#
# Our example is a server that runs for 30 days on average, and takes 1 day on average to repair. The repair is
# *lognormal*, which means that its logarithm is normal. With a standard deviation (`sd`) of 2 days, most repairs are
# short and a few are very long. By the argument of lesson 2, the true unavailability is 1/31.

# %%
import matplotlib.pyplot as plt
import numpy as np
from ipywidgets import SelectionSlider, interact

import simrel
from simrel import Exponential, Group, Lognormal, System, plots

server = System(
    time_unit="days",
    up="server >= 1",
    groups={"server": Group(life=Exponential(mean=30), repair=Lognormal(mean=1, sd=2))},
)

# %% [markdown]
# ## Forty intervals
# Since we know the truth, we can see which intervals miss it, and mark them with a cross. Each interval comes from 20
# replications of 3,000 days.

# %%
def draw_intervals(lows, highs, truth):
    ax = plt.subplots(layout="constrained")[1]
    misses = (truth < lows) | (highs < truth)
    ax.vlines(range(len(lows)), lows, highs, colors=np.where(misses, "black", "darkgrey"))
    ax.plot(np.flatnonzero(misses), (lows + highs)[misses] / 2, "X", color="black")
    ax.axhline(truth, linestyle="--")
    return ax


options = {"measures": ["unavailability"], "replications": 20, "horizon": 3000}
lows, highs = np.transpose([simrel.simulate(server, seed=n, **options).interval("unavailability") for n in range(40)])
draw_intervals(lows, highs, 1 / 31).set(xlabel="seed", ylabel="unavailability");

# %% [markdown]
# ## How five runs mislead
# The textbook recipe for n runs is their mean ± 1.96 standard errors. The *standard error* is the standard deviation
# of the runs divided by √n. The recipe rests on the central limit theorem, so it needs many runs, but people often
# use it on five. Let us try it on the server's *downtime*, the time that it spends down, in its first 90 days. We
# need very many runs for this, so we use a bare loop, and take the mean of all the runs as the truth.

# %%
def downtime(rng):
    now = down = 0
    while (now := now + rng.exponential(30)) < 90:
        repair = rng.lognormal(-0.805, 1.269)  # these give a mean of 1 and a standard deviation of 2
        down += min(repair, 90 - now)
        now += repair
    return down


rng = np.random.default_rng(1)
downtimes = np.array([downtime(rng) for _ in range(100_000)])


def textbook_intervals(n):
    runs = downtimes.reshape(-1, n)
    margins = 1.96 * runs.std(axis=1, ddof=1) / np.sqrt(n)
    return runs.mean(axis=1) - margins, runs.mean(axis=1) + margins


for n in (5, 20, 100):
    lows, highs = textbook_intervals(n)
    print(f"{n:3} runs: {np.mean((lows <= downtimes.mean()) & (downtimes.mean() <= highs)):.0%} of the intervals hold")

# %% [markdown]
# Two things go wrong. Five values say little about their own spread. And the downtime is *skewed*: it has a long tail
# on one side. Five runs that miss the rare long repair have both a low mean and a small spread, so they are wrong and
# look sure. Move the slider, and see that nearly all the misses lie below the truth.

# %%
@interact(n=SelectionSlider(options=[5, 10, 20, 50, 100, 200]))
def more_runs(n=5):
    lows, highs = textbook_intervals(n)
    ax = draw_intervals(lows[:100], highs[:100], downtimes.mean())
    ax.set(title=f"{n} runs for each interval", xlabel="interval", ylabel="downtime (days)", ylim=(-2, 12))


# %% [markdown]
# When it has so little evidence, simrel widens its interval, and says so with the word "conservative". The *interval
# availability* is the share of the time from 0 to t that the system is up.

# %%
simrel.simulate(server, times=[90], measures=["interval_availability"], replications=5, seed=1)

# %% [markdown]
# ## The price of precision
# The width of an interval falls as one over the square root of the number of replications. So one more correct digit
# costs a hundred times the work. If you give `precision=0.05` in place of `replications`, as in lesson 2, simrel goes
# on until the interval is within about ±5% of the estimate.

# %%
plots.convergence(server, "unavailability", exact=1 / 31, replications=256, horizon=3000, seed=1);

# %% [markdown]
# ## Exercises
# 1. Of forty 95% intervals, how many do you expect to miss? Would it be a surprise if none did? And if seven did?
# 2. For five values from a normal distribution, the right factor is Student's 2.78 and not 1.96. Check that. Does
#    2.78 mend the intervals from five downtimes too?
# 3. Each of twenty independent rows of a table has a 95% interval. How likely is it that at least one misses? What
#    level must each interval have, if that chance is to be at most 1%?
