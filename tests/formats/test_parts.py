import datetime
import zipfile

import openpyxl
import pytest

import graphmodel as gm
from graphmodel.formats.parts import reading as parts
from tests.support import close

HEADER = ["Name", "MTBF (h)"]


@pytest.fixture
def text(tmp_path):
    def read(content, encoding="utf-8"):
        (tmp_path / "p.csv").write_bytes(content.encode(encoding))
        return parts.read(tmp_path / "p.csv")

    return read


@pytest.fixture
def book(tmp_path):
    def read(*rows, change=lambda sheet: None, **styles):
        workbook = openpyxl.Workbook()
        for row in rows:
            workbook.active.append(row)
        for cell, style in styles.items():
            workbook.active[cell].number_format = style
        change(workbook.active)
        workbook.save(tmp_path / "p.xlsx")
        return parts.read(tmp_path / "p.xlsx")

    return read


@pytest.mark.parametrize(
    "content",
    [
        "name,mtbf (h)\npump,20.5\n",
        "Parts, 2nd issue;\r\n;\r\n NAME ; MTBF [h]\r\n;\r\npump;20,5\r\n",
        "name\tMTBF, h\rpump\t20,5",
        "name,MTBF（h）\npump,20.5",
        "sep=:\nname:mtbf\npump:20.5 h\n",
        'name|mtbf (h)|\n"pump" |20.5 h|\n',
        'name,mtbf (h)\npump,"20,5"\n',
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_separator_layout_and_encoding_change_nothing(text, content, encoding):
    assert text(content, encoding).data == {"components": {"pump": {"mtbf": "20.5 h"}}}


def test_an_assumed_code_page_is_named(text):
    table = text("name;mtbf\nrelé;12\u00a0000\n", "cp1252")
    assert table.data["components"] == {"relé": {"mtbf": "12 000"}}
    assert "Windows-1252" in table.notes[0].text


@pytest.mark.parametrize(
    ("cells", "value"),
    [("5,000;1", "5.000"), ("5.000;0.5", "5.000"), ("1.234,5;1", "1234.5"), ("1.000.000;1", "1000000")],
)
def test_a_number_with_one_reading_is_taken(text, cells, value):
    assert text(f"name;mtbf;mttr\na;{cells}").data["components"]["a"]["mtbf"] == value


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("name;mtbf\na;5.000", r"row 2, column B \(mtbf\): '5.000' is ambiguous.*5000 or 5\."),
        ("name;mtbf\na;5,000\nb;20.5", "ambiguous.*row 3 has '20.5'"),
        ("name\tmtbf\na\t5.000\nb\t20,5", "ambiguous"),
        ('name,mtbf\na,"5,000"', "ambiguous"),
        ("name,mtbf\na,1/5/24", "is a date"),
        ("name,mtbf (h)\na,5 min", "another unit"),
        ("name,mtbf (min)\na,2*3", "not a number"),
        ("name,mtbf (cycles)\na,5", "row 1, column B.*not a unit"),
        ("name,mtbf,mttr\na,20,5,", "row 2.*4 cells"),
        ("name,mtbf,mttr\na,20", "row 2.*only 2"),
        ("name,mtbf\na,1\n\na,2", "row 4.*in row 2 too"),
        ("name,mtbf,MTBF (h)\na,1,1", "column B too"),
        ("name,mtbf\n,1", "no name"),
        ("name,mtbf,chek.every\na,1,2", "Did you mean 'check.every'"),
        ("name,mtbf,mode.open\na,1,2", "Did you mean 'modes.open'"),
        ("name,check,check.every\na,never,2", "both whole and by its keys"),
        ('name,about\na,"open\nb,x', "row 2 cannot be read"),
        ("name,mtbf\na,1\nname,mttr\nb,1", "second header"),
        ("name,failure rate,Unit\na,20,fpmh", "column C.*a column of units"),
        ("name,mtbf\na,1\0", "NUL"),
        ("part,mtbf\na,1", "no header"),
    ],
)
def test_a_doubtful_table_is_refused_with_the_cause(text, content, cause):
    with pytest.raises(gm.ModelError, match=cause):
        text(content)


