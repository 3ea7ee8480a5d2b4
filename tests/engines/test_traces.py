"""Models with only fixed times, whose traces are worked out by hand from docs/reference/event-order.md."""

import pytest

import simrel
from simrel import Crew, Group, LimitReached, Shop, Store, System
from tests.helpers import fixed, lines, single, times_of


def test_a_whole_trace_with_simultaneous_events(engine):
    """At 2, a and b fail together: a first, by its number. The vacation that ends then is last, and so finds both.
    b is more urgent. At 3 its repair ends before c fails, so the system never has three units out.
    c displaces a, which later resumes with all of its 2 to go. At 5 b fails again, and displaces it with 0.5 to go.
    """
    model = System(
        up="a + b + c >= 2",
        suspend_when_down=False,
        groups={
            "a": Group(life=fixed(2), repair=fixed(2), crew="team", priority=2),
            "b": Group(life=fixed(2), repair=fixed(1), crew="team", priority=1),
            "c": Group(life=fixed(3), repair=fixed(0.5), crew="team", priority=0),
        },
        crews={"team": Crew(discipline="preemptive", start_at=2, vacation=fixed(1))},
    )
    assert lines(model, 6.5, engine) == [
        (0, "a", "running"), (0, "b", "running"), (0, "c", "running"), (0, "team", "vacation"), (0, "system", "up"),
        (1, "team", "vacation"),
        (2, "a", "fails"), (2, "a", "waiting for crew"),
        (2, "b", "fails"), (2, "b", "waiting for crew"), (2, "system", "down"),
        (2, "b", "repair"), (2, "team", "busy"),
        (3, "a", "repair"), (3, "b", "running"), (3, "system", "up"),
        (3, "c", "fails"), (3, "a", "waiting for crew"), (3, "c", "repair"), (3, "system", "down"),
        (3.5, "a", "repair"), (3.5, "c", "running"), (3.5, "system", "up"),
        (5, "b", "fails"), (5, "a", "waiting for crew"), (5, "b", "repair"), (5, "system", "down"),
        (6, "a", "repair"), (6, "b", "running"), (6, "system", "up"),
        (6.5, "a", "running"), (6.5, "team", "vacation"),
        (6.5, "c", "fails"), (6.5, "c", "waiting for crew"),
    ]  # fmt: skip


def test_age_survives_suspension_and_a_change_of_load(engine):
    """b ages 1 until a fails, none while the system is down (1 to 3), then 1 more; a and c then double its speed."""
    groups = {
        "a": Group(life=fixed(1), repair=fixed(2), life_after_repair=fixed(100)),
        "b": Group(life=fixed(5), load="2 - c"),
        "c": Group(life=fixed(2)),
    }
    assert times_of(System(up="a", groups=groups), 10, engine, "b", "fails") == [5.5]
    assert times_of(System(up="a", groups=groups, suspend_when_down=False), 10, engine, "b", "fails") == [3.5]


@pytest.mark.parametrize(("standby_load", "failures"), [(0, [4, 8, 12]), (0.5, [4, 6, 7])])
def test_the_longest_waiting_standby_takes_over_and_keeps_its_age(standby_load, failures, engine):
    model = System(up="u", groups={"u": Group(count=3, active=1, standby_load=standby_load, life=fixed(4))})
    assert [times_of(model, 20, engine, f"u[{n}]", "fails")[0] for n in (1, 2, 3)] == failures


def test_a_repair_that_ends_as_the_other_unit_fails_prevents_the_outage(engine):
    """0.1 + 0.2 is not 0.3 in floating point."""
    groups = {"a": Group(life=fixed(0.1), repair=fixed(0.2), life_after_repair=fixed(9)), "b": Group(life=fixed(0.3))}
    assert lines(System(up="a or b", groups=groups), 1, engine, "system") == [(0, "system", "up")]


def test_lives_that_end_together_both_end_although_the_first_suspends_the_system(engine):
    model = System(up="a and b", groups={name: Group(life=fixed(1), repair=fixed(1)) for name in "ab"})
    assert times_of(model, 3, engine, "b", "fails") == [1, 3]


