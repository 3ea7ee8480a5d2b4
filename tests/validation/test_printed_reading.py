"""Reading a printed table: its layouts, its names and its digits, and what is refused."""

import io
import re
from decimal import Decimal

import numpy as np
import openpyxl
import pandas as pd
import pytest

from simrel import Crew, Diagram, Exponential, Group, ModelError, System
from tests.helpers import ROOT
from validation.printed.reading import read_printed


def system(time_unit="hours", **more):
    units = Group(count="n", life=Exponential(rate="lam + w"), repair=Exponential(rate=1), crew="team")
    parameters = {"n": 12, "k": 3, "N": 1, "w": 0.5, "lam": 0.1, **more}
    crews = {"team": Crew(start_at="N")}
    return System(up="units >= k", parameters=parameters, groups={"units": units}, crews=crews, time_unit=time_unit)


SYSTEM = system()
ARROWS = [{"from": "S0", "to": "S1", "rate": "l1 + l2 + la + lA"}, {"from": "S1", "to": "S0", "rate": "mu"}]
DIAGRAM = Diagram(
    initial="S0", up=["S0"], transitions=ARROWS, parameters=dict.fromkeys(["l1", "l2", "la", "lA", "mu"], 1)
)


@pytest.fixture
def read(tmp_path):
    """Reads a table whose rows are parted by //."""

    def read(text, measure=None, model=SYSTEM, encoding="utf-8"):
        (path := tmp_path / "table.csv").write_text(text.replace(" // ", "\n"), encoding=encoding)
        return read_printed(path, model, measure)

    return read


def brief(table):
    """Each entry as "measure@time parameters: printed"."""
    return [
        " ".join([e.quantity + ("" if e.time is None else f"@{e.time:g}"), *(f"{n}={v:g}" for n, v in sorted(e.parameters.items()))]) + f": {e.printed}"
        for e in table.entries
    ]  # fmt: skip


def test_the_long_layout_is_read_in_order_with_its_duplicates(read):
    table = read(
        "measure,n,time,printed,N // availability,6,0.5,0.50,2 // MTTF,,,12.30, // MTTF,,,12.30, // rocof,7,∞,1,"
    )
    assert brief(table) == ["availability@0.5 N=2 n=6: 0.50", "mttf: 12.30", "mttf: 12.30", "rocof n=7: 1"]
    assert [entry.place for entry in table.entries[:2]] == ["row 2, column D", "row 3, column D"]
    assert SYSTEM.with_parameters(**table.entries[0].parameters).groups["units"].count == 6


@pytest.mark.parametrize(
    "text",
    [
        "measure,w,time,printed // availability,0,1,0.10 // availability,0.5,1,0.20 // availability,0,,0.30 // availability,0.5,long run,0.40",
        "t,w=0,w = 0.5 // 1,0.10,0.20 // inf,0.30,0.40",
        "Time (h);A w=0;A w=0,5 // 1;0,10;0,20 // steady state;0,30;0,40",
        "t\\w,0,0.5 // 1,0.10,0.20 // ∞,0.30,0.40",
        "t / w\t0\t0.5 // 1\t0.10\t0.20 // ∞\t0.30\t0.40",
        "t,w, // ,0,0.5 // 1,0.10,0.20 // ∞,0.30,0.40",
        ",w, // t,0,0.5 // 1,0.10,0.20 // ∞,0.30,0.40",
        "w,0,0.5 // t,, // 1,0.10,0.20 // ∞,0.30,0.40",
        "t,Availability (%), // ,w=0,w=0.5 // 1,10,20 // ∞,30,40",
        "t\\w,A, // ,0,0.5 // 1,0.10,0.20 // ∞,0.30,0.40",
        ",w=0,w=0.5 // t=1,0.10,0.20 // t=∞,0.30,0.40",
        "w,0,0.5 // A(1),0.10,0.20 // A(∞),0.30,0.40",
        "w,A // t = 1 // 0,0.10 // 0.5,0.20 // Steady state // 0,0.30 // 0.5,0.40",
        "t,w,A // 1,0,0.10 // ,0.5,0.20 // ∞,0,0.30 // ,0.5,0.40",
        "t,w,A,t,w,A // 1,0,0.10,1,0.5,0.20 // ∞,0,0.30,∞,0.5,0.40",
        "t,w,A // (h),(%),(%) // 1,0,10 // 1,50,20 // ∞,0,30 // ∞,50,40",
        "Table 2. Availability, by w // ,, // ,t,$w = 0$,<i>w</i> = 0.5 // ,1,0.10*,0.20 // ,∞,0.30,0.40 // Source: He, 2018",
        "| t | w=0 | w=0.5 | // |---|---|---| // | 1 | 0.10 | 0.20 | // | t | w=0 | w=0.5 | // | ∞ | 0.30 | 0.40 |",
    ],
)  # fmt: skip
def test_every_layout_gives_the_same_entries(read, text):
    expected = [
        "availability@1 w=0: 0.10",
        "availability@1 w=0.5: 0.20",
        "availability w=0: 0.30",
        "availability w=0.5: 0.40",
    ]
    assert brief(read(text, "availability")) == expected


