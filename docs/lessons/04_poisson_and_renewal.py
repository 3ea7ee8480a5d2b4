# %% [markdown]
# # 4. Poisson and renewal processes, and the ROCOF
#
# When repairs are short, a history is just a row of failure times. Let N(t) be the number of failures up to time t.
# The *ROCOF at time t* is the slope of the mean of N(t): the expected number of failures for each unit of time,
# around t. Its course depends on how a unit ages, and on what a repair does to it.
#
# ## Ageing
# The *hazard* h(x) of a life is the rate at which units fail at age x, among those that have reached that age. An
# exponential life has a constant hazard, 1 / mean, which is called its *rate*. Such a life has *no memory*: an old
# unit is as good as a new one. A *Weibull* life has the hazard (k / s) (x / s)^(k − 1), with a *shape* k and a
# *scale* s. With the shape 1 it is exponential, and with a greater shape the unit wears out.
#
# ## Three kinds of process
# - If each repair makes the unit as good as new, the gaps between failures are independent and have one law. The
#   failures then form a *renewal process*.
# - A renewal process with exponential gaps is a *Poisson process*. Its N(t) has a Poisson distribution.
# - A *minimal repair* gets the unit going again, but leaves it as old as it was. The failures then form a Poisson
#   process whose rate changes with time, and that rate is the hazard.
#
# In simrel, a `Restoration` says how much of its age a unit keeps through a repair. The factor 1 keeps all of it.

# %%
import matplotlib.pyplot as plt
import numpy as np
from ipywidgets import interact
from scipy.special import gamma

import simrel
from simrel import Exponential, Fixed, Group, Restoration, System, Weibull, plots


def unit(life, **more):
    return System(time_unit="years", up="unit >= 1", groups={"unit": Group(life=life, repair=Fixed(value=0), **more)})


wearing = Weibull(shape=3, mean=1)
units = {
    "Poisson": unit(Exponential(mean=1)),
    "renewal": unit(wearing),
    "minimal repair": unit(wearing, restoration=Restoration(kijima=1, factor=1)),
}

axes = plt.subplots(3, figsize=(6.4, 5), layout="constrained")[1]
for ax, (name, model), until in zip(axes, units.items(), (30, 30, 3), strict=True):
    histories = [simrel.trace(model, until, seed=seed).query("event == 'fails'")["time"] for seed in range(5)]
    ax.eventplot(histories, linelengths=0.7)
    ax.set(title=name, ylabel="seed", yticks=range(5), xlim=(0, until))
ax.set_xlabel("time (years)");

# %% [markdown]
# Each tick is a failure, and all three units have a mean life of one year when new. Poisson failures come in clumps
# and gaps, by pure chance. The renewal process of a wearing unit is more regular. Under minimal repair, the failures
# come ever faster, so that panel shows only three years. The ROCOF says the same in numbers.

# %%
options = {"times": np.linspace(0, 2, 21), "measures": ["rocof"], "long_run": False, "replications": 400, "seed": 1}
plots.curves({name: simrel.simulate(model, **options) for name, model in units.items()});

# %% [markdown]
# ## The hazard is not the ROCOF
# The hazard belongs to one life, and the ROCOF to a whole history. The wearing unit's hazard grows without end, yet
# with renewals its ROCOF settles at 1 / mean life. This is the *renewal theorem*, and it holds because the unit that
# is in place at a late time may be of any age.
#
# We can see it without simrel. Add up lives to get failure times, and count the failures in each short span of time.

# %%
def renewal_rocof(shape, ax):
    lives = np.random.default_rng(1).weibull(shape, size=(20_000, 20)) / gamma(1 + 1 / shape)  # their mean is 1
    counts, edges = np.histogram(lives.cumsum(axis=1), bins=100, range=(0, 5))
    ax.stairs(counts / len(lives) / np.diff(edges), edges, baseline=None)
    ax.axhline(1, color="black", linestyle="--")
    ax.set(title=f"Weibull lives of shape {shape:g}", xlabel="time (years)", ylabel="ROCOF (per year)", ylim=(0, 4))


renewal_rocof(6, plt.subplots(layout="constrained")[1])

# %% [markdown]
# The waves are the first, second and later failures. Move the shape: the more regular the lives, the longer the waves
# last. With the shape 1 there are none.

# %%
@interact(shape=(1.0, 10.0, 0.5))
def waves(shape=3.0):
    renewal_rocof(shape, plt.subplots(layout="constrained")[1])


# %% [markdown]
# ## Exercises
# 1. Draw N(10) many times for the Poisson process, and for the renewal process of shape 3. Compare the variance of
#    each with its mean. For which process would you stock more spare parts?
# 2. Under minimal repair, the mean of N(t) is the integral of the hazard, (t / s)^k. Check that at t = 2 with the
#    measure `expected_failures`. The scale of a Weibull law with mean 1 is 1 / Γ(1 + 1/k).
# 3. You visit the Poisson unit at t = 10, and later learn the whole length of the life that was under way. What is
#    the mean of that length? Guess, and then simulate.
