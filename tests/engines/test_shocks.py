import pytest

import analytic
from simrel import Crew, Exponential, Group, Shock, System
from tests.helpers import assert_holds, long_on_simpy, surely


def struck(order):
    """Only shocks fail these units. The system needs `main`, which is quick to repair if it is first in the queue."""
    groups = {
        name: Group(life=Exponential(rate=1), load=0, repair=Exponential(mean=mean), crew="team")
        for name, mean in (("main", 0.2), ("side", 2))
    }
    return System(up="main", groups=groups, crews={"team": Crew()}, shocks=[Shock(rate=1, groups=order)])


def test_the_order_of_the_groups_is_the_order_of_the_queue():
    assert analytic.solve(struck(["side", "main"])).value("mean_down_time") == pytest.approx(2.2)
    assert analytic.solve(struck(["main", "side"])).value("mean_down_time") < 1.7


@pytest.mark.parametrize("suspended", [True, False])
@long_on_simpy
def test_shocks_strike_a_system_that_is_down_only_if_it_is_not_suspended(suspended, engine):
    groups = {name: Group(count=2, life=Exponential(rate=0.1), repair=Exponential(mean=2)) for name in ("main", "side")}
    shocks = [Shock(rate=1, groups=["main", "side"], probability=0.5)]
    model = System(up="main == 2", suspend_when_down=suspended, groups=groups, shocks=shocks)
    measures = ["availability", "mean_failed", "rocof"]
    values = {(row.measure, None): row.value for row in analytic.solve(model, measures=measures).table.itertuples()}
    assert_holds(surely(model, engine, measures=measures, events=1e5), values, 0.1)