@pytest.mark.parametrize(
    ("text", "entries", "remark"),
    [
        ("measure,t=0.5,time=2,t=∞ // rocof,1,-,3", ["rocof@0.5: 1", "rocof: 3"], "column C (time=2): holds no number"),
        ("n=6 k=4 // MTTF // 3", ["mttf k=4 n=6: 3"], "is taken to hold"),
        ("n=6, k=4 // w,MTTF // 1,3", ["mttf k=4 n=6 w=1: 3"], "is taken to hold"),
        ("Table 1. The MTTF for n=6 // w,MTTF // 1,3", ["mttf w=1: 3"], "sets nothing"),
        ("Availability (%) // w,A,MTTF // 1,90,3", ["availability w=1: 0.90", "mttf w=1: 3"], "is taken to hold"),
        ("t,w=0 // A (%) // 1,90 // ROCOF // 1,3", ["availability@1 w=0: 0.90", "rocof@1 w=0: 3"], "is taken to hold"),
        ("w,t=1,t=2 // ,availability A(t), // 0,0.1,0.2", ["availability@1 w=0: 0.1", "availability@2 w=0: 0.2"], "the one measure"),
        ("n,w,MTTF // 6,0,1 // 7,0,- // ,1,2", ["mttf n=6 w=0: 1", "mttf n=7 w=1: 2"], "read as the cell above"),
        ("n,w,MTTF // 6,0,1 // -,1,2", ["mttf n=6 w=0: 1", "mttf w=1: 2"], None),
        ("n,measure,printed // 6,mttf,1 // ,rocof,2", ["mttf n=6: 1", "rocof: 2"], "not as the cell above"),
        ("measure,time,printed // rocof,5,1 // rocof,,2", ["rocof@5: 1", "rocof: 2"], None),
        ("w,MTTF,lam,MTTF // 1,2,3,4", ["mttf w=1: 2", "mttf lam=3: 4"], "a separate table"),
        ("w,MTTF // 1,2 // Total,2 // * rounded", ["mttf w=1: 2"], "'Total, 2' is not read"),
        ("t,The rate of occurrence of failures m(t),A^a // 1,2,3", ["rocof@1: 2", "availability@1: 3"], None),
        ("Source,measure,printed // #3,Utilization,0.3", ["utilisation:team: 0.3"], "commentary"),
        ("W,λ,Mean up time // 1,2,3", ["mean_up_time lam=2 w=1: 3"], "λ is read as the parameter lam"),
        ("t (days),lam (1/day),ROCOF (×10⁻³) // 2,24,5.0", ["rocof@48 lam=1: 0.0050"], "converted"),
    ],
)  # fmt: skip
def test_what_is_interpreted_or_left_out_gets_a_remark(read, text, entries, remark):
    table = read(text)
    assert brief(table) == entries
    assert remark in "\n".join(table.remarks) if remark else not table.remarks


def test_states_and_derivatives(read):
    text = "λ₁,λ_A,P(S1),state:S0 t=2,∂R(t)/∂λ_2 t=2,d_mttf_d_mu,d reliability / d l1 at t=3 // 0.1,0.2,1,2,−3,4,5"
    entries = read(text, model=DIAGRAM).entries
    assert [(entry.measure, entry.time, entry.by) for entry in entries] == [
        ("state:S1", None, ""), ("state:S0", 2, ""), ("reliability", 2, "l2"), ("mttf", None, "mu"), ("reliability", 3, "l1")
    ]  # fmt: skip
    assert entries[0].parameters == {"l1": 0.1, "lA": 0.2}
    assert brief(read("state,t=1 // S1,0.5", model=DIAGRAM)) == ["state:S1@1: 0.5"]
    assert brief(read("t,P_up(t) // 1,0.5", "R(t)", DIAGRAM)) == ["reliability@1: 0.5"]
    for text, cause in [("LA,MTTF // 1,2", "'la' or 'lA'"), ("P(S2) // 1", "unknown state 'S2'")]:
        with pytest.raises(ModelError, match=cause):
            read(text, model=DIAGRAM)


