"""The page that an engineer hands on."""

import re
from html import unescape
from html.parser import HTMLParser

import pytest

import analytic
import simrel
import validation
from simrel import Crew, Exponential, Fixed, Group, Preventive, Rule, Shock, System, Weibull
from simrel.estimation.intervals import WIDENED, Estimate
from simrel.measures import Row
from simrel.results.record import table_of
from simrel.running.settings import Settings
from tests.helpers import single
from validation.comparing import verdicts
from validation.reporting import checking, findings, layout, periods
from validation.reporting.assumptions import assumptions
from validation.reporting.wording import Clock, percent_kept, stated

QUICK = {"seed": 1, "engine": "simpy", "max_events": 15_000, "progress": False}
NASTY = "<script>alert(1)</script> $x$ {{ 7 * 7 }} & co"


def item(life=1000, repair=20, **more):
    return Group(**{"life": Exponential(mean=life), "repair": Exponential(mean=repair), **more})


#: It gives 0.98 × 0.96 = 94.08% of the demand.
PLANT = System(
    name=NASTY,
    time_unit="hours",
    capacity="min(100 * `V-1`, Compression)",
    define={"Compression": "50 * `K-2A` + 50 * `K-2B`"},
    groups={"V-1": item(980, 20), "K-2A": item(940, 60, label=NASTY), "K-2B": item(980, 20)},
    suspend_when_down=False,
)


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.source, self.tags, self.links = path.read_text(encoding="utf-8"), set(), []
        self.feed(self.source)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def text(self, section=None):
        start, end = (f'<section id="{section}">', "</section>") if section else ("<header>", "</header>")
        return " ".join(unescape(re.sub(r"<[^>]*>", " ", self.source.partition(start)[2].partition(end)[0])).split())


def page_of(model, folder, **options):
    validation.report(model, folder / "page.html", **{**QUICK, **options})
    return Page(folder / "page.html")


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    return page_of(PLANT, tmp_path_factory.mktemp("report"))


def test_the_answer_comes_first_and_the_inputs_last_and_folded(page):
    assert "delivers 94.08% of the demand, and loses 21.6 days of production a year. This is exact" in page.text()
    sections = re.findall(r'<section id="(\w+)"', page.source)
    assert sections == ["contributors", "diagram", "spread", "assumptions", "methods", "inputs"]
    assert "<details><summary>The equipment" in page.source and "<details open" not in page.source


def test_contributors_are_sorted_by_stage_and_by_item(page):
    stages, items = page.text("contributors").split("By item")
    assert re.findall(r"Compression|V-1", stages)[-2:] == ["Compression", "V-1"]
    assert re.findall(r"K-2.|V-1", items) == ["K-2A", "V-1", "K-2B"]
    share = analytic.solve(PLANT, measures=["loss_share"]).value("loss_share:K-2A")
    assert f"{share:.0%} {share * 0.0592 * 365:.2g} days" in items


def test_p90_is_the_bad_year(page):
    found = re.findall(r"(P\d0): a (\w+) year \d0% do at least this well ([\d.]+)%", page.text("spread"))
    assert [words for *words, _ in found] == [["P10", "good"], ["P50", "typical"], ["P90", "bad"]]
    good, typical, bad = (float(line[2]) for line in found)
    assert good > typical > bad and good > 94.08 > bad


def test_the_page_needs_nothing_else_and_users_text_stays_text(page):
    assert not page.tags & {"script", "link", "iframe", "object"} and "url(" not in page.source
    assert all(link.startswith(("#", "data:")) for link in page.links)
    assert all(NASTY in page.text(section) for section in (None, "contributors", "diagram", "inputs"))


def test_the_check_passes_a_right_answer_and_fails_a_wrong_one(page, cli, tmp_path, monkeypatch):
    assert "Checked." in page.text()

    def wrong(*arguments, **options):
        result = validation.evaluate(*arguments, **options)
        result.table.loc[0, ["value", "low", "high"]] -= 0.03
        return result

    monkeypatch.setattr(findings, "evaluate", wrong)
    PLANT.save("plant.toml")
    status, output, _ = cli("report", "plant.toml", "--seed", 1, "--engine", "simpy", "--max-events", 15_000)
    assert status == 1 and "The check failed" in output and "The check failed" in Page(tmp_path / "plant.html").text()


