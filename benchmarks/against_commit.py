"""The wall time of `pmrn trend` against that of an earlier commit, on a machine that is idle.

    python -m benchmarks.against_commit 5ae3016 SURVEY.csv [--runs 5] [flags of pmrn trend]

The two commands take turns, so that both meet the same machine.
"""

import argparse
import os
import subprocess
import sys
import time
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

ROOT = Path(__file__).parents[1]
COMMAND = sys.executable, "-P", "-c", "from pmrn_core.cli import main; main()", "trend"


def unpack(commit, folder):
    archive = subprocess.check_output(["git", "archive", commit, "pmrn_core"], cwd=ROOT)
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)


def seconds(source, words):
    # Compiled modules are kept, as they are for a user.
    env = os.environ | {"PYTHONPATH": str(source), "PYTHONDONTWRITEBYTECODE": ""}
    begun = time.perf_counter()
    done = subprocess.run([*COMMAND, *words], env=env, capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(done.stderr)
    return time.perf_counter() - begun


def main():
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("commit")
    parser.add_argument("survey")
    parser.add_argument("--runs", type=int, default=5)
    given, flags = parser.parse_known_args()
    with TemporaryDirectory() as earlier:
        unpack(given.commit, earlier)
        turns = [
            [seconds(source, [given.survey, *flags]) for source in (earlier, ROOT)]
            for _ in range(1 + given.runs)
        ]
    then, now = zip(*turns[1:], strict=True)  # the first turn compiles the modules
    print("| Code | Median | Range |\n|---|---|---|")
    for name, times in (given.commit, then), ("This one", now):
        print(f"| {name} | {median(times):.2f} s | {min(times):.2f} to {max(times):.2f} s |")
    print(f"\nRatio of the medians: {median(now) / median(then):.2f}, on {os.cpu_count()} cores")


if __name__ == "__main__":
    main()
