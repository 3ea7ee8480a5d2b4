"""W1 and W2 by other means. Each returns its number of failures and repairs, and the availability."""

import random

import numba
import numpy as np
import simpy

from evidence.benchmarks.workloads import FAILURE_RATE, MU, NEEDED, REPAIR_RATE, SCALE, SHAPE, SIGMA, UNITS


@numba.njit
def _life(generator, general):
    return SCALE * generator.weibull(SHAPE) if general else generator.standard_exponential() / FAILURE_RATE


@numba.njit
def _repair(generator, general):
    return generator.lognormal(MU, SIGMA) if general else generator.standard_exponential() / REPAIR_RATE


@numba.njit
def _loop(generator, general, horizon):
    due = np.empty(UNITS)
    for unit in range(UNITS):
        due[unit] = _life(generator, general)
    queue = np.zeros(UNITS, np.int64)
    head = failed = events = 0
    now = up_time = 0.0
    while now < horizon:
        unit, soonest = 0, due[0]
        for other in range(1, UNITS):
            if due[other] < soonest:
                unit, soonest = other, due[other]
        up_time += (soonest - now) * (UNITS - failed >= NEEDED)
        now = soonest
        events += 1
        if failed and unit == queue[head]:
            due[unit] = now + _life(generator, general)
            head, failed = (head + 1) % UNITS, failed - 1
            if failed:
                due[queue[head]] = now + _repair(generator, general)
        else:
            queue[(head + failed) % UNITS] = unit
            failed += 1
            due[unit] = now + _repair(generator, general) if failed == 1 else np.inf
    return events, up_time / now


def numba_loop(general, horizon):
    """A numba loop written for this one model."""
    return _loop(np.random.default_rng(1), general, float(horizon))


def simpy_script(general, horizon):
    """A SimPy model written for this one model."""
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
    """RePyability's numba engine, keeping no curve. It does not count events, so they are left to the caller."""
    import surpyval
    from repyability import RepairableRBD

    life = surpyval.Weibull.from_params([SCALE, SHAPE]) if general else surpyval.Exponential.from_params([FAILURE_RATE])
    repair = surpyval.LogNormal.from_params([MU, SIGMA]) if general else surpyval.Exponential.from_params([REPAIR_RATE])
    units = [f"u{number}" for number in range(UNITS)]
    edges = [*(("in", unit) for unit in units), *((unit, "out") for unit in units)]
    parts = {unit: {"reliability": life, "repairability": repair} for unit in units}
    diagram = RepairableRBD(edges, parts, k={"out": NEEDED}, repair_crews=1)
    runs = 200
    result = diagram.availability(horizon / runs, mc_samples=runs, seed=1, engine="numba", curve_points=10)
    return None, result.system_uptime / horizon
