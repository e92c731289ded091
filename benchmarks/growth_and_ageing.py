"""Slow adults and misread ages, given to the fit or not, on the series of `benchmarks.stocks`."""

import time
from dataclasses import replace

import numpy as np
import pandas as pd

import pmrn_core as pmrn
from benchmarks.markdown import number, table
from benchmarks.stocks import COD, LONG_LIVED, survey_series
from pmrn_core.data import Inputs
from pmrn_core.methods.fitting import fit_inputs
from pmrn_core.simulation.workers import run_all
from pmrn_core.trends.midpoints import midpoint_trend, unsmoothed

SERIES, FEWER_SERIES = 100, 20
SLOW = replace(COD, adult_growth=0.5, growth_by_year=(0.8, 1.3))
MISREAD = replace(COD, ageing_cv=0.1)
FALLING = replace(MISREAD, adult_growth=1, trend=-0.3)
_HEADER = ["Truth", "The fit is given", "Series", "Error", "Coverage", "Slope", "Trend found"]
_IN_A_LENGTH_CLASS = 15


def _survey(series, seed, stratified=False):
    fish = series.fish.drop(columns="first_time")
    if stratified:
        classes = ["year", fish["length_cm"] // 5]
        fish = fish.sample(frac=1, random_state=seed).groupby(classes).head(_IN_A_LENGTH_CLASS)
    return pmrn.read_survey(fish)


def _scores(stock, method, stratified, seed):
    series = survey_series(stock, seed)
    norm = fit_inputs(Inputs(_survey(series, seed, stratified)), method, for_reader=False)
    cells = norm.table().dropna(subset="midpoint_low")
    truth = stock.norm(cells["age"]) + series.shift[cells["cohort"]].to_numpy()
    test = midpoint_trend(unsmoothed(norm))
    return {
        "error": np.mean(np.abs(cells["midpoint"] - truth)),
        "covered": truth.between(cells["midpoint_low"], cells["midpoint_high"]).mean(),
        "slope": test.slope,
        "fired": test.significant,
    }


def _row(name, stock, series=SERIES, method=pmrn.Likelihood, stratified=False, **given):
    settings = method(bootstrap=400 if method is pmrn.Likelihood else 100, **given)
    jobs = [(stock, settings, stratified, seed) for seed in range(1, series + 1)]
    mean = pd.DataFrame(run_all(_scores, jobs)).mean()
    flags = " ".join(f"--{name.replace('_', '-')} {value}" for name, value in given.items())
    if method is not pmrn.Likelihood:
        flags = f"--method {method.name} {flags}"
    row = [name, f"`{flags}`" if flags else "Nothing", series, f"{mean.error:.2f} cm"]
    row += [f"{mean.covered:.0%}", number(mean.slope, ".3f"), f"{mean.fired:.0%}"]
    print(row, flush=True)
    return row


def growth_and_ageing():
    slow, falling = "Adults at 0.5, growth speeds up", "Ageing CV 0.1, a fall of 0.3"
    both = replace(SLOW, ageing_cv=0.1)
    rows = [
        _row(slow, SLOW, FEWER_SERIES),
        _row(slow, SLOW, adult_growth=0.5),
        _row("Ageing CV 0.1, adults at 0.85", MISREAD, age_error=0.1),
        _row(falling, FALLING, FEWER_SERIES),
        _row(falling, FALLING, age_error=0.1),
        _row("Adults at 0.5, growth speeds up, CV 0.1", both, adult_growth=0.5, age_error=0.1),
    ]
    return table(_HEADER, rows)


def growth_and_ageing_strained():
    slow, few = "Adults at 0.5, growth speeds up", FEWER_SERIES
    falling, by_length = "Ageing CV 0.1, a fall of 0.3", "; sampled by length"
    long_lived = replace(LONG_LIVED, ageing_cv=0.1, adult_growth=1, trend=-0.1)
    rows = [
        _row(slow + by_length, SLOW, few, stratified=True, adult_growth=0.5),
        _row(slow, SLOW, few, adult_growth=0.7),
        _row("Adults at 0.85, a fall of 0.3", replace(COD, trend=-0.3), few, adult_growth=0.5),
        _row(slow, SLOW, few, pmrn.BarotPooled, adult_growth=0.5),
        _row(slow, SLOW, few, pmrn.Barot, adult_growth=0.5),
        _row(falling + by_length, FALLING, few, stratified=True, age_error=0.1),
        _row(falling, FALLING, few, age_error=0.05),
        _row(falling, FALLING, few, age_error=0.15),
        _row("Long-lived, CV 0.1, a fall of 0.1", long_lived, few, age_error=0.1),
        _row("Long-lived, CV 0.1, no trend", replace(long_lived, trend=0), few, age_error=0.1),
    ]
    return table(_HEADER, rows)


def growth_and_ageing_time():
    """CPU time, against a fit that makes no notice on adult growth."""
    surveys = [Inputs(_survey(survey_series(SLOW, seed), seed)) for seed in (1, 2, 3)]

    def seconds(method, for_reader=False):
        start = time.process_time()
        for inputs in surveys:
            fit_inputs(inputs, method, for_reader=for_reader)
        return time.process_time() - start

    rows = []
    for method in pmrn.Likelihood, pmrn.BarotPooled, pmrn.Barot:
        plain = seconds(method())
        times = [seconds(method(), True), seconds(method(adult_growth=0.5))]
        if method.allows_for_age_error:
            times += [seconds(method(age_error=0.1, adult_growth=ratio)) for ratio in (1, 0.5)]
        ratios = [f"{each / plain:.1f}×" for each in times]
        rows.append([f"`{method.name}`", *ratios, *["–"] * (4 - len(ratios))])
    header = ["", "With the warning on adult growth", "`--adult-growth`", "`--age-error`", "Both"]
    return table(header, rows)
