"""An equipment list as a model."""

import csv
import json
import tomllib
from pathlib import Path

import openpyxl
import pytest

import analytic
import simrel
from simrel import ModelError
from simrel.model.expressions.evaluation import evaluate
from simrel.model.expressions.parser import parse
from simrel.model.laws.catalogue import time_of
from simrel.model.parts import modes_of
from simrel.support import limits
from tests.helpers import CASES, expected, long_on_simpy, surely

LIST = CASES / "equipment.csv"
PLACED = "tag,stage,train,capacity,mtbf,mttr"


@pytest.fixture
def load(tmp_path):
    def load(*lines, name="equipment.csv"):
        (tmp_path / name).write_text("\n".join(lines), encoding="utf-8")
        return simrel.load(tmp_path / name)

    return load


def placed(*items):
    return [PLACED, *(f"{item},1000,10" for item in items)]


def capacity(model, *out):
    values = {name: float(name not in out) for name in model.groups}
    for name, text in model.define.items():
        values[name] = evaluate(parse(text), values)
    return evaluate(parse(model.capacity), values)


def means(model, tag="A"):
    return [(time_of(mode.life).mean, time_of(mode.repair).mean) for mode in modes_of(model.groups[tag])]


def test_the_list_gives_its_production_exactly():
    value = analytic.solve(simrel.load(LIST), measures=["production"]).value("production")
    assert value == pytest.approx(expected("equipment")["production", None], abs=1e-8)


@long_on_simpy
def test_the_list_gives_its_production_by_simulation(engine):
    result = surely(simrel.load(LIST), engine, events=4e4 if engine == "simpy" else 1e6, measures=["production"])
    (low, high), value = result.interval("production"), expected("equipment")["production", None]
    assert low <= value <= high
    assert value - 0.25 * (1 - value) < low and high < value + 0.25 * (1 - value)  # a loss wrong by a quarter shows


def test_a_workbook_gives_the_same_model_whatever_its_ending(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["A cover sheet"])
    sheet = book.create_sheet("List")
    for number, row in enumerate(csv.reader(LIST.read_text().splitlines()), start=3):
        for column, text in enumerate(row, start=2):
            cell = sheet.cell(number, column, int(text) if text.isdigit() else text or None)
            if text.endswith("%"):
                cell.value, cell.number_format = int(text[:-1]) / 100, "0%"
    for name in ("equipment.xlsx", "equipment.csv", "equipment.dat"):
        book.save(tmp_path / name)
        assert simrel.load(tmp_path / name) == simrel.load(LIST)


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace(",", ";").replace(";6000;", ";6 000,0;"),
        lambda text: text.replace(",", "\t").replace("\n", "\t\n\n"),
        lambda text: text.replace("50%", "0.5").replace("100%", "1"),
        lambda text: text.replace("%", ""),
        lambda text: text.replace(",capacity,mtbf,mttr", ", CAPACITY (%),M.T.B.F. [h],Mean time to repair (MTTR)"),
        lambda text: text.replace("K-201A,Compressor A,rotor,Compression,A,50%", ",,rotor,,,"),
        lambda text: text.replace("K-201A,Compressor A,rotor,Compression", '"""",ditto,rotor,COMPRESSION '),
        lambda text: text.replace("\n", ",Model\n"),
        lambda text: text.replace("P-301A", f"{text.splitlines()[0]}\nP-301A"),
        lambda text: f"{text}Total,,,,,,650000,1100\nNote: from the vendor, in part\n,,,,,,* estimated",
    ],
)
def test_other_ways_to_write_the_list_give_the_same_model(load, change):
    text = LIST.read_text()
    model = load(change(text))
    assert change(text) != text and model == simrel.load(LIST) and not model.warnings()


def test_the_ending_counts_for_less_than_what_a_file_holds(load):
    assert load(LIST.read_text(), name="equipment.toml") == load(LIST.read_text(), name="equipment.txt")
    assert load((CASES / "ring.toml").read_text(), name="ring.csv") == simrel.load(CASES / "ring.toml")