def test_a_parameter_keeps_its_name_whatever_else_that_could_mean(read):
    model = system(t=1, T=1, value=1, mttf=1, r=1, page=1)
    table = read("measure,time,t,T,value,mttf,page,printed // mttf,,2,3,4,5,6,7", model=model)
    assert brief(table) == ["mttf T=3 mttf=5 page=6 t=2 value=4: 7"]
    assert brief(read("t,T=2 // 1,0.5", "rocof", system(T=1))) == ["rocof@1 T=2: 0.5"]
    for text, cause in [
        ("t,reliability // 1,0.5", "since t is a parameter"),
        ("R,time,A // 1,2,3", "could be the parameter"),
    ]:
        with pytest.raises(ModelError, match=cause):
            read(text, model=model)


@pytest.mark.parametrize(
    ("text", "digits"),
    [
        ("0.50", "0.50"), (".10", "0.10"), ("1200", "1200"), ("1.20e-5", "1.20e-5"), ("1.20×10⁻⁵", "1.20e-5"),
        ("1.20 x 10^(-5)", "1.20e-5"), ("5.120e - 006", "5.120e-6"), ("97.50%", "0.9750"), ("0,970", "0.970"),
        ("−2.30", "-2.30"), ("–2.30", "-2.30"), ("0.976\u2009609\u200900", "0.97660900"), ("12 345.0", "12345.0"),
        ("inf", "Infinity"), ("∞", "Infinity"), ("0.90†", "0.90"), ("0.90ᵃ", "0.90"), ("3.0 h", "3.0"),
    ],
)  # fmt: skip
def test_the_printed_digits_are_kept(read, text, digits):
    assert read(f"measure;printed // mttf;{text}").entries[0].printed.as_tuple() == Decimal(digits).as_tuple()


@pytest.mark.parametrize(
    "text", ["<0.001", "0.97(3)", "1±2", "0.97¹", "1/2", "1-2", "O.9", "1,234", "3 days", "8:30", "#REF!"]
)
def test_a_number_that_is_not_plain_is_refused(read, text):
    with pytest.raises(ModelError, match=r"row 3, column B \(printed\)"):
        read(f"measure;printed // mttf;1 // mean time to failure;{text}")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("measure,lamda,printed // mttf,1,2", "row 1, column B .*did you mean 'lam'"),
        ("measure,colour,printed // mttf,1,2", "the model's are n, k, N, w, lam"),
        ("measure,A,printed // availability,1,2", "unknown parameter 'A'"),
        ("measure,w,w,printed // mttf,1,2,3", "an earlier column"),
        ("measure,time // mttf,1", "no column holds printed numbers"),
        ("measure,printed", "holds no printed numbers"),
        ("", "is empty"),
        ("t,0,0.5 // 1,0.9,0.8", "write t=0 for a time or NAME=0"),
        ("t,w=0 // 1,0.9", "does not say what is measured"),
        ("w,MTBF // 1,2", "write mean_up_time, or mttf"),
        ("w,A(t) // 1,0.9", "give the time"),
        ("measure,printed // reliability,0.9", "no value in the long run"),
        ("t,MTTF // 1,2", "no value at a time"),
        ("t,A // -1,0.9", "cannot be a time"),
        ("w,n,MTTF // 1,6.5,2", "row 2, column B .*does not accept w = 1, n = 6.5"),
        ("w,MTTF w=1 // 0,2", "gives another w"),
        ("measure,time,printed // availability,1,0,976", "no heading"),
        ("measure,printed,note // mttf,1,a // mttf,1,5,b", "no heading|more cells"),
        ("measure,time,printed // mttf,100", "ends before its printed number"),
        ("time,measure,w=0 // 5,reliability,0.9 // ,availability,0.8", "could be the cell above or the long run"),
        (",,w=0,,w=1 // t,A,R,A,R // 1,1,2,3,4", "over the first of the columns"),
        (",ww=0, // t,A,R // 1,1,2", "did you mean 'w'"),
        ("t,A // w=0 // 1,0.9 // Strong dependence // 1,0.8", "row 4.*stands over further numbers"),
        ("w,n,MTTF // 0,6,1 // 1,,2 // 0,7,3 // 1,,4", "could be the cell above or the model's own value"),
        ("measure,printed // mttf,1 // **rocof**,2", "unknown measure"),
        ("w,MTTF,t,A // 1,2,3,4", "between columns of numbers"),
        ("w,U ×10^3 // 1,2", "two ways"),
        ("w,MTTF (days) // 1,2", "the model is in hours"),
    ],
)
def test_what_cannot_be_read_in_one_way_is_refused(read, text, cause):
    with pytest.raises(ModelError, match=rf"(?s)table\.csv: .*(?:{cause})"):
        read(text)


def test_all_the_problems_come_at_once(read):
    with pytest.raises(ModelError) as caught:
        read("measure,n,printed // mtf,6,1 // mttf,0,x // reliability,,1")
    places = [problem.place[0].partition(" (")[0] for problem in caught.value.problems]
    assert places == ["row 2, column A", "row 3, column B", "row 3, column C", "row 4, column C"]


