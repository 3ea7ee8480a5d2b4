"""The practical limits: numba loops that each know one structure. Each returns its events and the availability."""

import numba
import numpy as np

from evidence.benchmarks.workloads import FAILURE_RATE, MU, NEEDED, REPAIR_RATE, SCALE, SHAPE, SIGMA, UNITS, plant_laws


@numba.njit
def _four_of_eight(generator, general, horizon):
    fails_at, queue = np.empty(UNITS), np.empty(UNITS, np.int64)
    for unit in range(UNITS):
        fails_at[unit] = SCALE * generator.weibull(SHAPE) if general else generator.exponential(1 / FAILURE_RATE)
    head = failed = events = 0
    mended_at, down_time, down_since = np.inf, 0.0, 0.0
    while True:
        unit, soonest = 0, np.inf
        for other in range(UNITS):
            if fails_at[other] < soonest:
                unit, soonest = other, fails_at[other]
        now = min(soonest, mended_at)
        if now >= horizon:
            return events, 1 - (down_time + (horizon - down_since) * (failed > UNITS - NEEDED)) / horizon
        events += 1
        if soonest < mended_at:
            fails_at[unit], queue[(head + failed) % UNITS] = np.inf, unit
            failed += 1
            if failed == UNITS - NEEDED + 1:
                down_since = now
            if failed == 1:
                mended_at = now + (
                    generator.lognormal(MU, SIGMA) if general else generator.exponential(1 / REPAIR_RATE)
                )
        else:
            unit, head, failed = queue[head], (head + 1) % UNITS, failed - 1
            if failed == UNITS - NEEDED:
                down_time += now - down_since
            life = SCALE * generator.weibull(SHAPE) if general else generator.exponential(1 / FAILURE_RATE)
            fails_at[unit], mended_at = now + life, np.inf
            if failed:
                mended_at = now + (
                    generator.lognormal(MU, SIGMA) if general else generator.exponential(1 / REPAIR_RATE)
                )


def four_of_eight(general, horizon):
    """W1 or W2. The draws are written out where they are used, since a call that passes the generator is slow."""
    return _four_of_eight(np.random.default_rng(1), general, float(horizon))


@numba.njit(inline="always")
def _set(due, winner, leaves, unit, time):
    due[unit] = time
    match = (unit + leaves) >> 1
    while match:
        left, right = winner[2 * match], winner[2 * match + 1]
        winner[match] = left if due[left] <= due[right] else right
        match >>= 1


@numba.njit
def _plant(generator, laws, leaves, horizon):
    count = len(laws)
    due, winner = np.full(leaves, np.inf), np.arange(-leaves, leaves)
    for match in range(leaves - 1, 0, -1):
        winner[match] = winner[2 * match]
    for unit in range(count):
        _set(due, winner, leaves, unit, laws[unit, 1] * generator.weibull(laws[unit, 0]))
    failed, queue = np.zeros(count, np.bool_), np.zeros(count, np.int64)
    head = waiting = busy = pairs_lost = events = 0
    now = down_time = 0.0
    while now < horizon:
        unit = winner[1]
        down_time += (due[unit] - now) * (pairs_lost > 0)
        now, events, failed[unit] = due[unit], events + 1, not failed[unit]
        if failed[unit]:
            pairs_lost += failed[unit ^ 1]
            if busy < 3:
                busy += 1
                _set(due, winner, leaves, unit, now + generator.lognormal(laws[unit, 2], laws[unit, 3]))
            else:
                queue[(head + waiting) % count] = unit
                waiting += 1
                _set(due, winner, leaves, unit, np.inf)
        else:
            pairs_lost -= failed[unit ^ 1]
            _set(due, winner, leaves, unit, now + laws[unit, 1] * generator.weibull(laws[unit, 0]))
            if waiting:
                unit, head, waiting = queue[head], (head + 1) % count, waiting - 1
                _set(due, winner, leaves, unit, now + generator.lognormal(laws[unit, 2], laws[unit, 3]))
            else:
                busy -= 1
    return events, 1 - down_time / now


def plant(count, horizon):
    """P10, P100 or P1000, without suspension. Its event list is a tournament tree."""
    return _plant(np.random.default_rng(1), np.array(plant_laws(count)), 1 << (count - 1).bit_length(), float(horizon))