@pytest.mark.parametrize(("policy", "start"), [("multiple", 4.5), ("single", 4)])
def test_vacation_policies(policy, start, engine):
    groups = {
        name: Group(life=fixed(life), repair=fixed(1), crew="team") for name, life in (("a", 1), ("b", 4), ("c", 99))
    }
    model = System(up="c", groups=groups, crews={"team": Crew(start_at=2, vacation=fixed(1.5), vacation_policy=policy)})
    assert times_of(model, 5, engine, "team", "busy") == [start]


@pytest.mark.parametrize(("discipline", "order"), [("fifo", "abc"), ("priority", "acb"), ("preemptive", "cba")])
def test_disciplines(discipline, order, engine):
    groups = {
        name: Group(life=fixed(1 + n / 10), life_after_repair=fixed(99), repair=fixed(1), crew="team", priority=-n)
        for n, name in enumerate("abc")
    }
    model = System(up="1", groups=groups, crews={"team": Crew(discipline=discipline)})
    assert "".join(actor for time, actor, event in lines(model, 9, engine) if time and event == "running") == order


def test_hidden_failure_shop_store_and_replacement_follow_in_turn(engine):
    unit = Group(
        life=fixed(1),
        proof_test={"every": 4, "first": 2},
        shop="bench",
        store="parts",
        repair=fixed(0.25),
        max_repairs=1,
        replacement=fixed(0.5),
    )
    shops, stores = (
        {"bench": Shop(inspection=fixed(0.5), repair_probability=1)},
        {"parts": Store(stock=1, lead_time=fixed(4))},
    )
    model = System(up="u", groups={"u": unit}, shops=shops, stores=stores)
    assert [(time, event) for time, _, event in lines(model, 7, engine, "u")] == [
        (0, "running"), (1, "fails"), (1, "hidden failure"), (2, "proof test"),
        (2, "inspection"), (2.5, "repair"), (2.75, "running"),
        (3.75, "fails"), (3.75, "hidden failure"), (6, "proof test"),
        (6, "waiting for part"), (6.5, "replacement"), (7, "running"),
    ]  # fmt: skip


@pytest.mark.parametrize(("kijima", "failures"), [(1, [8, 12, 14, 15]), (2, [8, 12, 16, 20])])
def test_kijima_types(kijima, failures, engine):
    model = single(fixed(8), fixed(0), restoration={"kijima": kijima, "factor": 0.5})
    assert times_of(model, 15.2 if kijima == 1 else 20, engine, "unit", "fails") == failures


def test_preventive_age_counts_used_life_and_the_calendar_counts_time(engine):
    by_age = single(fixed(9), fixed(1), load=2, preventive={"age": 4, "duration": fixed(0.5)})
    by_calendar = single(fixed(9), fixed(1), load=2, preventive={"every": 4, "duration": fixed(0.5)})
    assert times_of(by_age, 8, engine, "unit", "maintenance") == [2, 4.5, 7]
    assert times_of(by_calendar, 8, engine, "unit", "maintenance") == [4, 8]


def test_a_reboot_comes_before_the_repair_and_only_if_the_structure_survives(engine):
    groups = {
        name: Group(life=fixed(life), repair=fixed(5), coverage=0, reboot=fixed(0.5))
        for name, life in (("a", 1), ("b", 2))
    }
    trace = lines(System(up="a or b", groups=groups), 3, engine, "a", "b")
    assert [line for line in trace if line[2] in ("reboot", "repair")] == [
        (1, "a", "reboot"),
        (1.5, "a", "repair"),
        (2.5, "b", "repair"),
    ]


def test_an_outage_of_length_zero_is_a_failure_and_a_reading_follows_its_instant(engine):
    result = simrel.simulate(single(fixed(1), fixed(0)), times=[3], long_run=False, replications=2, engine=engine)
    assert [result.value(name, 3) for name in ("expected_failures", "availability", "reliability")] == [3, 1, 0]


def test_a_loop_of_zero_length_events_is_refused(engine):
    with pytest.raises(LimitReached, match="loop of zero-length events"):
        simrel.simulate(single(fixed(0), fixed(0)), engine=engine)


def test_a_trace_past_the_limit_is_refused():
    with pytest.raises(LimitReached, match="limit of 1,000,000 events"):
        simrel.trace(simrel.load("he2018"), 1e12)
