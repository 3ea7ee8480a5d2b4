"""numba's cache when it is damaged or cannot be written, and numba when it is turned off."""

import errno

import numba
import pytest
from numba.core.caching import IndexDataCacheFile

import analytic
import simrel
from simrel.kernel import native


def double(number):
    return 2 * number


@pytest.fixture
def start(tmp_path, monkeypatch, capsys):
    """Uses a small loop as a new process would, with its cache in an empty folder. Returns what was said."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    monkeypatch.setitem(native._ENTRIES, double, (double, "a loop"))

    def use():
        monkeypatch.setattr(native, "_READY", {})
        assert native.compiled(double)(21) == 42
        return capsys.readouterr().err

    return use


DAMAGES = {
    "empty": lambda _: b"",
    "truncated": lambda data: data[: len(data) // 2],
    "zeros": lambda data: bytes(len(data)),
}


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", DAMAGES.values(), ids=DAMAGES)
def test_a_damaged_cache_is_rebuilt(start, tmp_path, ending, damage):
    start()
    (path,) = tmp_path.rglob(f"*.{ending}")
    path.write_bytes(damage(path.read_bytes()))
    assert "compiling" in start()
    assert not start()


def test_a_damaged_cache_counts_as_none(start, tmp_path):
    start()
    next(tmp_path.rglob("*.nbi")).write_bytes(b"")
    native._READY.clear()
    assert not native.is_cached(double)


@pytest.mark.parametrize("damaged", [False, True])
def test_a_full_disk_costs_only_the_cache(start, tmp_path, monkeypatch, damaged):
    def refuse(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    if damaged:
        start()
        next(tmp_path.rglob("*.nbi")).write_bytes(b"")
    monkeypatch.setattr(IndexDataCacheFile, "_open_for_write", refuse)
    assert "cannot be kept: No space left on device" in start()


def test_with_the_compiler_off_chains_are_solved_and_the_compiled_engine_is_refused(cli, monkeypatch):
    model = simrel.load("he2018")
    expected = analytic.solve(model).table
    monkeypatch.setattr(numba.config, "DISABLE_JIT", 1)
    monkeypatch.setattr(native, "_READY", {})
    monkeypatch.setattr("analytic.states._BEFORE_LOADING", 1)  # as if the chain were large
    monkeypatch.setattr("analytic.states._BEFORE_COMPILING", 1)
    assert analytic.solve(model).table.equals(expected)
    for arguments in (("he2018", "--engine", "compiled"), ("storage_array", "--rare")):
        status, _, errors = cli("simulate", *arguments)
        assert status == 3 and "NUMBA_DISABLE_JIT" in errors
