# %% [markdown]
# # Solutions to lesson 8: phase-type laws

# %%
from itertools import count

import analytic
import simrel
from simrel import Crew, Erlang, Exponential, Fixed, Group, Hyperexponential, System, Weibull


def triple(life, repair):
    units = Group(count=3, life=life, repair=repair, crew="team")
    return System(up="units >= 1", groups={"units": units}, crews={"team": Crew()})


def unavailability(repair):
    return analytic.solve(triple(Exponential(mean=10), repair), measures=["unavailability"]).value("unavailability")


# %% [markdown]
# ## Exercise 1
# It takes 27 stages. The variance of an Erlang time of k stages and mean 1 is 1/k, and the error falls about as
# slowly as that: twice the stages give half the error. Phases are a costly way to imitate a fixed time.

# %%
fixed = unavailability(Fixed(value=1))


def error(stages):
    return unavailability(Erlang(stages=stages, mean=1)) / fixed - 1


needed = next(stages for stages in count(1) if error(stages) < 0.1)
print(f"{needed} stages are {error(needed):.1%} off, and {2 * needed} stages are {error(2 * needed):.1%} off")
assert needed == 27 and round(error(needed) / error(2 * needed), 1) == 2

# %% [markdown]
# ## Exercise 2
# It can be either. An exponential time of mean 1 has the variance 1. The Erlang laws have 1/4 and 1/12, and for them
# the exponential answer is too gloomy. The hyperexponential law has the second moment
# 0.9 × 2 × 0.5² + 0.1 × 2 × 5.5² = 6.5, and so the variance 5.5. For it the exponential answer is over six times too
# hopeful.
#
# Among these laws, the unavailability grows with the variance. The system fails when two more units fail during one
# repair, and long repairs account for most of that chance.

# %%
by_variance = {
    1 / 12: unavailability(Erlang(stages=12, mean=1)),
    1 / 4: unavailability(Erlang(stages=4, mean=1)),
    1: unavailability(Exponential(mean=1)),
    5.5: unavailability(Hyperexponential(probabilities=[0.9, 0.1], rates=[2, 2 / 11])),
}
for variance, value in by_variance.items():
    print(f"variance {variance:.2f}: {value:.6f}")
assert list(by_variance.values()) == sorted(by_variance.values())
assert by_variance[5.5] > 6 * by_variance[1]

# %% [markdown]
# ## Exercise 3
# The solver refuses. Three Weibull lives run at once, so a state would have to hold three ages. Simulation does not
# mind that. It shows that the twin's unavailability is more than twice the true one. The twin is easy to solve, and
# that is why it is often used, but it is a different system.

# %%
model = triple(Weibull(shape=3, mean=10), Erlang(stages=4, mean=1))
try:
    analytic.solve(model, measures=["unavailability"])
except analytic.NoExactSolution as refusal:
    print(refusal)
else:
    raise AssertionError("three Weibull lives with one repairer should have no exact solution")

result = simrel.simulate(model, measures=["unavailability"], replications=40, horizon=3000, confidence=0.9999, seed=1)
twin = unavailability(Exponential(mean=1))
print(f"The twin gives {twin:.4f}.")
assert twin > 2 * result.interval("unavailability")[1]
result
