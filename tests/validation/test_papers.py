"""Every printed figure, against the independent solver's values in tests/published.csv."""

import csv
import dataclasses
import math
from functools import cache
from html.parser import HTMLParser

import pytest

import analytic
import validation
from tests.helpers import ROOT
from validation.papers import checking, mostafa
from validation.papers.checking import PAPERS
from validation.papers.paper import agreement

with (ROOT / "tests" / "published.csv").open(encoding="utf-8") as file:
    PUBLISHED = list(csv.DictReader(file))

solved = cache(lambda name: checking._solve(PAPERS[name]))


def test_all_rows_belong_to_a_paper():
    assert len(PUBLISHED) == 1074 and {line["paper"] for line in PUBLISHED} <= set(PAPERS)


@pytest.mark.parametrize("name", PAPERS)
def test_values_statuses_and_our_own_methods(name):
    findings = solved(name)
    for figure, line in zip(findings.figures, [line for line in PUBLISHED if line["paper"] == name], strict=True):
        tolerance = 1e-9 if name in ("he2018", "wu2015") else 1e-6 if line["measure"].startswith("d_") else 1e-8
        assert (figure.cell.printed, figure.status, figure.explained) == (line["printed"], line["status"], True), line
        assert figure.exact == pytest.approx(float(line["model"] or "nan"), rel=tolerance, abs=0, nan_ok=True), line
        if line["variant"]:
            assert figure.variant == pytest.approx(float(line["variant"]), rel=tolerance, abs=0), line
    assert len(findings.checks) >= 2 and all(check.passed for check in findings.checks), findings.checks


def test_a_check_can_fail():
    assert not agreement("", [0.5, 1], [0.5, 1 + 2e-7], 1e-7).passed
    assert not agreement("", [0.5], [math.nan], 1e-7).passed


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
    status, output, _ = cli("validate", "--engine", "compiled", "--report", "report.html", "--output", "figures.csv")
    page = Page(tmp_path / "report.html")
    assert status == 0 and "Verdict: agree" in output
    assert all(link.startswith(("data:image/svg+xml", "#")) for link in page.links) and page.tags.count("img") >= 18
    assert (
        page.tags.count("tr") > 1074
        and len((tmp_path / "figures.csv").read_text(encoding="utf-8").splitlines()) == 1075
    )
    assert (
        page.text.index("Verdict: agree")
        < page.text.index("He 2018")
        < page.text.index("Errata")
        < page.text.index("Seed 1")
    )
    assert all(erratum.cause in page.text for paper in PAPERS.values() for erratum in paper.errata)


def test_a_difference_with_no_known_cause_fails_the_validation(monkeypatch):
    monkeypatch.setitem(PAPERS, "tiwari", dataclasses.replace(PAPERS["tiwari"], errata=[]))
    findings = checking._solve(PAPERS["tiwari"])
    assert findings.verdict == "disagree" and len(findings.failures) == 106


@pytest.mark.longest
@pytest.mark.long
def test_a_disagreement_between_our_methods_fails_the_validation(cli, monkeypatch, tmp_path):
    paper = PAPERS["mostafa"]
    wrong = dataclasses.replace(
        paper, explicit=lambda shape: (paper.explicit(shape)[0], paper.model.with_parameters(l1=0.13))
    )
    monkeypatch.setitem(PAPERS, "mostafa", wrong)
    status, output, _ = cli("validate", "mostafa", "--engine", "both", "--report", "report.html")
    assert status == 1 and "mttf disagrees" in output and "Verdict: disagree" in Page(tmp_path / "report.html").text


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
