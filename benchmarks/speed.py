"""Each method against its plain loop, in CPU seconds on one thread.

    python -m benchmarks.speed [barot pooled scaling heino bayes simulator verdict start]

Each part runs in a process of its own, so that its peak memory is its own.
"""

import subprocess
import sys
import time
from dataclasses import replace

import numpy as np

import pmrn_core as pmrn
from benchmarks import loops
from benchmarks.stocks import COD, survey_series
from benchmarks.timing import peak_memory_mb, timed
from pmrn_core.simulation.examples import EXAMPLES
from pmrn_core.simulation.presets import BAROT_COD, BAYES_COD, HEINO_COD

SERIES = pmrn.Scenario(
    midpoint=58, width=16, cohorts=40, oldest_age=6, sample_size=200, scatter=2, size_class=1
)
RNG = np.random.default_rng(1)


def report(name, ours, loop, memory):
    print(f"| {name} | {ours:.3g} s | {loop:,.3g} s | {loop / ours:,.0f}× | {memory:.0f} MB |")


def estimated(norm):
    return {(row.cohort, row.age) for row in norm.cells.dropna(subset="midpoint").itertuples()}


def against_loop(name, method, loop, repeats):
    surveys = {
        "whole cm": pmrn.simulate(SERIES).data,
        "unrounded sizes": pmrn.simulate(replace(SERIES, size_class=0)).data,
    }
    ours = {
        sizes: timed(lambda s=survey: pmrn.fit(s, method), 2) for sizes, survey in surveys.items()
    }
    memory = peak_memory_mb()
    for sizes, survey in surveys.items():
        fish, wanted = survey.to_frame(), estimated(ours[sizes][1])
        one, _ = timed(lambda f=fish, w=wanted: loop(loops.by_cell(f, RNG), w), repeats)
        report(f"{name}, {sizes}", ours[sizes][0], one * method.bootstrap, memory)


def barot():
    against_loop("`barot`", pmrn.Barot(), loops.barot, 5)


def pooled():
    survey = pmrn.simulate(SERIES).data
    seconds, _ = timed(lambda: pmrn.fit(survey, pmrn.Likelihood()), 2)
    print(f"| `likelihood`, whole cm | {seconds:.3g} s | | | {peak_memory_mb():.0f} MB |")
    against_loop("`barot-pooled`", pmrn.BarotPooled(), loops.barot_pooled, 3)


def scaling():
    survey = pmrn.simulate(replace(SERIES, sample_size=2000)).data
    for method in pmrn.Barot(), pmrn.BarotPooled():
        seconds, _ = timed(lambda method=method: pmrn.fit(survey, method))
        print(
            f"| `{method.name}`, ten times the fish | {seconds:.3g} s | | | {peak_memory_mb():.0f} "
            "MB |"
        )


def heino():
    spawners, table = EXAMPLES["spawners"].sources()
    survey, ogive = pmrn.read_survey(spawners), pmrn.read_ogive(table)
    seconds, norm = timed(lambda: pmrn.fit(survey, pmrn.Heino(), ogive=ogive), 2)
    fish, by_age = survey.to_frame(), ogive.of_cohort(0)["proportion_mature"]
    one, _ = timed(lambda: loops.heino(loops.by_cell(fish, RNG), by_age, estimated(norm)), 10)
    report("`heino`", seconds, 1000 * one, peak_memory_mb())


def bayes():
    series = pmrn.simulate(replace(BAYES_COD, cohorts=44, slope=-2, scatter=3), kind="tables")
    lengths, ogive = series.data, series.ogive.select(series.ogive.age >= 3)
    seconds, _ = timed(lambda: pmrn.fit(lengths, pmrn.Bayes(priors="cod"), ogive=ogive), 2)
    memory = peak_memory_mb()
    first = lengths.to_frame().query("cohort == 1990").groupby("age")
    classes = {
        a: (r["length"].to_numpy(), (r["count"] / r["count"].sum()).to_numpy()) for a, r in first
    }
    norms = RNG.uniform((0, -20, 20), (300, 20, 40), (12_000, 3))
    observed = ogive.of_cohort(1990)["proportion_mature"]
    one, _ = timed(lambda: loops.bayes(classes, observed, norms, RNG), 3)
    report("`bayes`", seconds, 44 * one, memory)


def simulator():
    for name, scenario, kind in (
        ("Barot's", BAROT_COD, "survey"),
        ("Heino's", HEINO_COD, "spawners"),
    ):
        seconds, _ = timed(
            lambda s=scenario, k=kind: [pmrn.simulate(s, kind=k, seed=n) for n in range(200)]
        )
        memory = peak_memory_mb()
        one, _ = timed(lambda s=scenario, k=kind: loops.every_fish(s, k == "spawners", RNG), 5)
        report(f"Simulator, {name} cohort", seconds / 200, one, memory)


def verdict():
    """Against one fit of the same fish without year effects, and then without terms."""
    series = survey_series(replace(COD, condition=(1, 1), males=-6, warmth=-2), 1)
    plain = pmrn.read_survey(survey_series(COD, 1).fish.drop(columns="first_time"))
    survey, yearly = pmrn.read_survey(series.fish), pmrn.read_yearly(series.years)
    terms = {"factor": "sex", "condition": "weight", "yearly_covariate": "temperature"}
    pairs = {
        "Fit, trend and all checks": (
            lambda: pmrn.trend(pmrn.fit(plain, pmrn.Likelihood())),
            lambda: pmrn.fit(plain, pmrn.Likelihood(year_effects="none")),
        ),
    }
    for method in pmrn.Likelihood, pmrn.Direct:
        pairs[f"`{method.name}` with three terms"] = (
            lambda method=method: pmrn.fit(survey, method(**terms), yearly=yearly),
            lambda method=method: pmrn.fit(survey, method()),
        )
    print("\n| Work | Time | Plain fit | Ratio |\n|---|---|---|---|")
    for name, works in pairs.items():
        (ours, _), (one, _) = (timed(work, 3) for work in works)
        print(f"| {name} | {ours:.2g} s | {one:.2g} s | {ours / one:.1f}× |")


def start():
    def seconds(*arguments):
        def once():
            begun = time.perf_counter()
            subprocess.run([sys.executable, *arguments], check=True, stdout=subprocess.DEVNULL)
            return time.perf_counter() - begun

        return min(once() for _ in range(5))

    pandas = seconds("-c", "import pandas")
    print("\n| Command | Time | Against `import pandas` |\n|---|---|---|")
    for words in ["--help"], ["fit", "--help"]:
        taken = seconds("-c", "from pmrn_core.cli import main; main()", *words)
        print(f"| `pmrn {' '.join(words)}` | {taken:.2f} s | {taken / pandas:.1f}× |")


_PARTS = barot, pooled, scaling, heino, bayes, simulator, verdict, start
PARTS = {part.__name__: part for part in _PARTS}

if __name__ == "__main__":
    if len(sys.argv) == 2:
        PARTS[sys.argv[1]]()
    else:
        print("| Work | Ours | Loop | Faster by | Peak memory |\n|---|---|---|---|---|", flush=True)
        for name in sys.argv[1:] or PARTS:
            subprocess.run([sys.executable, "-m", "benchmarks.speed", name], check=True)