@pytest.mark.parametrize(
    ("headings", "cells", "life", "repair"),
    [
        ("MTBF (years),MTTR (days)", "2,3", 17520, 72),
        ("mtbf_yrs,MTTR in min", "2,30", 17520, 0.5),
        ("MTBF (years),mttr", "10 weeks,1 day", 1680, 24),
        ("MTBF (10^6 h),mttr", "0.5,1:30", 5e5, 1.5),
        ("failure rate,mttr", "1e-4,8", 1e4, 8),
        ("failure rate,mttr", "500 FIT,8", 2e6, 8),
        ("Failure rate (per year),mttr", "0.5,8", 17520, 8),
        ("Failure rate (1/yr),mttr", "2 / month,8", 365, 8),
        ("Failures per year,mttr", "0.5,8", 17520, 8),
        ("Failure rate (per million hours),mttr", "20,8", 5e4, 8),
        ("\u03bb (10\u207b\u2076/h),mttr", "20,8", 5e4, 8),
        ("Failure rate (failures/10^6 h),mttr", "20,8", 5e4, 8),
        ("Failure rate (per 1000.0 h),mttr", "2,8", 500, 8),
        ("Failure rate (per 1.00 year),mttr", "0.5,8", 17520, 8),
        ("Failure rate (per 1.000.000 h),mttr", "20,8", 5e4, 8),
        ("FIT,mttr", "500,8", 2e6, 8),
        ("mtbf,unit,mttr,unit", "2,years,3,days", 17520, 72),
        ("MTBF,,MTTR,", "20,years,3,days", 175200, 72),
        ("failure rate,,MTTR,", "2,per year,3,d", 4380, 72),
        ("mtbf,mttr,MTBF unit", "2,3,years", 17520, 3),
        ("MTBF (years),MTBF (h),Failure rate (per year),mttr", "0.7,6000,1.5,8", 6000, 8),
    ],
)
def test_units(load, headings, cells, life, repair):
    assert means(load(f"tag,{headings}", f"A,{cells}")) == [pytest.approx((life, repair), rel=1e-12)]


def test_laws_modes_labels_and_crews(load):
    model = load(
        "My plant",
        "tag,description,mode,failure rate,mttr,shape,crew,crew size",
        "A,Pump,,,,,Fitters,",
        "A,,seal,0.001,5,2,,",
        "A,,seal,0.002,5,1,none,",
        "101,,,0,5,3,fitters,2",
    )
    seal, other = modes_of(model.groups["A"])
    assert (model.name, model.time_unit, model.demand, model.suspend_when_down) == ("My plant", "hours", 100, False)
    assert (seal.name, seal.life, seal.crew) == ("seal", simrel.Weibull(shape=2, mean=1000), "Fitters")
    assert (other.name, other.life, other.crew) == ("seal (2)", simrel.Exponential(rate=0.002), None)
    assert (model.groups["A"].label, model.groups["101"].life) == ("Pump", simrel.Exponential(rate=0))
    assert model.crews == {"Fitters": simrel.Crew(size=2)} and model.groups["101"].crew == "Fitters"


