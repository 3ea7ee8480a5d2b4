"""Dask clusters that cannot be used. Their processes are started here, on the loopback address."""

import os
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager

import pytest
from distributed import Client, LocalCluster

import simrel
import validation
from simrel.running.workers import open_workers
from tests.helpers import ROOT

HE = simrel.load("he2018")
PACKAGES = ("simrel", "analytic", "validation")
WITHOUT_SIMREL = """
import sys
class Refuse:
    def find_spec(self, name, *_):
        if name == "simrel":
            raise ModuleNotFoundError("No module named 'simrel'", name=name)
sys.meta_path.insert(0, Refuse())
"""
SCHEDULER = """
import asyncio, distributed
async def serve():
    async with distributed.Scheduler(host="127.0.0.1", port=0, dashboard_address="127.0.0.1:0") as scheduler:
        print(scheduler.address, flush=True)
        await scheduler.finished()
asyncio.run(serve())
"""
WORKER = """
import asyncio, distributed
async def serve():
    async with distributed.Worker({!r}, host="127.0.0.1", nthreads=1, dashboard_address="127.0.0.1:0") as worker:
        print(worker.address, flush=True)
        await worker.finished()
asyncio.run(serve())
"""


@contextmanager
def process(code, folder=ROOT):
    """A scheduler or a worker that imports from a folder, and its address."""
    options = {"cwd": folder, "env": {**os.environ, "PYTHONPATH": str(folder)}, "text": True}
    with subprocess.Popen(
        [sys.executable, "-c", code], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, **options
    ) as child:
        try:
            yield child, child.stdout.readline().strip()
        finally:
            child.kill()


@pytest.fixture
def local():
    """A scheduler and one worker, within this process."""
    options = {"processes": False, "protocol": "tcp", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, threads_per_worker=1, **options) as cluster, Client(cluster) as client:
        yield client


@pytest.fixture
def copied(tmp_path):
    for package in PACKAGES:
        shutil.copytree(ROOT / package, tmp_path / package, ignore=shutil.ignore_patterns("*.nb?"))
    return tmp_path


def edit(path):
    path.write_bytes(path.read_bytes() + b"# changed\n")


def remove_workers(client):
    client.cluster.scale(0)
    while client.nthreads():
        time.sleep(0.02)


def test_the_stamp_follows_the_code_and_not_its_line_ends(copied):
    from simrel.running.workers.parcels import stamp_of

    stamps = [stamp_of(ROOT)]
    for path in copied.rglob("*.py"):
        path.write_bytes(b"".join(line + b"\r\n" for line in path.read_bytes().splitlines()))
    (copied / "simrel" / "study-checkpoint.py").write_text("an editor's copy")
    assert stamp_of(copied) == stamps[0]
    for package in PACKAGES:
        edit(copied / package / "__init__.py")
        stamps.append(stamp_of(copied))
    assert len(set(stamps)) == 4


def test_a_worker_with_other_code_is_refused_whenever_it_joins(local, copied):
    edit(copied / "simrel" / "processes" / "unit.py")
    with open_workers(scheduler=local) as spread:
        results = spread(abs, [(-n,) for n in range(50)])
        assert next(results) == 0
        with process(WORKER.format(local.scheduler.address), copied) as (_, address):
            local.cluster.scale(0)
            with pytest.raises(simrel.CannotAnswer, match=rf"worker at {address} has simrel {simrel.__version__} \("):
                list(results)
            for run in (simrel.simulate, lambda model, **options: validation.sweep(model, {"N": [1]}, **options)):
                with pytest.raises(simrel.CannotAnswer, match="install the same"):
                    run(HE, scheduler=local)


def test_a_worker_without_simrel_is_refused_whenever_it_joins(local):
    with open_workers(scheduler=local) as spread, process(WITHOUT_SIMREL + WORKER.format(local.scheduler.address)):
        local.cluster.scale(0)
        with pytest.raises(simrel.CannotAnswer, match=r"worker at tcp://\S+ does not have simrel"):
            list(spread(time.sleep, [(0.02,)] * 500))


def test_a_scheduler_without_simrel_is_refused(cli):
    with process(WITHOUT_SIMREL + SCHEDULER) as (_, address):
        status, _, errors = cli("simulate", "he2018", "--scheduler", address)
    assert status == 3 and "the Dask scheduler does not have simrel" in errors


@pytest.mark.long
def test_a_scheduler_that_dies_is_no_bug():
    with process(SCHEDULER) as (scheduler, address), process(WORKER.format(address)):
        command = f"-m validation simulate he2018 --precision 1e-6 --max-events 1e12 --scheduler {address}"
        with subprocess.Popen([sys.executable, *command.split()], cwd=ROOT, stderr=subprocess.PIPE, text=True) as run:
            assert "long run" in run.stderr.readline()  # said once its first batches are in
            scheduler.kill()
            errors = run.stderr.read()
    assert run.returncode == 3 and "Dask scheduler was lost" in errors and "Traceback" not in errors


def test_a_scheduler_that_is_closed_is_no_bug(local):
    lost = pytest.raises(simrel.CannotAnswer, match="connection to the Dask scheduler was lost")
    with lost, open_workers(scheduler=local) as spread:
        for _ in spread(abs, [(1,)] * 100):
            local.cluster.close()
    with lost:
        simrel.simulate(HE, scheduler=local)


@pytest.mark.long
def test_the_loss_of_every_worker_is_told_and_not_waited_out(local, capsys, monkeypatch):
    with open_workers(scheduler=local) as spread:
        results = spread(abs, [(1,)] * 100)
        next(results)
        remove_workers(local)
        monkeypatch.setattr("simrel.running.workers.cluster.PATIENCE", 2)
        with pytest.raises(simrel.CannotAnswer, match="no workers for 2 seconds"):
            list(results)
    assert capsys.readouterr().err.count("has no workers; waiting") == 1


def test_a_run_goes_on_when_a_worker_returns(local, monkeypatch):
    with open_workers(scheduler=local) as spread:
        results = spread(abs, [(-n,) for n in range(20)])
        next(results)
        remove_workers(local)
        monkeypatch.setattr(
            "simrel.running.workers.cluster.print", lambda *_, **__: local.cluster.scale(1), raising=False
        )
        assert list(results) == list(range(1, 20))


def test_the_error_of_a_task_is_not_taken_for_that_of_the_cluster(local):
    with open_workers(scheduler=local) as spread:
        with pytest.raises(FileNotFoundError):
            list(spread(os.stat, [("no such file",)]))
        with pytest.raises(simrel.CannotAnswer, match=r"lacks a module \(No module named 'my_processes'"):
            list(spread(__import__, [("my_processes",)]))
