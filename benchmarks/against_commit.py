"""The wall time of `pmrn trend` against that of an earlier commit, on a machine that is idle.

    python -m benchmarks.against_commit 5ae3016 SURVEY.csv [--runs 5] [--page | flags of pmrn trend]

With `--page` it is the wait in Chromium from "Go on" to every group's verdict, for a user who does
not stop to read the estimate. The two versions take turns, so that both meet the same machine.
"""

import argparse
import os
import re
import subprocess
import sys
import time
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from tests.browser import driver

ROOT = Path(__file__).parents[1]
COMMAND = sys.executable, "-P", "-c", "from pmrn_core.cli import main; main()", "trend"


def unpack(commit, folder):
    archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)


def seconds(source, words):
    # Compiled modules are kept, as they are for a user.
    env = os.environ | {"PYTHONPATH": str(source), "PYTHONDONTWRITEBYTECODE": ""}
    begun = time.perf_counter()
    done = subprocess.run([*COMMAND, *words], env=env, capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(done.stderr)
    return time.perf_counter() - begun


def page_seconds(source, words):
    """On a server that has already drawn an example, so that its libraries are loaded."""
    with driver.serve(cwd=source) as address, driver.chromium() as browser:
        page = driver.new_visitor(browser, address)
        driver.start(page, "/learn")
        driver.start(page)
        driver.upload(page, words[0])
        begun = time.perf_counter()
        page.get_by_role("button", name="Go on").click()
        page.get_by_text("half of the immature fish").first.wait_for()
        page.get_by_role("button", name="Has the norm moved?").click()
        page.get_by_text(re.compile("^(ROBUST|FRAGILE|NO TREND SHOWN)$")).first.wait_for()
        page.get_by_text("NOT YET CHECKED").first.wait_for(state="detached")
        return time.perf_counter() - begun


def main():
    for name in "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS":
        os.environ.pop(name, None)  # as for a user, who sets neither
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("commit")
    parser.add_argument("survey")
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--page", action="store_true")
    given, flags = parser.parse_known_args()
    timer = page_seconds if given.page else seconds
    with TemporaryDirectory() as earlier:
        unpack(given.commit, earlier)
        turns = [
            [timer(source, [given.survey, *flags]) for source in (earlier, ROOT)]
            for _ in range(1 + given.runs)
        ]
    then, now = zip(*turns[1:], strict=True)  # the first turn compiles the modules
    print("| Code | Median | Range |\n|---|---|---|")
    for name, times in (given.commit, then), ("This one", now):
        print(f"| {name} | {median(times):.2f} s | {min(times):.2f} to {max(times):.2f} s |")
    print(f"\nRatio of the medians: {median(now) / median(then):.2f}, on {os.cpu_count()} cores")


if __name__ == "__main__":
    main()
