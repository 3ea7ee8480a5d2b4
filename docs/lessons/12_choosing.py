# %% [markdown]
# # 12. Choosing a policy, and checking a published table
#
# This last lesson puts the course to two uses: making a decision, and checking someone else's numbers.
#
# ## When should a bearing be renewed?
# A bearing wears out. Under *preventive maintenance* we renew it when it reaches a set age, at a cost of 1. If it
# fails before that, the renewal costs 5. If we renew too early we waste life, and if too late we pay for failures.
# The measure `profit_rate` is the revenue less the costs, for each hour. There is no revenue here, so it is negative,
# and the best age is at the top of the curve.

# %%
import numpy as np
import pandas as pd
from ipywidgets import interact

import analytic
import simrel
import validation
from simrel import Fixed, Group, Preventive, System, Weibull, plots

bearing = Group(
    life=Weibull(shape=2.5, scale=1000),
    repair=Fixed(value=0),
    repair_cost="failure_cost",
    preventive=Preventive(age="age", duration=Fixed(value=0), cost=1),
)
machine = System(
    time_unit="hours", parameters={"age": 500, "failure_cost": 5}, up="bearing >= 1", groups={"bearing": bearing}
)


def draw_profit(model):
    study = validation.sweep(model, {"age": range(150, 1501, 50)}, measures=["profit_rate"])
    study.plot().set_xlabel("age at renewal (hours)")


draw_profit(machine)
best = validation.optimise(machine, "profit_rate", {"age": (100, 2000)})
print(f"Renew at {best.parameters['age']:.0f} hours, for a cost of {-best.value('profit_rate'):.5f} an hour.")

# %% [markdown]
# `optimise` searched the span from 100 to 2,000 hours. Move the cost of a failure: the dearer it is, the sooner we
# should renew.

# %%
@interact(failure_cost=(2, 20))
def dearer(failure_cost=10):
    draw_profit(machine.with_parameters(failure_cost=failure_cost))


# %% [markdown]
# ## Is a published table right?
# In lesson 8 we met the system of He, Wu and Zhang (Operations Research Perspectives 5, 2018). Here is part of their
# Table 2, which gives its availability. The parameter w says how much less a unit is strained while many others share
# its load. We type the numbers as text, so that they keep their printed digits.
#
# `validate` works out each number again, and judges it to those digits. It gives two verdicts. One says whether our
# own methods, the solver and the simulation, agree with each other. The other says whether the printed numbers are
# *reproduced*.
#
# When a number differs, the authors may have solved a slightly different system. Such a guess is called a *variant*,
# and we try one here: a repairer who starts at the first failure. As in lesson 10, the first call may take a minute
# or two to compile.

# %%
table = pd.DataFrame({
    "w": [0, 0.5],
    "t=0.05": ["0.97660904", "0.99999869"],
    "t=1.5": ["0.34201890", "0.99804110"],
    "t=6": ["0.48163202", "0.83077065"],
})
paper = simrel.load("he2018")
variants = {"no N-policy": paper.with_parameters(N=1)}
validation.validate(paper, printed=table, measure="availability", variants=variants, seed=1)

# %% [markdown]
# Our methods agree with each other, and four of the numbers match ours to within 0.0000001, so we have understood the
# system. The first column differs, and our variant does not explain it. Is it plausible? For the system to be down at
# t = 0.05, eight of its twelve units would have to fail in about a twentieth of a mean life. Let us see where on the
# curve for w = 0 the printed number lies.

# %%
curve = analytic.solve(paper.with_parameters(w=0), times=np.linspace(0, 0.7, 36), measures=["availability"])
ax = plots.curves({"w = 0": curve})
ax.plot(0.05, 0.97660904, "X", color="black")
ax.axhline(0.97660904, color="black", linestyle=":");

# %% [markdown]
# The curve reaches the printed number at t = 0.5. So the column's heading seems to have gained a zero. One change
# that explains several numbers, to all their digits, is convincing.

# %%
mended = table.rename(columns={"t=0.05": "t=0.5"})
validation.validate(paper, printed=mended, measure="availability", seed=1).reproduced

# %% [markdown]
# ## Exercises
# 1. Give the bearing's life the shape 1. What is the best age now, and why?
# 2. Every renewal, planned or not, stops the machine, and so counts in its ROCOF. Find the cheapest age at which it
#    stops at most once in 700 hours (`subject_to="rocof <= 1/700"`). What does that wish cost?
# 3. A report says that the paper's system with w = 0.5 has the availability 0.9982 at t = 1.5, and 0.8876 at t = 6.
#    You suspect that its author used another N. Find out which. What can you then say about the report, and what can
#    you not?
