"""Covariates, and the split into growth and norm, on the series of `benchmarks.stocks`."""

from dataclasses import replace

import numpy as np

import pmrn_core as pmrn
from benchmarks.markdown import number, table
from benchmarks.stocks import COD, survey_series
from benchmarks.verdicts import over_series
from pmrn_core.trends.analysis import analyse
from pmrn_core.trends.midpoints import midpoint_trend, unsmoothed
from pmrn_core.trends.result import TrendSettings


def _fit(stock, seed, method=pmrn.Likelihood, **settings):
    series = survey_series(stock, seed)
    fish = series.fish if method is pmrn.Direct else series.fish.drop(columns="first_time")
    yearly = pmrn.read_yearly(series.years) if "yearly_covariate" in settings else None
    return pmrn.fit(pmrn.read_survey(fish), method(bootstrap=200, **settings), yearly=yearly)


def _condition(seed):
    stock = replace(COD, condition=(1.05, 0.9))
    norms = [_fit(stock, seed, cohort_shape="free", condition=name) for name in (None, "weight")]
    without, with_it = (midpoint_trend(norm).significant for norm in norms)
    return {"without": without, "with": with_it, "effect": norms[1].table("effects")["effect"][0]}


def _effects(stock, method, seed):
    terms = {"yearly_covariate": "temperature"} | ({"factor": "sex"} if stock.males else {})
    rows = _fit(stock, seed, method, **terms).table("effects").set_index("term")
    truths = {"temperature": stock.warmth, "sex": stock.males}
    found = {}
    for term, row in rows.iterrows():
        found[term] = row["effect"]
        found[f"{term} covered"] = row["effect_low"] < truths[term] < row["effect_high"]
    return found


def _split(stock, seed):
    norm = _fit(stock, seed, cohort_shape="free")
    rows = analyse(norm, unsmoothed(norm), TrendSettings()).table("split")
    return rows.query("quantity == 'age at maturation'").set_index("part")["change"].to_dict()


def covariates():
    fat, truth = over_series(_condition).mean(), COD.midpoint * (1.1**-0.5 - 1)
    rows = [
        [
            "Constant norm, falling condition",
            f"A trend in {fat['without']:.0%}, and with `--condition` in {fat['with']:.0%}. The "
            f"effect is {number(fat['effect'])} cm, and truly {number(truth)}",
        ]
    ]
    print(rows[-1], flush=True)
    for method in pmrn.Likelihood, pmrn.Direct:
        for name, alike in ("singly", 0), ("in runs", 0.6):
            stock = replace(COD, year_shift=3, years_alike=alike)
            fired = 1 - over_series(_effects, stock, method)["temperature covered"].mean()
            truth = f"`{method.name}`: years differ {name}; the series is unrelated"
            rows.append([truth, f"An effect in {fired:.0%}"])
            print(rows[-1], flush=True)
        found = over_series(_effects, replace(COD, year_shift=1.5, warmth=-2, males=-6), method)
        parts = (
            f"{number(found[term].mean())} cm, coverage {found[f'{term} covered'].mean():.0%}"
            for term in ("temperature", "sex")
        )
        rows.append([f"`{method.name}`: −2 cm a degree; males −6 cm", "; ".join(parts)])
        print(rows[-1], flush=True)
    for name, stock in (
        ("Only growth changes, by 0.7% a year", replace(COD, growth_trend=0.007)),
        ("Only the norm changes, by −0.3 cm a year", replace(COD, trend=-0.3)),
    ):
        found = over_series(_split, stock)
        low, middle, high = np.percentile(found["norm"] / found["total"], [10, 50, 90])
        share = f"{number(middle)} (in 80% of series {number(low)} to {number(high)})"
        rows.append([name, f"The norm's share of the change in age is {share}"])
        print(rows[-1], flush=True)
    return table(["Truth", "Result"], rows)
