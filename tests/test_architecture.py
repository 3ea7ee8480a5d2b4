"""Which way imports point, and what is public for good."""

import importlib
import inspect
import os
import shutil
import subprocess
import sys
import tomllib

from tests.helpers import ROOT

#: For each contract of import-linter, which `make lint` runs, an import that it must refuse.
WRONG_WAYS = {
    "Imports point one way": ("simrel/measures.py", "analytic.options"),
    "The layers of simrel": ("simrel/estimation/tally.py", "simrel.processes.run"),
    "The layers of the kernel": ("simrel/kernel/search/loop.py", "simrel.kernel.rare.state"),
    "The layers of validation": ("validation/reports/pages.py", "validation.comparing.twin"),
    "No import circles": ("simrel/processes/fleet.py", "simrel.processes.unit"),
    "Plots run nothing, except that convergence is given a model": ("simrel/plots/bars.py", "simrel.running.study"),
    "The exact solver and the kernel know nothing of the processes": ("analytic/accounts.py", "simpy"),
    "The solvers see only matrices": ("analytic/solvers/gth.py", "simrel.model.parts"),
    "The model needs no compiler": ("simrel/model/parts.py", "numba"),
}


def test_each_contract_refuses_an_import_the_wrong_way(tmp_path):
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["tool"]["importlinter"]
    assert {contract["name"] for contract in settings["contracts"]} == set(WRONG_WAYS)
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    for package in settings["root_packages"]:
        shutil.copytree(ROOT / package, tmp_path / package, ignore=shutil.ignore_patterns("__pycache__"))
    for file, module in WRONG_WAYS.values():
        with (tmp_path / file).open("a") as source:
            source.write(f"\ndef when_called():\n    import {module}\n")
    command = [sys.executable, "-c", "from importlinter.cli import lint_imports_command as lint; lint()"]
    environment = {**os.environ, "COLUMNS": "200", "PYTHONUTF8": "1"}
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, encoding="utf-8", check=False)
    assert done.returncode == 1 and [name for name in WRONG_WAYS if f"{name} BROKEN" not in done.stdout] == []


def public_api():
    for name in ("simrel", "simrel.plots", "simrel.processes", "analytic", "validation"):
        module = importlib.import_module(name)
        for item in module.__all__:
            value = getattr(module, item)
            if inspect.isfunction(value):
                yield from (f"{name}.{item}({argument})" for argument in inspect.signature(value).parameters)
            yield from (f"{name}.{item}({key})" for key in getattr(value, "model_fields", ()))
            yield f"{name}.{item}"


def test_the_released_api_is_all_still_there():
    """tests/released/api.txt only ever grows."""
    assert set((ROOT / "tests" / "released" / "api.txt").read_text().split()) == set(public_api())
