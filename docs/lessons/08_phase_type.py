# %% [markdown]
# # 8. Phase-type laws, and when the exponential law is wrong
#
# A Markov chain needs exponential times, but real repairs are seldom exponential. The way out is to build a time from
# several exponential steps, called *phases*, and to make the present phase part of the state. Such a time has a
# *phase-type* law, and with enough phases it can come as close as we like to any law.
#
# - An *Erlang* time passes through several equal phases, or *stages*, in a row. It is more regular than an
#   exponential one.
# - A *hyperexponential* time takes one of several phases, by chance. It is less regular.
#
# The picture shows the *survival function* of four laws, which is the probability that the time is longer than t. All
# four have the mean 1.

# %%
import numpy as np
from ipywidgets import interact

import analytic
import simrel
from simrel import Crew, Erlang, Exponential, Fixed, Group, Hyperexponential, System, plots

laws = {
    "hyperexponential": Hyperexponential(probabilities=[0.9, 0.1], rates=[2, 2 / 11]),
    "exponential": Exponential(mean=1),
    "Erlang, 4 stages": Erlang(stages=4, mean=1),
    "Erlang, 12 stages": Erlang(stages=12, mean=1),
}


def survival(law):
    """The survival function of a life is the reliability of one unit that has this life."""
    unit = System(up="unit >= 1", groups={"unit": Group(life=law)})
    return analytic.solve(unit, times=np.linspace(0, 3, 61), measures=["reliability"])


plots.curves({name: survival(law) for name, law in laws.items()}).set_ylabel("survival function");

# %% [markdown]
# Add stages, and the Erlang law comes ever nearer to a fixed time of 1, whose survival function is a step.

# %%
@interact(stages=(1, 60))
def sharpening(stages=4):
    survival(Erlang(stages=stages, mean=1)).plot().set_ylabel("survival function")


# %% [markdown]
# ## When only the mean matters
# Take three units, of which one must work. If each has a repairer of its own, no unit ever waits. The long-run
# unavailability then depends only on the mean of the repair, and not on the rest of its law.

# %%
def triple(repair, repairers):
    units = Group(count=3, life=Exponential(mean=10), repair=repair, crew="team")
    return System(up="units >= 1", groups={"units": units}, crews={"team": Crew(size=repairers)})


for name, law in laws.items():
    print(f"{name:18} {analytic.solve(triple(law, repairers=3)).value('unavailability'):.6f}")

# %% [markdown]
# ## When the whole law matters
# With one repairer, failures pile up behind a long repair, so the chance of a long repair decides. The same mean now
# gives answers that are nearly thirty times apart. The price of phases is a greater number of states. A fixed repair
# would need endlessly many, so the solver takes another method for it, which looks at the system whenever a repair
# begins.

# %%
for name, law in {**laws, "fixed": Fixed(value=1)}.items():
    result = analytic.solve(triple(law, repairers=1))
    print(f"{name:18} {result.value('unavailability'):.6f}   by {result.method}")

# %% [markdown]
# ## A chain from a research paper
# He, Wu and Zhang (Operations Research Perspectives 5, 2018) study a 5-out-of-12 system with vacations and an
# N-policy, as in lesson 7, with N = 4. Both the repair and the vacation have three phases. simrel has their model
# built in.
#
# The number of failed units is called the *level* of a state. It runs from 0 to 8, where the system is down. At each
# of those 9 levels the repairer may be in one of 3 phases of a vacation, and at 8 of them in one of 3 phases of a
# repair. That makes 27 + 24 = 51 states. In the picture each level is a column. A failure leads one column to the
# right, the end of a repair leads one to the left, and all other arrows stay within a column. You can see the
# N-policy too: the arrows that start the repairer's work begin at level 4.

# %%
analytic.Chain(simrel.load("he2018")).plot();

# %% [markdown]
# ## Exercises
# 1. With one repairer, how many Erlang stages does it take to come within 10% of the fixed repair's unavailability?
# 2. Someone who knows only the mean repair time assumes an exponential law. For the system with one repairer, is the
#    answer too hopeful or too gloomy? Work out the variance of each law in `laws`, and find the pattern.
# 3. The *exponential twin* of a model has an exponential law of the same mean in place of each of its laws. Give the
#    three units with one repairer Weibull lives of shape 3 and mean 10, and Erlang repairs of 4 stages. Can the
#    solver take that model? Simulate it, and see how far off its twin is.
