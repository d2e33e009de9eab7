import datetime
import re
import zipfile

import openpyxl
import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont

import graphmodel as gm
from graphmodel.formats.parts import reading as parts
from graphmodel.model import quantities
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
        ("name,mtbf (landings)\na,5", "row 1, column B.*not a unit"),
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
        ("Bauteil,mtbf\na,1", "no header.*columns: {TITLE: name}"),
    ],
)
def test_a_doubtful_table_is_refused_with_the_cause(text, content, cause):
    with pytest.raises(gm.ModelError, match=cause):
        text(content)


def test_dotted_titles_nest_and_modes_keep_their_case(text):
    table = text("Name,Check every (d),Modes.Open,monitoring.In flight.missed (%),link,mtbf\n034,7,3,5,a;b,9")
    entry = {"check": {"every": "7 d"}, "modes": {"Open": "3"}, "monitoring": {"in_flight": {"missed": "5 %"}}}
    assert table.data["components"] == {"034": entry | {"link": ["a", "b"], "mtbf": "9"}}


def test_other_columns_are_named_and_a_likeness_is_pointed_out(text):
    unused, likeness = text("name,mtbf,Supplier,Target MTTR\na,1,x,2").notes
    assert "'Supplier', 'Target MTTR'" in unused.text
    assert "not taken for 'mttr'" in likeness.text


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


def hours(table, key, name="a"):
    return quantities.read(table.data["components"][name][key], {}).value


def raised(level, high, after=""):
    return CellRichText(level, TextBlock(InlineFont(vertAlign="superscript"), high), *filter(None, [after]))


@pytest.mark.parametrize(
    ("title", "cell", "style", "value"),
    [
        ("mttr", 30, '0 "min."', 0.5),
        ("mttr", 30, r"0\ \m\i\n", 0.5),
        ("mttr", 30, '#,##0.0" (mins)";-0', 0.5),
        ("mttr", 30, 'General" minutes"', 0.5),
        ("mttr", 30, "0 [$min-409]", 0.5),
        ("mttr", 2, '"days "0', 48),
        ("mttr (min)", 30, '"~"0 "(est.)"', 0.5),
        ("mttr", 30, '_(* #,##0_);_(* (#,##0);_(* "-"_);_(@_)', 30),
        ("mttr", 30, "[Red]0.00E+00", 30),
        ("mttr", 12, '0 "kh"', 12_000),
        ("mttr", 12_000, '0,"k"', 12_000),
        ("mttr", 12_000, "#,##0,", 12_000),
        ("mttr", 0.0625, "[h]:mm", 1.5),
        ("mttr (min)", 0.0625, "[h]:mm:ss", 1.5),
        ("mttr", 2.5, "[hh]:mm", 60),
        ("mttr", 0.0625, "[mm]:ss", 1.5),
        ("mttr (h)", 0.0625, "h:mm", 1.5),
        ("mttr", datetime.timedelta(days=1, minutes=30), "[hh]:mm:ss", 24.5),
        ("dormant_rate", 2.5, '0.0 "per million hours"', 2.5e-6),
        ("dormant_rate", 2.5, '0.0 "×10⁻⁶"', 2.5e-6),
        ("dormant_rate (/h)", 2.5, '0.0"E-06"', 2.5e-6),
        ("dormant_rate (fpmh)", 2.5, '0.0 "×10⁻⁶/h"', 2.5e-6),
        ("dormant_rate", 0.015, '0.0%"/y"', 0.015 / 8760),
        ("mttr", raised("2·10", "5"), "General", 2e5),
        ("mttr (min)", raised("1,2 x 10", "2"), "General", 2),
        ("mttr", raised("10", "3", " min"), "General", 1000 / 60),
        ("dormant_rate", raised("3×10", "−6", " /h"), "General", 3e-6),
        (raised("dormant rate (10", "-6", "/h)"), 3, "General", 3e-6),
        (raised("dormant rate (per 10", "6", " h)"), 3, "General", 3e-6),
        (raised("dormant rate (d", "-1", ")"), 3, "General", 0.125),
        (raised("mttr (min)", "a"), 30, "General", 0.5),
    ],
)
def test_a_unit_in_a_format_or_a_raised_exponent_is_applied(book, title, cell, style, value):
    table = book([*HEADER, title], ["a", 1, cell], C2=style)
    assert hours(table, "mttr" if "mttr" in str(title) else "dormant_rate") == close(value)


@pytest.mark.parametrize(
    ("title", "cell", "style", "cause"),
    [
        ("mttr", 30, '0 "landings"', "landings"),
        ("mttr", 30, '0 "k"', '0 "k"'),
        ("mttr", 30, '[<60]0 "min";0 "h"', "not understood"),
        ("mttr (h)", 30, '0 "min."', "another unit"),
        ("mttr (1000 h)", 12_000, "0,", "both the cell's format"),
        ("dormant_rate (fpmh)", 2, '0"E-09"', "another unit"),
        ("mttr (min)", 0.0625, "h:mm", "another unit"),
        ("mttr", 1.5, "h:mm", "a date or a time"),
        ("mttr", 0.0625, "h:mm AM/PM", "a date or a time"),
        ("mttr", 45_000, "mmm", "a date or a time"),
        ("mttr", raised("50", "2"), "General", "exponent or a footnote"),
        ("mttr", raised("210", "2"), "General", "exponent or a footnote"),
        ("mttr", raised("50", "d"), "General", "exponent or a footnote"),
        ("mttr", "2·105", "General", "no longer raised"),
        ("mttr", "2*10-5", "General", "no longer raised"),
    ],
)
def test_a_cell_that_shows_something_else_is_refused_by_name(book, title, cell, style, cause):
    with pytest.raises(gm.ModelError, match=f"row 2, column C.*{cause}"):
        book([*HEADER, title], ["a", 1, cell], C2=style)


