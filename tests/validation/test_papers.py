"""Every printed number, against the independent solver's values in tests/published.csv."""

import csv
import dataclasses
import math
import re
from functools import cache
from html.parser import HTMLParser

import pytest

import analytic
import validation
from simrel.measures import Row
from simrel.running.settings import Settings
from tests.helpers import ROOT, SURE
from validation.papers import mostafa, stepping, wu2015
from validation.papers.checking import PAPERS, Papers
from validation.papers.paper import agreement, cells_of
from validation.papers.phases import with_phases
from validation.printed.trials import Trial

with (ROOT / "tests" / "published.csv").open(encoding="utf-8") as file:
    PUBLISHED = list(csv.DictReader(file))


@cache
def solved(name):
    return Papers([PAPERS[name]]).findings({})[0]


def test_all_rows_belong_to_a_paper():
    assert len(PUBLISHED) == 1074 and {line["paper"] for line in PUBLISHED} <= set(PAPERS)


@pytest.mark.parametrize("name", PAPERS)
def test_values_statuses_and_our_own_methods(name):
    findings = solved(name)
    for number, line in zip(findings.numbers, [line for line in PUBLISHED if line["paper"] == name], strict=True):
        tolerance = 1e-9 if name in ("he2018", "wu2015") else 1e-6 if line["measure"].startswith("d_") else 1e-8
        assert (number.cell.printed, number.status, number.is_explained) == (line["printed"], line["status"], True), (
            line
        )
        assert number.exact == pytest.approx(float(line["model"] or "nan"), rel=tolerance, abs=0, nan_ok=True), line
        if line["variant"]:
            assert number.variant == pytest.approx(float(line["variant"]), rel=tolerance, abs=0), line
    checks = [*findings.exact_checks, *findings.formulas]
    assert len(checks) >= 2 and all(check.verdict == "agree" for check in checks), checks
    verdicts = {"he2018": "partly reproduced", "wu2015": "partly reproduced", "mostafa": "reproduced"}
    assert findings.reproduced == verdicts.get(name, "not reproduced")
    counts = "/".join(map(str, findings.counts.values()))
    assert f"| `{name}` | {findings.reproduced} | {counts.replace('/', ' | ')} |" in (
        ROOT / "docs/papers.md"
    ).read_text("utf-8")


def test_a_check_can_fail():
    assert agreement("", [0.5, 1], [0.5, 1 + 2e-7], 1e-7).verdict == "disagree"
    assert agreement("", [0.5], [math.nan], 1e-7).verdict == "disagree"


@pytest.mark.long
def test_tiny_state_probabilities_are_simulated_step_by_step(monkeypatch):
    monkeypatch.setattr(stepping, "_RUNS", 150)
    system = with_phases(wu2015._systems()[2], [cell for cell in cells_of("wu2015") if cell.table == 2])
    lines = [
        x for x in PUBLISHED if (x["paper"], x["table"], x["setting"]) == ("wu2015", "2", "failed=4 repair phase=1")
    ]
    name = "mean:failed_4_repair_phase_1"
    exact = {Row(name + "_never_down" * ("before" in x["measure"]), float(x["time"])): float(x["model"]) for x in lines}
    trial, settings = Trial(system, system, list(exact), {}, 0), Settings(seed=1, engine="compiled")
    samples = stepping.step_by_step(trial, trial.rows, settings, (1 - SURE) / 2)
    assert len(samples) == 6 and min(exact.values()) < 1e-7
    for row, value in exact.items():
        assert value / 2 < samples[row].wide.low < value < samples[row].wide.high < 2 * value, row


def test_mostafas_closed_forms_and_the_laplace_route():
    assert (mostafa.mttf(0.1, 0.25, 0.2, 0.2), mostafa.availability(0.1, 0.25, 0.2, 0.2)) == pytest.approx((76, 0.96))
    assert [mostafa.reliability_transform(mostafa.DIAGRAM, s) for s in (1e-9, 0)] == pytest.approx([76, 76])
    assert analytic.Chain(mostafa.DIAGRAM).probabilities(1e4)["S0"] > 0.5, "the paper's reliability does not fall to 0"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


@pytest.mark.longest
@pytest.mark.long
def test_validate_writes_one_self_contained_page(cli, tmp_path):
    status, output, _ = cli("validate", "--report", "report.html", "--output", "numbers.csv")
    page = Page(tmp_path / "report.html")
    assert status == 0 and "Our methods against each other: agree" in output and "not reproduced: 0 of 106" in output
    agree, inconclusive = map(int, re.search(r"(\d+) agree, (\d+) inconclusive", output).groups())
    assert agree > 900 and inconclusive < 0.02 * (agree + inconclusive)
    assert all(link.startswith(("data:image/svg+xml", "#")) for link in page.links) and page.tags.count("img") >= 18
    assert page.tags.count("tr") > 1074
    assert len((tmp_path / "numbers.csv").read_text(encoding="utf-8").splitlines()) == 1075
    order = ["partly reproduced", "each other: agree", "67 stated, 108 corrected, 360 fitted", "Errata", "Seed 1"]
    assert sorted(order, key=page.text.index) == order
    assert all(erratum.cause in page.text for paper in PAPERS.values() for erratum in paper.errata)


def test_a_difference_with_no_known_cause_fails_the_validation():
    paper, findings = dataclasses.replace(PAPERS["tiwari"], errata=[]), solved("tiwari")
    findings = dataclasses.replace(findings, numbers=[number._replace(paper=paper) for number in findings.numbers])
    assert findings.verdict == "disagree" and findings.checks[-1].detail.startswith("106 have no known cause")


@pytest.mark.longest
@pytest.mark.long
def test_a_disagreement_between_our_methods_fails_the_validation(cli, monkeypatch, tmp_path):
    paper = PAPERS["mostafa"]
    wrong = dataclasses.replace(
        paper, explicit=lambda shape: (paper.explicit(shape)[0], paper.model.with_parameters(l1=0.13))
    )
    monkeypatch.setitem(PAPERS, "mostafa", wrong)
    status, output, _ = cli("validate", "mostafa", "--engine", "both", "--report", "report.html")
    assert status == 1 and "explicit SimPy processes" in output and "The printed numbers: reproduced" in output
    assert "against each other: disagree" in Page(tmp_path / "report.html").text


def test_a_models_name_is_text_in_its_report(tmp_path):
    name = "<script>alert(1)</script> $\\frac$"
    arrows = [{"from": "<b>up$", "to": "<img src=x>", "rate": 1}, {"from": "<img src=x>", "to": "<b>up$", "rate": 2}]
    model = mostafa.DIAGRAM.replace(name=name, time_unit="<i>$h^$", initial="<b>up$", up=["<b>up$"], transitions=arrows)
    comparison = validation.compare(model, times=[1], seed=1, replications=100)
    comparison.report(tmp_path / "report.html")
    page = Page(tmp_path / "report.html")
    assert (
        name in page.text
        and not {"script", "i"} & set(page.tags)
        and all(link.startswith("data:") for link in page.links)
    )
    assert "<script>" not in comparison._repr_html_() + model._repr_html_()
