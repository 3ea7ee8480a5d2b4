import json
import os
import signal
import subprocess
import sys
import tracemalloc

import joblib
import numpy as np
import pandas as pd
import psutil
import pytest
from distributed import Client, LocalCluster

import simrel
import validation
from simrel.estimation.experiment import Experiment
from simrel.measures import outline_of
from simrel.running.settings import Settings
from simrel.running.study import engine_for
from simrel.running.workers import open_workers
from simrel.runs import Batch

HE = simrel.load("he2018")


def run(engine="simpy", **options):
    return simrel.simulate(
        HE,
        times=[3],
        engine=engine,
        **{"seed": 5, "max_events": 2e5 if engine == "simpy" else 2e7, "precision": 1e-3, **options},
    )


@pytest.mark.long
def test_one_seed_gives_one_result_on_any_number_of_workers(engine):
    alone = run(engine).table
    pd.testing.assert_frame_equal(alone, run(engine, workers=2).table, check_exact=True)
    assert not alone.equals(run(engine, seed=6).table)


def test_a_seed_that_was_drawn_is_recorded():
    first = simrel.simulate(HE, replications=5)
    assert first.table.equals(simrel.simulate(HE, replications=5, seed=first.seed).table)
    assert first.seed != simrel.simulate(HE, replications=5).seed


def test_the_users_own_joblib_workers_still_hear_ctrl_c():
    with open_workers(2) as spread:
        assert set(spread(signal.getsignal, [(signal.SIGINT,)] * 4)) == {signal.SIG_IGN}
    assert signal.SIG_IGN not in joblib.Parallel(2)([joblib.delayed(signal.getsignal)(signal.SIGINT)] * 4)


@pytest.mark.parametrize("choice", [{"backend": "multiprocessing"}, {"backend": "threading"}, {"require": "sharedmem"}])
def test_workers_are_processes_whatever_joblib_was_told(choice):
    with joblib.parallel_config(**choice), open_workers(2) as spread:
        assert os.getpid() not in list(spread(os.getpid, [()] * 4))


@pytest.fixture(scope="module")
def cluster():
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as local,
        Client(local) as client,
    ):
        yield client


@pytest.mark.longest
@pytest.mark.long
def test_a_dask_cluster_gives_the_same_result(cluster, engine):
    scheduler = cluster if engine == "simpy" else cluster.scheduler.address
    pd.testing.assert_frame_equal(run(engine).table, run(engine, scheduler=scheduler).table, check_exact=True)
    swept = validation.sweep(HE, {"N": [1, 2]}, measures=["mttf"], scheduler=cluster)
    assert swept.table.equals(validation.sweep(HE, {"N": [1, 2]}, measures=["mttf"]).table)


@pytest.mark.longest
@pytest.mark.long
def test_a_worker_that_dies_mid_run_changes_nothing(cluster, monkeypatch):
    options = {
        "measures": ["availability"],
        "long_run": False,
        "precision": None,
        "max_events": None,
        "replications": 14_000,
    }
    expected, workers, killed, add = run(**options).table, set(cluster.run(os.getpid).values()), [], Experiment.add

    def add_and_kill(experiment, outcome):
        add(experiment, outcome)
        if experiment.replications > 8500 and not killed:  # batches of the last round are under way
            killed.append(min(workers))
            psutil.Process(killed[0]).kill()

    monkeypatch.setattr(Experiment, "add", add_and_kill)
    pd.testing.assert_frame_equal(expected, run(**options, scheduler=cluster).table, check_exact=True)
    assert killed and killed[0] not in cluster.run(os.getpid).values()


def test_a_scheduler_address_that_makes_no_sense_is_bad_input():
    with pytest.raises(simrel.ModelError, match="cannot reach a Dask scheduler"):
        run(scheduler="nonsense://127.0.0.1:1")


@pytest.mark.skipif(os.name != "posix", reason="signals a process group")
@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.long
def test_ctrl_c_reports_the_estimate_so_far_and_leaves_no_workers(workers, engine):
    """The run would take hours. It is signalled as a terminal would, once a batch of its last round is in."""
    script = f"""
import sys
from simrel.estimation.experiment import Experiment
from validation.cli import main
add = Experiment.add
def add_and_tell(experiment, outcome):
    add(experiment, outcome)
    if experiment.events > 1.5 * experiment.design.engine.pace:
        Experiment.add = add
        print("under way", file=sys.stderr, flush=True)
Experiment.add = add_and_tell
main("simulate he2018 --json --measures rocof --precision 1e-6 --max-events 1e13 --engine {engine} --workers {workers}".split())
"""
    child = subprocess.Popen(
        [sys.executable, "-c", script],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )
    try:
        assert "under way\n" in iter(child.stderr.readline, "")
        helpers = psutil.Process(child.pid).children(recursive=True)
        os.killpg(child.pid, signal.SIGINT)
        output, errors = child.communicate(timeout=120)
    finally:
        child.kill()
    document = json.loads(output)
    assert (child.returncode, document["interrupted"], bool(helpers)) == (130, True, workers > 1)
    assert document["results"][0]["low"] < document["results"][0]["value"] < document["results"][0]["high"]
    assert "Traceback" not in errors
    assert not [each for each in psutil.wait_procs(helpers, timeout=20)[1] if each.status() != psutil.STATUS_ZOMBIE]


