# %% [markdown]
# # 6. Choosing a maintenance policy, and checking a published table
#
# A bearing wears out. A planned renewal costs 1, and one after a failure costs 5. Renew too early and you waste life;
# too late and you pay for failures.

# %%
import analytic
import simrel
import validation
from simrel import Fixed, Group, Preventive, System, Weibull

bearing = Group(
    life=Weibull(shape=2.5, scale=1000),
    repair=Fixed(value=0),
    repair_cost=5,
    preventive=Preventive(age="age", duration=Fixed(value=0), cost=1),
)
machine = System(time_unit="hours", parameters={"age": 500}, up="bearing", groups={"bearing": bearing})
validation.sweep(machine, {"age": range(150, 1501, 50)}, measures=["profit_rate"]).plot();

# %% [markdown]
# There is no revenue, so the profit rate is minus the cost rate. One unit has an exact solution, and so an exact best.

# %%
best = validation.optimise(machine, "profit_rate", {"age": (100, 2000)})
best.parameters, best.value("profit_rate")

# %% [markdown]
# ## How sure is a simulated choice?
# The top of the curve is flat, so noise easily hides a difference there. *Common random numbers* give each design the
# same bearings. Compare the widths of the two intervals for one difference.

# %%
designs = {f"renew at {age}": machine.with_parameters(age=age) for age in (500, 560)}
for common in (False, True):
    result = simrel.contrast(designs, times=[10_000], measures=["profit"], replications=1500, common=common, seed=1)
    print(result.table.iloc[1][["difference_low", "difference_high"]].to_dict(), "common" if common else "independent")

# %% [markdown]
# The best of several noisy estimates is flattered by its luck. So the optimiser estimates its winner again on fresh
# random numbers, and names the candidates that it cannot tell apart.

# %%
ages = [300, 400, 480, 500, 520, 700, 1000]
validation.optimise(machine, "profit_rate", {"age": ages}, simulate=True, max_events=6e4, seed=1)

# %% [markdown]
# ## Checking a published table
# Table 2 of He, Wu and Zhang (2018) gives an availability of 0.97660904 for w = 0 at t = 0.05. That is a suspicious
# number: eight of twelve units would have to fail in a twentieth of a time unit. Recompute it.

# %%
paper = simrel.load("he2018", w=0)
analytic.solve(paper, times=[0.05, 0.5], measures=["availability"], long_run=False)

# %% [markdown]
# The value belongs to t = 0.5: the column's heading is misprinted. Before blaming a paper, ask a second method that
# shares nothing with the first.

# %%
validation.compare(paper, times=[0.5], measures=["availability"], long_run=False, replications=5000, seed=1)

# %% [markdown]
# ## Exercises
# 1. Give the bearing the shape 1. What is the best age now, and why?
# 2. Find the cheapest age at which the machine stops at most once in 700 hours (`subject_to="rocof <= 1/700"`).
# 3. Run `validation.validate(["tiwari"]).table`. Which figures differ from ours? What would convince you that the
#    fault is the paper's, and not ours?
