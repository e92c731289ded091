"""One group's reconstruction, from the checked ogives to the table."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from pmrn_core.data import Survey
from pmrn_core.data.arrays import Floats
from pmrn_core.data.notices import Notice, caution, rank_by_share
from pmrn_core.methods.base import Estimate, Progress, name_cells
from pmrn_core.methods.direct.cells import estimate_cells, too_few_at_risk
from pmrn_core.methods.heino.diagnostics import BIASES, HeinoDiagnostics, biased, check
from pmrn_core.methods.heino.lineage import Lineage
from pmrn_core.methods.heino.rebuild import Backwards, Step, pooled, rebuild, regress
from pmrn_core.model.maturation import midpoint_and_width
from pmrn_core.model.tally import Counts, Tally, tally
from pmrn_core.numerics.logistic import Lines

# Shares of an age's immature fish whose later sizes were never seen.
_UNSEEN_TO_WARN, _UNSEEN_TO_REFUSE = 0.15, 1 / 3
_CHECKS = ["mean_maturing_size", "mean_immature_size", "immature_are_smaller", "one_mode"]


class Reconstruction:
    """Rebuilds and fits first-time `spawners`. With `joint`, an age's cohorts share a row."""

    def __init__(
        self, spawners: Survey, lineages: list[Lineage], backwards: Backwards, joint: bool
    ) -> None:
        self._spawners, self._lineages, self._backwards = spawners, lineages, backwards
        self._exact = tally(spawners)
        cells = spawners.cells()
        ogives = [lineage.ogive() for lineage in lineages]
        observed = self._rebuild_all(self._exact, self._exact.observed, ogives)
        cell_reasons = self._reasons_by_cell(observed, len(cells))
        if joint:
            first, last = spawners.cohort.min(), spawners.cohort.max()
            self._table = replace(spawners, cohort=np.full(len(spawners), first)).cells()
            self._table["last_cohort"] = last
            rows = [np.flatnonzero(cells["age"] == age).tolist() for age in self._table["age"]]
        else:
            self._table, rows = cells, [[cell] for cell in range(len(cells))]
        self._members = {
            row: usable
            for row, members in enumerate(rows)
            if (usable := [c for c in members if not cell_reasons[c]])
        }
        self._step_of_row = {
            row: pooled([observed[c] for c in self._members.get(row, members) if c in observed])
            for row, members in enumerate(rows)
            if any(cell in observed for cell in members)
        }
        self._reasons = [cell_reasons[members[0]] for members in rows]
        for row in self._members:
            step = self._step_of_row[row]
            fish = round(step.maturing.sum()), step.immature.sum()
            self._reasons[row] = too_few_at_risk(*fish, "rebuilt immature")
            self._table.loc[row, "n"] = fish[0]
        self._usable = [row for row in self._members if not self._reasons[row]]
        self._starts: dict[int, Lines] = {}

    def _rebuild_all(self, counted: Tally, counts: Counts, ogives: list[Floats]) -> dict[int, Step]:
        steps: dict[int, Step] = {}
        for lineage, ogive in zip(self._lineages, ogives, strict=True):
            steps |= rebuild(lineage, ogive, counted, counts, self._backwards)
        return steps

    def _reasons_by_cell(self, steps: dict[int, Step], cells: int) -> list[str]:
        reasons = ["older than the last age of maturation that is used"] * cells
        for lineage in self._lineages:
            for index, cell in enumerate(lineage.cell.tolist()):
                if cell < 0:
                    continue
                if index < lineage.youngest:
                    reasons[cell] = lineage.blocked
                elif index == lineage.oldest:
                    reasons[cell] = "the last age: no older spawners to rebuild immature fish from"
                elif lineage.ages[index] == 0 and self._backwards.rule == "origin":
                    reasons[cell] = "growth through the origin gives no size at age 0"
                elif index < lineage.oldest:
                    reasons[cell] = _reason_step_is_unusable(steps[cell])
        return reasons

    def _fit_norms(self, steps: dict[int, Step]) -> Iterator[tuple[int, Lines]]:
        for row in self._usable:
            step = pooled([steps[cell] for cell in self._members[row]])
            norm = regress(step, self._starts.get(row))
            self._starts.setdefault(row, norm)
            yield row, norm

    def estimate(self, replicates: int, rng: np.random.Generator, progress: Progress) -> Estimate:
        def fitter(counted: Tally, counts: Counts) -> dict[int, Lines]:
            random = None if counts is counted.observed else rng
            ogives = [lineage.ogive(len(counts.total), random) for lineage in self._lineages]
            return dict(self._fit_norms(self._rebuild_all(counted, counts, ogives)))

        table = self._table
        cells = table.filter(["cohort", "age", "n", "size_min", "size_max", "last_cohort"]).assign(
            reason=self._reasons,
            mean_size=np.nan,
            mean_maturing_size=table["mean_size"],
            n_rebuilt=np.nan,
        )
        for row in self._members:
            step = self._step_of_row[row]
            sizes = np.append(step.immature_size[step.immature[0] > 0], step.maturing_size)
            extent = sizes.min(), sizes.max(), step.immature.sum()
            cells.loc[row, ["size_min", "size_max", "n_rebuilt"]] = extent
        coarse = tally(self._spawners, coarse=True) if replicates else self._exact
        estimate = estimate_cells(cells, fitter, self._exact, coarse, replicates, rng, progress)

        by_row = {row: check(self._step_of_row[row]) for row in self._usable}
        checks = pd.DataFrame.from_dict(by_row, "index").reindex(columns=[*_CHECKS, "unseen_share"])
        checks = table.filter(["cohort", "last_cohort", "age"]).join(checks, how="inner")
        keys = table[["cohort", "age"]].to_numpy()
        diagnostics = HeinoDiagnostics(
            {(keys[row, 0], keys[row, 1]): step for row, step in self._step_of_row.items()},
            checks,
            self._ogive_table(),
            partial(self._ogive_bias, estimate.cells["midpoint"].to_numpy()),
        )
        warnings = *self._fault_warnings(), *_failed_check_warnings(checks), *estimate.warnings
        return replace(estimate, warnings=warnings, diagnostics=diagnostics)

    def _ogive_table(self) -> pd.DataFrame:
        return pd.concat(
            pd.DataFrame(
                {
                    "of": lineage.name,
                    "age": lineage.ages,
                    "proportion_mature": lineage.ogive()[0],
                    "n": lineage.fish,
                    "maturing": lineage.maturing(lineage.ogive())[0],
                }
            )
            for lineage in self._lineages
        ).replace(-np.inf, np.nan)

    def _ogive_bias(self, midpoint: Floats) -> pd.DataFrame:
        table = self._table[["cohort", "age"]].assign(midpoint=midpoint)
        for bias in BIASES:
            ogives = [biased(lineage.ogive(), bias) for lineage in self._lineages]
            norms = self._fit_norms(self._rebuild_all(self._exact, self._exact.observed, ogives))
            moved = {row: midpoint_and_width(norm)[0][0] for row, norm in norms}
            table[bias] = pd.Series(moved, dtype=float)
        return table.dropna(subset="midpoint")

    def _fault_warnings(self) -> Iterator[Notice]:
        faults = [lineage.fault for lineage in self._lineages if lineage.fault]
        more = f"; and it has faults for {len(faults) - 4} more cohorts" if len(faults) > 4 else ""
        if faults:
            yield caution(
                "ogive.faults",
                "The ogive has faults, so some ages have no estimate or rest on fewer fish. "
                f"The ogive {'; that '.join(faults[:4])}{more}. Nothing is repaired: the "
                "reconstruction starts below a fault at the oldest ages, and stops at any other. "
                "Correct or smooth the ogive, or set the last age of maturation below the fault.",
            )