def test_bad_arguments_are_refused(read):
    with pytest.raises(ModelError, match=r"measure: .*did you mean 'mttf'"):
        read("w,printed // 1,2", "mtf")
    with pytest.raises(ModelError, match="expected the name of a file"):
        read_printed([1, 2], SYSTEM)


def test_a_file_as_a_german_spreadsheet_saves_it(read):
    table = read("t;w=0,5\r\n1,5;1,000\r\n2;0,90\r\n", "availability", encoding="utf-16")
    assert brief(table) == ["availability@1.5 w=0.5: 1.000", "availability@2 w=0.5: 0.90"]


def test_a_workbook_has_the_digits_that_its_formats_show(tmp_path):
    cases = [
        (0.5, "0.0000", "0.5000"), (0.5, "General", "0.5"), (0.97660904, "0.00", "0.97660904"), (2 / 3, "0.000", "0.667"),
        (0.975, "0.000%", "0.97500"), (0.975, "0.00%", "0.975"), (1.2e-5, "0.000E+00", "0.00001200"),
        (1.2e-5, "0.00E+00", "0.000012"), (1234.5, "#,##0.00", "1234.50"), (0.5, "0.00##", "0.50"), ("0.50", "@", "0.50"),
    ]  # fmt: skip
    book = openpyxl.Workbook()
    book.active.append(["About this workbook"])
    sheet = book.create_sheet("Table 2")
    for row in [["w", "availability"], [None, "t=1", "t=2"], *([1 / 3, value] for value, _, _ in cases)]:
        sheet.append(row)
    for row, (_, number_format, _) in enumerate(cases, 3):
        sheet.cell(row, 1).number_format = sheet.cell(row, 2).number_format = number_format
    for merged in ("A1:A2", "B1:C1"):
        sheet.merge_cells(merged)
    book.save(path := tmp_path / "table.xlsx")
    entries = read_printed(path, SYSTEM).entries
    assert [str(entry.printed) for entry in entries] == [digits for _, _, digits in cases]
    assert [entry.parameters["w"] for entry in entries] == pytest.approx([1 / 3] * len(cases), rel=1e-14)
    assert entries[0].place == "sheet 'Table 2', row 3, column B"
    book.copy_worksheet(sheet)
    book.save(path)
    with pytest.raises(ModelError, match="each hold a table"):
        read_printed(path, SYSTEM)


def test_a_dataframe_keeps_the_digits_of_strings_and_invents_none_for_floats():
    text = "measure,time,n,printed\navailability,1,6,0.50\nmttf,,,100\nrocof,inf,7,1.20e-5"
    expected = ["availability@1 n=6: 0.50", "mttf: 100", "rocof n=7: 0.0000120"]
    assert brief(read_printed(pd.read_csv(io.StringIO(text), dtype=str), SYSTEM)) == expected
    expected = ["availability@1 n=6: 0.5", "mttf: 100", "rocof n=7: 0.000012"]
    frame = pd.read_csv(io.StringIO(text))
    for each in (frame, frame.convert_dtypes(), frame.astype({"printed": np.float32}), frame.set_index("measure")):
        assert brief(read_printed(each, SYSTEM)) == expected


def test_a_pivoted_dataframe_is_read_by_the_names_of_its_axes():
    frame = pd.DataFrame({"t": [1, 1], "w": [0, 0.5], "A": [0.1, 0.2], "R": [0.3, 0.4]})
    expected = [
        "availability@1 w=0: 0.1",
        "availability@1 w=0.5: 0.2",
        "reliability@1 w=0: 0.3",
        "reliability@1 w=0.5: 0.4",
    ]
    assert brief(read_printed(frame.pivot(index="t", columns="w"), SYSTEM)) == expected
    assert brief(read_printed(frame.pivot(index="t", columns="w", values="A"), SYSTEM, "A")) == expected[:2]


def test_the_examples_of_the_manual_are_read_whole(read):
    page = (ROOT / "docs" / "reference" / "printed-tables.md").read_text(encoding="utf-8")
    tables = [read(text, "availability") for text in re.findall(r"^```text\n(.*?)^```", page, re.DOTALL | re.MULTILINE)]
    assert [(len(table.entries), brief(table)[-1]) for table in tables] == [
        (3, "mttf: 152.0"),
        (5, "rocof@1.5 w=0: 0.8129"),
        (3, "rocof@1.5: 0.00832"),
        (2, "availability@1.5 w=0.5: 0.9980"),
        (4, "reliability@1.5 w=0.5: 0.9971"),
        (4, "reliability@6 n=10: 0.4108"),
    ]
