"""Tagged animals with missed sightings, and back-calculated sizes against the growth rule."""

from dataclasses import replace

import numpy as np
import pandas as pd

import pmrn_core as pmrn
from benchmarks.markdown import number, table
from benchmarks.stocks import COD, survey_series
from benchmarks.verdicts import over_series

AGES = 4, 7


def sightings(series, missed, rng):
    """Each fish of a survey series at each of its ages, unless it was missed."""
    sizes = series.paths.filter(regex="^L").to_numpy()
    fish, place = np.nonzero(np.isfinite(sizes) & (rng.random(sizes.shape) >= missed))
    mature = place + 1 >= series.paths["spawning_age"].to_numpy()[fish]
    columns = {"id": fish, "age": place + 1, "length_cm": sizes[fish, place], "mature": mature * 1}
    return pd.DataFrame(columns)


def _scores(norm, truth):
    cells = norm.table().dropna(subset="midpoint_low")
    cells = cells[cells["age"].between(*AGES)]
    miss = cells["midpoint"] - truth(cells)
    covered = truth(cells).between(cells["midpoint_low"], cells["midpoint_high"])
    scores = {"bias": miss, "error": miss.abs(), "width": (cells["width"] - COD.width).abs()}
    return pd.DataFrame(scores | {"covered": covered}).mean().to_dict()


def _tagged(missed, fill_gaps, seed):
    stock = replace(COD, scatter=0, mortality=0.1)
    seen = sightings(survey_series(stock, seed), missed, np.random.default_rng([seed, 1]))
    seen, options = seen[seen["id"] < 3000], {}
    if fill_gaps:
        # What is tempting: an animal seen immature was at risk, whenever it was seen before.
        known = seen.groupby("id")["age"].diff().eq(1) & seen.groupby("id")["mature"].shift().eq(0)
        seen, options = seen[known | (seen["mature"] == 0)], {"first_time": "mature"}
    norm = pmrn.fit(pmrn.read_survey(seen, id="id", **options), pmrn.Direct(bootstrap=400))
    return _scores(norm, lambda cells: stock.norm(cells["age"]))


def _back_calculated(stock, columns, method, seed):
    series = survey_series(stock, seed)
    fish = series.fish.drop(columns="first_time").join(series.paths.filter(regex=columns))
    survey = pmrn.read_survey(fish, sizes_at_age="L" if "L1" in fish else None, odd_sizes="keep")
    norm = pmrn.fit(survey, method)
    return _scores(norm, lambda c: stock.norm(c["age"]) + series.shift[c["cohort"]].to_numpy())


def histories():
    runs = {
        "Tagged, all seen": (_tagged, 0, False),
        "Tagged, 40% of sightings missed": (_tagged, 0.4, False),
        "The same, if gaps were filled": (_tagged, 0.4, True),
    }
    # With one norm for all cohorts, sampling error is small, and the growth rule's shows.
    method = pmrn.Likelihood(cohort_shape="constant", bootstrap=400)
    for cv, adults in (0.5, 1), (0.2, 0.85), (0.5, 0.85):
        stock = replace(COD, scatter=0, uneven_growth=cv, adult_growth=adults)
        name = f"Growth uneven by {cv:.0%}, adults at {adults:.0%}"
        runs[f"{name}: growth rule"] = _back_calculated, stock, "^$", method
        runs[f"{name}: own paths"] = _back_calculated, stock, "^L", method
    direct = pmrn.Direct(joint=True, bootstrap=400)
    runs["The same, with `--spawning-age`: `direct`"] = _back_calculated, stock, ".", direct
    rows = []
    for name, run in runs.items():
        found = over_series(*run)
        bias = f"{number(found['bias'].mean())} ± {number(found['bias'].sem())}"
        errors = (number(found[score].mean()) for score in ("error", "width"))
        rows.append([name, bias, *errors, f"{found['covered'].mean():.0%}"])
        print(rows[-1], flush=True)
    return table(["Data", "Bias (cm)", "Error (cm)", "Error of the width", "Coverage"], rows)
