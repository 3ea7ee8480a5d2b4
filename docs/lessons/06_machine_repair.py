# %% [markdown]
# # 6. The machine-repair queue and Little's law
#
# A workshop has n machines and c repairers. A machine that fails while all the repairers are busy must wait in a
# *queue*. This is the *machine-repair model*, and the four pumps of lesson 1 were a case of it. How long do machines
# wait, and how many can one repairer look after?

# %%
import matplotlib.pyplot as plt
import numpy as np
from ipywidgets import interact

import analytic
import simrel
import validation
from simrel import Crew, Exponential, Group, System, plots

workshop = System(
    time_unit="hours",
    parameters={"n": 5, "c": 1},
    up="machines >= 1",
    groups={"machines": Group(count="n", life=Exponential(mean=10), repair=Exponential(mean=2), crew="team")},
    crews={"team": Crew(size="c")},
)
plots.timeline(simrel.trace(workshop, until=50, seed=1));

# %% [markdown]
# ## A birth–death chain
# Let the state be the number k of failed machines. It rises by one at the rate (n − k) λ, and falls by one at the
# rate min(k, c) μ. A chain that moves only to its neighbours is a *birth–death chain*. In the long run it crosses
# from k to k + 1 as often as it crosses back, so each probability follows from the one before.

# %%
n, c, lam, mu = 5, 1, 1 / 10, 1 / 2
k = np.arange(n + 1)
weights = np.cumprod([1, *((n - k[:-1]) * lam / (np.minimum(k[1:], c) * mu))])
pi = weights / weights.sum()
print(f"failed {pi @ k:.6f}, waiting {pi @ np.maximum(k - c, 0):.7f}, at work {pi @ np.minimum(k, c) / c:.7f}")

# %% [markdown]
# The solver gives the same. `mean_failed` is the mean number of failed machines, and `queue` the mean number that
# wait. The *utilisation* is the share of the time that a repairer works, and `wait` is the mean wait of a machine for
# a repairer.

# %%
analytic.solve(workshop, measures=["mean_failed", "queue", "utilisation", "wait"])

# %% [markdown]
# ## Little's law
# Take any place that things enter and leave. Let L be the mean number of things in it, a the rate at which they
# arrive, and W the mean time for which one stays. *Little's law* says that L = a W.
#
# To see why, let the place be "failed", and draw how many machines are in it. Each machine adds 1 to the height for
# as long as it stays, so the shaded area is the sum of all the stays. Divide the area by the time, and you have L.
# Divide it by the number of arrivals, and you have W. The argument uses no law of probability, so it holds whatever
# the laws are.

# %%
until = 20_000
trace = simrel.trace(workshop, until, seed=1).query("time > 0 and event in ['fails', 'running']")
failed = np.where(trace["event"] == "fails", 1, -1).cumsum()
ax = plt.subplots(figsize=(6.4, 2.5), layout="constrained")[1]
ax.fill_between(trace["time"][:60], failed[:60], step="post", alpha=0.5)
ax.set(xlabel="time (hours)", ylabel="failed machines", xlim=(0, 50), ylim=(0, 5))

stays = trace.groupby("actor")["time"].diff()[trace["event"] == "running"]
arrivals = (trace["event"] == "fails").sum() / until
print(f"L = {np.diff(trace['time'], append=until) @ failed / until:.3f}")
print(f"a W = {arrivals:.3f} × {stays.mean():.3f} = {arrivals * stays.mean():.3f}")

# %% [markdown]
# ## How many machines for one repairer?
# A *sweep* solves a model for each value of a parameter. Here it finds the mean number of working machines, as more
# are installed. At first each new machine adds almost 10/12 of a working one. But one repairer can finish at most μ
# repairs an hour, and each buys 1/λ hours of work. So no more than μ/λ = 5 machines work on average, however many are
# installed.

# %%
def draw_working(repairers):
    study = validation.sweep(workshop.with_parameters(c=repairers), {"n": range(1, 26)}, measures=["mean:machines"])
    ax = study.plot()
    ax.axhline(5 * repairers, color="black", linestyle="--")
    ax.set(title=f"c = {repairers}", xlabel="machines installed", ylabel="mean number working", ylim=(0, 16))


draw_working(1)

# %% [markdown]
# Add repairers, and watch the ceiling and the bend move.

# %%
@interact(repairers=(1, 3))
def ceiling(repairers=2):
    draw_working(repairers)


# %% [markdown]
# ## Exercises
# 1. Apply Little's law to three other places: "running", "waiting" and "under repair". From `mean_failed` alone, work
#    out the rate of failures, the utilisation and the mean wait. Check them against the solver.
# 2. The workshop has 12 machines. A failed machine loses 50 an hour, and a repairer costs 30 an hour. How many
#    repairers should it have? How busy are they then?
# 3. Is it better to have two workshops, each with 5 machines and a repairer, or one with 10 machines and two
#    repairers?