def test_a_name_is_the_same_with_a_raised_part_or_a_format_with_words(book):
    assert list(book(HEADER, [raised("pump", "2"), 1], [7, 1], A3='0 "left"').data["components"]) == ["pump2", "7"]


def repacked(folder, rename=str, rewrite=str):
    with zipfile.ZipFile(folder / "p.xlsx") as old, zipfile.ZipFile(folder / "q.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(rename(name), rewrite(old.read(name).decode()))
    return parts.read(folder / "q.xlsx")


def strict(content):
    transitional, own = "http://schemas.openxmlformats.org", "http://purl.oclc.org/ooxml"
    content = content.replace(f"{transitional}/spreadsheetml/2006/main", f"{own}/spreadsheetml/main")
    return content.replace(f"{transitional}/officeDocument/2006/relationships", f"{own}/officeDocument/relationships")


def test_strict_open_xml_and_other_names_of_parts_change_nothing(book, tmp_path):
    expected = book([*HEADER, "mttr"], ["a", raised("2·10", "5"), 30], C2='0 "min"').data
    assert expected == {"components": {"a": {"mtbf": "2e5 h", "mttr": "30 min"}}}

    def moved(text):
        return text.replace("xl/", "book/").replace("workbook.xml", "Main2.xml")

    assert repacked(tmp_path, rewrite=strict).data == expected
    assert repacked(tmp_path, moved, moved).data == expected


@pytest.mark.parametrize("saved", ["01:30:00", "PT1H30M0S", "1899-12-31T01:30:00"])
def test_a_duration_may_be_saved_as_iso_8601(book, tmp_path, saved):
    book(HEADER, ["a", 0.0625], B2="[h]:mm")
    table = repacked(tmp_path, rewrite=lambda text: text.replace('t="n"><v>0.0625', f't="d"><v>{saved}'))
    assert hours(table, "mtbf") == close(1.5)


def test_shared_texts_keep_their_raised_runs_and_lose_their_phonetic_ones(book, tmp_path):
    book(HEADER, [0, 1])
    texts = '<si><t>a</t><rPh><t>b</t></rPh></si><si><r><t>10</t></r><r><rPr><vertAlign val="superscript"/></rPr>'
    with zipfile.ZipFile(tmp_path / "p.xlsx") as old:
        members = {name: old.read(name).decode() for name in old.namelist()}
    members["xl/sharedStrings.xml"] = f"<sst>{texts}<t>3</t></r></si><si><t>Name</t></si><si><t>MTBF</t></si></sst>"
    cells = "".join(f'<row><c t="s"><v>{first}</v></c><c t="s"><v>{first + 1}</v></c></row>' for first in (2, 0))
    sheet = "xl/worksheets/sheet1.xml"
    members[sheet] = re.sub("(?<=<sheetData>).*(?=</sheetData>)", cells, members[sheet])
    with zipfile.ZipFile(tmp_path / "p.xlsx", "w") as new:
        for name, content in members.items():
            new.writestr(name, content)
    assert parts.read(tmp_path / "p.xlsx").data == {"components": {"a": {"mtbf": "1e3"}}}


def test_another_kind_of_spreadsheet_is_named(tmp_path):
    with zipfile.ZipFile(tmp_path / "p.xlsx", "w") as archive:
        archive.writestr("content.xml", "<a/>")
    with pytest.raises(gm.ModelError, match="OpenDocument"):
        parts.read(tmp_path / "p.xlsx")


def test_a_model_names_its_sheet(tmp_path):
    workbook = openpyxl.Workbook()
    for title, life in (("Old", 100), ("New", 200)):
        sheet = workbook.create_sheet(title)
        sheet.append(HEADER)
        sheet.append(["a", life])
    workbook.save(tmp_path / "p.xlsx")

    def solve(sheet):
        (tmp_path / "m.yaml").write_text(f"kind: system\nparts: {{file: p.xlsx, sheet: {sheet}}}\n")
        return gm.solve(tmp_path / "m.yaml")["components.a.mttf"]

    assert (solve("Old"), solve("new")) == (close(100), close(200))
    with pytest.raises(gm.ModelError, match=r"no sheet 'Neww'. Did you mean 'New'"):
        solve("Neww")
    with pytest.raises(gm.ModelError, match=r"several sheets.*sheet: SHEET"):
        solve("")


def test_a_mistake_is_placed_in_the_table_or_in_the_model_that_made_it(tmp_path):
    (tmp_path / "p.csv").write_text("name,mtbf,check.every\nfan,1,1\nvalve,1,-2\n")
    (tmp_path / "m.yaml").write_text("kind: system\nparts: p.csv\ncomponents:\n  valve:\n    mttr: -1\n")
    with pytest.raises(gm.ModelError) as caught:
        gm.load(tmp_path / "m.yaml")
    assert "p.csv:3: components.valve.check.every" in str(caught.value)
    assert "m.yaml:5: components.valve.mttr" in str(caught.value)


def test_a_setting_can_give_a_row_its_law_and_choose_how_the_table_is_read(tmp_path):
    (tmp_path / "p.csv").write_text("name,mtbf,Qty\npump,100,2\nvalve,,\n")
    (file := tmp_path / "m.yaml").write_text("kind: system\nparts: {file: p.csv}\n")
    found = gm.solve(gm.load(file, set={"components.valve.mtbf": 7, "parts.columns": {"Qty": "ignore"}}))
    assert (found["components.pump.mttf"], found["components.valve.mttf"]) == (100, 7)
