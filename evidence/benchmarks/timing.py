"""Times things side by side, and prints a row of the table for each ratio."""

import json
import operator
import os
import statistics
import subprocess
import sys
import time

ROUNDS = 25


def report(what, figures, ratio, target, met):
    print(f"| {what} | {figures} | {ratio:.2f} | {target} | {'met' if met else 'MISSED'} |", flush=True)


def paces(*runners, same_model=True):
    """Each runner's events per CPU second, in rounds in which they take turns. All must agree on the answer."""
    rounds = []
    for _ in range(ROUNDS + 1):
        timed = []
        for runner in runners:
            started = time.process_time()
            events, availability = runner()
            timed.append((events, time.process_time() - started, availability))
        assert not same_model or max(x[2] for x in timed) - min(x[2] for x in timed) < 0.03, timed
        rounds.append([(events or timed[0][0]) / seconds for events, seconds, _ in timed])
    return list(zip(*rounds[1:], strict=True))  # the first round compiles


def report_paces(what, first, second, least):
    """The ratio is taken within each round, since a shared machine's speed drifts from one round to the next."""
    low, ratio, high = statistics.quantiles(map(operator.truediv, first, second))
    pace, other = statistics.median(first), statistics.median(second)
    figures = f"{pace:,.0f} and {other:,.0f} events/s; the middle half of the ratios is {low:.2f}–{high:.2f}"
    report(what, figures, ratio, f"≥ {least:.2g}", ratio >= least)


def fresh(code, **environment):
    """Run code in a new process, and return the JSON of its last line."""
    done = subprocess.run(
        [sys.executable, "-c", code], env={**os.environ, **environment}, capture_output=True, text=True, check=True
    )
    return json.loads(done.stdout.splitlines()[-1])
