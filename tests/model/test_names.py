"""Names such as K-201A."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import analytic
import simrel
from simrel import ModelError, System
from simrel.model.expressions.parser import Call, gauge, parse
from simrel.model.expressions.writing import quoted, text_of
from tests.helpers import surely
from validation.cli.parsing import assignments, names

UNIT = {"life": {"law": "exponential", "mean": 9}, "repair": {"law": "exponential", "mean": 1}}
PLAIN = ("a", "b", "rate", "n", "both", "team", "shelf")
ODD = ("K-201A", "P 1.2 (spare), é: x/y", "1st rate", "and", "a`b", "day (shift)", "shelf.life")


def plant(a, b, rate, n, both, team, shelf):
    qa, qb, qrate, qn, qboth, qteam, qshelf = map(quoted, (a, b, rate, n, both, team, shelf))
    life = {"law": "exponential", "rate": f"2 * {qrate}"}
    return System(
        parameters={rate: 0.05},
        up=f"{qboth} >= 2 and jobs({qteam}) + stock({qshelf}) + {qn} < 4",
        suspend_when_down=False,
        define={both: f"{qa} + {qb}"},
        variables={n: 0},
        rules={"turn": {"rate": 1, "set": {n: f"1 - {qn}"}}},
        groups={a: {**UNIT, "count": 2, "crew": team, "store": shelf}, b: {**UNIT, "life": life}},
        crews={team: {}},
        stores={shelf: {"stock": 2, "lead_time": UNIT["repair"]}},
    )


@given(st.text(min_size=1, max_size=8).filter(lambda name: "(" not in name))
def test_any_name_is_read_back_as_it_was_written(name):
    tree = Call("sum", (name, gauge("jobs", name)))
    assert parse(quoted(name)) == name and parse(text_of(tree)) == tree


def test_odd_names_change_no_number(tmp_path):
    plant(*ODD).save(tmp_path / "plant.toml")
    models, found = (plant(*PLAIN), simrel.load(tmp_path / "plant.toml")), []
    for model, (a, b, _, n, both, team, _) in zip(models, (PLAIN, ODD), strict=True):
        asked = ["availability", f"mean:{b}", f"mean:{n}", f"mean:{both}", f"queue:{team}", f"downtime_share:{a}"]
        results = analytic.solve(model, measures=asked), surely(model, "simpy", events=1e4, measures=asked)
        found.append([result.value(measure) for result in results for measure in asked])
        assert not model.warnings()
    assert found[0] == pytest.approx(found[1], rel=1e-12) and found[0][1] == pytest.approx(1 / 1.1)


def test_a_system_with_odd_names_is_split_into_its_parts():
    tags = [f"P-{n} (a)" for n in range(12)]
    groups = {tag: {**UNIT, "count": 2, "crew": f"{tag}.crew"} for tag in tags}
    model = System(up=" and ".join(map(quoted, tags)), groups=groups, crews={f"{tag}.crew": {} for tag in tags})
    result = analytic.solve(model.replace(suspend_when_down=False), times=[1], measures=["availability", "reliability"])
    assert result.value("availability") == pytest.approx((99 / 101) ** 12)
    pair = analytic.solve(System(up="a", groups={"a": {**UNIT, "count": 2}}), times=[1])
    assert result.value("reliability", 1) == pytest.approx(pair.value("reliability", 1) ** 12)


@pytest.mark.parametrize(
    ("up", "mend"),
    [
        ("K-201A", "this name in backticks: `K-201A`"),
        ("K-201 or `K-201A`", "this name in backticks: `K-201`"),
        ("K-201A and K-201 >= 1", "these names in backticks: `K-201A`, `K-201`"),
        ("jobs(day shift) < 2", "in backticks: `day shift`"),
        ("`K-201A", "a name in backticks needs one at each end|in backticks: `K-201A`"),
        ("`K-201B`", "unknown group or parameter 'K-201B'"),
    ],
)
def test_a_slip_with_backticks_gets_one_error(up, mend):
    with pytest.raises(ModelError, match=mend) as caught:
        System(up=up, groups={"K-201A": UNIT, "K-201": {**UNIT, "crew": "day shift"}}, crews={"day shift": {}})
    assert len(caught.value.problems) == 1


@pytest.mark.parametrize(("name", "up"), [("101", "a and b and 101"), ("a-b", "a and b and a-b >= 0")])
def test_a_name_that_reads_as_arithmetic_gets_a_warning(name, up):
    groups = dict.fromkeys(("a", "b", name), UNIT)
    assert any(f"in backticks: `{name}`" in warning for warning in System(up=up, groups=groups).warnings())
    assert not System(up=up.replace(name, quoted(name)) + f" and {quoted(name)}", groups=groups).warnings()


@pytest.mark.parametrize("name", ["(shocks)", "(is up)", "jobs(team)", "a[1]", "", " a", "a\nb"])
def test_a_name_that_would_mislead_is_refused(name):
    for table in ({"groups": {"a": UNIT, name: UNIT}}, {"groups": {"a": UNIT}, "parameters": {name: 1}}):
        with pytest.raises(ModelError, match="cannot be a name"):
            System(up="a", **table)


def test_options_take_odd_names():
    assert names("mean:K-201A, mean:`a, b`,rocof") == ["mean:K-201A", "mean:a, b", "rocof"]
    assert assignments(["K-1 mtbf=2 years", "`a=b`=3"], "--set") == {"K-1 mtbf": "2 years", "a=b": "3"}