def test_the_plant_gives_what_its_weakest_stage_does(load):
    model = load(*placed("A,S,1,60%", "B,S,1,", "C,s,2,70%", "D,,,", "E,D,,", "F,T,x,80", "G,T,y,80"))
    outs = ["", "A", "B", "C", "AB", "AC", "D", "E", "F", "BF"]
    assert [capacity(model, *out) for out in outs] == [100, 70, 70, 60, 70, 0, 0, 0, 80, 70]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (placed("A,S,1,50%", "B,S,1,60%"), r"row 3, column D \(capacity\): is 60%, but row 2 gives the same train 50%"),
        (placed("A,S,1,", "B,S,2,"), "row 2, column D.*has 2 trains, so each needs a capacity"),
        (placed("A,S,1,50%", "B,,2,50%"), "row 3, column B.*a train but no stage"),
        (placed("A,,,50%"), "a capacity other than 100% but no stage"),
        (placed("A,S,,100%", "B,S,,100%"), "row 2, column C.*no train is given"),
        (placed("A,S,1,100%", "B,S,,"), "row 3, column C.*no train is given"),
        (placed("A,S,1,50", "B,S,2,0.5"), "row 3.*could be 0.5% or 50%"),
        (placed("A,S,1,4000"), "is 4000, but a capacity is a share"),
        (placed("A,S,1,2x50%"), "a capacity is a share"),
        (placed("A,S,1,0%"), "has no capacity"),
        (placed("A,S,1,100%", "A,S,2,100%"), "row 3, column C.*row 2 puts 'A' in '1'"),
        (placed("A,S,A,50%", "B,S,B,50%", "C,S,Common,100%"), "row 4, column C.*Give common equipment no stage"),
        (placed("A,S,A,50%", "B,S,B,50%", "C,S,A/B,50%"), "row 4, column C.*Give common equipment no stage"),
        (placed("C,S,Trains 1 & 2,50%", "A,S,Train 1,50%", "B,S,Train 2,50%"), "row 2, column C.*common equipment"),
        (placed("A,S,A,50%", "B,S,Train A,50%", "C,S,B,50%"), "row 3, column C.*'A' of row 2.*spell them alike"),
        (["tag,mtbf,mttr,", "A,9,1,days"], "row 1, column D: which values are in these units"),
        (placed("A,,,", ",,,"), "row 3, column A.*is empty; give the tag"),
        (placed("(shocks),,,"), "row 2, column A.*cannot be a name"),
        (["tag,stage,Capacity (MW),mtbf,mttr", "A,S,50,9,1"], "row 1, column C.*is in 'MW'"),
        (["tag,mtbf,mttr", "A,9,1", "P-2,,"], "row 3, column B.*is empty; give the MTBF"),
        (["tag,mtbf,mttr", "A,0,1"], "must be above 0"),
        (["tag,mtbf,mttr", "A,9,-1"], "must be 0 or more"),
        (["tag,mtbf,mttr", "A,9 / year,1"], "'/ year' is not a unit of time"),
        (["tag,MTBF (cycles),mttr", "A,9,1"], "row 1, column B.*'cycles' is not a unit of time"),
        (["tag,failure rate (per 106 h),mttr", "A,9,1"], "is not a unit of rate"),
        (["tag,failure rate,mttr", "A,2 years,1"], "'years' is not a unit of rate"),
        (["tag,mtbf,mttr,unit", "A,9,1,days"], "which values are in these units"),
        (["tag,mtbf,failure rate,mttr", "A,1000,0.01,1"], "a mean of 100 hours, but column B gives 1000"),
        (["tag,mode,mtbf,mttr", "A,leak,9,1", "A,Leak,9,1"], "row 3: repeats row 2"),
        (["tag,mtbf,mttr,Qty", "A,9,1,1", "B,9,1,3"], "row 3, column D.*a row stands for one item"),
        (["tag,mtbf,mttr,shpae", "A,9,1,2"], "is 'shpae' meant for 'shape'"),
        (["tag,mtbf,mttr,shape", "A,9,1,0"], "a Weibull shape is from"),
        (["tag,mtbf,mttr,crew,crew size", "A,9,1,x,1", "B,9,1,X,2"], "row 3.*row 2 gives the crew 'X' a size of 1"),
        (["tag,mtbf,mttr,crew,crew size", "A,9,1,x,1.5"], "must be a whole number"),
        (["tag,mtbf,mttr"], "has no items"),
    ],
)
def test_what_could_be_misread_is_refused(load, lines, message):
    with pytest.raises(ModelError, match=message):
        load(*lines)


