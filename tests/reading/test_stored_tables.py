"""R data and Parquet. The R files are written here, byte by byte, as R lays them out."""

import bz2
import gzip
import io
import lzma
import struct

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from pyarrow import parquet

import pmrn_core as pmrn
from pmrn_core.data import limits
from pmrn_core.reading import Source
from pmrn_core.reading.choices import ChoiceNeeded
from tests.reading.fish import invented, notes, tally

FISH = invented(rows=60)
CLEAN = tally(pmrn.read_survey(FISH))
NA = -(2**31)


def ints(*values):
    return struct.pack(f">{len(values)}i", *values)


def text(value, encoding="utf-8"):
    if value is None:
        return ints(9, -1)
    flags = {"utf-8": 8, "latin-1": 4}[encoding] << 12
    return ints(9 | flags, len(value.encode(encoding))) + value.encode(encoding)


def pairs(items):
    return b"".join(ints(0x402, 1) + text(name) + item for name, item in items.items()) + ints(254)


def vector(kind, length, body, **attributes):
    about = {name.strip("_").replace("_", "."): item for name, item in attributes.items()}
    return ints(kind | (0x200 if about else 0), length) + body + (pairs(about) if about else b"")


def strings(*values, encoding="utf-8"):
    return vector(16, len(values), b"".join(text(value, encoding) for value in values))


def integers(values, **attributes):
    return vector(13, len(values), ints(*values), **attributes)


def reals(values, **attributes):
    return vector(14, len(values), np.asarray(values, ">f8").tobytes(), **attributes)


def compact(kind, state):
    return ints(238, 2, 1) + text(kind) + ints(254) + state + ints(254)


def frame(columns, rows=60, classes=(), **attributes):
    return vector(
        19,
        len(columns),
        b"".join(columns.values()),
        names=strings(*columns),
        class_=strings(*classes, "data.frame"),
        row_names=integers([NA, -rows]),
        **attributes,
    )


def rds(item):
    return b"X\n" + ints(3, 0x40300, 0x30500, 5) + b"UTF-8" + item


def rda(**items):
    return Source("fish.RData", gzip.compress(b"RDX3\n" + rds(pairs(items))))


COLUMNS = {name: reals(FISH[name]) for name in FISH}


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lzma.compress])
def test_factors_give_their_labels_dates_their_year_and_na_is_missing(pack):
    days = pd.to_datetime(FISH["year"].astype(str) + "-12-31") - pd.Timestamp("1970-01-01")
    factor = {"class_": strings("factor")}
    columns = {
        "date": reals(days.dt.days, class_=strings("Date")),
        "age": integers([NA, *(7 - FISH["age"][1:])], levels=strings(*"654321"), **factor),
        "length": reals([*FISH["length"][:-1], np.nan]),
        "mature": vector(10, 60, ints(0, NA, *FISH["mature"][2:])),
        "area": strings(*["Røst"] * 58, None, "Røst", encoding="latin-1"),
        "id": compact("compact_intseq", reals([60, 1, 1])),
        "rings": vector(19, 60, reals([1, 2]) * 60),
    }
    tibble = frame(columns, classes=("tbl_df", "tbl"))
    survey = pmrn.read_survey(Source("fish.rds", pack(rds(tibble))), by="area")
    assert tally(survey) == tally(pmrn.read_survey(FISH[2:58].assign(area="Røst"), by="area"))
    left_out = survey.origin.left_out
    assert left_out["id"].tolist() == ["1", "2", "59", "60"] == list(map(str, left_out["row"]))
    assert "`rings`" in notes(survey)


def test_a_data_table_with_times_at_new_year():
    times = [pd.Timestamp(f"{year}-01-01", tz="Europe/Oslo").timestamp() for year in FISH["year"]]
    when = reals(times, class_=strings("POSIXct", "POSIXt"), tzone=strings("Europe/Oslo"))
    columns = {"date": when} | {name: COLUMNS[name] for name in ("age", "length", "mature")}
    table = frame(columns, classes=["data.table"], internal_selfref=ints(22, 254, 254))
    assert tally(pmrn.read_survey(rda(fish=table))) == CLEAN


