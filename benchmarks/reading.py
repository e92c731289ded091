"""`read_survey` against a bare `pandas.read_csv`: `python -m benchmarks.reading`."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import pmrn_core as pmrn
from benchmarks.timing import peak_memory_mb, timed

PLAIN = ["year", "age", "length", "mature"]


def write(path, rows, wide):
    rng = np.random.default_rng(1)
    age = rng.integers(1, 9, rows)
    length = np.round(12 * age * rng.normal(1, 0.1, rows) + 10, 1)
    table = pd.DataFrame(
        {
            "id": np.arange(rows),
            "year": rng.integers(1980, 2020, rows),
            "ship": rng.choice(["DAN2", "74E9", "SOL2"], rows),
            "haul": rng.integers(1, 200, rows),
            "sex": rng.choice(["F", "M"], rows),
            "age": age,
            "length": length,
            "weight": np.round(length**3 / 100 * rng.normal(1, 0.1, rows)),
            "mature": (rng.logistic(length, 5) > 55).astype(int),
        }
    )
    (table if wide else table[PLAIN]).to_csv(path, index=False)


def measure(path):
    before = peak_memory_mb()
    ours, survey = timed(lambda: pmrn.read_survey(path))
    memory = peak_memory_mb() - before
    ours = min(ours, timed(lambda: pmrn.read_survey(path), 4)[0])
    bare, table = timed(lambda: pd.read_csv(path), 5)
    print(
        f"| {survey.origin.rows_read:,} × {table.shape[1]} | {ours:.3f} s | {bare:.3f} s | "
        f"{ours / bare:.1f}× | {memory:.0f} MB |"
    )


def histories(folder, rows=1_000_000):
    """Reading with `id`, against reading the same file as independent fish."""
    rng, ages = np.random.default_rng(1), 5
    animal, age = np.divmod(rng.permutation(rows), ages)
    length = np.round((12 * age + 22) * rng.normal(1, 0.1, rows // ages)[animal], 1)
    table = pd.DataFrame(
        {
            "tag": np.char.add("T", animal.astype(str)),
            "year": 1990 + animal % 20 + age,
            "age": age + 1,
            "length": length,
            "mature": (length > rng.normal(55, 5, rows // ages)[animal]).astype(int),
        }
    )
    table.to_csv(path := folder / "tags.csv", index=False)
    table.rename(columns={"tag": "remark"}).to_csv(plain := folder / "plain.csv", index=False)
    reshaped, _ = timed(lambda: pmrn.read_survey(path, id="tag"), 3)
    read, _ = timed(lambda: pmrn.read_survey(plain), 3)
    bare, _ = timed(lambda: pd.read_csv(path), 3)
    print(
        f"\n{rows:,} shuffled sightings: read in {read:.2f} s, read and reshaped in "
        f"{reshaped:.2f} s ({reshaped / read:.1f}×); `read_csv` takes {bare:.2f} s."
    )


if __name__ == "__main__":
    if len(sys.argv) == 2:
        measure(sys.argv[1])
        sys.exit()
    print(
        "| Rows × columns | Ours | `read_csv` | Ratio | Added memory |\n|---|---|---|---|---|",
        flush=True,
    )
    with tempfile.TemporaryDirectory() as folder:
        for wide in True, False:
            for rows in 100_000, 1_000_000:
                write(path := Path(folder) / "survey.csv", rows, wide)
                subprocess.run([sys.executable, "-m", "benchmarks.reading", path], check=True)
        histories(Path(folder))
