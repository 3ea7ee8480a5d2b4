"""Times things side by side, and prints a row of the table for each ratio."""

import json
import operator
import os
import statistics
import subprocess
import sys
import time

import numpy as np

ROUNDS = 25


def report(what, measured, ratio, target, met):
    print(f"| {what} | {measured} | {ratio:.2f} | {target} | {'met' if met else 'MISSED'} |", flush=True)


def _turns(runners, agree_to, *arguments):
    """The events and the CPU seconds of each runner in turn. One that counts no events has those of the first."""
    timed = []
    for runner in runners:
        started = time.process_time()
        events, availability = runner(*arguments)
        timed.append((events or timed[0][0], time.process_time() - started, availability))
    assert agree_to is None or max(x[2] for x in timed) - min(x[2] for x in timed) < agree_to, timed
    return np.array([x[:2] for x in timed]).T


def paces(*runners, agree_to=0.03):
    """Each runner's events per CPU second, in rounds in which they take turns. All must agree on the availability."""
    _turns(runners, agree_to)  # which compiles
    return np.transpose([np.divide(*_turns(runners, agree_to)) for _ in range(ROUNDS)])


def net_paces(*runners, short, long, agree_to=None, rounds=7):
    """As `paces`, but from what a long job takes more than a short one, so that setting up does not count."""
    _turns(runners, None, short)
    more = [_turns(runners, agree_to, long) - _turns(runners, None, short) for _ in range(rounds)]
    return np.transpose([events / seconds for events, seconds in more])


def report_paces(what, first, second, least):
    """The ratio is taken within each round, since a shared machine's speed drifts from one round to the next."""
    low, ratio, high = statistics.quantiles(map(operator.truediv, first, second))
    pace, other = statistics.median(first), statistics.median(second)
    measured = f"{pace:,.0f} and {other:,.0f} events/s; the middle half of the ratios is {low:.2f}–{high:.2f}"
    report(what, measured, ratio, f"≥ {least:.2g}", ratio >= least)


def fresh(code, **environment):
    """Run code in a new process, and return the JSON of its last line."""
    done = subprocess.run(
        [sys.executable, "-c", code], env={**os.environ, **environment}, capture_output=True, text=True, check=True
    )
    return json.loads(done.stdout.splitlines()[-1])
