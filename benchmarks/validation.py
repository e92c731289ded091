"""Write the tables of docs/validation.md: `python -m benchmarks.validation`."""

from dataclasses import replace

import numpy as np
import pandas as pd

import pmrn_core as pmrn
from benchmarks.markdown import fill, number, table
from pmrn_core.model.maturation import midpoint_and_width
from pmrn_core.numerics.logistic import fit_lines
from pmrn_core.simulation.presets import PRESETS, PUBLISHED
from pmrn_core.simulation.scoring import summarise
from pmrn_core.simulation.study import replicate_seed, run_study
from pmrn_core.simulation.workers import run_all

REPLICATES = 200
HEADER = ["Row", "Midpoint", "error", "Width", "error", "Slope", "error", "Cells estimated"]


def compared(values, published, rng):
    """Our mean and the paper's, which is bold if outside 95% of our five-replicate means."""
    values = values.dropna().to_numpy()
    if len(values) < 5:
        return f"– / **{number(published, 'g')}**"
    low, high = np.percentile(rng.choice(values, (20_000, 5)).mean(axis=1), [2.5, 97.5])
    mark = "" if low <= published <= high else "**"
    return f"{number(values.mean())} / {mark}{number(published, 'g')}{mark}"


def on_an_even_grid(scenario, seed):
    """The mean and the error of the midpoints, where step 3 weighs all the sizes seen alike."""
    norm = pmrn.fit(pmrn.simulate(scenario, seed=seed).data, pmrn.Barot(bootstrap=0))
    midpoints = []
    for row in norm.cells.query("2 <= age <= 4").dropna(subset="midpoint").itertuples():
        size = np.linspace(row.size_min, row.size_max, 50)
        raw = norm.diagnostics["all"].fits[row.Index].raw_at(size).maturing.clip(0, 1)
        midpoints.append(
            midpoint_and_width(fit_lines(size, raw, np.ones_like(raw), firth=False))[0][0]
        )
    midpoints = pd.Series(midpoints, dtype=float).loc[lambda values: values.between(0, 150)]
    return midpoints.mean(), (midpoints - scenario.midpoint).abs().mean()


def even_grid():
    rows, rng = [], np.random.default_rng(1)
    for case in PRESETS["barot-table-1"].cases + PRESETS["barot-table-2"].cases:
        tasks = [(case.scenario, replicate_seed(2, run)) for run in range(REPLICATES)]
        found = pd.DataFrame(run_all(on_an_even_grid, tasks), columns=PUBLISHED[:2])
        rows.append([case.name, *(compared(found[s], case.published[s], rng) for s in found)])
    return table(HEADER[:3], rows)


def by_last_age(study):
    """How the mean midpoint and the slope depend on the ages that are averaged."""
    ages = 9, 10, 11, 14
    tables = [summarise(study.cells[study.cells["age"] <= age]) for age in ages]

    def pair(scores):
        return f"{number(scores['midpoint_mean'], '.1f')}, {number(scores['slope_mean'])}"

    rows = [
        [case.name, *(pair(each.iloc[place]) for each in tables), pair(case.published)]
        for place, case in enumerate(study.cases)
        if case.name[0] in "DEFGKM"
    ]
    return table(["Midpoint, slope", *(f"To age {age}" for age in ages), "Published"], rows)


if __name__ == "__main__":
    fill("validation.md", "even-grid", even_grid())
    for name in "barot-table-1", "barot-table-2", "heino-table-1":
        preset, rng = PRESETS[name], np.random.default_rng(1)
        study = run_study(
            preset.cases, [replace(preset.method, bootstrap=0)], replicates=REPLICATES
        )
        runs = study.replicates().groupby("scenario", observed=True)
        rows = []
        for case in preset.cases:
            of_case = runs.get_group(case.name)
            scores = [compared(of_case[score], case.published[score], rng) for score in PUBLISHED]
            rows.append([case.name, *scores, number(of_case["estimated_share"].mean(), ".0%")])
        fill("validation.md", name, table(HEADER, rows))
    fill("validation.md", "heino-ages", by_last_age(study))