def peak_memory(engine, **options):
    """With no progress bar, whose import would count against the first run that is slow enough to need one."""
    tracemalloc.start()
    simrel.simulate(HE, measures=["availability"], seed=1, engine=engine, progress=False, **options)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


@pytest.mark.long
def test_memory_grows_with_neither_the_horizon_nor_the_replications(engine):
    size = 1 if engine == "simpy" else 100
    peak_memory(engine, replications=2, horizon=10)
    assert (
        peak_memory(engine, replications=2, horizon=8000 * size)
        < 1.2 * peak_memory(engine, replications=2, horizon=1600 * size) + 2e5
    )
    if engine == "compiled":
        short = {"times": [1], "long_run": False}
        assert peak_memory(engine, replications=3_000_000, **short) < 1.5 * peak_memory(
            engine, replications=400_000, **short
        )


def test_a_long_simpy_run_mentions_the_faster_engine_once(capsys, monkeypatch):
    monkeypatch.setattr("simrel.running.progress._mentioned", set())
    simrel.simulate(HE, replications=3)
    assert "compiled" not in capsys.readouterr().err
    monkeypatch.setattr("simrel.running.progress._LONG_FOR_SIMPY", 1000)
    simrel.simulate(HE, replications=5), simrel.simulate(HE, replications=5)
    assert capsys.readouterr().err.count("--engine compiled") == 1


def test_a_long_run_shows_a_progress_bar_in_a_terminal(capsys, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setattr("simrel.running.progress._QUIET_SECONDS", 0)
    simrel.simulate(HE, replications=5, progress=False)
    assert "simulating" not in capsys.readouterr().err
    simrel.simulate(HE, replications=5)
    assert "simulating" in capsys.readouterr().err


def python(code, **environment):
    done = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, env={**os.environ, **environment}, check=False
    )
    assert done.returncode == 0, done.stderr
    return done


@pytest.mark.long
def test_the_compiler_speaks_once_and_its_cache_serves_every_model(tmp_path):
    code = "import simrel; simrel.simulate(simrel.load('{}'), engine='compiled', replications=2)"
    assert "compiling" in python(code.format("he2018"), NUMBA_CACHE_DIR=str(tmp_path)).stderr
    assert "compiling" not in python(code.format("tiwari"), NUMBA_CACHE_DIR=str(tmp_path)).stderr


@pytest.mark.longest
@pytest.mark.long
def test_the_compiled_engine_works_with_nowhere_to_write():
    """Tests may run as root, whom no permission stops; so the writes themselves are made to fail."""
    code = """
import tempfile, numba, simrel
def refuse(*_, **__): raise PermissionError(13, "Read-only file system")
tempfile.TemporaryFile = refuse
print(simrel.simulate(simrel.load("he2018"), engine="compiled", replications=2, seed=1).events)
"""
    done = python(code)
    assert (
        "compiling" in done.stderr
        and int(done.stdout) == simrel.simulate(HE, engine="compiled", replications=2, seed=1).events
    )


def test_solving_the_papers_models_loads_no_compiler_and_help_no_numerical_library():
    solving = "import analytic, simrel, sys\nfor name in ['failing_switch', 'he2018', 'inspected_wear', 'tiwari', 'wu2015']: analytic.solve(simrel.load(name), times=[1])"
    assert python(f"{solving}\nprint('numba' in sys.modules)").stdout == "False\n"
    helping = "import sys\nfrom validation.cli import main\ntry: main(['simulate', '--help'])\nfinally: print(sys.modules.keys() & {'numpy', 'scipy', 'pandas', 'numba', 'matplotlib'})"
    assert python(helping).stdout.endswith("set()\n")


def test_batches_do_not_share_their_random_numbers(engine):
    runner = engine_for(HE, outline_of(HE), Settings(1, engine=engine))
    batches = [Batch(np.full((1, 1), 50.0), np.random.SeedSequence(1), first, 10**6) for first in (0, 1, 0)]
    one, two, again = (runner.run(batch).readings.tolist() for batch in batches)
    assert one == again != two
