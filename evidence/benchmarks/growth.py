"""Whole commands, as a user types them: how long they take on a plant, how they grow, and how soon they stop."""

import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import simrel
from evidence.benchmarks import workloads
from evidence.benchmarks.timing import report

#: Runs a command, and writes its peak memory in kB last. Unlike `ru_maxrss`, that is not inherited from this process.
_MEASURED = """
import atexit, sys, validation.cli
atexit.register(lambda: print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0], file=sys.stderr))
validation.cli.main(sys.argv[1:])
"""


def _times(count, last):
    return ["--times", ",".join(f"{time:.6g}" for time in np.linspace(0, last, count + 1)[1:])]


def _runs(engine, replications, horizon):
    return ["--engine", engine, "--replications", str(replications), "--horizon", str(horizon)]


def _switched(count):
    return workloads.with_rules(count)["two immediate rules for each pair"][0]


#: What grows: its usual size, and for any size the command, its model and its options.
JOBS = {
    "groups, check": (200, lambda n: ("check", workloads.plant(n), [])),
    "groups, compiled": (200, lambda n: ("simulate", workloads.plant(n), _runs("compiled", 100, 1e6))),
    "groups, SimPy": (200, lambda n: ("simulate", workloads.plant(n), _runs("simpy", 10, 1e5))),
    "groups, solve --times": (200, lambda n: ("solve", workloads.independent_units(n), _times(10, 1000))),
    "times, simulate": (1000, lambda n: ("simulate", simrel.load("he2018"), _times(n, 10))),
    "times, solve a chain": (1000, lambda n: ("solve", simrel.load("he2018"), _times(n, 10))),
    "times, solve 200 units": (1000, lambda n: ("solve", workloads.independent_units(200), _times(n, 1000))),
    "definitions, simulate": (1000, lambda n: ("simulate", workloads.many_definitions(n), _runs("simpy", 10, 1e3))),
    "rules, check": (200, lambda n: ("check", _switched(n), [])),
    "rules, compiled": (200, lambda n: ("simulate", _switched(n), _runs("compiled", 100, 1e6))),
}


def _start(command, model, options, folder):
    model.save(path := Path(folder, "model.toml"))
    seed = ["--seed", "1"] * (command == "simulate")
    arguments = [sys.executable, "-c", _MEASURED, command, str(path), *options, *seed]
    return subprocess.Popen(arguments, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)


def _cost(command, model, options):
    """The seconds and the megabytes that a command takes, from start to end."""
    with tempfile.TemporaryDirectory() as folder, _start(command, model, options, folder) as process:
        started, errors = time.perf_counter(), process.communicate()[1]
        assert process.returncode == 0, errors
        return np.array([time.perf_counter() - started, int(errors.split()[-1]) / 1024])


def growth():
    """Ten times the job, to the usual one: the larger ratio of time and of memory. Size 2 shows the cost of starting."""
    for what, (usual, job) in JOBS.items():
        least, small, large = (np.min([_cost(*job(size)) for _ in range(2)], axis=0) for size in (2, usual, 10 * usual))
        measured = ", ".join(f"{seconds:.1f} s and {memory:.0f} MB" for seconds, memory in (least, small, large))
        ratio = max(large / small)
        report(f"{what}: 2, {usual:,} and {10 * usual:,}", measured, ratio, "≤ 10", ratio <= 10)


def answering():
    """Plain `simulate` on 200 distinct units, and Ctrl-C at ten moments from its start to its usual end."""
    plant = workloads.plant(200, suspend=True)
    for engine in ("compiled", "simpy"):
        options = ["--engine", engine]
        seconds = min(_cost("simulate", plant, options)[0] for _ in range(2))
        report(f"P200, {engine}: plain simulate", f"{seconds:.1f} s", seconds / 60, "seconds", seconds < 30)
        longest = max(_seconds_to_stop(plant, options, after) for after in np.linspace(0.2, seconds, 10))
        report(f"P200, {engine}: Ctrl-C", f"{longest:.2f} s at worst", longest, "< 1 s", longest < 1)


def _seconds_to_stop(model, options, after):
    endless = [*options, "--replications", "300000"]
    with tempfile.TemporaryDirectory() as folder, _start("simulate", model, endless, folder) as process:
        time.sleep(after)
        os.kill(process.pid, signal.SIGINT)
        started, errors = time.perf_counter(), process.communicate()[1]
        assert process.returncode == 130 and "Traceback" not in errors, errors
        return time.perf_counter() - started
