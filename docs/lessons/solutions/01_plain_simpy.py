# %% [markdown]
# # Solutions to lesson 1: a first model in plain SimPy

# %%
import numpy as np
import simpy


def share_up(log, days):
    times, works = np.transpose(log)
    return np.diff(times, append=days) @ works / days


# %% [markdown]
# ## Exercise 1
# The pump runs from day 0 to 10, from 12 to 22 and from 24 to 34, and on day 35 it is under repair. It has worked for
# 30 of the 35 days, which is 0.857. That is more than 10/12, because the last repair is cut short. A model with fixed
# times is a good first test of any simulation, since you can follow it on paper.

# %%
def regular_pump(env, log):
    while True:
        log.append((env.now, True))
        yield env.timeout(10)
        log.append((env.now, False))
        yield env.timeout(2)


env, log = simpy.Environment(), []
env.process(regular_pump(env, log))
env.run(until=35)
assert share_up(log, 35) == 30 / 35
log

# %% [markdown]
# ## Exercise 2
# The timeout is still made, but without `yield` the process does not wait for it. The pump starts again at the
# instant of its failure, so every repair takes no time and the availability is 1. A simulation can be wrong without
# any error message, which is why this course keeps checking results against answers found in another way.

# %%
def hasty_pump(env, rng, log):
    while True:
        log.append((env.now, True))
        yield env.timeout(rng.exponential(10))
        log.append((env.now, False))
        env.timeout(rng.exponential(2))


env, log = simpy.Environment(), []
env.process(hasty_pump(env, np.random.default_rng(1), log))
env.run(until=1000)
failures = sum(not works for _, works in log)
print(f"{failures} failures, and an availability of {share_up(log, 1000):.3f}")
assert failures > 0 and np.isclose(share_up(log, 1000), 1)

# %% [markdown]
# ## Exercise 3
# With four repairers no pump ever waits, so each is the single pump of the lesson, and its availability is
# 10/12 = 0.833. With two repairers a pump waits only when three or more are down at once. That is seldom, so the
# second repairer brings nearly all the gain. Lesson 6 shows how to work out such numbers without simulation.
#
# To tell a real difference from luck, we make 20 runs of each case, and allow four standard errors of their mean.

# %%
def sharing_pump(env, rng, log, repairers):
    while True:
        log.append((env.now, True))
        yield env.timeout(rng.exponential(10))
        log.append((env.now, False))
        with repairers.request() as turn:
            yield turn
            yield env.timeout(rng.exponential(2))


def availability(capacity, seed):
    env, rng, logs = simpy.Environment(), np.random.default_rng(seed), [[] for _ in range(4)]
    repairers = simpy.Resource(env, capacity)
    for log in logs:
        env.process(sharing_pump(env, rng, log, repairers))
    env.run(until=3000)
    return np.mean([share_up(log, 3000) for log in logs])


means, margins = {}, {}
for capacity in (1, 2, 4):
    runs = [availability(capacity, seed) for seed in range(20)]
    means[capacity], margins[capacity] = np.mean(runs), 4 * np.std(runs, ddof=1) / np.sqrt(20)
    print(f"{capacity} repairers: {means[capacity]:.3f} ± {margins[capacity]:.3f}")
assert abs(means[4] - 10 / 12) < margins[4]
assert means[1] + margins[1] < 10 / 12
assert means[2] - margins[2] - means[1] > 0.75 * (10 / 12 - means[1])