def test_dotted_titles_nest_and_modes_keep_their_case(text):
    table = text("Name,Check every (d),Modes.Open,monitoring.In flight.missed (%),link\n034,7,3,5,a;b")
    entry = {"check": {"every": "7 d"}, "modes": {"Open": "3"}, "monitoring": {"in_flight": {"missed": "5 %"}}}
    assert table.data["components"] == {"034": entry | {"link": ["a", "b"]}}


def test_other_columns_are_named_and_a_likeness_is_pointed_out(text):
    unused, likeness = text("name,mtbf,Supplier,Target MTTR\na,1,x,2").notes
    assert "'Supplier', 'Target MTTR'" in unused.text
    assert "Did you mean 'mttr'" in likeness.text


def test_a_row_of_totals_is_pointed_out(text):
    assert "'Total'" in text("name,mtbf\na,1\nTotal,1").notes[0].text


def test_a_workbook_gives_what_its_cells_show(book):
    rows = [["Title"], [], ["Name", "failure_probability (%)", "mttr"], [34, 0.07, 90], ["b", 7, "1,5"]]
    table = book(*rows, A4="000", B4="0%", C4='0 "min"')
    assert table.data["components"] == {
        "034": {"failure_probability": "7 %", "mttr": "90 min"},
        "b": {"failure_probability": "7 %", "mttr": "1.5"},
    }
    assert table.lines["components", "b"] == 5


@pytest.mark.parametrize(
    ("cell", "cause"), [(datetime.date(2024, 5, 20), "a date"), ("=1+1", "no saved result"), ("#N/A", "error #N/A")]
)
def test_a_cell_with_no_number_is_refused_only_where_it_is_used(book, cell, cause):
    assert book([*HEADER, "Remark"], ["a", 1, cell]).data["components"] == {"a": {"mtbf": "1 h"}}
    with pytest.raises(gm.ModelError, match=f"row 2, column B.*{cause}"):
        book(HEADER, ["a", cell])


def test_cells_merged_across_rows_are_refused(book):
    with pytest.raises(gm.ModelError, match=r"row 3.*merged"):
        book(HEADER, ["a", 1], ["b"], change=lambda sheet: sheet.merge_cells("B2:B3"))


def test_hidden_rows_are_read_with_a_note(book):
    table = book(HEADER, ["a", 1], change=lambda sheet: setattr(sheet.row_dimensions[2], "hidden", True))
    assert "a" in table.data["components"]
    assert "Hidden rows" in table.notes[0].text


def test_only_one_sheet_may_hold_a_table(book):
    assert (
        "not 'Cover'"
        in book(HEADER, ["a", 1], change=lambda sheet: sheet.parent.create_sheet("Cover", 0)).notes[0].text
    )
    with pytest.raises(gm.ModelError, match="several sheets"):
        book(HEADER, ["a", 1], change=lambda sheet: sheet.parent.copy_worksheet(sheet))


@pytest.mark.parametrize(("size", "cause"), [(5_000_000, "unpacks to"), (5, "cannot be read as an xlsx")])
def test_a_bomb_or_another_archive_is_refused(tmp_path, size, cause):
    with zipfile.ZipFile(tmp_path / "p.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", b" " * size)
    with pytest.raises(gm.ModelError, match=cause):
        parts.read(tmp_path / "p.xlsx")


def test_a_model_adds_to_the_rows_of_its_table(tmp_path):
    (tmp_path / "p.csv").write_text("name;Failure rate (fpmh);human\nvalve;20,5;No\n")
    (tmp_path / "m.yaml").write_text("kind: system\nparts: p.csv\ncomponents: {valve: {mttr: 2 h}}\n")
    assert gm.solve(gm.load(tmp_path / "m.yaml"))["components.valve.unavailability"] == close(41e-6 / (1 + 41e-6))
