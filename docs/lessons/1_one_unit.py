# %% [markdown]
# # 1. One repairable unit
#
# A pump runs, fails, is repaired, and runs again. We watch it do so, count what we see, and then get the same numbers
# from a Markov chain of two states.

# %%
import analytic
import simrel
from simrel import Exponential, Group, System, plots

pump = System(
    time_unit="days",
    parameters={"life": 10, "repair": 2},
    up="pump",
    groups={"pump": Group(life=Exponential(mean="life"), repair=Exponential(mean="repair"))},
)
pump

# %% [markdown]
# ## One history
# A *trace* lists the events of one run. Another seed gives another history.

# %%
trace = simrel.trace(pump, until=100, seed=1)
plots.timeline(trace)
trace.head(10)

# %% [markdown]
# The *availability* is the share of the time that the system is up. The *ROCOF*, or rate of occurrence of failures,
# is how often it goes down. Count both in a long history:

# %%
until = 20_000
changes = simrel.trace(pump, until, seed=1).query("actor == 'system'")
spells = changes["time"].shift(-1, fill_value=until) - changes["time"]
print("availability:", spells[changes["up"]].sum() / until)
print("ROCOF:       ", (~changes["up"]).sum() / until)

# %% [markdown]
# ## The chain
# An exponential time has no memory: an old pump is as good as a new one. So the future depends only on whether the
# pump is up or down now. It fails at rate λ = 1/10 and is repaired at rate μ = 1/2.

# %%
chain = analytic.Chain(pump)
chain.plot()
chain.generator.toarray()

# %% [markdown]
# In the long run, as many failures as repairs happen: A λ = (1 − A) μ. So A = μ / (λ + μ) = 5/6, and the ROCOF is
# A λ = 1/12. A pump that starts new takes a few days to settle there.

# %%
exact = analytic.solve(pump, times=[t / 2 for t in range(21)], measures=["availability", "rocof"])
exact.plot("availability")
exact.value("availability"), exact.value("rocof")

# %% [markdown]
# ## Exercises
# 1. Which helps the availability more: twice the life, or half the repair time? And the ROCOF? Guess, then try
#    `pump.with_parameters(life=20)`.
# 2. Show that A(t) = A + (1 − A) exp(−(λ + μ) t), and check it against the curve.
# 3. Make the repair `simrel.Fixed(value=2)`. Does the long-run availability change? Why is there now no chain?
