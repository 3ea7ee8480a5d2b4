# %% [markdown]
# # Solutions to lesson 12: choosing a policy, and checking a published table

# %%
from math import exp, isclose

import pandas as pd

import analytic
import simrel
import validation
from simrel import Fixed, Group, Preventive, System, Weibull


def machine(shape):
    bearing = Group(
        life=Weibull(shape=shape, scale=1000),
        repair=Fixed(value=0),
        repair_cost=5,
        preventive=Preventive(age="age", duration=Fixed(value=0), cost=1),
    )
    return System(time_unit="hours", parameters={"age": 500}, up="bearing >= 1", groups={"bearing": bearing})


# %% [markdown]
# ## Exercise 1
# It is best never to renew a working bearing. With the shape 1 the life is exponential, so a new bearing is no better
# than an old one. Failures cost 5/1000 an hour whatever we do, and planned renewals only add to that.
#
# To get the cost, note that a cycle reaches the age T with the probability s = exp(−T/1000), and lasts 1000 (1 − s)
# hours on average. So the cost for each hour is 5/1000 + s / (1000 (1 − s)), which falls for ever. `optimise` returns
# the end of its span. When it does that, always ask whether the true best lies beyond.

# %%
for age in (100, 500, 2000):
    s = exp(-age / 1000)
    cost = -analytic.solve(machine(1).with_parameters(age=age)).value("profit_rate")
    assert isclose(cost, 5 / 1000 + s / (1000 * (1 - s)), rel_tol=1e-6)
best = validation.optimise(machine(1), "profit_rate", {"age": (100, 2000)})
assert round(best.parameters["age"]) == 2000
best.parameters

# %% [markdown]
# ## Exercise 2
# The machine stops once in each cycle, so the mean cycle must last at least 700 hours. The cheapest age, 493 hours,
# is too early for that. Beyond it the cost only rises, so we take the first age that is allowed, which is about 821
# hours. That is more than 700, because failures cut some cycles short. The wish raises the cost by about 17%.

# %%
free = validation.optimise(machine(2.5), "profit_rate", {"age": (100, 2000)})
bound = validation.optimise(machine(2.5), "profit_rate", {"age": (100, 2000)}, subject_to="rocof <= 1/700")
rise = bound.value("profit_rate") / free.value("profit_rate") - 1
print(f"Renew at {bound.parameters['age']:.0f} hours, which costs {rise:.0%} more.")
assert isclose(analytic.solve(machine(2.5).with_parameters(**bound.parameters)).value("rocof"), 1 / 700, rel_tol=1e-3)
assert (round(free.parameters["age"]), round(bound.parameters["age"]), round(rise, 2)) == (493, 821, 0.17)

# %% [markdown]
# ## Exercise 3
# We name a variant for each other likely N. Neither number agrees with the system as it is described, and both follow
# N = 2.
#
# We can say that the report's numbers are not reproduced, and that they are those of N = 2 to all their digits. Since
# our solver and our simulation agree, the difference is unlikely to be our own mistake. We cannot say that the author
# did use N = 2, for another change might give the same two short numbers. The more variants we try, the likelier a
# match by luck becomes. So say which variants you tried, and never count a match with a variant as a confirmation of
# the report.

# %%
paper = simrel.load("he2018", w=0.5)
table = pd.DataFrame({"measure": "availability", "time": [1.5, 6], "printed": ["0.9982", "0.8876"]})
variants = {f"N = {N}": paper.with_parameters(N=N) for N in (1, 2, 3, 5)}
found = validation.validate(paper, printed=table, variants=variants, seed=1)
assert (found.verdict, found.reproduced) == ("agree", "not reproduced")
assert list(found.table["status"]) == ["differs", "differs"] and list(found.table["follows"]) == ["N = 2", "N = 2"]
found
