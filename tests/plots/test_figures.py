"""The figures show the numbers of the tables."""

import numpy as np
import pandas as pd
import pytest

import pmrn_core as pmrn
from pmrn_core.model.periods import compared_periods
from pmrn_core.plots.data import plot_sizes
from pmrn_core.plots.effects import plot_effects
from pmrn_core.plots.panel import default_view
from pmrn_core.plots.trend import plot_periods
from pmrn_core.trends.analysis import analyse
from pmrn_core.trends.midpoints import unsmoothed
from pmrn_core.trends.result import TrendSettings


@pytest.fixture(scope="module")
def norm(series):
    return pmrn.fit(series.data, pmrn.Likelihood(bootstrap=50))


def test_a_period_that_is_not_given_takes_the_other_cohorts():
    cohorts = np.arange(1989, 2001)
    cells = pd.DataFrame({"cohort": cohorts, "last_cohort": cohorts, "midpoint": 50.0})
    cells.loc[0, "midpoint"] = np.nan
    assert compared_periods(cells) == ((1990, 1994), (1995, 2000))
    assert compared_periods(cells, first=(1991, 1992)) == ((1991, 1992), (1993, 2000))
    assert compared_periods(cells, second=(1998, 1999)) == ((1990, 1997), (1998, 1999))


@pytest.mark.parametrize("periods", [None, ((1990, 1992), (1995, 1997))])
def test_the_periods_drawn_are_those_of_the_trends_table(norm, periods):
    given = dict(zip(("first_period", "second_period"), periods or (), strict=False))
    trend = analyse(norm, unsmoothed(norm), TrendSettings(**given))
    row, (*_, first, second) = trend.table("periods").iloc[0], plot_periods(trend, "all").data
    for trace, which in (first, "first"), (second, "second"):
        assert trace.name.startswith("Mean of " + row[f"{which}_period"].replace(" to ", "–"))
        assert trace.y == pytest.approx([row[f"{which}_mean"]] * 2)


def test_periods_without_cohorts_say_so(norm):
    trend = analyse(norm, unsmoothed(norm), TrendSettings(first_period=(1950, 1960)))
    assert trend.table("periods")["status"][0].startswith("the periods have 0 and")
    assert not any("Mean of" in (trace.name or "") for trace in plot_periods(trend, "all").data)


def test_a_covariate_with_two_values_is_drawn_as_two_levels(series):
    # Where `gear` is 3, fish are measured 4 cm longer, and so mature 4 cm longer.
    fish = series.table()
    fish["gear"] = np.random.default_rng(1).choice([0, 3], len(fish), p=[0.8, 0.2])
    fish["length"] += 4 * (fish["gear"] == 3)
    method = pmrn.Likelihood(covariate=["gear"], cohort_shape="constant", bootstrap=0)
    norm = pmrn.fit(pmrn.read_survey(fish), method)
    figure, row = plot_effects(norm, default_view(norm)), norm.table("effects").iloc[0]
    assert [label.text for label in figure.layout.annotations] == ["gear: 0 (reference)", "gear: 3"]
    drawn = figure.data[0]
    assert drawn.x[0] == pytest.approx(3 * row["effect"])
    assert drawn.x[0] + drawn.error_x.array[0] == pytest.approx(3 * row["effect_high"])
    assert drawn.x[0] == pytest.approx(4, abs=1.5)
    assert not figure.layout.sliders and figure.layout.height >= 300


def test_the_boxes_on_the_upload_page_are_the_quantiles_of_the_fish(series):
    fish = series.table().query("mature == 1")
    box = plot_sizes(series.data, "Length").data[1]
    for name, share in ("lowerfence", 0.025), ("q1", 0.25), ("median", 0.5), ("upperfence", 0.975):
        plain = fish.groupby("age")["length"].agg(np.quantile, share, method="inverted_cdf")
        assert box[name] == pytest.approx(plain.to_numpy())
