"""Write the tables of docs/ogives.md: `python -m benchmarks.ogives FOLDER [SERIES]`.

FOLDER holds the real surveys named below, which are not part of this project.

The simulated stocks are those of `benchmarks.stocks`: each fish grows by itself and matures by a
reaction norm, so no ogive is logistic. Year classes differ in strength. Fish school by size, age
and maturity, hauls differ in size, and a few fish of each length class in a haul are aged.
"""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import statsmodels.api as sm
from click.testing import CliRunner
from scipy import special

import pmrn_core as pmrn
from benchmarks import stocks
from benchmarks.markdown import fill, number, table
from benchmarks.timing import timed
from pmrn_core.cli import main

ROMAN = ["I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X"]
ICELAND = {"where": {"sex": "F"}, "mature": [2], "immature": [1]}
SURVEYS = {
    "Yellow perch": ("yellow_perch_lake_michigan.csv", {"mature": ["M", "S", "F"]}),
    "Baltic cod": ("cod_baltic.csv.gz", {"where": {"Sex": "F"}, "leave_out": ROMAN}),
    "Haddock": ("haddock_west_scotland.csv", {"where": {"Sex": "F"}}),
    "Sablefish": ("sablefish_chatham_strait.csv", {"where": {"Sex": "Female"}}),
    "Saithe": ("saithe_iceland.csv.gz", ICELAND),
    "Wolffish": ("wolffish_iceland.csv.gz", ICELAND),
}
KEPT, THINNINGS, FEWEST_HELD_OUT = 100, 10, 10
STOCKS = {
    "Cod-like": replace(stocks.COD, year_shift=1.5),
    "Cod-like, norm falls and growth rises": replace(stocks.COD, trend=-0.3, growth_trend=0.005),
    "Cod-like, 15% of adults missed from one year on": replace(stocks.COD, missed_adults=0.15),
    "Perch-like": replace(stocks.PERCH, year_shift=0.5),
    "Long-lived": replace(stocks.LONG_LIVED, year_shift=0.5),
}
# Each year: the fish of the population, its hauls, their mean catch, and the fish aged per class.
POPULATION, HAULS, CATCH, PER_CLASS, CLASSES = 20_000, 20, 150, 2, 12


def thinned_errors(survey, rng):
    """The summed squared errors of the smooth ogive, raw shares, their running mean, and curves."""
    fish = pd.DataFrame({"year": survey.year, "age": survey.age, "size": survey.size})
    fish = fish.assign(mature=survey.mature).loc[fish.index.repeat(survey.count)]
    fish = fish.reset_index(drop=True)
    is_kept = pd.Series(rng.random(len(fish))).groupby(fish["year"]).rank() <= KEPT
    kept, cell = fish[is_kept], ["year", "age"]
    thin = pmrn.Survey(
        cohort=kept["year"] - kept["age"], age=kept["age"], size=kept["size"], mature=kept["mature"]
    )
    smooth, curves = (
        pmrn.fit_ogives(thin, smooth=how, bootstrap=0).table().set_index(cell)
        for how in ("auto", "none")
    )
    raw = smooth["observed"]
    running = raw.unstack().rolling(3, center=True, min_periods=1).mean().stack()
    held = fish[~is_kept].groupby(cell)["mature"].agg(["mean", "size"])
    maturing = fish.groupby("age")["mature"].mean().between(0.05, 0.95)
    held = held[(held["size"] >= FEWEST_HELD_OUT) & maturing[held.index.get_level_values(1)].values]
    guesses = pd.concat([smooth["mature"], raw, running, curves["mature"]], axis=1)
    return (guesses.reindex(held.index).dropna().sub(held["mean"], axis=0) ** 2).sum().to_numpy()


