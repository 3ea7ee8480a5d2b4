"""Every lesson and every worked solution runs, and the course holds together."""

import ast
import re
from itertools import product

import ipywidgets
import jupytext
import pytest
from matplotlib import pyplot
from nbclient import NotebookClient

import analytic
import simrel
import simrel.plots
import simrel.processes
import validation
from tests.helpers import ROOT

COURSE = ROOT / "docs" / "lessons"
LESSONS, SOLUTIONS = sorted(COURSE.glob("*.py")), sorted(COURSE.glob("solutions/*.py"))
PUBLIC = {module.__name__: module.__all__ for module in (simrel, simrel.plots, simrel.processes, analytic, validation)}
IN_JUPYTER_IN_CI = COURSE / "08_phase_type.py"


def name_of(path):
    return path.relative_to(COURSE).with_suffix("").as_posix()


def code_of(path):
    return [cell.source for cell in jupytext.read(path).cells if cell.cell_type == "code"]


def finish_pictures():
    """Draws and closes the open pictures, and counts them. No legend may lie over axes that show data."""
    figures = [pyplot.figure(number) for number in pyplot.get_fignums()]
    for figure in figures:
        figure.draw_without_rendering()
        legends = [*figure.legends, *filter(None, (ax.get_legend() for ax in figure.axes))]
        covered = [ax for ax, legend in product(figure.axes, legends) if legend.get_window_extent().overlaps(ax.bbox)]
        assert not covered, "a legend covers the data"
    pyplot.close("all")
    return len(figures)


def ends_of(slider):
    return (slider.options[0], slider.options[-1]) if hasattr(slider, "options") else (slider.min, slider.max)


def try_sliders(**sliders):
    """Stands in for `interact`, which would swallow errors: calls the function as it starts, and at its sliders' ends."""

    def try_them(function):
        widgets = ipywidgets.interactive(function, {"manual": True}, **sliders).kwargs_widgets
        for values in [[widget.value for widget in widgets], *product(*map(ends_of, widgets))]:
            function(*values)
            assert finish_pictures(), "a slider draws nothing"
        return function

    return try_them


@pytest.fixture
def run(monkeypatch, tmp_path):
    """Runs cells in an empty folder, shows their last values as a notebook does, and counts the pictures without sliders."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(ipywidgets, "interact", try_sliders)

    def run_cells(cells):
        names, pictures = {"__name__": "__main__"}, 0
        for cell in cells:
            tree = ast.parse(cell)
            last = tree.body.pop().value if isinstance(tree.body[-1], ast.Expr) else None
            exec(compile(tree, "<cell>", "exec"), names)
            shown = last and eval(compile(ast.Expression(last), "<cell>", "eval"), names)
            repr(shown), getattr(shown, "_repr_html_", str)()
            pictures += finish_pictures()
        return pictures

    return run_cells


@pytest.mark.long
@pytest.mark.filterwarnings("error::simrel.errors.ModelWarning", "error::RuntimeWarning")
@pytest.mark.parametrize("path", LESSONS + SOLUTIONS, ids=name_of)
def test_a_notebook_runs_and_a_lesson_has_a_picture(path, run):
    assert run(code_of(path)) or path in SOLUTIONS


@pytest.mark.parametrize(
    ("cell", "error", "words"),
    [
        ("@interact(x=(0, 2))\ndef f(x=1):\n    plot([1 / (2 - x)])", ZeroDivisionError, "division"),
        ("@interact(x=(0, 2))\ndef f(x=1):\n    pass", AssertionError, "draws nothing"),
        ("plot([0, 1], label='a')\nlegend()", AssertionError, "covers"),
    ],
    ids=["a slider that fails at one end", "an empty slider", "a legend among the curves"],
)
def test_a_broken_cell_is_caught(run, cell, error, words):
    with pytest.raises(error, match=words):
        run(["from ipywidgets import interact\nfrom matplotlib.pyplot import legend, plot", cell])


@pytest.mark.long
@pytest.mark.parametrize(
    "path",
    [pytest.param(path, marks=[pytest.mark.longest] * (path != IN_JUPYTER_IN_CI)) for path in LESSONS + SOLUTIONS],
    ids=name_of,
)
def test_a_notebook_runs_in_jupyter(path, tmp_path, monkeypatch):
    monkeypatch.delenv("MPLBACKEND")
    folder = {"metadata": {"path": tmp_path}}
    client = NotebookClient(jupytext.read(path), kernel_name="python3", timeout=600, resources=folder)
    client.widget_registry.clear()  # its mimic of a widget can hang (nbclient issue 312); a slider now draws in its cell
    cells = [cell for cell in client.execute().cells if cell.cell_type == "code"]
    outputs = [output for cell in cells for output in cell.outputs]
    assert not [each for each in outputs if each.output_type == "error" or "Warning" in each.get("text", "")]
    drawn = [cell for cell in cells if any("image/png" in output.get("data", {}) for output in cell.outputs)]
    sliders = [cell for cell in cells if "@interact" in cell.source]
    assert all(cell in drawn for cell in sliders)
    assert len(drawn) > len(sliders) or path in SOLUTIONS


def test_the_course_lists_twelve_lessons_in_order_with_their_solutions():
    assert [int(path.name[:2]) for path in LESSONS] == list(range(1, 13))
    assert [path.name for path in SOLUTIONS] == [path.name for path in LESSONS]
    listed = re.findall(r"\]\((\d\d_\w+\.py)\)", (COURSE / "README.md").read_text(encoding="utf-8"))
    assert listed == [path.name for path in LESSONS]


@pytest.mark.parametrize("lesson", LESSONS, ids=name_of)
def test_each_exercise_has_a_solution_with_reasons_and_checks(lesson):
    _, exercises = lesson.read_text(encoding="utf-8").split("# ## Exercises\n")
    solutions = (COURSE / "solutions" / lesson.name).read_text(encoding="utf-8")
    _, *parts = re.split(r"^# ## Exercise (\d+)\n", solutions, flags=re.MULTILINE)
    numbers = re.findall(r"^# (\d+)\. ", exercises, re.MULTILINE)
    assert numbers and numbers == parts[::2] == [str(n + 1) for n in range(len(numbers))]
    for solution in parts[1::2]:
        assert re.match(r"# \w", solution) and re.search(r"^ *assert ", solution, re.MULTILINE)


@pytest.mark.parametrize("path", LESSONS + SOLUTIONS, ids=name_of)
def test_a_notebook_uses_only_public_names(path):
    used = set()
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            used |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            used |= {f"{node.module}.{alias.name}" for alias in node.names}
        elif isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name):
            used.add(ast.unparse(node))
    ours = {name for name in used if name.split(".")[0] in PUBLIC}
    public = {*PUBLIC, *(f"{module}.{name}" for module, names in PUBLIC.items() for name in names)}
    assert ours <= (set() if path.name.startswith("01") else public)
