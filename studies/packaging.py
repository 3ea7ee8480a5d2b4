"""Installs the committed project from a wheel and from a git URL, outside the checkout, and runs it.

Run with `make packaging`, or name interpreters: `python -m studies.packaging python3.11 python3.13`.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
USES = (
    ["compare", "he2018", "--seed", "1", "--max-events", "2e5", "--report", "he.html"],
    ["simulate", "pump_station", "--engine", "compiled", "--replications", "4"],
    ["validate", "mostafa"],
    ["new", "safety_loop"],
    ["check", "safety_loop.toml"],
)


def run(*command, folder):
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(f"{' '.join(map(str, command))} failed:\n{done.stdout}{done.stderr}")


def check(python, source):
    with tempfile.TemporaryDirectory() as temporary:
        folder, package = Path(temporary), f"git+{ROOT.as_uri()}"
        pip = (folder / "venv" / "bin" / "python", "-m", "pip")
        run(python, "-m", "venv", "venv", folder=folder)
        if source == "wheel":
            run(*pip, "wheel", "--no-deps", package, folder=folder)
            (package,) = folder.glob("*.whl")
        run(*pip, "install", "--no-compile", package, folder=folder)
        for use in USES:
            run(folder / "venv" / "bin" / "simrel", *use, folder=folder)
    print(f"{Path(python).name}, from a {source}: works", flush=True)


if __name__ == "__main__":
    for interpreter in sys.argv[1:] or [sys.executable]:
        check(interpreter, "wheel")
        check(interpreter, "git URL")
