"""The picture of a chain: its layout, and whether its key is true."""

from collections import Counter

import numpy as np
import pytest
from matplotlib.figure import Figure

import analytic
import simrel
from simrel import Crew, Erlang, Exponential, Group, System
from tests.helpers import case
from tests.test_legends import faults
from validation.reports.pages import state_diagram

HE = simrel.load("he2018")


def leaving(model, level, *words):
    """The rates out of one state, by meaning."""
    graph, rates = analytic.Chain(model)._layout().graph, Counter()
    (number,) = (n for n, state in enumerate(graph.states) if (state.level, state.words) == (level, words))
    for arrow in graph.arrows:
        if arrow.source == number:
            rates[arrow.meaning] += arrow.rate
    return dict(rates)


def test_he_has_51_states_by_level_and_phase_and_a_key_to_its_arrows():
    ax = analytic.Chain(HE).plot(ax=Figure().add_subplot())
    levels = {tick.get_position()[0]: int(tick.get_text()) for tick in ax.get_xticklabels()}
    rows = {tick.get_position()[1]: tick.get_text() for tick in ax.get_yticklabels()}
    drawn = [(levels[node.center[0]], rows[node.center[1]], node.get_facecolor()[0] < 0.5) for node in ax.patches]
    away = [(n, f"crew on vacation, phase {phase}", n == 8) for n in range(9) for phase in (1, 2, 3)]
    working = [(n, f"crew at work, phase {phase}", n == 8) for n in range(1, 9) for phase in (1, 2, 3)]
    assert sorted(drawn) == sorted(away + working) and len(drawn) == 51
    arrows = {each.get_label(): len(each.get_paths()) for each in ax.collections[::2]}
    assert arrows == {
        "a unit fails": 8 * 3 + 7 * 3,
        "a repair ends": 8 * 3,
        "a phase changes, or one vacation follows another": 17 * 6,
        "a vacation ends, and work starts": 5 * 3,
    }
    key = [text.get_text() for text in ax.get_legend().get_texts()]
    assert key == [*arrows, "the system is up", "the system is down", "it starts here"]
    assert not ax.texts and faults(ax.figure) == []
    assert all(name.get_window_extent().x0 >= 0 for name in ax.get_yticklabels())


def test_no_arrow_of_he_runs_through_a_state():
    layout = analytic.Chain(HE)._layout()
    nearest = min(np.linalg.norm(route[:, None] - layout.centres, axis=2).min() for route in layout.routes)
    assert nearest > layout.halves.max()


def unit(count=1, **keys):
    return Group(**{"count": count, "life": Exponential(rate=1), "repair": Exponential(rate=7)} | keys)


OVERHAULED = System(
    up="a >= 1", groups={"a": unit(2)}, rules={"overhaul": {"after": Erlang(stages=2, mean=1), "renew": ["a"]}}
)
AWAY = System(
    up="a and b",
    suspend_when_down=False,
    groups={"a": unit(crew="x"), "b": unit(crew="y")},
    crews={
        "x": Crew(vacation=Erlang(stages=2, mean=1)),
        "y": Crew(vacation=Exponential(rate=5), vacation_policy="single"),
    },
)
SECOND = "clock of rule: overhaul (phase 2)"
MEANINGS = {
    "a rule and a repair that lead to one state": (
        (OVERHAULED, 1, SECOND),
        {"a unit fails": 1, "a repair ends": 7, "the rule “overhaul” fires": 2},
    ),
    "a rule that changes only its own phase": (
        (OVERHAULED, 0, SECOND),
        {"a unit fails": 2, "the rule “overhaul” fires": 2},
    ),
    "the phase of a rule": (
        (OVERHAULED, 0, "clock of rule: overhaul (phase 1)"),
        {"a unit fails": 2, "a phase changes": 2},
    ),
    "two crews": (
        (AWAY, 0, "x on vacation (phase 2)", "y on vacation"),
        {"a unit fails": 2, "one vacation follows another": 2, "a vacation ends, and the crew waits": 5},
    ),
    "phases of a life": (
        (System(up="a", groups={"a": unit(life=Erlang(stages=2, mean=1))}), 0, "running: (phase 1)"),
        {"a phase changes": 2},
    ),
    "no groups": (
        (simrel.load("retrial"), 2, "serving = 0"),
        {"the rule “failure” fires": 4 * 0.25, "the rule “retry” fires": 2 * 0.8},
    ),
    "a diagram": ((simrel.load("mostafa"), 2, "S2"), {"the system fails": 0.1, "it moves, and stays up": 0.2}),
}


@pytest.mark.parametrize(("state", "rates"), MEANINGS.values(), ids=MEANINGS)
def test_each_arrow_has_its_true_meaning_and_rate(state, rates):
    assert leaving(*state) == pytest.approx(rates)


@pytest.mark.parametrize(
    ("name", "own"),
    [
        ("common_cause", {"several units fail at once"}),
        ("surge", {"the rule “surge” fires"}),
        ("spares_store", {"a part arrives"}),
        ("coverage_and_reboot", {"a reboot ends", "a switchover ends"}),
        ("inspection_shop", {"an inspection ends", "a replacement ends"}),
        ("ring", set()),
    ],
)
def test_the_arrows_make_up_the_generator_and_no_two_states_look_alike(name, own):
    chain = analytic.Chain(case(name))
    graph, rates = chain._layout().graph, np.diag(chain.generator.diagonal())
    for arrow in graph.arrows:
        rates[arrow.source, arrow.target] += arrow.rate
    assert rates == pytest.approx(chain.generator.toarray())
    assert {arrow.meaning for arrow in graph.arrows} == {"a unit fails", "a repair ends", *own}
    assert len({(state.level, state.words) for state in graph.states}) == len(chain)


def test_a_small_diagram_shows_each_state_and_rate():
    ax = analytic.Chain(simrel.load("mostafa")).plot(ax=Figure().add_subplot())
    assert sorted(text.get_text() for text in ax.texts) == ["0.1", "0.1", *["0.2"] * 4, "0.25", "S0", "S1", "S2", "S3"]


@pytest.mark.long
def test_a_page_gets_the_picture_only_if_it_can_be_read_there():
    assert state_diagram(HE)["source"].startswith("data:image/svg")
    assert state_diagram(System(up="a >= 1", groups={"a": unit(60)})) is None
    assert state_diagram(simrel.load("pump_station")) is None