@pytest.mark.parametrize(
    ("lines", "warning"),
    [
        (placed("A,S,1,33%", "B,S,2,33%", "C,S,3,33%"), "gives only 99% with every train working"),
        (placed("A,S,,50%", "B,S,,50%"), "each of its items is taken for a train of its own"),
        (placed("A,S,,", "B,S,,"), "taken to need all its items"),
        (placed("A,Power,1,100%", "B,Powr,2,100%"), "'Power' and 'Powr' are read as two stages"),
        (["tag,mtbf,mttr", "K-1a,9,1", "K-1 A,8,1"], "'K-1 A' is taken for 'K-1a' of row 2"),
        (["tag,mtbf,mttr", "A,9,1", "A,9,1"], "repeats row 2, and counts as a further mode"),
        (["tag,mtbf,mttr", "A,9,1", "Flare"], "'Flare' is taken for no item"),
        (["tag,mtbf,mttr", "A,9,1", "Flow total,9,1"], "'Flow total' is taken for no item"),
        (["tag,failure rate,mttr", "A,1.5,8"], "the repair takes longer than the life"),
        (["tag,mtbf,mttr", "A,60.000,8"], "60.000 is read as 60;"),
        (["tag,mtbf,mttr", "A,5 years,1", "B,30,1"], "row 3, column B (mtbf): 30 has no unit"),
        (["tag,mtbf,,mttr,", "A,5,years,1,h", "B,30,,1,h"], "row 3, column B (mtbf): 30 has no unit"),
        (["tag,mtbf,,mttr", "A,5,years,1"], "column D (mttr): has no unit"),
        (["tag,mtbf,Dim,mttr", "A,5,years,1"], "column C (Dim): holds units such as 'years', but is not read"),
        (["tag,,mtbf,mttr", "A,years,5,1"], "column B: holds units"),
        (["tag,mtbf,mttr,", "A,9,1,Y"], "column D: holds units"),
        (placed("A,S,A,50%", "B,S,B,50%", "C,S,AB,50%"), "Give common equipment no stage"),
        (["tag,mtbf,mttr", "A,9,1", "Whole plant,9,1"], "'Whole plant' is read as an item"),
        (["tag,mtbf,mttr", "A,9,0"], "the repair takes no time"),
        (["All times in days", "tag,mtbf,mttr", "A,9,1"], "is read in hours, though row 1 speaks of 'days'"),
        (["tag,mtbf,mttr,Standby", "A,9,1,yes"], r"column D (Standby): is not read"),
        (["tag,mtbf,mttr,Crew on call", "A,9,1,x"], "If it holds the crew, head it 'crew'"),
        (["tag,mtbf,mttr,crew size", "A,9,1,2"], "has no effect in a row that names no crew"),
        (["tag,mtbf,mttr,crew", "A,9,1,x", "A,8,1,"], "this repair of 'A' never waits"),
    ],
)
def test_what_is_doubtful_loads_with_a_warning(load, lines, warning):
    assert [each for each in load(*lines).warnings() if warning in each]


@pytest.mark.parametrize(
    "lines",
    [
        *(
            placed(*(f"{tag},S,{train},50%" for tag, train in zip("ABC", trains.split(","), strict=True)))
            for trains in (
                "A,B,Bypass",
                "A,B,Common spare",
                "1,2,12",
                "Line 1,Unit 1,1-1",
                "Common 1,Common 2,Common 3",
            )
        ),
        ["tag,mtbf,mttr,Critical,Class", "A,9,1,Y,D", "B,9,1,N,D", "C,9,1,Y,D", "Overall,3,1,,"],
        ["tag,mtbf (years),mttr", "A,9,1", "B,9 weeks,1:30", "C,9,2 h"],
    ],
)
def test_what_is_ordinary_loads_without_a_word(load, lines):
    model = load(*lines)
    assert list(model.groups) == ["A", "B", "C"] and not model.warnings()


@pytest.mark.parametrize("subheadings", [[], [[None, "Value", "Unit", "Value", "Unit"]]])
def test_a_heading_may_be_merged_over_a_value_and_its_unit(tmp_path, subheadings):
    book = openpyxl.Workbook()
    for row in [["Tag", "MTBF", None, "MTTR"], *subheadings, ["A", 5, "years", 3, "days"]]:
        book.active.append(row)
    for cells in ["B1:C1", "D1:E1", *["A1:A2"] * len(subheadings)]:
        book.active.merge_cells(cells)
    book.save(tmp_path / "list.xlsx")
    model = simrel.load(tmp_path / "list.xlsx")
    assert means(model) == [(43800, 72)] and not model.warnings()


