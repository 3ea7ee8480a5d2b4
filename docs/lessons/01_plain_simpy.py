# %% [markdown]
# # 1. A first model in plain SimPy
#
# A pump runs, fails, is repaired, and runs again. What share of the time does it work? In this lesson we answer with
# a *simulation*: a program that draws random times, plays out one possible history, and counts what happened.
#
# Nothing changes between a failure and the end of its repair, so the program can jump from one *event* to the next.
# The library SimPy does the jumping. Its *environment* keeps the clock, `env.now`, and a list of the events to come.
#
# ## A process
# A *process* tells the story of one thing. It is a Python generator: a function that pauses at each `yield`. Here it
# yields a *timeout*, an event that comes after a given time, and SimPy wakes it when the clock gets there.
#
# The pump's *life* is the time for which it runs before it fails. We draw lives and repairs from the exponential
# distribution, with means of 10 and 2 days.

# %%
import matplotlib.pyplot as plt
import numpy as np
import simpy
from ipywidgets import interact


def pump(env, rng, log):
    while True:
        log.append((env.now, True))
        yield env.timeout(rng.exponential(10))  # it runs
        log.append((env.now, False))
        yield env.timeout(rng.exponential(2))  # it is repaired


def history(days, seed):
    """The times at which the pump starts or stops, and whether it works from each of them on."""
    env, log = simpy.Environment(), []
    env.process(pump(env, np.random.default_rng(seed), log))
    env.run(until=days)
    times, works = np.transpose(log)
    return times, works


# %% [markdown]
# The *seed* fixes the random numbers. The same seed always gives the same history, and another seed gives another.

# %%
axes = plt.subplots(3, sharex=True, layout="constrained")[1]
for seed, ax in enumerate(axes):
    times, works = history(100, seed)
    ax.stairs(works, np.append(times, 100), baseline=None)
    ax.set(yticks=[0, 1], yticklabels=["down", "up"], ylabel=f"seed {seed}")
ax.set_xlabel("time (days)");

# %% [markdown]
# ## Counting
# The share of the time that the pump works is its *availability*. Of an average cycle of 12 days it works for 10, so
# we expect 10/12 = 0.833. A short history can be far from that, and a long one comes close.

# %%
def share_up(times, works, days):
    return np.diff(times, append=days) @ works / days


for days in (100, 10_000):
    print(f"{days:6} days:", *(f"{share_up(*history(days, seed), days):.3f}" for seed in range(5)))

# %% [markdown]
# Move the seed. The share so far begins differently each time, and always settles near the dashed line.

# %%
@interact(seed=(0, 20))
def settling(seed=0):
    times, works = history(20_000, seed)
    ax = plt.subplots(layout="constrained")[1]
    ax.semilogx(times[1:], np.cumsum(np.diff(times) * works[:-1]) / times[1:])
    ax.axhline(10 / 12, color="black", linestyle="--")
    ax.set(xlabel="time (days)", ylabel="share of the time up so far", xlim=(10, 20_000), ylim=(0.4, 1.02))


# %% [markdown]
# ## Sharing a repairer
# Processes become interesting when they compete. A SimPy *resource* serves a limited number of processes at once, and
# the others wait their turn. Here four pumps share one repairer. The `with` block gives the repairer back at its end.

# %%
def sharing_pump(env, rng, log, repairers):
    while True:
        log.append((env.now, True))
        yield env.timeout(rng.exponential(10))
        log.append((env.now, False))
        with repairers.request() as turn:
            yield turn  # it waits for a repairer
            yield env.timeout(rng.exponential(2))


env, rng = simpy.Environment(), np.random.default_rng(1)
repairers = simpy.Resource(env, capacity=1)
logs = [[] for _ in range(4)]
for log in logs:
    env.process(sharing_pump(env, rng, log, repairers))
env.run(until=20_000)
print(*(f"{share_up(*np.transpose(log), 20_000):.3f}" for log in logs))

# %% [markdown]
# Each pump now works for only about three quarters of the time, because it must sometimes wait for the repairer.
#
# ## Exercises
# 1. Make every life exactly 10 days, and every repair exactly 2. Work out by hand the share of the first 35 days for
#    which the pump works, and then check it with the program.
# 2. Leave out the word `yield` before the repair's timeout in `pump`. Python reports no error. What happens, and why?
# 3. Give the four pumps two repairers, and then four. Which of the two answers could you have known beforehand?
