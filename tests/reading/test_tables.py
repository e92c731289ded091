"""DATRAS files, ogives and length tables."""

import numpy as np
import pandas as pd
import pytest

import pmrn_core as pmrn
from pmrn_core.reading import Source


def text(content):
    return Source("table.csv", content.encode())


@pytest.mark.parametrize(
    "header",
    [
        "Year,Ship,LngtCode,LngtClass,Maturity,PlusGr,Age,NoAtALK",
        "Year,Platform,LengthCode,LengthClass,IndividualMaturity,AgePlusGroup,AgeRings,NumberAtLength",
        "Year,Ship,LngtCode,LngtClas,Maturity,PlusGr,AgeRings,CANoAtLngt",
    ],
)
def test_datras_classes_counts_and_stages(header):
    rows = [
        "2000,74E9,.,305,61,-9,2,1",
        "2000,74E9,0,305,62,-9,2,2.0000",
        "2000,74E9,1,30,Bb,,2,3",
        "2000,74E9,5,30,1,,2,4",
        "2000,74E9,1,30,66,,2,1",
        "2000,74E9,1,30,1,+,9,1",
        "2000,74E9,1,30,1,,-9,1",
        "2000,74E9,1,30,-9,,2,1",
        "2000,74E9,1,30,1,,99,1",
    ]
    survey = pmrn.read_survey(text("\n".join([header, *rows])), by="Ship")
    assert survey.size == pytest.approx([30.55, 30.75, 30.5, 32.5])
    assert (survey.count.tolist(), survey.mature.tolist()) == (
        [1, 2, 3, 4],
        [False, True, True, False],
    )
    assert (survey.unit, survey.group[0], len(survey.origin.left_out)) == ("cm", "74E9", 5)


def test_roman_stage_one_goes_with_the_rest_of_its_scale():
    table = pd.DataFrame(
        {"Year": 2000, "LngtCode": 1, "LngtClass": 30, "Age": 2, "Maturity": ["I", "II", "1", "2"]}
    )
    with pytest.raises(pmrn.DataError, match=r"`I` \(1 fish\) and `II`"):
        pmrn.read_survey(table)
    assert len(pmrn.read_survey(table, leave_out="II")) == 2
    assert pmrn.read_survey(table, mature="II").mature.tolist() == [False, True, False, True]


def test_raising_factors_from_the_hl_block_remove_the_bias_of_stratified_ageing():
    rng = np.random.default_rng(1)
    age = rng.choice([1, 2, 3], 60_000, p=[0.7, 0.25, 0.05])
    length = rng.normal(10 + 10 * age, 3 * np.sqrt(age))
    catch = pd.DataFrame(
        {"Age": age, "LngtClass": length.astype(int), "HaulNo": rng.integers(1, 3, len(age))}
    )
    shared = {"Year": 2000, "SpecCode": 126436, "LngtCode": 1}
    aged = catch.groupby("LngtClass").head(80).assign(Maturity=lambda fish: 1 + (fish["Age"] > 2))
    measured = catch.groupby(["HaulNo", "LngtClass"]).size().reset_index(name="HLNoAtLngt")
    # Haul 1 is given as measured, a quarter of half an hour's catch; haul 2 per hour.
    measured["SubFactor"] = np.where(measured["HaulNo"] == 1, 4, 1)
    measured["HLNoAtLngt"] *= np.where(measured["HaulNo"] == 1, 1 / 4, 2)
    hauls = pd.DataFrame(
        {"Year": 2000, "HaulNo": [1, 2], "HaulDur": 30, "DataType": ["R", "C"], "HaulVal": "V"}
    )
    blocks = {"HH": hauls, "HL": measured.assign(**shared), "CA": aged.assign(**shared)}
    file = text(
        "".join(
            block.assign(RecordType=kind).set_index("RecordType").to_csv()
            for kind, block in blocks.items()
        )
    )
    raised, plain = (pmrn.read_survey(file, **options) for options in ({}, {"raising": ""}))
    assert raised.raised_count.sum() == pytest.approx(2 * len(catch))
    assert raised.cells()["mean_size"].to_numpy() == pytest.approx([40, 30, 20], abs=0.5)
    assert np.abs(plain.cells()["mean_size"] - [40, 30, 20]).max() > 2


@pytest.mark.parametrize(
    ("name", "options", "rows"),
    [
        (
            "datras_exchange_baltic_2009.zip",
            {"where": {"ValidAphiaID": 127143}, "mature": [2, 3, 4, 5], "immature": 1},
            24_202,
        ),
        ("datras_exchange_north_sea_2009.zip", {"where": {"SpecCode": 164744}}, 17_012),
    ],
)
def test_real_exchange_files(real_file, name, options, rows):
    with pytest.raises(pmrn.DataError, match="species"):
        pmrn.read_survey(real_file(name))
    survey = pmrn.read_survey(real_file(name), **options)
    assert survey.origin.rows_read == rows
    assert np.median(survey.raising) > 1


def test_real_surveys_have_the_usable_cells_of_the_reference(real_survey):
    assert real_survey("perch").fish == 6115
    cells = real_survey("perch").cells().query("age <= 7")
    usable = np.minimum(cells["n_mature"], cells["n"] - cells["n_mature"]) >= 10
    assert (usable.sum(), len(cells)) == (15, 214)


