"""One survey, saved in the many ways that people save files."""

import gzip
import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

import pmrn_core as pmrn
from pmrn_core.data import limits
from pmrn_core.reading import Source
from pmrn_core.reading.choices import ChoiceNeeded

RNG = np.random.default_rng(0)
FISH = pd.DataFrame(
    {
        "year": RNG.integers(1995, 2004, 60),
        "age": (AGE := RNG.integers(1, 6, 60)),
        "length": np.round(10 * AGE + RNG.uniform(5, 15, 60), 1),
        "mature": RNG.integers(0, 2, 60),
        "area": RNG.choice(["Røst", "Åland süd"], 60),
    }
)
HEADERS = {
    "year": ["year", "YEAR", " Sampling year "],
    "age": ["age", "Age (years)", "AGE"],
    "length": ["length", "Length (cm)", "length_cm", "TL"],
    "mature": ["mature", "Maturity", "MAT"],
    "area": ["area"],
}
DATES = ["{}-06-14", "14/06/{}", "6/14/{} 0:00", "14 Jun {}", "{}0614", "June 14, {}", "14.06.{}"]
CODES = [("0", "1"), ("I", "M"), (" immature", "Mature "), ("FALSE", "true"), ("0.0", "1.0")]


def zipped(**members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name.replace("_", "."), content)
    return packed.getvalue()


def workbook(**sheets):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(saved)
    return saved.getvalue()


