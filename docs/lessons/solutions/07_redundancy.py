# %% [markdown]
# # Solutions to lesson 7: redundancy, vacations and the N-policy

# %%
import analytic
import simrel
from simrel import Crew, Exponential, Group, System


def hall(installed=6, N=2, away=2, policy="multiple"):
    fans = Group(count=installed, life=Exponential(mean=30), repair=Exponential(mean=1), crew="team")
    repairer = Crew(start_at=N, vacation=Exponential(mean=away), vacation_policy=policy)
    return System(time_unit="days", up="fans >= 3", groups={"fans": fans}, crews={"team": repairer})


# %% [markdown]
# ## Exercise 1
# The hall goes down when the fourth of its six fans fails, and under suspension no more fail after that. A repairer
# who waits for five would wait for ever, and the hall would stay down. Nobody means such a model, so simrel refuses
# it. N = 4 is allowed: the repairer then starts only when the hall is down.

# %%
try:
    hall(N=5)
except simrel.ModelError as error:
    print(error)
    assert "can never be reached" in str(error)
else:
    raise AssertionError("N = 5 should be refused")
assert analytic.solve(hall(N=4)).value("availability") > 0

# %% [markdown]
# ## Exercise 2
# The single vacation cuts the unavailability to a fifth with vacations of 2 days, and by less than a tenth at either
# extreme.
#
# The two policies differ only when the repairer comes back to fewer than N failed fans. After a very short vacation
# that is usual, but leaving again does little harm, since the next return is soon. After a very long one, it hardly
# ever happens: enough fans have failed by then. In between, it is both common and harmful.

# %%
factors = {}
for away in (0.1, 2, 50):
    multiple, single = (analytic.solve(hall(away=away, policy=policy)) for policy in ("multiple", "single"))
    factors[away] = multiple.value("unavailability") / single.value("unavailability")
    print(f"vacations of {away} days: a factor of {factors[away]:.2f}")
assert round(factors[2]) == 5 and 1 < factors[0.1] < 1.1 and 1 < factors[50] < 1.1

# %% [markdown]
# ## Exercise 3
# The cost for each day is 200 times the visits, plus 1,000 times the unavailability. With 6 fans, N = 2 is best. With
# 9 fans it is N = 4, and the cost is under half as great. More spares make it safe to let the work pile up. Whether
# the three further fans pay depends on their price.

# %%
def yearly_cost(installed, N):
    result = analytic.solve(hall(installed, N))
    visits = result.value("utilisation:team") / result.value("busy_period:team")
    return 365 * (200 * visits + 1000 * result.value("unavailability"))


best = {}
for installed in (6, 9):
    costs = {N: round(yearly_cost(installed, N)) for N in range(1, installed - 1)}
    best[installed] = min(costs, key=costs.get)
    print(f"{installed} fans, by N:", costs)
assert best == {6: 2, 9: 4}
assert yearly_cost(9, best[9]) < yearly_cost(6, best[6]) / 2
