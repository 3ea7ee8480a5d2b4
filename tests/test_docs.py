"""Every example of the manual runs."""

import re
import shlex

import pytest

import analytic
import simrel
import simrel.plots
import simrel.processes
import validation
from tests.helpers import ROOT, long_if
from validation.papers.checking import PAPERS

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
SLOW_PAGES = ("README", "tutorial", "speed", "papers", "checking", "pictures", "choosing", "policies")


def text_of(page):
    return (ROOT / page).read_text(encoding="utf-8")


def examples_in(page):
    return re.findall(r"^```(python|console|toml)\n(.*?)^```", text_of(page), re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize(
    "page", [long_if(page.stem in SLOW_PAGES, page) for page in PAGES if examples_in(page)], ids=lambda page: page.stem
)
def test_examples_run(page, cli, tmp_path):
    names = {}
    for language, code in examples_in(page):
        if language == "python":
            exec(code, names)
        elif language == "toml":
            (tmp_path / "example.toml").write_text(code, encoding="utf-8")
            assert analytic.solve(simrel.load("example.toml")).value("availability") > 0
        for command in re.findall(r"^\$ simrel (.*)", code, re.MULTILINE):
            status, output, errors = cli(*shlex.split(command))
            assert status == 0, (command, output, errors)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#]+)", text_of(page))
    assert not [target for target in targets if not (page.parent / target).exists()]


def test_the_reference_is_complete():
    api, commands = text_of("docs/reference/api.md"), text_of("docs/reference/command-line.md")
    names = [
        name for module in (simrel, simrel.plots, simrel.processes, analytic, validation) for name in module.__all__
    ]
    assert not [name for name in names if f"`{name}" not in api]
    assert not [
        each.callback.__name__
        for each in validation.cli.app.registered_commands
        if f"`{each.callback.__name__}" not in commands
    ]
    assert not [
        erratum.where
        for paper in PAPERS.values()
        for erratum in paper.errata
        if erratum.cause not in text_of("docs/papers.md")
    ]