def saved_somehow(rng):
    def pick(choices):
        return choices[rng.integers(len(choices))]

    def sometimes():
        return rng.random() < 0.35

    delimiter, codes = pick([",", ";", "\t", " "]), pick(CODES)
    table = FISH.astype(str).assign(mature=[codes[k] for k in FISH["mature"]])
    header = {name: pick(spellings) for name, spellings in HEADERS.items()}
    if sometimes():
        table["year"], header["year"] = FISH["year"].map(pick(DATES).format), "Date"
    if sometimes():
        table["age"] += ".0"
    if sometimes():
        table["length"] = table["length"].str.replace(".", ",")
    order = list(rng.permutation(list(header)))
    rows = [[header[name] for name in order], *table[order].to_numpy().tolist()]
    missing = pick(["NA", "-9", "n/a", "#N/A", "."])
    rows.insert(
        9, [missing if name == "age" else value for name, value in zip(order, rows[8], strict=True)]
    )
    if sometimes():
        rows = [[str(k or ""), *row] for k, row in enumerate(rows)]
    if delimiter != " ":
        if sometimes():
            rows = [[*row, "", ""] for row in rows]
        if sometimes():
            rows.append(["Total", *["99"] * (len(order) - 1)])
        if sometimes():
            rows.insert(5, [""] * len(rows[0]))
    title = (
        [["Cod survey: length at age, 1995 to 2003"], ["# by the lab"], []] if sometimes() else []
    )
    if sometimes():
        return Source("fish.xlsx", workbook(Notes=[["About this file"]], Fish=title + rows))
    always = sometimes()
    lines = [
        delimiter.join(
            f'"{cell}"' if always or delimiter in cell or (not cell and delimiter == " ") else cell
            for cell in row
        )
        for row in title + rows
    ]
    if delimiter in ",;" and sometimes():
        lines.insert(0, f"sep={delimiter}")
    text = pick(["\n", "\r\n", "\r"]).join([*lines, ""])
    content = text.encode(
        pick(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252", "mac_roman"])
    )
    return Source(
        "fish", pick([content, gzip.compress(content), zipped(a_csv=content, readme_txt="Hello")])
    )


def assert_same_fish(survey):
    assert survey.year.tolist() == FISH["year"].tolist()
    assert survey.age.tolist() == FISH["age"].tolist()
    assert survey.size.tolist() == FISH["length"].tolist()
    assert survey.mature.tolist() == (FISH["mature"] == 1).tolist()


@pytest.mark.parametrize("seed", range(150))
def test_any_mix_of_forms_gives_the_same_fish(seed):
    survey = pmrn.read_survey(saved_somehow(np.random.default_rng(seed)), by="area")
    assert_same_fish(survey)
    assert survey.group.tolist() == FISH["area"].tolist()
    assert survey.origin.rows_kept == 60
    assert survey.origin.left_out_by_reason()["no age"] == 1


@pytest.mark.parametrize("seed", range(150))
def test_truncated_damaged_and_random_bytes_give_fish_or_a_message(seed):
    rng = np.random.default_rng(seed)
    content = bytearray(saved_somehow(rng).content)
    if seed % 3 == 0:
        content = content[: rng.integers(len(content))]
    elif seed % 3 == 1:
        for place in rng.integers(len(content), size=8):
            content[place] = rng.choice([rng.integers(256), *b'",;\n'])
    else:
        content = content[: rng.integers(6)] + rng.bytes(rng.integers(2000))
    try:
        survey = pmrn.read_survey(Source("broken", bytes(content)))
    except pmrn.PmrnError as error:
        assert str(error).endswith(".")
    else:
        assert len(survey) + len(survey.origin.left_out) == survey.origin.rows_read


def test_one_file_for_each_year_with_the_year_in_its_name():
    files = [
        Source(f"cod_{year}.csv", rows.drop(columns="year").to_csv(index=False).encode())
        for year, rows in FISH.groupby("year")
    ]
    assert sorted(pmrn.read_survey(files, year="file name").year) == sorted(FISH["year"])
    other_unit = Source("b.csv", FISH.rename(columns={"length": "length_mm"}).to_csv().encode())
    with pytest.raises(pmrn.DataError, match="could be in column"):
        pmrn.read_survey([Source("a.csv", FISH.to_csv().encode()), other_unit])
    with pytest.raises(pmrn.DataError, match="count twice"):
        pmrn.read_survey([files[0], files[0]])


def test_several_sheets_are_a_choice():
    rows = [list(FISH), *FISH.to_numpy().tolist()]
    source = Source("fish.xlsx", workbook(Spring=rows, Autumn=rows[:11]))
    with pytest.raises(ChoiceNeeded, match="`Spring` and `Autumn`"):
        pmrn.read_survey(source)
    assert [len(pmrn.read_survey(source, sheet=name)) for name in ("autumn", "*")] == [10, 70]


def test_row_names_without_a_header_and_repeated_columns():
    assert_same_fish(
        pmrn.read_survey(Source("r.txt", FISH.to_csv(sep=" ", index_label=False).encode()))
    )
    twice = pd.concat([FISH, FISH["age"]], axis=1)
    assert_same_fish(pmrn.read_survey(twice))
    with pytest.raises(ChoiceNeeded, match=r"`age` or `age \(2\)`"):
        pmrn.read_survey(pd.concat([FISH, FISH["age"] + 1], axis=1))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"year,age,length,mature\n", "no rows"),
        (b"year,age,length\n2000,1,20\n", "No column was found for maturity"),
        (b"1,2,3\n4,5,6\n", "No table was found"),
        (b"%PDF-1.4 x", "neither text nor a workbook"),
        (b'year,age,length,mature\n2000,1,"20,0\n2000,1,21,1\n', "never closed"),
        (b"year,age,length,mature\n" + b"2000,1,20,5,0\n" * 5, "decimal comma"),
    ],
)
def test_unreadable_files_name_the_cause(content, message):
    with pytest.raises(pmrn.DataError, match=message):
        pmrn.read_survey(Source("fish.csv", content))


def test_a_last_row_that_was_cut_is_left_out():
    text = b"year,age,mature,length,sex\n2000,1,0,20.5,F\n2000,2,1,35.5,F\n2000,2,1,3"
    assert pmrn.read_survey(Source("cut.csv", text)).size.tolist() == [20.5, 35.5]


@pytest.mark.parametrize("pack", [gzip.compress, lambda content: zipped(a_csv=content), bytes])
def test_the_limits_hold_also_for_what_unpacks(monkeypatch, pack):
    content = FISH.to_csv().encode()
    monkeypatch.setattr(limits, "MAX_BYTES", len(content) - 1)
    with pytest.raises(pmrn.DataError, match="MB unpacked"):
        pmrn.read_survey(Source("fish", pack(content)))
    monkeypatch.setattr(limits, "MAX_BYTES", 10**6)
    monkeypatch.setattr(limits, "MAX_ROWS", 59)
    with pytest.raises(pmrn.DataError, match="more than 59 rows"):
        pmrn.read_survey(Source("fish", pack(content)))
