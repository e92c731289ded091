"""The error to expect, and the smallest trend that could be seen."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pmrn_core as pmrn
from pmrn_core.simulation import stock, trust
from pmrn_core.trends import power
from pmrn_core.trends.change import SlopeTest
from tests.pages.test_pages import opened, shown, upload


def test_the_smallest_trend_is_found_four_times_in_five():
    slope = power.smallest_trend([SlopeTest(slope_low=1 - 0.196, slope_high=1.196)])
    assert stats.norm.sf(0.196, loc=slope, scale=0.1) == pytest.approx(0.8, abs=1e-3)
    assert "No trend could be seen" in power.trend_sentence(
        power.smallest_trend([SlopeTest(status="few")]), ""
    )


def test_the_error_is_told_with_its_direction_only_if_it_has_one():
    miss = pd.Series(stats.norm.ppf(np.linspace(0.0005, 0.9995, 1000)))
    assert trust.error_sentence(miss, "cm") == (
        "Expect one cohort's midpoint to be off by about 0.80 cm, and one in twenty by more than "
        "2.0 cm."
    )
    assert "5.0 cm, mostly too low" in trust.error_sentence(miss - 5, "cm")
    assert "no estimate" in trust.error_sentence(miss * np.nan, "cm")


def test_a_copy_of_a_stock_has_its_yearly_noise():
    scenario = pmrn.Scenario(cohorts=25, year_shift=3, size_class=2)
    simulated = pmrn.simulate(scenario)
    assert simulated.truth_in_a_usual_year()["midpoint"].to_numpy() == pytest.approx(50)
    shifts = simulated.truth.groupby(simulated.truth.eval("cohort + age"))["midpoint"].mean()
    copy = stock.scenario_like(pmrn.fit(simulated.data, pmrn.Likelihood(bootstrap=50)))
    assert copy.year_shift == pytest.approx(shifts.std(), rel=0.25)


def test_with_data_the_page_opens_on_their_answer_and_has_one_blue_button(series_file, monkeypatch):
    monkeypatch.setattr(stock, "enough_replicates", lambda scenario: 5)
    app = upload(opened("upload"), series_file.read_bytes())
    assert shown(app.switch_page("pages/robustness.py").run()) == ""
    assert app.radio[0].value == "For my stock"
    said = (each.value.replace("\\", "") for each in app.markdown)
    answer = next(text for text in said if "Expect one cohort's midpoint to be off by" in text)
    assert "four times in five" in answer
    assert sum(button.proto.type == "primary" for button in app.button) == 1