def test_several_tables_are_a_choice_and_a_function_is_passed_over():
    call = ints(6, 1) + text("quit") + ints(254)
    nested = vector(19, 1, frame(COLUMNS), names=strings("autumn"))
    file = rda(run=ints(0x403, 253, 254) + call, spring=frame(COLUMNS), more=nested)
    with pytest.raises(ChoiceNeeded, match=r"`spring` and `more\$autumn`"):
        pmrn.read_survey(file)
    assert tally(pmrn.read_survey(file, sheet="more$autumn")) == CLEAN
    with pytest.raises(pmrn.DataError, match="holds no data frame"):
        pmrn.read_survey(rda(x=reals([1])))


def test_fish_and_stations_in_one_file():
    fish = {"haul": reals(FISH["year"] * 1e8)} | {k: v for k, v in COLUMNS.items() if k != "year"}
    years = np.arange(2001, 2005)
    hauls = {"haul": strings(*(f"{year}00000000" for year in years)), "year": integers(years)}
    file = rda(fish=frame(fish), hauls=frame(hauls, 4))
    survey = pmrn.read_survey(file, join=file, join_sheet="hauls", on="haul")
    assert (tally(survey), notes(survey)) == (CLEAN, "")
    with pytest.raises(ChoiceNeeded, match="--join-sheet"):
        pmrn.read_survey(file, join=file, on="haul")


def test_an_ogive_as_a_matrix():
    names = vector(19, 2, strings("2000", "2001") + strings("2", "3", "4"))
    matrix = reals([0.1, 0.2, 0.5, 0.6, 1, 1], dim=integers([2, 3]), dimnames=names)
    ogive = pmrn.read_ogive(rda(mo=matrix))
    assert ogive.of_cohort(1998)["proportion_mature"].to_dict() == {2: 0.1, 3: 0.6}


def as_parquet(table):
    saved = io.BytesIO()
    parquet.write_table(pa.table(table), saved)
    return Source("fish.parquet", saved.getvalue())


def test_parquet():
    table = FISH.drop(columns="year").assign(
        date=pd.to_datetime(FISH["year"].astype(str)).dt.tz_localize("Europe/Oslo"),
        mature=pd.Categorical(np.where(FISH["mature"], "M", "I")),
        length=FISH["length"].astype("float32"),
        rings=[[1, 2]] * 60,
    )
    assert tally(pmrn.read_survey(as_parquet(table))) == CLEAN


def test_the_limits_hold_for_what_unfolds(monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 10**6)
    long = "x" * 10**5
    factor = integers([1] * 60, levels=strings(long), class_=strings("factor"))
    for file in (
        rda(fish=frame({"id": compact("compact_intseq", reals([2e9, 1, 1]))})),
        rda(fish=frame({"id": ints(16, 2**31 - 1)})),
        rda(fish=frame(COLUMNS | {"note": factor})),
        as_parquet(FISH.assign(note=long)),
    ):
        with pytest.raises(pmrn.DataError, match="limit"):
            pmrn.read_survey(file)
    monkeypatch.setattr(limits, "MAX_ROWS", 59)
    with pytest.raises(pmrn.DataError, match="more than 59 rows"):
        pmrn.read_survey(rda(fish=frame(COLUMNS)))


@pytest.mark.parametrize("seed", range(40))
def test_damaged_files_give_fish_or_a_message(seed):
    rng = np.random.default_rng(seed)
    content = bytearray(rds(frame(COLUMNS)) if seed % 2 else as_parquet(FISH).content)
    for place in rng.integers(20, len(content), size=3):
        content[place] = rng.integers(256)
    cut = rng.integers(20, len(content)) if seed % 4 < 2 else None
    try:
        survey = pmrn.read_survey(Source("broken", bytes(content[:cut])))
    except pmrn.PmrnError as error:
        assert str(error).endswith(".")
    else:
        assert cut is None and len(survey) + len(survey.origin.left_out) == 60


