"""The reader of tables: finding the headings, reading numbers, and refusing what is bad or too large."""

import io
import zipfile
from datetime import datetime, timedelta

import openpyxl
import pytest
from openpyxl.styles import Font

from simrel import ModelError
from simrel.support import limits
from simrel.support.sheets.headings import Column
from simrel.support.sheets.reading import table_in

COLUMNS = [Column("name", ("tag",)), Column("time", numeric=True, is_unit=lambda unit: unit in ("days", "h"))]


def table(content, most_rows=1000):
    content = content.encode() if isinstance(content, str) else content
    return table_in(content, "file", COLUMNS, [["name", "time"]], "data", most_rows)


def times(content):
    read = table(content)
    found = [read.quantity(row.cell("time")) for row in read.rows]
    read.check()
    return [quantity and (quantity if quantity.unit else quantity.value) for quantity in found]


def column(*cells, separator=";"):
    return "\n".join(f'{name}{separator}"{cell}"' for name, cell in [("name", "time"), *(("a", c) for c in cells)])


def workbook(change=lambda book: None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    change(book)
    book.save(file := io.BytesIO())
    return file.getvalue()


def rezipped(content, changes):
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(file := io.BytesIO(), "w", 8) as new:
        for name in {*old.namelist(), *changes}:
            new.writestr(name, changes.get(name, lambda part: part)(old.read(name) if name in old.namelist() else b""))
    return file.getvalue()


@pytest.mark.parametrize(
    ("separator", "cells", "values"),
    [
        (";", ["2,5", "1.234,5", "6.000", "0,685"], [2.5, 1234.5, 6000, 0.685]),
        (",", ["1,234,567", "4,000", "1,23,456.5"], [1234567, 4000, 123456.5]),
        (";", ["2,5", "2,283"], [2.5, 2.283]),
        (";", ["0,685", "4,000"], [0.685, 4]),
        (",", ["4.000", "1.125"], [4, 1.125]),
        (";", ["1.5", "4.000"], [1.5, 4]),
        ("\t", ["1.125"], [1.125]),
        (";", ["6 000", "6\xa0000,5", "6'000", "\uff16\uff10"], [6000, 6000.5, 6000, 60]),
        (";", ["1,500E-06", "2e3", "5 \xd7 10\u207b\u2076", "\u22123", ".5"], [1.5e-6, 2000, 5e-6, -3, 0.5]),
        (";", ["33,333%", "2 days", "8:30", "-", "n/a"], [(33.333, "%"), (2, "days"), (8.5, "hours"), None, None]),
    ],
)
def test_numbers_are_read_as_the_table_writes_them(separator, cells, values):
    assert times(column(*cells, separator=separator)) == values


@pytest.mark.parametrize(
    ("separator", "cells"),
    [
        (",", ["4,000"]),
        (",", ["1.5", "4,000"]),
        (";", ["4,000"]),
        (";", ["2,283"]),
        (";", ["2,5", "4,000"]),
        (";", ["4.000"]),
        (";", ["2,5", "4.125"]),
        (",", ["2,5", "4.000"]),
        ("\t", ["4.000"]),
        (";", ["2,5", "1.5", "1,125"]),
    ],
)
def test_a_number_that_can_be_read_in_two_ways_is_refused(separator, cells):
    with pytest.raises(ModelError, match=rf"row {len(cells) + 1}, column B \(time\): '{cells[-1]}' is ambiguous"):
        times(column(*cells, separator=separator))


@pytest.mark.parametrize("cell", ["3-5", "1/3", "1\xbd", "1.2.3", "12.03.2020", "1 2", ">5", "=2*3", "1e999", "#REF!"])
def test_what_is_no_number_is_refused(cell):
    with pytest.raises(ModelError, match="row 2, column B"):
        times(column(cell))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_text_survives_its_encoding(encoding):
    read = table("name\ttime\r\nK\xfchler\t3\r\n".encode(encoding))
    assert (read.rows[0].cell("name").text, read.remarks) == ("K\xfchler", [])


@pytest.mark.parametrize(("name", "encoding"), [("\u041d\u0430\u0441\u043e\u0441", "cp1251"), ("K\xfchler", "cp850")])
def test_another_encoding_gives_its_numbers_and_a_remark(name, encoding):
    content = f"name;time\n{name};3,5".encode(encoding)
    assert times(content) == [3.5] and "save it as UTF-8" in table(content).remarks[0]


@pytest.mark.parametrize(
    "headings",
    [
        "NAME,Time (days)",
        "Tag,time_days",
        'tag,"Time\n[days]"',
        "name,Time in days",
        "name,time\n,(days)",
        "name,days\n,time",
        "Title; with a semicolon\n\nWho,How long\nname,time / days",
        "sep=,\nname,time\uff08days\uff09",
    ],
)
def test_a_heading_gives_its_unit(headings):
    read = table(f"{headings}\na,3\n")
    assert (read.columns["time"].unit, [row.cell("time").text for row in read.rows]) == ("days", ["3"])


def test_a_first_row_with_units_is_not_taken_for_headings():
    columns = [Column("name"), Column("time", numeric=True, is_unit=lambda unit: unit.endswith("days"))]
    assert len(table_in(b"name,time\na,10 days\nb,3", "file", columns, [["time"]], "", 9).rows) == 2


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("name,time\na,4,000\nb,3", "row 2, column B .*Is '4,000' one number"),
        ("name,time,note\na,4,000,\nb,3,\nc,3,", "row 2, column B .*Is '4,000' one number"),
        ('name,time,note\na,3,"wide\nb,4,\nc,5,', "row 2, column C: a quote"),
        ("name,time,time\na,1,2", "column C .*column B is the time too"),
        ("name,tiem\na,1", "row 1: there is no column 'time' among the headings 'name', 'tiem'"),
        ("", "is empty"),
        ("<html><table>", "is a web page"),
        (b"\xd0\xcf\x11\xe0 and so on", r"old \.xls workbook"),
        (b"PK\x03\x04 and no more", "is damaged"),
        (b"\x89PNG\0\x01\x02", "neither text nor"),
    ],
)
def test_a_file_that_cannot_be_trusted_is_refused(content, message):
    with pytest.raises(ModelError, match=message):
        times(content)


