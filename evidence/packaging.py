"""Installs the committed project outside the checkout, and runs it: from a wheel, from a git URL, and with the lowest
version of each library that pyproject.toml allows.

Run with `make packaging`, or name interpreters: `python -m evidence.packaging python3.11 python3.13`.
"""

import re
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
#: Commands that between them use every library, each with the status that it must end in.
USES = {
    "compare he2018 --seed 1 --max-events 2e5 --report he.html": 0,
    "simulate pump_station --engine compiled --replications 4": 0,
    "simulate he2018 --workers 2 --replications 40 --times 1,2 --output he.csv --plot he.png": 0,
    "optimise he2018 mttf --vary N=1,2 --json": 0,
    "validate mostafa --max-events 2e4 --report mostafa.html": 0,
    "validate he2018 --printed table.csv --variant N=3 --max-events 2e4 --report table.html": 1,
    "solve he2018 --picture states --plot states.png": 0,
    "new gas_plant plant.xlsx": 0,
    "report plant.xlsx --max-events 1e6": 0,
    "new safety_loop": 0,
    "check safety_loop.toml": 0,
    "schema": 0,
    "simulate --help": 0,
    "solve": 2,
    "mission he2018 --time soon": 2,
}
#: Its last number is wrong.
TABLE = "t,A(t) w=0\n1.5,0.3420\n6,0.4861\n"
IN_PYTHON = """
import analytic, distributed, simrel
from scipy import stats
model = simrel.load("he2018")
model.save("he.toml")
assert simrel.System.model_validate_json(model.model_dump_json()) == simrel.load("he.toml") == model
unit = simrel.Group(life=stats.truncate(stats.Normal(mu=1), lb=0), repair=stats.triang(0.3))
analytic.solve(simrel.System(up="unit", groups={"unit": unit}))
options = {"n_workers": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
with distributed.LocalCluster(**options) as cluster:
    spread = simrel.simulate(model, replications=40, seed=1, scheduler=cluster.scheduler_address)
assert spread.table.equals(simrel.simulate(model, replications=40, seed=1).table)
"""


def lowest(requirement):
    """A requirement, pinned to its lower bound."""
    if not (found := re.match(r"([\w.\[\]-]+)>=([\d.]+)", requirement)):
        sys.exit(f"{requirement} has no lower bound in pyproject.toml")
    return "==".join(found.groups())


def lowest_versions():
    """Of the product's libraries. What those need in turn is left to pip, as it is for a user."""
    return [lowest(each) for each in (*PROJECT["dependencies"], *PROJECT["optional-dependencies"]["cluster"])]


def run(*command, folder, status=0):
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    if done.returncode != status:
        sys.exit(f"{' '.join(map(str, command))} ended with {done.returncode}:\n{done.stdout}{done.stderr}")
    return done.stdout.strip()


def check(python, source, pins=()):
    with tempfile.TemporaryDirectory() as temporary:
        folder, package = Path(temporary), f"git+{ROOT.as_uri()}"
        programs = folder / "venv" / "bin"
        pip = (programs / "python", "-m", "pip")
        run(python, "-m", "venv", "venv", folder=folder)
        if source == "wheel":
            run(*pip, "wheel", "--no-deps", package, folder=folder)
            (package,) = folder.glob("*.whl")
        run(*pip, "install", "--no-compile", package, *pins, folder=folder)
        (folder / "table.csv").write_text(TABLE, encoding="utf-8")
        for use, status in USES.items():
            run(programs / "simrel", *use.split(), folder=folder, status=status)
        if pins:
            run(programs / "python", "-c", IN_PYTHON, folder=folder)
    print(f"{Path(python).name}, from a {source}{' with ' * bool(pins)}{', '.join(pins)}: works", flush=True)


def check_lowest(python):
    """Old libraries have no wheels for a newer Python, so this takes the oldest that we allow."""
    oldest = PROJECT["requires-python"].removeprefix(">=")
    if run(python, "--version", folder=ROOT).startswith(f"Python {oldest}."):
        check(python, "wheel", lowest_versions())
    else:
        print(f"{Path(python).name}: the lowest versions were NOT tried, since they need Python {oldest}", flush=True)


if __name__ == "__main__":
    for interpreter in sys.argv[1:] or [sys.executable]:
        check(interpreter, "wheel")
        check(interpreter, "git URL")
        check_lowest(interpreter)