def _reason_step_is_unusable(step: Step) -> str:
    if np.isnan(step.immature).any():
        return "the ogive does not rise at this age, though there are first-time spawners"
    if step.unseen > _UNSEEN_TO_REFUSE and step.immature.sum() > 0:
        return (
            f"{step.unseen:.0%} of the immature fish mature at ages with no spawners sampled, so "
            "their sizes cannot be rebuilt"
        )
    return ""


def _failed_check_warnings(checks: pd.DataFrame) -> Iterator[Notice]:
    doubts = {
        "The growth rule may not suit this stock: the rebuilt immature fish are not smaller "
        "than the maturing ones.": checks["immature_are_smaller"].eq(False),
        "The growth rule or the ogive may be wrong: maturing and rebuilt fish together form more "
        "than one peak in size.": checks["one_mode"].eq(False),
        "The norm comes out too wide where the slowest growers are missing, since over "
        f"{_UNSEEN_TO_WARN:.0%} of the immature fish mature at ages with no spawners sampled.": (
            checks["unseen_share"] > _UNSEEN_TO_WARN
        ),
    }
    for text, cells in doubts.items():
        if cells.any():
            named = f"{text} This concerns {name_cells(checks[cells])}."
            yield rank_by_share(cells.sum(), len(cells), 0.05)("fit.reconstruction", named)