def test_a_workbook_gives_what_its_cells_show():
    cells = [
        (0.07, "0%"),
        (50, '0"%"'),
        (3, '0.0 "days"'),
        (4000, "#,##0"),
        (timedelta(hours=50), "[h]:mm"),
        (2, "h:mm"),
    ]

    def dress(book):
        for row, (_, number_format) in enumerate(cells, start=2):
            book.active.cell(row, 2).number_format = number_format

    content = workbook(dress, Data=[["name", "time"], *(["a", value] for value, _ in cells)])
    assert times(content) == [(7, "%"), (50, "%"), (3, "days"), 4000, (50, "hours"), (48, "hours")]


def test_every_bad_cell_of_a_workbook_is_named_at_once():
    rows = [["name", "time"], *(["a", cell] for cell in (datetime(2020, 5, 1), "=2*3", "#DIV/0!", "4,000", True, 1))]
    with pytest.raises(ModelError) as caught:
        times(workbook(Notes=[["read me"]], Lives=rows))
    causes = ["the date 2020-05-01", "never worked out", "#DIV/0!", "ambiguous", "not a number"]
    assert len(caught.value.problems) == len(causes)
    for row, (problem, cause) in enumerate(zip(caught.value.problems, causes, strict=True), start=2):
        assert problem.place == (f"sheet 'Lives', row {row}, column B (time)",) and cause in problem.cause


def test_a_formula_gives_its_stored_result_unless_that_is_a_placeholder():
    def storing(result):
        content = workbook(Data=[["name", "time"], ["a", "=2*3"]])
        return rezipped(content, {"xl/worksheets/sheet1.xml": lambda xml: xml.replace(b"<v />", b"<v>%d</v>" % result)})

    assert times(storing(6)) == [6]
    with pytest.raises(ModelError, match="never worked out"):
        times(storing(0))


def test_merged_cells_reach_down_and_hidden_rows_are_read_with_a_remark():
    def dress(book):
        book.active.merge_cells("A2:A3")
        book.active.row_dimensions[4].hidden = True
        book.active["A5"].font = book.active["B5"].font = Font(strike=True)

    read = table(workbook(dress, Data=[["name", "time"], ["a", 1], [None, 2], [None, 3], ["b", 4]]))
    assert [row.cell("name").text for row in read.rows] == ["a", "a", "", "b"]
    assert "row 4: is hidden or struck through, but is read, as are 1 more" in read.remarks[0]


def test_one_of_several_sheets_is_chosen_only_for_a_reason():
    old, new = [["name", "time"], ["a", 1]], [["name", "time"], ["a", 2]]
    with pytest.raises(ModelError, match="the sheets 'Old', 'New' each hold"):
        times(workbook(Old=old, New=new))
    assert times(workbook(Old=old, Data=new)) == times(workbook(Blank=old[:1], New=new)) == [2]
    hidden = workbook(lambda book: setattr(book["Old"], "sheet_state", "hidden"), New=new, Old=old)
    assert times(hidden) == [2] and "only 'New' was read" in table(hidden).remarks[0]


def test_the_limits_hold_for_text_and_for_workbooks():
    rows = [["name", "time"], *[["a", 1]] * 4]
    for content in (workbook(Data=rows), column(1, 1, 1, 1)):
        assert len(table(content, most_rows=4).rows) == 4
        with pytest.raises(ModelError, match="limit of 3 rows"):
            table(content, most_rows=3)
    far = workbook(lambda book: book.active.cell(5, 16_000, "x"), Data=rows)
    for content in (far, column(1, 1, 1) + "\n" + ";" * 600 + "x"):
        with pytest.raises(ModelError, match="row 5: goes past the limit of 500 columns"):
            table(content)
    swollen = rezipped(workbook(Data=rows), {"filler": lambda _: bytes(limits.TABLE_BYTES)})
    assert len(swollen) < 50_000
    with pytest.raises(ModelError, match="when unzipped, than the limit of 20,000,000 bytes"):
        table(swollen)


def test_an_opendocument_file_is_refused_by_name():
    with pytest.raises(ModelError, match=r"OpenDocument file \(.ods\).*save it as .xlsx"):
        table(rezipped(workbook(Data=[]), {"content.xml": lambda _: b"<a/>"}))