@pytest.mark.long
def test_the_command_shows_progress_and_replaces_only_its_own_page(cli, tmp_path):
    quick = ("--seed", 1, "--engine", "simpy", "--max-events", 15_000)
    single(Exponential(mean=9), Exponential(mean=1)).replace(time_unit="days").save("unit.toml")
    for _ in range(2):
        status, output, errors = cli("report", "unit.toml", "--time", "2 weeks", *quick)
        assert status == 0 and "available 90.0% of the time, and is down for 36.5 days a year" in output
    assert "[3/3]" in errors and "The spread over 14 days" in Page(tmp_path / "unit.html").text("spread")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("m.toml", "m.toml"), "is the model file itself"),
        (("m.toml", "other.toml"), "saved as .html"),
        (("m.toml",), "m.html: already exists and is not a report"),
        (("m.html", "m.html"), "is the model file itself"),
        (("m.toml", "no/a.html"), "folder does not exist"),
        (("m.toml", "a.html", "--time", "-1"), "expected a positive time"),
        (("m.toml", "a.html", "--time", "3 fortnights"), "expected a positive time"),
        (("m.toml", "a.html", "--time", "1 year"), "no known time_unit"),
    ],
)
def test_bad_input_is_refused_and_nothing_is_lost(cli, tmp_path, arguments, message):
    for name in ("m.toml", "m.html", "other.toml"):
        single(repair=Exponential(rate=9)).save(name)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    status, _, errors = cli("report", *arguments)
    assert status == 2 and message in errors and {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.long
@pytest.mark.parametrize(
    ("model", "options", "words"),
    [
        (simrel.load("mostafa"), {}, "available 96.00% of the time, and down for 4.00% of it"),
        (single(Exponential(mean=10)), {"time": 10}, "first 10 units of time the system is available 63.2%"),
        (single(repair=Exponential(rate=1)).replace(up="unit >= 0"), {}, "available 100% of the time."),
        (
            System(up="a or b", groups={"a": item(1e6, 1), "b": item(1e6, 1)}, time_unit="h", suspend_when_down=False),
            {},
            "more than 99.999999% of the time, and is down for 3.15e-05 seconds a year",
        ),
    ],
    ids=["diagram", "never repaired", "never fails", "hardly ever fails"],
)
def test_any_model_gets_an_answer(tmp_path, model, options, words):
    assert words in page_of(model, tmp_path, **options).text()


def test_later_periods_are_given_if_the_first_is_unlike_them():
    """The unit is out from 30 to 35, 65 to 70 and so on. Of seven periods of 10, two lose half."""
    model, settings = single(Fixed(value=30), Fixed(value=5)), Settings(1, max_events=10_000, progress=False)
    spread = periods.spread_of(model, 10, Estimate(1 / 7, 1 / 7, 1 / 7), settings)
    assert spread.is_unusual and spread.first.losses[90].value == 0
    assert [spread.later.losses[n].value for n in (50, 70, 75, 90)] == pytest.approx([0, 0, 0.5, 0.5])


def sketch(shape):
    """Parts in line in round brackets, side by side in square ones, and a formula in braces."""
    parts = " ".join(map(sketch, shape.parts))
    forms = {"unit": shape.text, "line": f"({parts})", "beside": f"[{shape.rule}: {parts}]", "formula": f"{{{parts}}}"}
    return forms[shape.kind]


@pytest.mark.parametrize(
    ("keys", "stages"),
    [
        ({"up": "a and (b or c)"}, "a, [1 of 2 needed: b c]"),
        ({"up": "parallel(series(a, b), c) and n >= 2"}, "[1 of 2 needed: (a b) c], [2 of 3 needed: n n n]"),
        ({"up": "k_of_n(3, a, n, b and c)"}, "[3 of 5 needed: a n n n (b c)]"),
        ({"up": "1 < a + b + c and n == 3"}, "[2 of 3 needed: a b c], [3 of 3 needed: n n n]"),
        ({"up": "30 * a + 30 * b + 60 * c >= 60"}, "[2 × 50% + 100%: a b c]"),
        ({"up": "c and not (a and not b)"}, "c, {a b}"),
        ({"up": "n == 2 or a"}, "[1 of 2 needed: {n} a]"),
        ({"capacity": "a * min(50 * n, 100 * b)", "demand": 100}, "a, [3 × 50%: n n n], b"),
        ({"capacity": "(6 * series(a, b) + 2 * c) / 4"}, "[75% + 25%: (a b) c]"),
        ({"capacity": "if(a, n, 0)", "demand": 2, "up": "b"}, "a, [3 × 50%: n n n], b"),
        ({"capacity": "min(n * n, 9 * a, 10 - b)"}, "{n}, a, {b}"),
    ],
)
def test_the_block_diagram_follows_the_expression(keys, stages):
    system = System(**keys, groups={"a": item(), "b": item(), "c": item(), "n": item(count=3)})
    assert ", ".join(sketch(stage.shape) for stage in layout.lay_out(system, {})) == stages


def test_definitions_that_double_at_each_level_end_in_formulas():
    define = {"d0": "a or b"} | {f"d{n}": f"k_of_n(2, d{n - 1}, a, b and d{n - 1})" for n in range(1, 41)}
    (stage,) = layout.lay_out(System(up="d40", define=define, groups={"a": item(), "b": item()}), {})
    assert stage.title == "d40" and stage.shape.rule == "2 of 3 needed" and stage.block.formulas()


def test_a_long_line_is_cut_down_to_the_stages_that_lose_most():
    groups = {f"g{n}": item() for n in range(500)}
    shares = {f"g{n}": 1 / 9 for n in range(100, 109)}
    stages = layout.lay_out(System(up=f"series({','.join(groups)})", groups=groups), shares)
    shown = [stage if isinstance(stage, str) else stage.title for stage in layout.overview(stages)]
    assert shown == ["100 more stages", *shares, "391 more stages"]


@pytest.mark.parametrize(
    ("changes", "untrue", "true"),
    [
        ({"groups": {"a": item(crew="x"), "b": item(crew="x")}, "crews": {"x": Crew()}}, "repair waits", "1 job at a time"),
        ({"shocks": [Shock(rate=1, groups=["a", "b"])]}, "no event fails two", "A common cause can strike"),
        ({"groups": {"a": item(), "b": item(preventive=Preventive(age=9, duration=Fixed(value=1)))}}, "No planned", "maintenance of b"),
        ({"groups": {"a": item(), "b": Group(life=Weibull(shape=2, mean=9))}}, "Items fail at random", "Failures of b can go unrepaired"),
        ({"suspend_when_down": False}, "do not age", "go on ageing"),
        ({"rules": {"storm": Rule(rate=1, fail="a")}}, "no event fails two", "1 rule of its own (storm)"),
    ],
)  # fmt: skip
def test_assumptions_are_those_of_the_model(changes, untrue, true):
    plain = System(up="a or b", groups={"a": item(), "b": item()})
    before, after = (" ".join(text for _, text in assumptions(each)) for each in (plain, plain.replace(**changes)))
    assert untrue in before and untrue not in after and true in after and true not in before


def test_numbers_keep_the_digits_of_the_loss_and_round_intervals_outwards():
    assert str(percent_kept(Estimate(0.021934, 0.021801, 0.022049))) == "97.81% (97.79% to 97.82%)"
    assert str(percent_kept(Estimate(*[1.234e-5] * 3))) == "99.99877%"
    assert str(stated(Estimate(1234.5, 900, 1500), " h")) == "1,230 h (900 to 1,500 h)"
    assert [Clock("min").span(time) for time in (525_600, 90, 1440)] == ["a year", "1.5 hours", "1 day"]


def test_an_answer_whose_interval_names_a_rare_cause_can_still_be_confirmed():
    row, answer = Row("unavailability"), Estimate(0.02, 0.0199, 0.0201, WIDENED, "K-201 (spare)")
    result = simrel.Result(table=table_of({row: answer.columns()}), model=None, method="", seconds=0)
    reference = checking._reference(findings.Answer(result, row).rows[row], 0.025, 0.001)
    found = [verdicts.judge(row, Estimate(x, x - 0.001, x + 0.001), reference) for x in (0.02, 0.03)]
    assert found == ["agree", "disagree"]
