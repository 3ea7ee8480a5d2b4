import ast
import math

import pytest

import simrel
import simrel.processes
import validation
from simrel import Crew, Economics, Exponential, ModelError, Store
from simrel.plots import timeline
from simrel.processes import Component, Custom, PartsStore, RepairCrew
from tests.helpers import ROOT, assert_holds, fixed, single, surely
from validation.papers.checking import PAPERS

LIFE, REPAIR = Exponential(rate=1), Exponential(rate=3)


def one_unit(run):
    unit, crew = Component(run, "unit", LIFE), RepairCrew(run, "team")

    def live():
        while True:
            yield unit.failure
            yield crew.repair(unit.name, REPAIR)
            run.charge(2)
            unit.renew()

    run.process(live())
    run.watch(up=lambda: unit.working)


@pytest.mark.parametrize("point", [True, False])
@pytest.mark.long
def test_own_processes_get_every_estimator(point):
    result = surely(Custom(one_unit, economics=Economics(revenue=4), point_rocof=point), "simpy", times=[2], events=4e5)
    up_at_2 = 0.75 + 0.25 * math.exp(-8)
    values = {
        ("availability", None): 0.75,
        ("mttf", None): 1,
        ("utilisation:team", None): 0.25,
        ("busy_period:team", None): 1 / 3,
    }
    assert_holds(result, values | {("profit_rate", None): 1.5, ("mean_failed", None): 0.25, ("rocof", 2): up_at_2})
    assert result.table["window"].notna().any() != point


@pytest.mark.parametrize("shape", [1, 2], ids=["exponential", "weibull"])
@pytest.mark.parametrize("name", ["mostafa", "tiwari", "kumar2013"])
@pytest.mark.long
def test_the_explicit_simulations_agree_with_their_diagrams(name, shape):
    paper = PAPERS[name]
    processes, diagram = paper.explicit(shape)
    options = {
        "times": paper.times[1:2],
        "seed": 1,
        "max_events": 3e5,
        "measures": ["availability", "rocof", "mttf", "reliability"],
    }
    verdicts = validation.compare(processes, against=diagram, **options).table["verdict"].tolist()
    assert "disagree" not in verdicts and verdicts.count("agree") >= 5


@pytest.mark.parametrize(
    ("name", "change"), [("mostafa", {"m2": 0.25}), ("tiwari", {"lA": 0.2}), ("kumar2013", {"ld": 0.3})]
)
@pytest.mark.long
def test_they_disagree_with_a_diagram_that_is_off(name, change):
    processes, diagram = PAPERS[name].explicit(1)
    found = validation.compare(
        processes, against=diagram.with_parameters(**change), seed=1, measures=["availability"], max_events=1e5
    )
    assert found.verdict == "disagree"


def test_the_explicit_simulations_use_public_names_only():
    public = {"simrel": simrel.__all__, "simrel.processes": simrel.processes.__all__}
    nodes = [
        node
        for path in (ROOT / "validation/papers/explicit").glob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
    ]
    imports = [
        (node.module, alias.name)
        for node in nodes
        if isinstance(node, ast.ImportFrom) and "simrel" in node.module
        for alias in node.names
    ]
    assert imports and all(name in public.get(module, ()) for module, name in imports)
    assert not [node.attr for node in nodes if isinstance(node, ast.Attribute) and node.attr.startswith("_")]


def test_they_have_traces_and_timelines():
    trace = simrel.trace(PAPERS["kumar2013"].explicit(1)[0], 200, seed=1)
    assert {"inspection", "reboot", "repair", "replacement"} <= set(trace["event"])
    assert "shop: bench 1" in [label.get_text() for label in timeline(trace).get_yticklabels()]


def test_a_component_keeps_its_age_and_a_withdrawn_job_frees_its_repairman():
    def build(run):
        unit, crew, parts = (
            Component(run, "unit", fixed(3)),
            RepairCrew(run, "team", Crew()),
            PartsStore(run, "parts", Store(stock=0, lead_time=fixed(1))),
        )

        def story():
            job = crew.repair("other", fixed(100))
            yield run.timeout(1)
            unit.speed = 4
            yield unit.failure
            yield parts.take("unit")
            mending = crew.repair("unit", fixed(2))
            crew.withdraw(job)
            yield mending
            unit.renew(fixed(1000))

        run.process(story())
        run.watch(up=lambda: unit.working)

    trace = simrel.trace(Custom(build), 10)
    assert trace[trace["actor"] == "system"]["time"].tolist() == [0, 1.5, 4.5]


def test_mistakes_are_explained():
    with pytest.raises(ModelError, match=r"must call run\.watch"):
        simrel.simulate(Custom(lambda run: None))
    with pytest.raises(ModelError, match="names a parameter"):
        simrel.simulate(Custom(lambda run: Component(run, "unit", Exponential(rate="lam"))))
    with pytest.raises(ModelError, match="give against="):
        validation.compare(Custom(one_unit))
    for options in ({"engine": "compiled"}, {"rare": True}):
        with pytest.raises(simrel.CannotAnswer, match="only on the SimPy engine"):
            simrel.simulate(Custom(one_unit), **options)
    assert (
        validation.compare(Custom(one_unit), against=single(None, Exponential(rate=3)), seed=1, max_events=1e5).verdict
        == "agree"
    )


@pytest.mark.long
def test_a_process_that_never_lets_time_pass_is_refused():
    def build(run):
        def spin():
            while True:
                yield run.timeout(0)

        run.process(spin())
        run.watch(up=lambda: True)

    with pytest.raises(simrel.LimitReached, match="loop of zero-length events"):
        simrel.simulate(Custom(build))
