"""Nothing but a disagreement exits with 1, and nothing but a bug with 70."""

import errno
import os
import subprocess
import sys

import pytest

from tests.helpers import ROOT

posix_only = pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full and POSIX pipes")


def command(*arguments, folder=ROOT, **streams):
    environment = {
        name: value for name, value in os.environ.items() if name not in ("SIMREL_DEBUG", "PYTHONUNBUFFERED")
    }
    done = subprocess.run(
        [sys.executable, "-m", "validation", *arguments],
        **{"stderr": subprocess.PIPE, **streams},
        cwd=folder,
        env={**environment, "PYTHONPATH": str(ROOT)},
        text=True,
        check=False,
    )
    return done.returncode, done.stderr


@posix_only
@pytest.mark.parametrize("argument", ["--help", "--version", "schema"])
def test_a_closed_pipe_ends_quietly(argument):
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "w") as pipe:
        assert command(argument, stdout=pipe) == (141, "")


@posix_only
@pytest.mark.parametrize("argument", ["--help", "--version"])
def test_a_full_disk_is_named(argument):
    with open("/dev/full", "w") as full:
        assert command(argument, stdout=full) == (2, "error: the output: cannot be written: No space left on device\n")
        assert command(argument, stdout=full, stderr=full)[0] == 2


def test_a_broken_library_is_no_disagreement(tmp_path):
    (tmp_path / "numpy.py").write_text("raise ImportError('built for another Python')")
    status, errors = command("solve", "he2018", folder=tmp_path)
    assert status == 70 and "built for another Python" in errors and "Traceback" not in errors


@pytest.mark.parametrize("debugging", ["", "1"])
@pytest.mark.parametrize(
    ("error", "status"),
    [(EOFError("ran out"), 70), (KeyError("ran out"), 70), (OSError(errno.EMFILE, "ran out"), 3)],
    ids=["end of file", "bug", "operating system"],
)
def test_an_error_is_no_disagreement(cli, monkeypatch, error, status, debugging):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr("simrel.load", fail)
    monkeypatch.setenv("SIMREL_DEBUG", debugging)
    found, _, errors = cli("examples")
    assert (found, "ran out" in errors, "Traceback" in errors) == (status, True, bool(debugging))
