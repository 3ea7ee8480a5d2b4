# %% [markdown]
# # Solutions to lesson 9: fitting laws to data
#
# The fans' hours are from W. Nelson, *Applied Life Data Analysis* (1982).

# %%
import numpy as np

import analytic
import simrel
from simrel import Group, System

failed = np.array([450, 1150, 1150, 1600, 2070, 2070, 2080, 3100, 3450, 4600, 6100, 8750])
fans_running_at = {
    460: 1, 1560: 1, 1660: 1, 1850: 5, 2030: 3, 2200: 1, 3000: 4, 3200: 1, 3750: 2, 4150: 4, 4300: 4, 4850: 4, 5000: 3,
    6100: 3, 6300: 1, 6450: 2, 6700: 1, 7450: 1, 7800: 2, 8100: 2, 8200: 1, 8500: 3, 8750: 2, 9400: 1, 9900: 1,
    10100: 3, 11500: 1,
}
running = np.repeat(list(fans_running_at), list(fans_running_at.values()))
hours = np.concatenate([failed, running])
status = ["failed"] * len(failed) + ["running"] * len(running)


def reliability(life, time):
    fan = System(up="fan >= 1", groups={"fan": Group(life=life)})
    return analytic.solve(fan, times=[time], measures=["reliability"]).value("reliability", time)


# %% [markdown]
# ## Exercise 1
# The law from the failed fans alone says that under 5% will outlive 8,000 hours. But 15 of the 70 fans have already
# done so, and most of the others have not yet had the chance. The Kaplan–Meier estimate, which allows for that, is
# 79.5%. The fans that have failed so far are the short-lived ones, so leaving out the others makes any product look
# far worse than it is.

# %%
careless = reliability(simrel.fit(failed, law="weibull").law, 8000)
ages, failures = np.unique(failed[failed <= 8000], return_counts=True)
kaplan_meier = np.prod(1 - failures / [np.sum(hours >= age) for age in ages])
print(f"from the failed fans alone {careless:.1%}; Kaplan–Meier {kaplan_meier:.1%}")
assert careless < 0.05 and np.sum(hours > 8000) == 15 and round(kaplan_meier, 3) == 0.795

# %% [markdown]
# ## Exercise 2
# At 5,000 hours, which is within the data, the two laws differ by less than 0.01. At 100,000 hours, the lognormal law
# leaves over six times as many fans running as the exponential one. No fan has run for more than 11,500 hours, so
# that answer comes from the kind of law that we chose, and the data cannot settle it.

# %%
laws = [simrel.fit(hours, status=status, law=kind).law for kind in ("exponential", "lognormal")]
near, far = ([reliability(law, time) for law in laws] for time in (5000, 100_000))
print("at 5,000 hours:", np.round(near, 3), " at 100,000 hours:", np.round(far, 3))
assert abs(near[0] - near[1]) < 0.01 and far[1] > 6 * far[0]

# %% [markdown]
# ## Exercise 3
# As in lesson 3, the width falls as one over the square root of the amount of data. Sixteen times as many lives
# should make the interval about four times narrower. The width also grows with the estimated shape, which varies by
# luck, so we compare the widths as shares of their estimates. Twenty failures leave the shape uncertain by about a
# third either way.

# %%
rng, widths = np.random.default_rng(1), {}
for size in (20, 320):
    fit = simrel.fit(1000 * rng.weibull(2, size), law="weibull")
    low, high = fit.fits[0].intervals["shape"]
    widths[size] = (high - low) / fit.law.shape
    print(f"{size:3} lives: the shape is {fit.law.shape:.2f}, from {low:.2f} to {high:.2f}")
print(f"The interval is {widths[20] / widths[320]:.1f} times narrower.")
assert round(widths[20] / widths[320]) == 4 and round(2 / widths[20]) == 3
