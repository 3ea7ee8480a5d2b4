"""Each target is a ratio of two things timed in turn in this one run. Name sections to run only those."""

import os
import platform
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import analytic
import simrel
from evidence.benchmarks import loops, peers, workloads
from evidence.benchmarks.evaluating import evaluating
from evidence.benchmarks.growth import answering, growth
from evidence.benchmarks.timing import fresh, net_paces, paces, report, report_paces

#: A unit of a plant fails or is mended about once in this time.
_HOURS_A_UNIT_EVENT = 5200


def ours(model, engine, horizon, runs=20):
    result = simrel.simulate(
        model,
        measures=["availability"],
        engine=engine,
        replications=runs,
        horizon=horizon / runs,
        seed=1,
        progress=False,
    )
    return result.events, result.value("availability")


def engines():
    for name, general in (("W1", False), ("W2", True)):
        model = workloads.four_of_eight(general)
        fast, loop, peer = paces(
            *(
                partial(run, 1e6)
                for run in (
                    partial(ours, model, "compiled"),
                    partial(loops.four_of_eight, general),
                    partial(peers.repyability, general),
                )
            )
        )
        report_paces(f"{name}: compiled / one-model loop", fast, loop, 0.4)
        report_paces(f"{name}: compiled / RePyability", fast, peer, 4)
        slow, script = paces(partial(ours, model, "simpy", 2e4), partial(peers.simpy_script, general, 2e4))
        report_paces(f"{name}: SimPy / one-model script", slow, script, 0.6)


def plants():
    for count in (10, 100, 1000):
        _one_plant(count)
    for suspend in (False, True):
        runners = [partial(_for_events, workloads.plant(count, suspend), "simpy") for count in (10, 1000)]
        small, large = net_paces(*runners, short=5_000, long=55_000)
        report_paces(f"SimPy: P1000 / P10{', suspended' * suspend}", large, small, 1 / 2)


def _one_plant(count):
    """Each job is a number of runs of about 50,000 events. The loop and RePyability do not suspend."""
    span, diagram = 50_000 * _HOURS_A_UNIT_EVENT / count, peers.plant_diagram(count)
    plain, suspended = (workloads.plant(count, suspend) for suspend in (False, True))
    loop, *fast, peer = net_paces(
        lambda runs: loops.plant(count, runs * span),
        lambda runs: ours(plain, "compiled", runs * span, runs),
        lambda runs: ours(suspended, "compiled", runs * span, runs),
        lambda runs: peers.run_diagram(diagram, runs * span, runs),
        short=20,
        long=220,
        agree_to=3e-7 * count + 1e-5,
    )
    report_paces(f"P{count}: compiled / one-model loop", fast[0], loop, 0.4)
    report_paces(f"P{count}, suspended: compiled / one-model loop", fast[1], loop, 0.4)
    if count > 10:
        report_paces(f"P{count}: compiled / RePyability", fast[0], peer, 2)


def _for_events(model, engine, events):
    return _for_units(model, len(model.groups), engine, events)


def shapes():
    """An event at 1,000 groups to one at 10, in suspended plants of other shapes."""
    few, many = (workloads.other_shapes(count) for count in (10, 1000))
    for shape in few:
        models = workloads.plant(10, True, **few[shape]), workloads.plant(1000, True, **many[shape])
        for engine, events, least in (("compiled", 3e6, 1 / 3), ("simpy", 3e4, 1 / 2)):
            runners = [partial(_for_events, model, engine) for model in models]
            small, large = net_paces(*runners, short=events / 10, long=events, rounds=3)
            report_paces(f"{shape}, {engine}: 1,000 groups / 10", large, small, least)


def rules():
    """An event among 1,000 rules to one among 10. Each shape comes with the number of units that make its events."""
    few, many = (workloads.with_rules(count) for count in (10, 1000))
    for shape in few:
        for engine, events, least in (("compiled", 3e6, 1 / 3), ("simpy", 3e4, 1 / 2)):
            runners = [partial(_for_units, *each[shape], engine) for each in (few, many)]
            small, large = net_paces(*runners, short=events / 10, long=events, rounds=5)
            report_paces(f"{shape}, {engine}: 1,000 rules / 10", large, small, least)


