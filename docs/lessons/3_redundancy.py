# %% [markdown]
# # 3. Redundancy, the N-policy and vacations
#
# A hall needs 3 fans. Spare fans let it ride out failures. They also let the repairer do other work, and come only
# when several fans wait. How much of the spares' benefit does that use up?

# %%
import analytic
import simrel
import validation
from simrel import Crew, Exponential, Group, System, plots

hall = System(
    time_unit="days",
    parameters={"installed": 6, "N": 1, "away": 2},
    up="fans >= 3",
    groups={"fans": Group(count="installed", life=Exponential(mean=30), repair=Exponential(mean=1), crew="repairer")},
    crews={"repairer": Crew(start_at="N", vacation=Exponential(mean="away"))},
)

# %% [markdown]
# ## The rules at work
# With N = 2, the repairer comes back from a *vacation* (any other work), and leaves again unless two fans wait.
# Once started, the repairer stays until none is left.

# %%
plots.timeline(simrel.trace(hall.with_parameters(N=2), until=50, seed=3));

# %% [markdown]
# The chain must now know two things: how many fans have failed, and where the repairer is.

# %%
analytic.Chain(hall.with_parameters(N=2)).plot();

# %% [markdown]
# ## Spares against call-outs
# Each spare fan divides the unavailability by about the same factor. Each step of N takes much of a spare away.

# %%
study = validation.sweep(hall, {"installed": range(5, 10), "N": [1, 2, 3]}, measures=["unavailability"])
study.plot().set_yscale("log")

# %% [markdown]
# What N buys is fewer, longer visits. Visits a day are the share of the time at work, over the length of a visit.

# %%
for start_at in (1, 2, 3):
    result = analytic.solve(hall.with_parameters(N=start_at))
    visits = result.value("utilisation:repairer") / result.value("busy_period:repairer")
    print(f"N = {start_at}: {365 * visits:.0f} visits and {365 * result.value('unavailability'):.1f} days down a year")

# %% [markdown]
# The SimPy processes and the chain share no rules, so their agreement checks both.

# %%
validation.compare(hall.with_parameters(N=3), measures=["availability", "rocof"], precision=0.05, seed=1)

# %% [markdown]
# ## Exercises
# 1. Set N = 5. Explain the error.
# 2. Try `vacation_policy="single"`. When does it matter more: with long vacations, or with short ones?
# 3. A visit costs 200, and a day down 1,000. Which N is best for 6 fans? For 9?
