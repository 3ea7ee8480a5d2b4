"""The workloads in SimPy and in RePyability. Each returns its number of failures and repairs, and the availability."""

import random
from itertools import pairwise

import simpy

from evidence.benchmarks.workloads import FAILURE_RATE, MU, NEEDED, REPAIR_RATE, SCALE, SHAPE, SIGMA, UNITS, plant_laws


def simpy_script(general, horizon):
    """W1 or W2, as a SimPy script for this one model."""
    env, draw = simpy.Environment(), random.Random(1)
    repairer = simpy.Resource(env)
    working, events, up_time, since = UNITS, 0, 0.0, 0.0

    def change(by):
        nonlocal working, events, up_time, since
        if working >= NEEDED:
            up_time += env.now - since
        working, events, since = working + by, events + 1, env.now

    def unit():
        while True:
            yield env.timeout(draw.weibullvariate(SCALE, SHAPE) if general else draw.expovariate(FAILURE_RATE))
            change(-1)
            with repairer.request() as turn:
                yield turn
                yield env.timeout(draw.lognormvariate(MU, SIGMA) if general else draw.expovariate(REPAIR_RATE))
            change(1)

    for _ in range(UNITS):
        env.process(unit())
    env.run(horizon)
    return events, up_time / since


def repyability(general, horizon):
    """W1 or W2 on RePyability's numba engine."""
    import surpyval
    from repyability import RepairableRBD

    life = surpyval.Weibull.from_params([SCALE, SHAPE]) if general else surpyval.Exponential.from_params([FAILURE_RATE])
    repair = surpyval.LogNormal.from_params([MU, SIGMA]) if general else surpyval.Exponential.from_params([REPAIR_RATE])
    units = [f"u{number}" for number in range(UNITS)]
    edges = [*(("in", unit) for unit in units), *((unit, "out") for unit in units)]
    parts = {unit: {"reliability": life, "repairability": repair} for unit in units}
    return run_diagram(RepairableRBD(edges, parts, k={"out": NEEDED}, repair_crews=1), horizon)


def plant_diagram(count):
    """A plant as RePyability's block diagram."""
    import surpyval
    from repyability import RepairableRBD

    parts = {
        f"u{i}": {
            "reliability": surpyval.Weibull.from_params([scale, shape]),
            "repairability": surpyval.LogNormal.from_params([mu, sigma]),
        }
        for i, (shape, scale, mu, sigma) in enumerate(plant_laws(count))
    }
    stages = [["in"], *([f"u{i}", f"u{i + 1}"] for i in range(0, count, 2)), ["out"]]
    edges = [(one, other) for before, after in pairwise(stages) for one in before for other in after]
    return RepairableRBD(edges, parts, repair_crews=3)


def run_diagram(diagram, horizon, runs=200):
    """RePyability keeps no curve here. It does not count events, so they are left to the caller."""
    result = diagram.availability(horizon / runs, mc_samples=runs, seed=1, engine="numba", curve_points=10)
    return None, result.system_uptime / horizon
