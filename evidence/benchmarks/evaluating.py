"""The time that `evaluate` takes to reach a precision: on P100 against RePyability, and where a relaxation is poor."""

import math
import statistics
import time

import simrel
import validation
from evidence.benchmarks import peers, workloads
from evidence.benchmarks.timing import report
from simrel import Crew, Exponential, Group, Lognormal, Store, System, Weibull

TWENTY_YEARS = 175_200.0
#: Half-widths of the 95% interval. The unavailability is about 1e-4, so these are 1%, 0.3% and 0.1% of it.
HALF_WIDTHS = (1e-6, 3e-7, 1e-7)
SEEDS = (1, 2, 3)


def _timed(call, *arguments, **options):
    started = time.process_time()
    result = call(*arguments, **options)
    return time.process_time() - started, result


def _ours(half_width, seed):
    """The whole call, on a model that is new to it."""
    asked = {"times": [TWENTY_YEARS], "measures": ["interval_availability"], "long_run": False, "progress": False}
    seconds, result = _timed(validation.evaluate, workloads.plant(100), precision=half_width, seed=seed, **asked)
    assert result.details["precision_reached"] and "relaxation" in result.table["method"][0], result
    return seconds, result.table["value"][0]


def _theirs(runs, seed):
    options = {"mc_samples": runs, "seed": seed, "engine": "numba", "curve_points": 10, "control_variate": True}
    seconds, result = _timed(peers.plant_diagram(100).availability, TWENTY_YEARS, **options)
    return seconds, result.mean_availability_interval()


def to_a_precision():
    """RePyability is told how many runs it needs, from a long run that is not timed. simrel has to find that out."""
    _ours(1e-5, 0)  # which compiles
    _, long = _theirs(runs := 20_000, 0)
    for half_width in HALF_WIDTHS:
        needed = math.ceil(runs * ((long.upper - long.lower) / 2 / half_width) ** 2)
        turns = [(_ours(half_width, seed), _theirs(needed, seed)) for seed in SEEDS]
        assert all(abs(value - interval.estimate) < 4 * half_width for (_, value), (_, interval) in turns), turns
        ours, theirs = (statistics.mean(turn[side][0] for turn in turns) for side in (0, 1))
        measured = f"{ours:.2f} and {theirs:.2f} s, with {needed:,} runs of RePyability"
        report(
            f"P100 to ±{half_width:g}: speed / RePyability's with its control",
            measured,
            theirs / ours,
            "≥ 2",
            theirs >= 2 * ours,
        )


def poorly_relaxed():
    """Systems in which units often wait, or age together, each with a precision that takes a second or two."""
    worn = {"life": Weibull(shape=2, mean=100), "repair": Lognormal(mean=10, sd=5)}
    crowded = workloads.plant(100, crews={"team": Crew(vacation=Exponential(mean=200))})
    shared = System(up="pumps >= 4", groups={"pumps": Group(count=6, load="(6 / pumps) ** 2", **worn)})
    stores = {"parts": Store(stock=1, lead_time=Lognormal(mean=60, sd=20))}
    starved = System(up="pumps >= 2", groups={"pumps": Group(count=4, store="parts", **worn)}, stores=stores)
    long_run = {"measures": ["unavailability"]}
    timed = {"measures": ["expected_failures"], "long_run": False}
    return {
        "W2, one busy repairer": (workloads.four_of_eight(True), {**long_run, "precision": 0.003}),
        "P100, a repairer who is mostly away": (crowded, {**timed, "times": [TWENTY_YEARS], "precision": 0.003}),
        "a shared load": (shared, {**long_run, "precision": 0.003}),
        "a store that is mostly empty": (starved, {**timed, "times": [1000], "precision": 0.001}),
    }


def where_it_is_poor():
    for name, (model, options) in poorly_relaxed().items():
        options |= {"engine": "compiled", "progress": False}
        calls = (validation.evaluate, simrel.simulate)
        turns = [[_timed(call, model.replace(), seed=seed, **options)[0] for call in calls] for seed in (0, *SEEDS)]
        ours, plain = map(statistics.mean, zip(*turns[1:], strict=True))
        report(
            f"{name}: time of evaluate / simulate",
            f"{ours:.2f} and {plain:.2f} s",
            ours / plain,
            "≤ 1.3",
            ours <= 1.3 * plain,
        )


def evaluating():
    to_a_precision()
    where_it_is_poor()
