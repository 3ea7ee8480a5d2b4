"""An outside check: Storm solves our exported chains. It needs the optional group `bench`; `make bench` runs it."""

import pytest

import analytic
import simrel
from tests.helpers import case

stormpy = pytest.importorskip("stormpy")

QUESTIONS = {
    ("availability", None): 'S=? [ "up" ]',
    ("rocof", None): 'R{"failures"}=? [ S ]',
    ("mttf", None): 'R{"up_time"}=? [ F "down" ]',
    ("availability", 3): 'P=? [ F[3,3] "up" ]',
    ("unreliability", 3): 'P=? [ F<=3 "down" ]',
}
MODELS = {name: simrel.load(name) for name in ("he2018", "kumar2013")}
MODELS |= {name: case(name) for name in ("vacations_two_repairers", "crew_fifo", "inspection_shop", "common_cause")}
MODELS |= {name: case(name) for name in ("working_vacation", "retrial", "second_repairer", "surge")}
MODELS["no repair"] = simrel.load("tiwari", phi=0)


@pytest.mark.parametrize("ending", ["prism", "drn"])
@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_storm_agrees(model, ending, tmp_path):
    analytic.Chain(model).export(path := tmp_path / f"chain.{ending}")
    if ending == "drn":
        built = stormpy.build_model_from_drn(str(path))
    else:
        built = stormpy.build_model(stormpy.parse_prism_program(str(path), prism_compatibility=True))
    ours, weights = (
        analytic.solve(model, times=[3], measures=[name for name, _ in QUESTIONS]),
        built.reward_models["initial_weight"].state_rewards,
    )
    for row, question in QUESTIONS.items():
        answer = stormpy.model_checking(built, stormpy.parse_properties(question)[0])
        theirs = sum(weights[state] * answer.get_value(state) for state in built.initial_states)
        assert theirs == pytest.approx(ours.value(*row), rel=2e-5, abs=1e-9), row


def test_storm_knows_a_label_that_no_state_has(tmp_path):
    analytic.Chain(case("warm_standby")).export(path := tmp_path / "chain.drn")
    built = stormpy.build_model_from_drn(str(path))
    answer = stormpy.model_checking(built, stormpy.parse_properties('S=? [ "degraded" ]')[0])
    assert answer.get_value(built.initial_states[0]) == 0
