# %% [markdown]
# # 5. Markov chains, by hand and by the solver
#
# If all times are exponential, we can do without simulation. Since an exponential time has no memory, the future
# depends only on the present *state*, such as the number of failed units, and not on how long it has lasted. A
# process with that property is a *Markov chain*.
#
# A station has two pumps and needs one. Each pump fails at the rate λ = 0.1 a day. One repairer mends them, one at a
# time, at the rate μ = 0.5 a day. The states are 0, 1 and 2 failed pumps, and the station is down in state 2.
#
# ## By hand
# The *generator* Q is the matrix whose entry in row i and column j is the rate of going from state i to state j.
# Rates add up, so two running pumps give a failure at the rate 2λ. Each diagonal entry makes its row sum to 0.

# %%
import matplotlib.pyplot as plt
import numpy as np
from ipywidgets import interact
from scipy.linalg import expm

import analytic
import validation
from simrel import Crew, Exponential, Group, System


def generator(lam, mu):
    return np.array([
        [-2 * lam, 2 * lam, 0],
        [mu, -mu - lam, lam],
        [0, mu, -mu],
    ])


Q = generator(0.1, 0.5)

# %% [markdown]
# Let the row p(t) hold the probabilities of the states at time t. Probability flows between the states at these
# rates, so p′(t) = p(t) Q. The solution is p(t) = p(0) exp(Q t), where exp is the matrix exponential. We start in
# state 0.

# %%
def draw_probabilities(Q):
    times = np.linspace(0, 20, 81)
    ax = plt.subplots(layout="constrained")[1]
    ax.set_prop_cycle(color=["tab:blue", "tab:orange", "black"], linestyle=["-", "--", ":"])
    ax.plot(times, [expm(Q * t)[0] for t in times], label=["0 failed", "1 failed", "2 failed"])
    ax.set(xlabel="time (days)", ylabel="probability", ylim=(0, 1))
    ax.figure.legend(loc="outside upper center", ncols=3)


draw_probabilities(Q)

# %% [markdown]
# Move the repair rate. A quicker repair empties state 2, and also makes the curves settle sooner.

# %%
@interact(mu=(0.1, 2.0, 0.1))
def settling(mu=1.5):
    draw_probabilities(generator(0.1, mu))


# %% [markdown]
# In the long run the probabilities π no longer change, so π Q = 0. These *balance equations* say that as much flows
# into each state as out of it. One of them follows from the others, so we replace it by "the probabilities add up to
# 1". The ROCOF is the flow from the up states into the down state, π₁ λ.
#
# For the MTTF, let mᵢ be the mean time from the up state i until the station is down. It is the mean stay in i, plus
# the mean time from wherever the chain goes next. In matrix form that is −U m = 1, where U is the part of Q for the
# up states.

# %%
pi = np.linalg.solve(np.vstack([Q.T[:-1], np.ones(3)]), [0, 0, 1])
m = np.linalg.solve(-Q[:2, :2], np.ones(2))
print(f"availability {pi[0] + pi[1]:.7f}, ROCOF {pi[1] * 0.1:.8f}, MTTF {m[0]:.1f}")

# %% [markdown]
# ## By the solver
# Writing Q by hand soon becomes tedious, and mistakes creep in. The package `analytic` finds the states and the rates
# from the same description that we simulate. A *crew* is a set of repairers that units share.

# %%
pumps = Group(count=2, life=Exponential(rate=0.1), repair=Exponential(rate=0.5), crew="repairer")
station = System(time_unit="days", up="pumps >= 1", groups={"pumps": pumps}, crews={"repairer": Crew(size=1)})
chain = analytic.Chain(station)
chain.plot()
chain.generator.toarray()

# %% [markdown]
# That is our Q. `solve` takes the same measures as `simulate`, and gives our three numbers. They are *exact*: they
# have no random error, and so need no interval.

# %%
analytic.solve(station, measures=["availability", "rocof", "mttf"])

# %% [markdown]
# ## Each way checks the other
# `compare` both solves and simulates. Its *verdict* on a row is "disagree" if the exact value is too far from the
# estimate for chance to explain, and "inconclusive" if the simulation is too rough to tell. Otherwise it is "agree".
# It judges by wider intervals than it shows, for the reason that you found in exercise 3 of lesson 3.

# %%
validation.compare(station, measures=["availability", "rocof", "mttf"], precision=0.05, seed=1)

# %% [markdown]
# ## Exercises
# 1. Write Q for the single pump of lesson 2. Show that A(t) = A + (1 − A) exp(−(λ + μ) t), where A = μ / (λ + μ).
#    Check that with `analytic.solve(..., times=[1, 2, 5])`.
# 2. Give the station a second repairer. Which entries of Q change? What happens to the availability, and to the MTTF?
# 3. Make every repair last exactly 2 days, and ask for the `Chain`. Why is there none?
