"""The difference between two periods, and the split of its effect, against a simulated truth."""

import numpy as np
import pandas as pd

import pmrn_core as pmrn
from benchmarks.course import MIDDLE, mean_age_at_maturation, moving_stock
from benchmarks.markdown import number, table
from benchmarks.verdicts import over_series
from pmrn_core.data import Inputs
from pmrn_core.methods.fitting import fit_inputs
from pmrn_core.trends.analysis import analyse
from pmrn_core.trends.midpoints import unsmoothed
from pmrn_core.trends.result import TrendSettings

COURSES = {
    "A steady fall of 0.5 cm a year": lambda cohort: -0.5 * (cohort - MIDDLE),
    "An S-shaped fall of 12 cm": lambda cohort: -6 * np.tanh((cohort - MIDDLE) / 6),
    "A constant norm": lambda cohort: 0 * cohort,
}


def one_series(name, seed):
    """The truth is the plain mean over every cohort that a period names."""
    course = COURSES[name]
    survey = pmrn.read_survey(moving_stock(seed, course))
    norm = fit_inputs(Inputs(survey), pmrn.Likelihood(), for_reader=False)
    trend = analyse(norm, unsmoothed(norm), TrendSettings())
    early, late = (course(np.arange(a, b + 1)) for a, b in trend.findings["all"].periods)
    periods = trend.table("periods").iloc[0]
    total = trend.table("split").query("part == 'total'").iloc[0]
    truth = late.mean() - early.mean()
    true_total = mean_age_at_maturation(late) - mean_age_at_maturation(early)
    return {
        "truth": truth,
        "difference": periods["difference"],
        "covered": periods["difference_low"] <= truth <= periods["difference_high"],
        "significant": periods["p_value"] < 0.05,
        "true_total": true_total,
        "total": total["change"],
        "total_covered": total["change_low"] <= true_total <= total["change_high"],
    }


def periods():
    means = pd.DataFrame({name: over_series(one_series, name).mean() for name in COURSES}).T
    rows = [
        [
            row.Index,
            f"{number(row.difference, '.1f')} ({number(row.truth, '.1f')})",
            f"{row.covered:.0%}",
            f"{row.significant:.0%}",
            f"{number(row.total)} ({number(row.true_total)})",
            f"{row.total_covered:.0%}",
        ]
        for row in means.itertuples()
    ]
    heads = "Difference in cm (truth)", "Coverage", "Significant", "Split's total in years (truth)"
    return table(["Truth", *heads, "Coverage"], rows)
