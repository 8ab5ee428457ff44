import zipfile

import pytest
import xlsxwriter

from gis_risk.io.cells.workbooks import read_sheets

# Under two empty rows and beside two empty columns: a merged name, a merged number, and a formula that failed.
SEEN = [["route", "aadt", "cost"], ["A", 500, 1], ["A", "", "#DIV/0!"], ["B", 700, 3]]
OPEN_DOCUMENT = "urn:oasis:names:tc:opendocument:xmlns"


def write_xlsx(path):
    with xlsxwriter.Workbook(path) as book:
        book.add_worksheet("Notes").merge_range(3, 2, 5, 2, "Read me")
        sheet = book.add_worksheet("Counts")
        sheet.write_row(2, 2, SEEN[0])
        sheet.merge_range(3, 2, 4, 2, "A")
        sheet.merge_range(3, 3, 4, 3, 500)
        sheet.write(3, 4, 1)
        sheet.write_formula(4, 4, "=1/0", value="#DIV/0!")
        sheet.write_row(5, 2, SEEN[3])


def ods_cell(value, n_rows=1):
    kind = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
    attributes = f'office:value-type={kind} table:number-rows-spanned="{n_rows}"'
    return f"<table:table-cell {attributes}><text:p>{value}</text:p></table:table-cell>"


def write_ods(path):
    """With runs of empty cells, covered cells and a failed formula as LibreOffice saves them."""
    failed = (
        '<table:table-cell table:formula="of:=1/0" office:value-type="string" office:string-value="" '
        'calcext:value-type="error"><text:p>#DIV/0!</text:p></table:table-cell>'
    )
    rows = [
        "".join(map(ods_cell, SEEN[0])),
        ods_cell("A", n_rows=2) + ods_cell(500, n_rows=2) + ods_cell(1),
        '<table:covered-table-cell table:number-columns-repeated="2"/>' + failed,
        "".join(map(ods_cell, SEEN[3])),
    ]
    margin = '<table:table-cell table:number-columns-repeated="2"/>'
    counts = f'<table:table-row table:number-rows-repeated="2">{margin}</table:table-row>'
    counts += "".join(f"<table:table-row>{margin}{row}</table:table-row>" for row in rows)
    notes = f"<table:table-row>{ods_cell('Read me')}</table:table-row>"
    sheets = f'<table:table table:name="Notes">{notes}</table:table>'
    sheets += f'<table:table table:name="Counts">{counts}</table:table>'
    spaces = " ".join(f'xmlns:{name}="{OPEN_DOCUMENT}:{name}:1.0"' for name in ("office", "table", "text"))
    spaces += ' xmlns:calcext="urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0"'
    body = f"<office:body><office:spreadsheet>{sheets}</office:spreadsheet></office:body>"
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", f'<manifest:manifest xmlns:manifest="{OPEN_DOCUMENT}:manifest:1.0"/>')
        archive.writestr("content.xml", f"<office:document-content {spaces}>{body}</office:document-content>")


@pytest.mark.parametrize("wanted", [None, "Counts"])
@pytest.mark.parametrize(("name", "write"), [("a.xlsx", write_xlsx), ("a.ods", write_ods), ("A.ODS", write_ods)])
def test_each_kind_of_workbook_reads_as_its_owner_sees_it(tmp_path, name, write, wanted):
    write(tmp_path / name)
    rows = read_sheets(tmp_path / name, wanted)["Counts"]
    assert [row[2:] for row in rows[2:]] == SEEN


def test_a_formula_that_was_never_worked_out_is_not_an_empty_cell(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet("Costs")
        sheet.write_row(0, 0, ["measure", "cost"])
        sheet.write(1, 0, "Net")
        sheet.write_formula(1, 1, "=2*3", value="")
    assert read_sheets(tmp_path / "a.xlsx", None) == {"Costs": [["measure", "cost"], ["Net", "=2*3"]]}
