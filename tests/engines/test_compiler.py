"""The kernel's compiler on loops of a few lines: what it compiles, its checked build, its cache, and numba turned off."""

import ast
import errno
import shutil
import subprocess
import sys
from dataclasses import dataclass, field
from typing import Annotated, ClassVar

import numba
import pytest
from numba.core.caching import IndexDataCacheFile

import analytic
import simrel
from simrel.kernel.compiler import native
from simrel.kernel.compiler.machines import CompiledMachine, PlainMachine, Setup
from simrel.kernel.compiler.marks import hot_rule, loop, rule
from tests.helpers import ROOT


@dataclass(slots=True)
class Item:
    count: int = 0
    size: float = 0.0


@dataclass(slots=True)
class Toy:
    CHANGING: ClassVar = ("items",)
    OVERLAPPING: ClassVar = ()
    CONSTANTS: ClassVar = {}

    number: int = 0
    total: Item = field(default_factory=Item)
    items: list[Item] = field(default_factory=list)
    small: list[Annotated[int, "int16"]] = field(default_factory=list)

    @hot_rule
    def scaled(self, number: int) -> int:
        return 2 * number


@dataclass(slots=True)
class LargerToy(Toy):
    factor: int = 3

    @rule
    def scaled(self, number: int) -> int:
        return self.factor * number


@rule
def scale(toy: Toy) -> int:
    return toy.scaled(toy.number)


@rule
def last_of(table: list[int]) -> int:
    return table[len(table) - 1]


@loop("a loop")
def double(toy: Toy) -> int:
    return scale(toy)


@loop("a loop")
def triple(toy: LargerToy) -> int:
    return scale(toy)


@loop("a loop")
def add_up(toy: Toy) -> int:
    for n in range(len(toy.items)):
        toy.total.size += toy.items[n].size
        toy.items[n].count += 1
        toy.small[n] = -toy.items[n].count
    return last_of(toy.small)


@loop("a loop")
def read(toy: Toy) -> int:
    return toy.items[toy.number].count


@loop("a loop")
def write(toy: Toy) -> int:
    toy.small[toy.number] = 7
    return 0


def toy(number=21, kind=Toy, machine=CompiledMachine):
    return machine(Setup(kind(number, items=[Item(1, 0.5), Item(4, 0.25)]), {"small": 2}))


@pytest.fixture(autouse=True)
def empty_cache(tmp_path, monkeypatch):
    """The cache watches only the product's files, so it must not keep the loops of this one."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(native, "_READY", {})
    monkeypatch.delenv("SIMREL_CHECK_BOUNDS", raising=False)


@pytest.fixture
def start(capsys):
    """Uses a small loop as a new process would. Returns what was said."""

    def use():
        native._READY.clear()
        assert toy().call(double) == 42
        return capsys.readouterr().err

    return use


each_machine = pytest.mark.parametrize("machine", [PlainMachine, CompiledMachine])


@each_machine
def test_fields_items_and_lengths(machine):
    held = toy(machine=machine)
    assert held.call(add_up) == -5
    assert held.state.total.size == 0.75
    assert held.table("items").tolist() == [(2, 0.5), (5, 0.25)] and held.table("small").tolist() == [-2, -5]


@each_machine
def test_machines_with_one_setup_do_not_share_what_changes(machine):
    setup = Setup(Toy(items=[Item(1, 0.5)]), {"small": 1})
    first, second = machine(setup), machine(setup)
    first.call(add_up)
    assert (second.state.total.size, second.table("items")["count"][0], second.table("small")[0]) == (0, 1, 0)


@each_machine
def test_a_rule_calls_the_methods_of_the_state_that_it_is_given(machine):
    assert toy(machine=machine).call(double) == 42
    assert toy(kind=LargerToy, machine=machine).call(triple) == 63


@pytest.mark.parametrize(("access", "table"), [(read, "items"), (write, "small")])
def test_the_checked_build_takes_each_index_of_a_table_and_no_other(access, table, monkeypatch):
    monkeypatch.setenv("SIMREL_CHECK_BOUNDS", "1")
    held = toy()
    for index in (2, -1, 2**40):
        held.state.number = index
        with pytest.raises(IndexError) as caught:
            held.call(access)
        assert str(caught.value) == f"{access.__name__}: index {index} is outside the table '{table}', of length 2"
    assert not held.table("small").any()
    for index, count in enumerate((1, 4)):
        held.state.number = index
        assert held.call(access) == (count if access is read else 0)


def test_the_checked_build_has_a_cache_entry_of_its_own(start, monkeypatch):
    assert "compiling a loop;" in start()
    monkeypatch.setenv("SIMREL_CHECK_BOUNDS", "1")
    assert "compiling a loop with bounds checks;" in start()
    assert not start()
    monkeypatch.setenv("SIMREL_CHECK_BOUNDS", "0")
    assert not start()
    assert list(native._READY) == [(double, False)]


def test_the_checked_build_still_checks_when_it_comes_from_the_cache(monkeypatch, capsys):
    monkeypatch.setenv("SIMREL_CHECK_BOUNDS", "1")
    for compiles in (True, False):
        native._READY.clear()
        with pytest.raises(IndexError, match="'items'"):
            toy().call(read)
        assert ("compiling" in capsys.readouterr().err) == compiles


@pytest.fixture
def sources(tmp_path, monkeypatch):
    """A copy of the package, which the cache watches in place of the real one."""
    copy = shutil.copytree(ROOT / "simrel", tmp_path / "simrel", ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.setattr(native, "_PACKAGE", copy)
    return copy


def edit(path):
    path.write_bytes(path.read_bytes() + b"\n")


def test_the_fingerprint_covers_each_file_of_the_kernel(sources):
    paths = [*(sources / "kernel").rglob("*.py"), sources / "runs.py", sources / "model" / "laws" / "phase_time.py"]
    assert {"rules", "simulation", "search", "rare"} < {path.parent.name for path in paths}
    for path in paths:
        before = native._fingerprint()
        edit(path)
        assert native._fingerprint() != before, path


def test_a_changed_rule_is_compiled_again(start, request):
    start()
    sources = request.getfixturevalue("sources")
    assert not start()
    edit(sources / "kernel" / "rules" / "units.py")
    assert "compiling" in start()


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
    monkeypatch.setattr("simrel.kernel.search.driver._BEFORE_LOADING", 1)  # as if the chain were large
    monkeypatch.setattr("simrel.kernel.search.driver._BEFORE_COMPILING", 1)
    assert analytic.solve(model).table.equals(expected)
    for arguments in (("he2018", "--engine", "compiled"), ("storage_array", "--rare")):
        status, _, errors = cli("simulate", *arguments)
        assert status == 3 and "NUMBA_DISABLE_JIT" in errors


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_one_file_uses_the_lower_layers_of_numba():
    paths = [path for package in ("simrel", "analytic", "validation") for path in (ROOT / package).rglob("*.py")]
    users = {
        path.name
        for path in paths
        if any(name.startswith(("numba.", "llvmlite")) for name in imports_of(path))
        or any(name in path.read_text(encoding="utf-8") for name in ("numba.core", "numba.extending", ".recompile("))
    }
    assert users == {"numba_internals.py"}


def test_numba_is_not_imported_until_something_is_compiled():
    script = """
import sys, analytic, simrel, simrel.kernel.simulation.engine, simrel.kernel.rare.engine
analytic.solve(simrel.load("he2018"))
print("numba" in sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True, check=True)
    assert done.stdout.split() == ["False"]