@pytest.mark.parametrize(
    "content",
    [
        "year,age,proportion_mature\n2000,2,.1\n2000,3,.5\n2000,4,1\n2001,2,.2\n2001,3,.6\n2001,4,1",
        "Year,2,3,4,5+\n2000,.1,.5,1,1\n2001,.2,.6,1,1",
        "Maturity at age\n;Age 2;Age 3;Age 4\n2000;10;50;100\n2001;20;60;100",
        "age\t2000\t2001\n2\t10%\t20%\n3\t50%\t60%\n4\t100%\t100%",
        "cohort,age,n_mature,n\n1998,2,1,10\n1997,3,5,10\n1996,4,4,4\n1999,2,2,10\n1998,3,6,10\n1997,4,3,3",
        "Cod, maturity\n1 6\n2000 2001\n2 4\n1\n0.1 0.5 1\n0.2 0.6 1\n",
    ],
)
def test_every_layout_of_an_ogive_is_followed_along_the_diagonal(content):
    ogive = pmrn.read_ogive(text(content))
    assert len(ogive) == 6
    assert ogive.of_cohort(1998)["proportion_mature"].to_dict() == pytest.approx({2: 0.1, 3: 0.6})


def test_a_slip_in_an_ogive_is_not_taken_for_percent():
    with pytest.raises(pmrn.DataError, match="`50` in row 3"):
        pmrn.read_ogive(text("age,proportion_mature\n2,0.1\n3,50\n4,0.9"))


@pytest.mark.parametrize(
    "content",
    [
        "year,age,length,count\n2000,2,22.5,1\n2000,2,27.5,3\n2000,3,32.5,2",
        "year,age,length,fraction\n2000,2,20-24,.25\n2000,2,25-29,.75\n2000,3,30-34,1",
        "year,age,22.5,27.5,32.5\n2000,2,1,3,0\n2000,3,,,2",
        "year,length,1,2,3\n2000,22.5,,1,\n2000,27.5,,3,\n2000,32.5,,,2",
        "cohort,age,mean_length,sd_length,n\n1998,2,26.25,2,4\n1997,3,32.5,1,2",
        "Year/age,2,3,4\n2000,26.25,32.5,",
    ],
)
def test_every_layout_of_lengths_gives_the_same_means(content):
    cells = pmrn.read_lengths(text(content)).cells()
    assert cells[["cohort", "age", "mean_size"]].to_numpy().tolist() == [
        [1997, 3, 32.5],
        [1998, 2, 26.25],
    ]


def test_real_tables(real_file):
    arctic = pmrn.read_ogive(real_file("tables/cod_northeast_arctic_ogive.csv"))
    assert arctic.of_cohort(1940).loc[[6, 7, 8], "proportion_mature"].tolist() == [0.03, 0.06, 0.13]
    north_sea = pmrn.read_ogive(real_file("tables/cod_north_sea_mo.dat"))
    assert north_sea.of_cohort(1962).loc[[1, 2], "proportion_mature"].tolist() == [0.01, 0.05]
    lengths = pmrn.read_lengths(real_file("tables/cod_northeast_arctic_mean_length.csv"))
    assert lengths.cells().query("cohort == 1980")["mean_size"].tolist()[:3] == [59.6, 70, 76.7]
    assert lengths.origin.left_out_by_reason()["no year"] == 10
    spawners = pmrn.read_lengths(real_file("tables/cod_first_time_spawners_1926_1931.csv"))
    assert spawners.cells().iloc[0].tolist() == [1926, 7, 73, 5.3]


def test_numbers_of_fish_and_mixed_scales_are_not_taken_for_percent():
    both = pmrn.read_ogive(text("age,immature,mature\n1,40,0\n2,30,10\n3,10,30"))
    assert (both.proportion_mature.tolist(), both.n.tolist()) == ([0, 0.25, 0.75], [40] * 3)
    counted = text("age,mat,No. sampled\n1,0,40\n2,10,40\n3,30,40")
    with pytest.raises(pmrn.DataError, match="percentages or numbers"):
        pmrn.read_ogive(counted)
    assert pmrn.read_ogive(counted, scale="fish").proportion_mature.tolist() == [0, 0.25, 0.75]
    with pytest.raises(pmrn.DataError, match="mix proportions, as in 2000"):
        pmrn.read_ogive(text("year,1,2,3\n2000,0,.3,.9\n2001,2,40,95\n2002,3,45,100"))


@pytest.mark.parametrize(
    ("corner", "options"),
    [("Birth year", {}), ("YC", {}), ("By cohort\n", {}), ("x", {"cohort": "x"})],
)
def test_a_wide_table_by_cohort(corner, options):
    assert set(pmrn.read_ogive(text(f"{corner},1,2,3\n2000,0,.3,.9"), **options).cohort) == {2000}


def test_means_for_each_sex_are_not_length_classes():
    with pytest.raises(pmrn.DataError, match="--by sex"):
        pmrn.read_lengths(text("year,age,length,n,sex\n2000,2,30,5,F\n2000,2,28,7,M"))


def test_means_are_not_taken_for_single_fish():
    with pytest.raises(pmrn.DataError, match="holds means"):
        pmrn.read_survey(text("cohort,age,mean_length,n\n1926,7,73,10"), spawners_only=True)
