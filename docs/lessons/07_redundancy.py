# %% [markdown]
# # 7. Redundancy, vacations and the N-policy
#
# A hall needs 3 fans, and has 6, which all run. Having more units than are needed is *redundancy*, and a system that
# needs k of its n units is a *k-out-of-n system*. The spare fans let the hall ride out failures. They also let the
# repairer do other work, in two ways.
#
# - With no fan to mend, the repairer leaves on a *vacation*, which is the queueing theorist's word for any other
#   task.
# - Under an *N-policy*, the repairer starts only when N fans wait, and then stays until none is left. A repairer who
#   comes back from a vacation and finds fewer than N leaves on another.
#
# How much of the spares' benefit does that use up?

# %%
from ipywidgets import interact

import analytic
import simrel
import validation
from simrel import Crew, Exponential, Group, System, plots

hall = System(
    time_unit="days",
    parameters={"installed": 6, "N": 2, "away": 2},
    up="fans >= 3",
    groups={"fans": Group(count="installed", life=Exponential(mean=30), repair=Exponential(mean=1), crew="team")},
    crews={"team": Crew(start_at="N", vacation=Exponential(mean="away"))},
)

# %% [markdown]
# ## The rules at work
# With N = 2, the first fan to fail waits for a second, and then both wait for the end of a vacation.

# %%
plots.timeline(simrel.trace(hall, until=50, seed=3));

# %% [markdown]
# A state of the chain must now say two things: how many fans have failed, and where the repairer is. No state has
# more than four failed fans, because simrel takes it that nothing runs, and so nothing fails, while the system is
# down. This is called *suspension*, and `suspend_when_down=False` turns it off.

# %%
analytic.Chain(hall).plot();

# %% [markdown]
# ## Spares against visits
# On a logarithmic scale the unavailability falls almost in a straight line, since each further fan divides it by
# about 3 or 4. Each step of N gives part of that back: seven fans with N = 3 do worse than six with N = 1.

# %%
def draw_spares(away):
    grid = {"installed": range(5, 10), "N": [1, 2, 3]}
    study = validation.sweep(hall.with_parameters(away=away), grid, measures=["unavailability"])
    study.plot().set(yscale="log", ylim=(1e-6, 1), title=f"vacations of {away:g} days on average")


draw_spares(2)

# %% [markdown]
# Move the length of the vacations. When they are short, N matters greatly. When they are long, the repairer comes
# late whatever N is, and the lines draw together.

# %%
@interact(away=(0.5, 10.0, 0.5))
def vacations(away=0.5):
    draw_spares(away)


# %% [markdown]
# What a greater N buys is fewer and longer visits. A *busy period* lasts from the repairer's start until no fan is
# left to mend. By Little's law, the visits a day are the utilisation divided by the mean busy period.

# %%
for start_at in (1, 2, 3):
    result = analytic.solve(hall.with_parameters(N=start_at))
    visits = result.value("utilisation:team") / result.value("busy_period:team")
    print(f"N = {start_at}: {365 * visits:.0f} visits and {365 * result.value('unavailability'):.1f} days down a year")

# %% [markdown]
# ## Exercises
# 1. Set N = 5, and explain the error.
# 2. With `vacation_policy="single"`, a repairer who comes back to too few fans stays, and starts as soon as N wait.
#    By what factor does that cut the unavailability, with vacations of 0.1, 2 and 50 days? Explain the pattern.
# 3. A visit costs 200, and a day down costs 1,000. Which N is best for 6 fans, and which for 9?
