"""Which way imports point, and what is public for good."""

import ast
import importlib
import inspect

import pytest

from tests.helpers import ROOT


def imports_of(folder):
    nodes = [
        node for path in (ROOT / folder).rglob("*.py") for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
    ]
    found = {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
    return found | {
        f"{node.module}.{alias.name}" for node in nodes if isinstance(node, ast.ImportFrom) for alias in node.names
    }


@pytest.mark.parametrize(
    ("folder", "forbidden"),
    [
        ("simrel", ("analytic", "validation")),
        ("analytic", ("validation", "simrel.processes", "simpy")),
        ("analytic/solvers", ("simrel.model", "simrel.kernel")),
        ("simrel/model", ("simrel.processes", "simrel.kernel", "simrel.estimation", "simpy", "numba")),
        ("simrel/processes", ("simrel.kernel",)),
        ("simrel/kernel", ("simrel.processes", "simpy")),
        ("simrel/estimation", ("simrel.processes", "simrel.kernel")),
    ],
)
def test_imports_point_one_way(folder, forbidden):
    found = imports_of(folder)
    assert found and not [name for name in found if name.startswith(forbidden)]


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
