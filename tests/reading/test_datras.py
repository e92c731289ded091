"""DATRAS under its current names, in one file or in three."""

import io
import zipfile

import numpy as np
import pandas as pd
import pytest

import pmrn_core as pmrn
from pmrn_core.reading import Source
from tests.reading.fish import as_file, notes

CRUISE = {"Year": 2015, "Country": "DK", "StationName": 1}
FISH = {"SpeciesCode": 126436, "LengthCode": 1, "LengthClass": 30}


def records(haul_validity="V", species_validity=1):
    """Two aged fish; 10 caught in a sound half-hour haul, and 100 in one with these codes."""
    hauls = CRUISE | {"HaulNumber": [1, 2]}
    blocks = {
        "HH": hauls | {"HaulDuration": 30, "HaulValidity": ["V", haul_validity], "DataType": "R"},
        "HL": hauls
        | FISH
        | {"SpeciesValidity": [1, species_validity], "NumberAtLength": [10, 100]},
        "CA": hauls | FISH | {"IndividualMaturity": [61, 62], "IndividualAge": 3, "CANoAtLngt": 1},
    }
    return {kind: pd.DataFrame({"RecordHeader": kind} | own) for kind, own in blocks.items()}


def separate(blocks):
    return [as_file(table, f"{kind}.csv") for kind, table in blocks.items()]


def test_three_files_a_zip_and_an_exchange_file_are_read_alike():
    files, packed = separate(records()), io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for file in files:
            archive.writestr(file.name, file.content)
    bare = separate({k: table.drop(columns="RecordHeader") for k, table in records().items()})
    exchange = Source("exchange.csv", b"".join(file.content for file in files))
    for form in files, files[::-1], bare, Source("all.zip", packed.getvalue()), exchange:
        survey = pmrn.read_survey(form)
        assert (survey.age.tolist(), survey.raising.tolist()) == ([3, 3], [110, 110])
    assert "no HH block" in notes(pmrn.read_survey(files[1:]))
    with pytest.raises(pmrn.DataError, match="no CA block"):
        pmrn.read_survey(files[:2])


@pytest.mark.parametrize(
    ("haul", "species", "counts"),
    [
        *((code, 1, code in "VACNS") for code in "VACNSIPM"),
        *(("V", code, code in (10, -9)) for code in (0, 2, 3, 4, 10, -9)),
    ],
)
def test_only_valid_hauls_and_whole_catches_raise_the_fish(haul, species, counts):
    survey = pmrn.read_survey(separate(records(haul, species)))
    assert survey.raising[0] == (110 if counts else 10)
    assert ("pass over 1 row" in notes(survey)) != counts


@pytest.mark.parametrize("haul", ["HaulNo", "StNo"])
def test_a_haul_is_named_by_the_whole_key(haul):
    table = records()["CA"].loc[[0, 1] * 4]
    table = table.assign(StationName=[1, 1, 2, 2] * 2, Country=["DK"] * 4 + ["SE"] * 4)
    assert len(set(pmrn.read_survey(table, haul=haul).haul)) == 8


def test_whole_cm_under_the_code_for_mm_are_cm_classes():
    cm = np.arange(20, 40)
    table = pd.DataFrame(
        {
            "Year": 2009,
            "Country": np.repeat(["SE", "DK", "PL"], 20),
            "LngtCode": np.repeat(["1", ".", "."], 20),
            "LngtClass": np.r_[cm, cm * 10, cm * 10 + cm % 10],
            "Age": 3,
            "Maturity": 61,
        }
    )
    survey = pmrn.read_survey(table)
    assert survey.size == pytest.approx(np.r_[cm + 0.5, cm + 0.5, cm + cm % 10 / 10 + 0.05])
    assert "20 rows from `DK`" in notes(survey)