def _for_units(model, units, engine, events):
    return _one_run(model, engine, events * _HOURS_A_UNIT_EVENT / units)


def scaling():
    for engine, events in (("compiled", 4e6), ("simpy", 6e4)):
        runners = [partial(_one_run, workloads.large_group(count), engine, events / count / 2) for count in (100, 1000)]
        small, large = paces(*runners, agree_to=None)
        report_paces(f"{engine}: 1,000 units / 100 units", large, small, 1 / 2)


def _one_run(model, engine, until):
    return simrel.simulate(
        model, times=[until], measures=["availability"], long_run=False, engine=engine, replications=1, seed=1
    ).events, None


def compiling():
    calls = (
        "simrel.simulate(workloads.four_of_eight(False), engine='compiled', replications=2)",
        "peers.repyability(False, 1000)",
    )
    seconds = []
    for call in calls:
        with tempfile.TemporaryDirectory() as empty:
            code = f"import time, simrel, repyability\nfrom evidence.benchmarks import peers, workloads\nt = time.perf_counter()\n{call}\nprint(time.perf_counter() - t)"
            seconds.append(fresh(code, NUMBA_CACHE_DIR=empty))
    report(
        "first compilation / RePyability's",
        f"{seconds[0]:.0f}, {seconds[1]:.0f} s",
        seconds[0] / seconds[1],
        "< 1/3",
        3 * seconds[0] < seconds[1],
    )


_SOLVING = """
import json, resource, time, analytic
from evidence.benchmarks import storm, workloads
def ours(count): return analytic.solve(workloads.distinct_units(count), times=[10], measures=["availability"]).table["value"].tolist()
solve = {solver}
solve(15)
started = time.perf_counter()
values = solve({count})
print(json.dumps([values, time.perf_counter() - started, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20]))
"""


def solving():
    for count, least, expected in ((16, 1, (0.8729359345, 0.8760546031)), (20, 2.5, (0.6459375803, 0.6593652314))):
        found = [fresh(_SOLVING.format(solver=solver, count=count)) for solver in ("ours", "storm.solve")]
        errors = [max(abs(a - b) for a, b in zip(values, expected, strict=True)) for values, _, _ in found]
        measured = "; ".join(
            f"{seconds:.1f} s, {memory:.1f} GB, off by {error:.0e}"
            for (_, seconds, memory), error in zip(found, errors, strict=True)
        )
        ratio = found[1][1] / found[0][1]
        met = ratio >= least and errors[0] < 1e-9 and found[0][2] < 1.4
        report(f"2^{count} states: speed / Storm's", measured, ratio, f"≥ {least}, to 1e-9, in 1.4 GB", met)
    small, large = (
        min(analytic.solve(simrel.load("he2018", n=n, k=n // 2)).seconds for _ in range(3)) for n in (500, 2000)
    )
    report(
        "He 2018, n = 2,000 / n = 500",
        f"{large:.2f}, {small:.2f} s",
        large / small,
        "about 4 (linear)",
        large < 6 * small,
    )


def cores():
    """Two separate programs that each do half the work show what two cores give with no coordination."""
    for engine, replications in (("compiled", 30_000), ("simpy", 400)):
        options = f"measures=['availability'], engine='{engine}', replications={{}}, horizon=5000, seed=1, workers={{}}"
        code = f"import simrel\nfrom evidence.benchmarks import workloads\nprint(simrel.simulate(workloads.four_of_eight(False), {options}).seconds)"
        one, two = (fresh(code.format(replications, workers)) for workers in (1, 2))
        with ThreadPoolExecutor(2) as pool:
            halves = max(pool.map(fresh, [code.format(replications // 2, 1)] * 2))
        report(
            f"{engine}: one worker / two, with their start-up",
            f"{one:.1f}, {two:.1f} s; two separate halves {halves:.1f} s",
            one / two,
            "≥ 1.7",
            one >= 1.7 * two,
        )


if __name__ == "__main__":
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print("| what | measured | ratio | target | |\n|---|---|---|---|---|")
    # A new process inherits its parent's peak memory, so `solving` comes before this one grows.
    for section in (compiling, solving, engines, plants, shapes, rules, scaling, answering, evaluating, growth, cores):
        if section.__name__ in (sys.argv[1:] or [section.__name__]):
            section()
