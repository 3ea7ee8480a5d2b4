# %% [markdown]
# # 4. Phase-type laws, and when the exponential is wrong
#
# Real repairs are seldom exponential. A *phase-type* time is a walk through several exponential phases, so it can take
# nearly any shape and still fit in a Markov chain. These four laws all have mean 1.

# %%
import numpy as np

import analytic
from simrel import Crew, Erlang, Exponential, Fixed, Group, Hyperexponential, System, Weibull, plots

laws = {
    "exponential": Exponential(mean=1),
    "Erlang, 4 stages": Erlang(stages=4, mean=1),
    "Erlang, 40 stages": Erlang(stages=40, mean=1),
    "hyperexponential": Hyperexponential(probabilities=[0.9, 0.1], rates=[2, 2 / 11]),
}


def survival(law):
    """The reliability of one unit that is never repaired is its life's survival function."""
    unit = System(up="unit", groups={"unit": Group(life=law)})
    return analytic.solve(unit, times=np.linspace(0, 3, 61), measures=["reliability"])


plots.curves({name: survival(law) for name, law in laws.items()});

# %% [markdown]
# Phases in a row (Erlang) make a time more regular. A choice between phases (hyperexponential) makes it less so.
#
# ## When only the mean matters
# If each unit has its own repairer, the long-run availability depends on the means alone.

# %%
def triple(repair, repairers):
    units = Group(count=3, life=Exponential(mean=10), repair=repair, crew="team")
    return System(up="units >= 1", groups={"units": units}, crews={"team": Crew(size=repairers)})


for name, law in laws.items():
    print(f"{name:18} {analytic.solve(triple(law, repairers=3)).value('unavailability'):.6f}")

# %% [markdown]
# ## When the shape matters
# With one repairer, failures pile up behind a long repair, and the tail of the law decides. The price of phases is
# states. A fixed repair would need endlessly many, and so is solved another way.

# %%
for name, law in {**laws, "fixed": Fixed(value=1)}.items():
    result = analytic.solve(triple(law, repairers=1))
    print(f"{name:18} {result.value('unavailability'):.6f}   by {result.method}")

# %% [markdown]
# Early on, the shape of a *life* matters most. An exponential unit is as likely to fail on its first day as on any;
# one that wears out is not.

# %%
lives = {"exponential": Exponential(mean=1), "wears out (Weibull, shape 3)": Weibull(shape=3, mean=1)}
plots.curves({name: survival(law) for name, law in lives.items()});

# %% [markdown]
# ## Exercises
# 1. How many Erlang stages come within 5% of the fixed repair's unavailability?
# 2. Does the exponential assumption flatter the system with one repairer, or wrong it? On what does that depend?
# 3. Give the three units Weibull lives and lognormal repairs, and run `validation.compare`. What is the
#    *exponential twin* in its table?
