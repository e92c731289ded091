"""Write the tables of docs/validation.md: `python -m benchmarks.validation`."""

from dataclasses import replace

import numpy as np

from benchmarks.markdown import fill, number, table
from pmrn_core.simulation.presets import PRESETS, PUBLISHED
from pmrn_core.simulation.study import run_study

REPLICATES = 200
HEADER = ["Row", "Midpoint", "error", "Width", "error", "Slope", "error", "Cells estimated"]


def compared(values, published, rng):
    """Ours with the central 95% of its five-replicate means; then the paper's, bold if outside."""
    values = values.dropna().to_numpy()
    if len(values) < 5:
        return f"– / **{number(published, 'g')}**"
    low, high = np.percentile(rng.choice(values, (20_000, 5)).mean(axis=1), [2.5, 97.5])
    mark = "" if low <= published <= high else "**"
    ours = f"{number(values.mean())} ({number(low)} to {number(high)})"
    return f"{ours} / {mark}{number(published, 'g')}{mark}"


if __name__ == "__main__":
    for name in "barot-table-1", "barot-table-2", "heino-table-1":
        preset, rng = PRESETS[name], np.random.default_rng(1)
        study = run_study(
            preset.cases, [replace(preset.method, bootstrap=0)], replicates=REPLICATES
        )
        runs = study.replicates().groupby("scenario", observed=True)
        rows = []
        for case in preset.cases:
            own = runs.get_group(case.name)
            scores = [compared(own[score], case.published[score], rng) for score in PUBLISHED]
            rows.append([case.name, *scores, number(own["estimated_share"].mean(), ".0%")])
        fill("validation.md", name, table(HEADER, rows))
