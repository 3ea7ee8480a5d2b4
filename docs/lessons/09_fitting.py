# %% [markdown]
# # 9. Fitting laws to data
#
# So far the laws were given. In practice they come from records of units in service. Here are the hours run by 70
# fans of diesel engines, from W. Nelson, *Applied Life Data Analysis* (1982). Twelve fans had failed when the records
# were taken. The other 58 were still running, so we know only that their lives are longer than their hours so far.
# Such lives are called *censored*.

# %%
import matplotlib.pyplot as plt
import numpy as np
from ipywidgets import interact
from scipy.stats import weibull_min

import analytic
import simrel
from simrel import Exponential, Group, System

failed = np.array([450, 1150, 1150, 1600, 2070, 2070, 2080, 3100, 3450, 4600, 6100, 8750])
fans_running_at = {
    460: 1, 1560: 1, 1660: 1, 1850: 5, 2030: 3, 2200: 1, 3000: 4, 3200: 1, 3750: 2, 4150: 4, 4300: 4, 4850: 4, 5000: 3,
    6100: 3, 6300: 1, 6450: 2, 6700: 1, 7450: 1, 7800: 2, 8100: 2, 8200: 1, 8500: 3, 8750: 2, 9400: 1, 9900: 1,
    10100: 3, 11500: 1,
}
running = np.repeat(list(fans_running_at), list(fans_running_at.values()))
hours = np.concatenate([failed, running])
status = ["failed"] * len(failed) + ["running"] * len(running)

ranks = hours.argsort().argsort()
ax = plt.subplots(layout="constrained")[1]
ax.hlines(ranks, 0, hours, color="darkgrey")
ax.plot(failed, ranks[: len(failed)], "X", color="black")
ax.set(xlabel="hours run", ylabel="fan", title="A cross is a failure; the other fans still run");

# %% [markdown]
# ## Maximum likelihood
# The *likelihood* of a law says how probable it makes the data. It is a product with one factor for each fan: the
# probability density at its age if it failed, and the survival function at its age if it still runs. The *maximum
# likelihood estimate* is the law that makes this product greatest. We work with its logarithm, the *log-likelihood*.
#
# For an exponential law of mean m, the log-likelihood is −r log m − T / m, where r is the number of failures and T
# the total of all the hours run. It is greatest at m = T / r. The mean of the failed fans alone is over nine times
# too short.

# %%
print(f"T / r = {hours.sum() / len(failed):.0f} hours; the failed fans alone give {failed.mean():.0f}")

# %% [markdown]
# Try to fit a Weibull law by hand. The steps are the *Kaplan–Meier estimate* of the survival function, which assumes
# no law: at each failure it falls by the share of the fans of that age that failed. Can you get the log-likelihood
# above −135.2?

# %%
ages, failures = np.unique(failed, return_counts=True)
kaplan_meier = np.cumprod(1 - failures / [np.sum(hours >= age) for age in ages])


@interact(shape=(0.5, 3.0, 0.05), scale=(5000, 60_000, 1000))
def by_hand(shape=2.0, scale=15_000):
    law, grid = weibull_min(shape, scale=scale), np.linspace(0, hours.max(), 100)
    ax = plt.subplots(layout="constrained")[1]
    ax.stairs([1, *kaplan_meier], [0, *ages, hours.max()], baseline=None, color="black")
    ax.plot(grid, law.sf(grid))
    ax.set_title(f"log-likelihood {law.logpdf(failed).sum() + law.logsf(running).sum():.2f}")
    ax.set(xlabel="age (hours)", ylabel="survival function", ylim=(0.4, 1.02))


# %% [markdown]
# ## Which law?
# `simrel.fit` finds the best parameters for four kinds of law. One is new to us: the *gamma* law is an Erlang law
# whose number of stages need not be whole. A law with more parameters can bend more, so the laws are ranked by the
# *AIC* (Akaike's information criterion): twice the number of parameters, less twice the log-likelihood. The lowest is
# best, and a difference under 2 means little.
#
# The plot is on *Weibull paper*, whose axes are bent so that every Weibull law is a straight line, with its shape as
# the slope.

# %%
fans = simrel.fit(hours, status=status, time_unit="hours")
fans.plot()
fans

# %% [markdown]
# The interval of the Weibull shape holds 1, so these data give no sign of wear. All four laws fit about equally well.
# Yet their means are up to four times apart, because most of a mean comes from ages that no fan has reached.
#
# ## From the data to a decision
# A fitted law goes straight into a model. Will an engine with two fans, which needs both, get through 2,000 hours?
# The solver's answer is exact for the law that it is given, but twelve failures leave that law uncertain. So we also
# solve at both ends of the interval for the mean.

# %%
low, high = fans.fits[0].intervals["mean"]
for name, law in {"low": Exponential(mean=low), "fitted": fans.law, "high": Exponential(mean=high)}.items():
    engine = System(up="fans >= 2", groups={"fans": Group(count=2, life=law)})
    print(f"{name:6} {analytic.solve(engine, times=[2000], measures=['reliability']).value('reliability', 2000):.2f}")

# %% [markdown]
# ## Exercises
# 1. Fit a Weibull law to the twelve failed fans alone. What share of the fans does it say will outlive 8,000 hours?
#    What do the data say?
# 2. Take the fitted exponential and lognormal laws, and find a fan's reliability under each, at 5,000 and at 100,000
#    hours. Which of the two questions can these data answer?
# 3. Draw 20 lives from a Weibull law of shape 2, and fit a Weibull law to them. Do the same with 320 lives. By what
#    factor do you expect the interval of the shape to narrow, and by what factor does it?
