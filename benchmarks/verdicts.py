"""What year effects do to the estimate and the trend, on the series of `benchmarks.stocks`."""

from dataclasses import replace

import numpy as np
import pandas as pd

import pmrn_core as pmrn
from benchmarks.markdown import number, table
from benchmarks.stocks import COD, LONG_LIVED, survey_series
from benchmarks.usual import Truth, cohort_shifts, usual_series
from pmrn_core.data import Inputs
from pmrn_core.methods.fitting import fit_inputs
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
        "fired": midpoint_trend(tested).significant,
    }


def _usual_scores(stock, truth, method, seed):
    norm = fit_inputs(Inputs(pmrn.read_survey(usual_series(truth, seed, stock))), method)
    cells = norm.table().query("status == 'ok'")
    true = stock.norm(cells["age"]) + cells["cohort"].map(cohort_shifts(stock, truth, seed))
    cells, true = cells[true.notna()], true.dropna()  # misread ages make up cohorts
    return {
        "error": np.mean(np.abs(cells["midpoint"] - true)),
        "bias": np.mean(cells["midpoint"] - true),
        "covered": true.between(cells["midpoint_low"], cells["midpoint_high"]).mean(),
        "warned": any(notice.code == "ageing.long_lived" for notice in norm.warnings),
    }


def usual_midpoints():
    plain, told = pmrn.Likelihood(bootstrap=400), pmrn.Likelihood(bootstrap=400, age_error=0.06)
    cases = {
        "Cod-like": (COD, Truth(), plain),
        "Long-lived": (LONG_LIVED, Truth(), plain),
        "Long-lived, with no ageing error": (LONG_LIVED, Truth(ageing_cv=0), plain),
        "Long-lived, with `--age-error 0.06`": (LONG_LIVED, Truth(), told),
    }
    rows = []
    for name, case in cases.items():
        mean = over_series(_usual_scores, *case).mean()
        errors = f"{mean.error:.2f} cm", f"{number(mean.bias)} cm"
        rows.append([name, *errors, f"{mean.covered:.0%}", f"{mean.warned:.0%}"])
    return table(["Stock", "Error", "Bias", "Coverage", "Warned of ageing error"], rows)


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
