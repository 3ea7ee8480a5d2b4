# %% [markdown]
# # Solutions to lesson 5: Markov chains

# %%
import numpy as np

import analytic
from simrel import Crew, Exponential, Fixed, Group, System

lam, mu = 0.1, 0.5


def station(count, repairers, repair):
    pumps = Group(count=count, life=Exponential(rate=lam), repair=repair, crew="team")
    return System(time_unit="days", up="pumps >= 1", groups={"pumps": pumps}, crews={"team": Crew(size=repairers)})


# %% [markdown]
# ## Exercise 1
# The states are up and down, and the rows of Q are (−λ, λ) and (μ, −μ). With p(t) = (A(t), 1 − A(t)), the first
# column of p′ = p Q reads A′(t) = −λ A(t) + μ (1 − A(t)) = −(λ + μ) (A(t) − A). So the distance from A dies away at
# the rate λ + μ. It starts at 1 − A, which gives the formula.

# %%
pump, A = station(1, 1, Exponential(rate=mu)), mu / (lam + mu)
assert np.allclose(analytic.Chain(pump).generator.toarray(), [[-lam, lam], [mu, -mu]])
result = analytic.solve(pump, times=[1, 2, 5], measures=["availability"])
for t in (1, 2, 5):
    assert np.isclose(result.value("availability", t), A + (1 - A) * np.exp(-(lam + mu) * t))
result

# %% [markdown]
# ## Exercise 2
# The second repairer has work only when both pumps have failed, so only the last row changes, to (0, 2μ, −2μ). The
# pumps no longer affect each other, and each is down for 1/6 of the time. So the availability rises from 35/37 to
# 1 − 1/36.
#
# The MTTF stays at 40 days. It depends only on the rows of the up states, and the second repairer starts only when
# the station is already down. Such a repairer shortens outages, but prevents none.

# %%
one, two = (station(2, repairers, Exponential(rate=mu)) for repairers in (1, 2))
change = (analytic.Chain(two).generator - analytic.Chain(one).generator).toarray()
assert np.allclose(change, [[0, 0, 0], [0, 0, 0], [0, mu, -mu]])
for model, availability in ((one, 35 / 37), (two, 35 / 36)):
    result = analytic.solve(model)
    print(f"availability {result.value('availability'):.4f}, MTTF {result.value('mttf'):.1f}")
    assert np.isclose(result.value("availability"), availability) and np.isclose(result.value("mttf"), 40)

# %% [markdown]
# ## Exercise 3
# A fixed time has a memory. A repair that began 1.9 days ago is about to end, and one that has just begun is not. So
# "one pump has failed" no longer tells us all that matters for the future. The state would have to hold the age of
# the repair, which can take endlessly many values. Lesson 8 shows a way round this.

# %%
try:
    analytic.Chain(station(2, 1, Fixed(value=2)))
except analytic.NoExactSolution as error:
    print(error)
    assert "no Markov chain" in str(error)
else:
    raise AssertionError("a fixed repair should have no chain")