def test_all_errors_come_at_once_with_no_traceback(cli):
    Path("bad.csv").write_text(f'Title\n\n{PLACED}\nA,S,1,half,"4,000",1\nB,,,,9,\n')
    status, _, errors = cli("solve", "bad.csv")
    places = [line.strip().split(" (")[0] for line in errors.splitlines()[1:]]
    assert (status, places) == (2, ["row 4, column D", "row 4, column E", "row 5, column F"])


def test_a_saved_result_holds_the_model_and_the_remarks(cli):
    Path("plant.csv").write_text("\n".join(placed("A,S,,50%", "B,S,,50%")))
    model = simrel.load("plant.csv")
    status, _, errors = cli("solve", "plant.csv", "-o", "result.json")
    Path("plant.csv").unlink()
    result = simrel.load_result("result.json")
    assert status == 0 and result.model == model
    assert "names no trains" in errors and "names no trains" in " ".join(result.notes)


def test_a_list_too_long_for_one_expression_is_split(load, monkeypatch):
    monkeypatch.setattr(limits, "EXPRESSION_CHARACTERS", 200)
    items = [f"V-{n},,," for n in range(20)] + [f"P-{n},S,{n},5%" for n in range(20)]
    model = load(*placed(*items, *(f"M-{n},T,," for n in range(20))))
    assert max(map(len, [model.capacity, *model.define.values()])) <= 200
    assert [capacity(model, tag) for tag in model.groups] == [0] * 20 + [95] * 20 + [0] * 20


def test_too_many_items_are_refused(load):
    with pytest.raises(ModelError, match=r"row 2002, column A.*limit of 2,000 items"):
        load("tag,mtbf,mttr", *(f"V-{n},9,1" for n in range(limits.GROUPS + 1)))


@pytest.mark.parametrize("ending", [".csv", ".tsv", ".xlsx"])
def test_new_starts_a_list_and_turns_it_into_a_model_file(cli, ending):
    name = f"plant{ending}"
    assert cli("new", name)[0] == 0
    model, before = simrel.load(name), Path(name).read_bytes()
    assert capacity(model, "M-201A") == 50 and not model.warnings()
    assert cli("new", name)[0] == 0 and simrel.load("plant.toml") == model
    for arguments in ([name], ["gas_plant", name], [name, name], ["absent.csv", "other.toml"], ["old.xls"]):
        assert cli("new", *arguments)[0] == 2
    assert Path(name).read_bytes() == before and {path.name for path in Path().iterdir()} == {name, "plant.toml"}


@pytest.mark.parametrize("name", ["copy.csv", "copy.xlsx", "copy.toml", "copy.json"])
def test_new_copies_the_gas_plant(cli, name):
    assert cli("new", "gas_plant", name)[0] == 0
    assert simrel.load(name) == simrel.load("gas_plant") and len(simrel.load(name).groups) == 25


def test_any_text_survives_in_the_model_file(cli):
    names = ["life", "modes", "a`b", 'x "y" \\', "=1+1", "and", "min", "K.1 = 0", "\u03a9#1", "[b]"]
    with Path("odd.csv").open("w", encoding="utf-8", newline="") as file:
        rows = [[name, name, mode, name, name, 9, 1] for name in names for mode in (name, "repair")]
        csv.writer(file).writerows([["tag", "description", "mode", "stage", "crew", "mtbf", "mttr"], *rows])
    assert cli("new", "odd.csv")[0] == cli("new", "odd.csv", "odd.json")[0] == 0
    assert tomllib.loads(Path("odd.toml").read_text("utf-8")) == json.loads(Path("odd.json").read_text("utf-8"))
    assert [(name, group.label) for name, group in simrel.load("odd.toml").groups.items()] == [(n, n) for n in names]
