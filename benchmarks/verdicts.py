"""What year effects do to the estimate and the trend, on the series of `benchmarks.stocks`."""

from dataclasses import replace

import numpy as np
import pandas as pd

import pmrn_core as pmrn
from benchmarks.markdown import table
from benchmarks.stocks import COD, LONG_LIVED, survey_series
from pmrn_core.simulation.workers import run_all
from pmrn_core.trends.midpoints import midpoint_trend, unsmoothed

SERIES = 100


def over_series(work, *arguments):
    return pd.DataFrame(run_all(work, [(*arguments, seed) for seed in range(1, SERIES + 1)]))


def _scores(stock, year_effects, seed):
    series = survey_series(stock, seed)
    survey, method = pmrn.read_survey(series.fish), pmrn.Likelihood(year_effects=year_effects)
    norm = pmrn.fit(survey, replace(method, bootstrap=400))
    cells = norm.table().query("status == 'ok'")
    truth = stock.norm(cells["age"]) + series.shift[cells["cohort"]].to_numpy()
    tested = unsmoothed(norm)
    return {
        "error": np.mean(np.abs(cells["midpoint"] - truth)),
        "covered": truth.between(cells["midpoint_low"], cells["midpoint_high"]).mean(),
        "fired": midpoint_trend(tested)["p_value"] < 0.05,
    }


def year_effects():
    truths = {
        "No fault": COD,
        "Yearly noise in staging": replace(COD, staging_noise=0.1),
        "The same, long-lived": replace(LONG_LIVED, staging_noise=0.1),
        "The true norm shifts yearly (s.d. 3 cm)": replace(COD, year_shift=3),
        "Ageing error of 10% of age": replace(COD, ageing_cv=0.1),
    }
    rows = []
    for name, stock in truths.items():
        means = (over_series(_scores, stock, choice).mean() for choice in ("none", "auto"))
        rows.append([name, *(f"{m.error:.2f} cm, {m.covered:.0%}, {m.fired:.0%}" for m in means)])
        print(rows[-1], flush=True)
    return table(["Constant norm", "`--year-effects none`", "`auto`"], rows)
