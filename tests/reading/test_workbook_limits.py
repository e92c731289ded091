"""Small workbooks that unfold to gigabytes, and ordinary ones that only seem to."""

import io
import zipfile

import openpyxl
import pytest
import xlwt

import pmrn_core as pmrn
from pmrn_core.data import limits
from pmrn_core.reading import Source
from tests.reading.fish import invented, tally

FISH = invented(rows=30)
ROWS = [list(FISH), *FISH.to_numpy().tolist()]
LONG = "x" * 30_000


@pytest.fixture(autouse=True)
def little_memory(monkeypatch):
    monkeypatch.setattr(limits, "MAX_WORKBOOK_MEMORY", 200_000_000)


def xlsx(far_value):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in ROWS:
        book.active.append(row)
    book.active.cell(1_048_576, 90, far_value).font = openpyxl.styles.Font(bold=True)
    book.save(saved)
    return Source("fish.xlsx", saved.getvalue())


def xls(long_cells):
    book, saved = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("fish")
    for place, row in enumerate(ROWS):
        for column, value in enumerate(row):
            sheet.write(place, column, value)
    for place in range(long_cells):
        sheet.write(place, 5, LONG)
    sheet.write(65_535, 20, "", xlwt.easyxf("font: bold on"))
    book.save(saved)
    return Source("fish.xls", saved.getvalue())


def ods_row(*values, rows=1, columns=1):
    def cell(value):
        start = f'<table:table-cell table:number-columns-repeated="{columns}"'
        if value is None:
            return start + "/>"
        return f'{start} office:value-type="string"><text:p>{value}</text:p></table:table-cell>'

    cells = "".join(map(cell, values))
    return f'<table:table-row table:number-rows-repeated="{rows}">{cells}</table:table-row>'


def ods(*more):
    saved, rows = io.BytesIO(), "".join([*(ods_row(*row) for row in ROWS), *more])
    with zipfile.ZipFile(saved, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f'<table:table table:name="fish">{rows}</table:table>')
    return Source("fish.ods", saved.getvalue())


def test_a_sheet_that_is_only_formatted_far_down_is_read():
    for file in xlsx(None), xls(0), ods(ods_row(None, rows=1_000_000, columns=1024)):
        assert tally(pmrn.read_survey(file)) == tally(pmrn.read_survey(FISH))


@pytest.mark.parametrize(
    "make",
    [
        lambda: xlsx(1),
        lambda: xls(20_000),
        lambda: ods(ods_row(1, rows=1_000_000, columns=90)),
        lambda: ods(ods_row(LONG, rows=100_000)),
        lambda: ods(ods_row(None, rows=1_000_000), ods_row(1, columns=1000)),
    ],
    ids=["far value", "shared text", "repeats", "repeated text", "far row"],
)
def test_a_workbook_that_unfolds_is_refused_by_the_limit(make):
    with pytest.raises(pmrn.DataError, match="limit"):
        pmrn.read_survey(make())


@pytest.mark.parametrize(
    ("limit", "value", "words"),
    [("CELLS", 123, "123 filled cells"), ("TEXT", 100, "MB of text"), ("SECONDS", 0, "time")],
)
def test_each_limit_is_named(monkeypatch, limit, value, words):
    monkeypatch.setattr(limits, f"MAX_WORKBOOK_{limit}", value)
    with pytest.raises(pmrn.DataError, match=words):
        pmrn.read_survey(xls(3000 if limit == "SECONDS" else 0))