def held_out(folder):
    ratios = {}
    for name, (file, options) in SURVEYS.items():
        survey, rng = pmrn.read_survey(folder / file, **options), np.random.default_rng(1)
        errors = np.sqrt(sum(thinned_errors(survey, rng) for _ in range(THINNINGS)))
        ratios[name] = errors[0] / errors[1:]
    ratios["**Mean**"] = np.mean(list(ratios.values()), axis=0)
    header = ["Survey", "Raw shares", "Three-year running mean", "A logistic curve for each year"]
    return table(header, [[name, *map(number, each)] for name, each in ratios.items()])


def population(stock, seed):
    """The sample sizes of `survey_series` are raised until its fish stand for the stock."""
    sampled, stocks.FISH = stocks.FISH, POPULATION
    try:
        fish = stocks.survey_series(stock, seed).fish
    finally:
        stocks.FISH = sampled
    strength = np.exp(0.6 * np.random.default_rng([seed, 1]).standard_normal(200))
    return fish.assign(numbers=strength[(fish["year"] - fish["age"]) % 200])


def surveyed(fish, rng):
    """Each haul favours its own sizes, ages and state, yet on average they catch the stock."""
    width, hauls = np.ptp(fish["length_cm"]) / CLASSES, []
    for _, stock in fish.groupby("year"):
        traits = stock[["length_cm", "age", "mature"]].to_numpy(float)
        traits = (traits - traits.mean(axis=0)) / traits.std(axis=0) * [0.4, 0.2, 0.25]
        weight = stock["numbers"].to_numpy() / stock["numbers"].sum()
        liking = np.exp(rng.standard_normal((HAULS, 3)) @ traits.T - (traits**2).sum(axis=1) / 2)
        density = CATCH * np.exp(0.5 * rng.standard_normal((HAULS, 1)) - 0.125)
        haul, row = np.nonzero(caught := rng.poisson(density * liking * weight))
        times = caught[haul, row]
        hauls.append(stock.iloc[row.repeat(times)].assign(haul=haul.repeat(times)))
    catch = pd.concat(hauls).sample(frac=1, random_state=rng).reset_index(drop=True)
    classes = catch.groupby(["year", "haul", catch["length_cm"] // width])["age"]
    measured = classes.transform("size")
    catch["raising"] = measured / np.minimum(measured, PER_CLASS)
    return catch[classes.cumcount() < PER_CLASS]


def as_survey(fish, *, in_full):
    design = {"raising": fish["raising"], "haul": fish["haul"]} if in_full else {}
    return pmrn.Survey(
        cohort=fish["year"] - fish["age"],
        age=fish["age"],
        size=fish["length_cm"],
        mature=fish["mature"],
        **design,
    )


def true_l50(fish):
    """Where the population's share passes 50%, from a curve through the nearest sizes alone."""
    fish = fish.sort_values("length_cm")
    size, weight, mature = (fish[c].to_numpy(float) for c in ("length_cm", "numbers", "mature"))
    centre = size[np.cumsum(weight * (mature - 0.5)).argmin()]
    near = np.abs(size / centre - 1) < 0.08
    design = sm.add_constant(size[near] - centre)
    glm = sm.GLM(mature[near], design, sm.families.Binomial(), var_weights=weight[near])
    level, slope = glm.fit().params
    return centre - level / slope


def covers(rows, name, truth):
    return (rows[f"{name}_low"] <= truth) & (truth <= rows[f"{name}_high"])


def scores(stock, seed):
    fish = population(stock, seed)
    sums = fish.assign(mature=fish["mature"] * fish["numbers"]).groupby(["year", "age"])
    truth = sums["mature"].sum() / sums["numbers"].sum()
    maturing = truth.between(0.05, 0.95)
    sample = surveyed(fish, np.random.default_rng([seed, 2]))
    ogives, plain = (pmrn.fit_ogives(as_survey(sample, in_full=full)) for full in (True, False))
    curves = pmrn.fit_ogives(as_survey(sample, in_full=True), smooth="none")
    cells, plain, curves = (
        each.table().set_index(["year", "age"]).reindex(truth.index)
        for each in (ogives, plain, curves)
    )
    halfway = ogives.table("l50").dropna(subset="year").set_index("year")
    l50 = fish.groupby("year").apply(true_l50)
    return [
        covers(cells, "mature", truth)[maturing].mean(),
        covers(cells, "mature", truth).mean(),
        covers(halfway, "l50", l50.to_numpy()).mean(),
        covers(plain, "mature", truth)[maturing].mean(),
        covers(curves, "mature", truth)[maturing].mean(),
        (cells["mature"] - truth)[maturing].abs().mean(),
        (cells["mature_high"] - cells["mature_low"])[maturing].mean(),
    ]


def coverage(series):
    rows = []
    for name, stock in STOCKS.items():
        *covered, error, width = np.mean([scores(stock, seed) for seed in range(series)], axis=0)
        rows.append([name, *(f"{each:.0%}" for each in covered), f"{error:.3f}", f"{width:.2f}"])
    header = ["Stock", "Shares of 5–95%", "All shares", "L50", "No raising or hauls"]
    return table([*header, "`--smooth none`", "Mean error", "Mean width"], rows)


def agreement(folder):
    file, options = SURVEYS["Sablefish"]
    survey = pmrn.read_survey(folder / file, **options)
    ogives = pmrn.fit_ogives(survey, smooth="none")
    ours, cells = ogives.table("l50").dropna(subset="year").set_index("year"), ogives.table()
    published = pd.read_csv(folder / "sablefish_published_l50.csv", index_col="year")["L50"]
    gaps = []
    for year in ours.index[(ours["l50_status"] == "ok") & (ours["a50_status"] == "ok")]:
        fish, rows = survey.year == year, cells[cells["year"] == year]
        for name, x in ("l50", survey.size), ("a50", survey.age):
            glm = sm.GLM(survey.mature[fish] * 1, sm.add_constant(x[fish]), sm.families.Binomial())
            level, slope = glm.fit(tol=1e-12).params
            gaps.append(abs(ours.at[year, name] + level / slope))
        gaps.append(np.abs(rows["mature"] - special.expit(level + slope * rows["age"])).max())
    yield (
        f"Sablefish females, `--smooth none`: largest gap from the {len(published)} published L50s",
        f"{(ours['l50'] - published).abs().max():.2f} cm",
    )
    yield "The same: largest gap from statsmodels in L50, A50 or a share", f"{max(gaps):.0e}"


def speed():
    sample = surveyed(population(STOCKS["Cod-like"], 0), rng := np.random.default_rng(0))
    fish = pd.concat(sample.assign(haul=sample["haul"] + HAULS * k) for k in range(4))
    fish = fish.sample(30_000, random_state=rng)
    with tempfile.TemporaryDirectory() as folder:
        plain, hauled = Path(folder, "plain.csv"), Path(folder, "hauled.csv")
        fish[["year", "age", "length_cm", "mature"]].to_csv(plain, index=False)
        fish[["year", "age", "length_cm", "mature", "haul", "raising"]].to_csv(hauled, index=False)
        runs = {"": [plain], ", hauls and raising": [hauled, "--haul=haul", "--raising=raising"]}
        for label, words in runs.items():

            def seconds(command, words=words):
                spent, result = timed(
                    lambda: CliRunner().invoke(main, [command, *map(str, words)]), 3
                )
                assert result.exit_code == 0, result.output
                return spent

            yield (
                f"30 years and 30,000 simulated fish{label}: CPU time, after imports",
                f"{seconds('ogive'):.2f} s; `pmrn fit` takes {seconds('fit'):.2f} s",
            )


if __name__ == "__main__":
    surveys, series = Path(sys.argv[1]), int(sys.argv[2]) if len(sys.argv) > 2 else 10
    fill("ogives.md", "held_out", held_out(surveys))
    fill("ogives.md", "coverage", coverage(series))
    fill("ogives.md", "checks", table(["Measure", "Result"], [*agreement(surveys), *speed()]))