def test_a_real_r_file(real_file):
    file = real_file("ocean_perch_samples.rda")
    stages = {"immature": [1, 2], "mature": range(3, 8)}
    survey = pmrn.read_survey(file, where={"sex": 2}, **stages)
    assert (survey.origin.rows_read, survey.fish) == (2946, 1444)
    dated = pmrn.read_survey(file, where={"sex": 2}, year="trip_start_date", **stages)
    assert tally(dated) == tally(survey)


def dated(column):
    return rda(fish=frame({"date": column} | {k: v for k, v in COLUMNS.items() if k != "year"}))


def times(zone, days):
    stamps = [
        pd.Timestamp(f"{y}-{day}", tz=zone) for y, day in zip(FISH["year"], days, strict=True)
    ]
    return reals([stamp.timestamp() for stamp in stamps], class_=strings("POSIXct", "POSIXt"))


@pytest.mark.parametrize("zone", ["Europe/Oslo", "Pacific/Auckland", "America/Anchorage", "UTC"])
def test_local_midnights_with_no_zone_keep_their_year(zone):
    assert tally(pmrn.read_survey(dated(times(zone, ["01-01", "12-31", "07-01"] * 20)))) == CLEAN


def test_other_times_at_new_year_with_no_zone_get_a_warning():
    survey = pmrn.read_survey(dated(times("Europe/Oslo", ["01-01 00:20", "01-09 14:05"] * 30)))
    assert "The year of 30 rows at New Year may be one off" in notes(survey)


def test_times_stored_as_their_calendar_parts():
    parts = {"sec": reals([0]), "mday": integers([1]), "mon": integers([0] * 60)}
    parts["year"] = integers([NA, *(FISH["year"][1:] - 1900)])
    about = {"names": strings(*parts), "class_": strings("POSIXlt", "POSIXt")}
    survey = pmrn.read_survey(dated(vector(19, 4, b"".join(parts.values()), **about)))
    assert tally(survey) == tally(pmrn.read_survey(FISH[1:]))


def test_a_model_beside_the_table_is_passed_over():
    package = ints(248, 0, 1) + text("package:stats")
    odd = [ints(252), ints(250), package, vector(24, 3, b"abc", class_=strings("blob"))]
    parts = {"family": vector(19, 4, b"".join(odd)), "call": ints(254), "data": frame(COLUMNS)}
    model = vector(19, 3, b"".join(parts.values()), names=strings(*parts), class_=strings("glm"))
    file = rda(fit=model, fish=frame(COLUMNS))
    assert tally(pmrn.read_survey(file)) == CLEAN == tally(pmrn.read_survey(file, sheet="fit$data"))


@pytest.mark.parametrize(
    ("frequency", "day"), [("Y", "01-01"), ("Q", "12-31"), ("M", "12-31"), ("D", "01-01")]
)
def test_a_year_stored_as_a_period(frequency, day):
    periods = pd.to_datetime(FISH["year"].astype(str) + f"-{day}").dt.to_period(frequency)
    assert tally(pmrn.read_survey(as_parquet(FISH.assign(year=periods)))) == CLEAN


def test_parquet_with_a_repeated_name_is_read_as_text_would_be():
    columns = [pa.array(FISH[name]) for name in [*FISH, "age", "year"]]
    assert tally(pmrn.read_survey(as_parquet(pa.table(columns, [*FISH, "x", "x"])))) == CLEAN
    with pytest.raises(ChoiceNeeded, match=r"`age` or `age \(2\)`"):
        pmrn.read_survey(as_parquet(pa.table(columns, [*FISH, "x", "age"])))


@pytest.mark.parametrize(
    "content", [FISH.to_csv(index=False).encode(), rds(frame(COLUMNS))], ids=["csv", "rds"]
)
def test_zstd(content, monkeypatch):
    packed = pa.compress(content, "zstd", asbytes=True)
    assert tally(pmrn.read_survey(Source("fish.zst", packed))) == CLEAN
    with pytest.raises(pmrn.DataError, match="cut short"):
        pmrn.read_survey(Source("fish.zst", packed[:-30]))
    monkeypatch.setattr(limits, "MAX_BYTES", len(content) - 1)
    with pytest.raises(pmrn.DataError, match="limit"):
        pmrn.read_survey(Source("fish.zst", packed))
