"""How a file happens to be written changes neither the verdict nor its checks."""

import numpy as np
import pandas as pd
import pytest

import pmrn_core as pmrn
from benchmarks.drifts import Drift, drifting_survey

METHOD = pmrn.Likelihood(bootstrap=200)


def checked(fish, **options):
    return pmrn.trend(pmrn.fit(pmrn.read_survey(fish, **options), METHOD))


def as_counts(fish):
    return fish.groupby(list(fish), dropna=False).size().rename("count").reset_index()


def rewritten(fish, length, year):
    """In mm, a century earlier, in another order, and with a column that means nothing."""
    rng = np.random.default_rng(1)
    fish = fish.assign(**{length: 10 * fish[length], year: fish[year] - 100})
    return fish.assign(noise=rng.random(len(fish)).round(1)).sample(frac=1, random_state=1)[::-1]


def assert_alike(trend, other, times=1):
    first, second = (each.table("checks") for each in (trend, other))
    reach = trend.findings["all"].test.interval_width / 2
    assert other.summary()["all"].word == trend.summary()["all"].word
    assert second["agrees"].tolist() == first["agrees"].tolist()
    assert (second["slope"] / times).tolist() == pytest.approx(first["slope"], abs=0.3 * reach)


def test_falling_condition_is_named_however_the_file_is_written():
    fish = drifting_survey(Drift(condition=0.3), 1, surveys=20, per_survey=300)
    fish = fish.round({"length_cm": 0, "gutted_weight": -1}).query("gutted_weight > 0")
    trend = checked(fish)
    assert trend.summary()["all"].word == "fragile"
    assert trend.summary()["all"].points[0].text.startswith("Allowing for condition")
    renamed = fish.rename(columns={"gutted_weight": "x7", "year": "Sample Year", "age": "AGE"})
    assert_alike(trend, checked(as_counts(renamed[renamed.columns[::-1]])))
    in_mm = rewritten(fish, "length_cm", "year").rename(columns={"length_cm": "length_mm"})
    assert_alike(trend, checked(in_mm), times=10)


def test_the_perch_gets_one_verdict_however_the_file_is_written(real_file):
    fish = pd.read_csv(real_file("yellow_perch_lake_michigan.csv"))
    length, year = (
        pmrn.read_survey(fish, mature=["M", "S", "F"]).origin.options[name]
        for name in ("size", "year")
    )
    trend, other = (
        checked(each, mature=["M", "S", "F"])
        for each in (fish, as_counts(rewritten(fish, length, year)))
    )
    assert_alike(trend, other, times=10)


@pytest.mark.parametrize(
    ("name", "roles"), [("month", None), ("m7", None), ("m7", {"m7": "month"})]
)
def test_a_sliding_survey_month_is_never_robust_whatever_it_is_called(name, roles):
    fish = drifting_survey(Drift(months=8), 2, surveys=20, per_survey=400)
    trend = checked(fish.rename(columns={"month": name}), roles=roles)
    assert trend.summary()["all"].word == "fragile" and f"`{name}`" in str(trend.summary())


def test_a_drifting_column_of_unknown_meaning_is_named_as_a_doubt():
    fish = drifting_survey(Drift(trend=-0.6), 1, surveys=20, per_survey=300)
    trend = checked(fish.assign(z9=100.5 + 3.1 * (fish["year"] - 1990) ** 1.2))
    assert "`z9`" in str(trend.summary())
