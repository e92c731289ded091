"""Two maturity scales in one file, on which one code may mean different things."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pmrn_core.data import DataError, SettingsError
from pmrn_core.data.arrays import Bools, Floats, Ints, sums
from pmrn_core.data.cures import Cure
from pmrn_core.data.notices import grave
from pmrn_core.data.words import listed, quoted
from pmrn_core.reading.columns.stages import IMMATURE, MATURE
from pmrn_core.reading.files.column import MISSING
from pmrn_core.reading.files.table import Table
from pmrn_core.reading.rows import Rows
from pmrn_core.reading.settings import SurveyReading
from pmrn_core.reading.sieve import Sieve

OPTION_ON_SCALE = {IMMATURE: "immature_on", MATURE: "mature_on"}
_MOST_SCALES, _MOST_PAIRS, _FEWEST_FISH, _SIZE_CLASSES = 8, 5_000, 30, 20
# A code's fish differ between scales past both: in their mean rank by size, and in standard errors.
_LEAST_RANKS, _CLEAR_Z = 0.05, 4.0
# Marking the code otherwise must leave no more than this of the scales' difference in maturity.
_GAP_LEFT = 0.5


def pairs_in(table: Table, scale: str, maturity: str) -> list[str]:
    """List each `scale:code` pair that occurs, as the options take them; none if too many."""
    if len(table[scale].values) * len(table[maturity].values) > _MOST_PAIRS:
        return []
    scales, codes = table[scale].codes, table[maturity].codes
    indices = np.divmod(
        np.unique(scales.index * len(codes.labels) + codes.index), len(codes.labels)
    )
    pairs = ((scales.labels[s], codes.labels[c]) for s, c in zip(*indices, strict=True))
    return [":".join(pair) for pair in pairs if MISSING not in pair]


def marked_by_scale(sieve: Sieve, reading: SurveyReading) -> Floats:
    """1 or 0 for each row whose code is marked for its scale, and NaN for the others."""
    table = sieve.table
    state = np.full(len(table), np.nan)
    for value, (meaning, option) in enumerate(OPTION_ON_SCALE.items()):
        flag, told = f"--{option.replace('_', '-')}", []
        for pair in getattr(reading, option) or ():
            scale, colon, code = pair.rpartition(":")
            if not (colon and code and reading.maturity and reading.maturity_scale):
                raise SettingsError(
                    f"{quoted(pair)} (`{flag}`) must be a scale and a code, as in `new:2`, with "
                    "the column that names each fish's scale in `--maturity-scale`."
                )
            scales = table[table.need(reading.maturity_scale, "--maturity-scale")].codes
            rows = scales.rows_with([scale]) & table[str(reading.maturity)].codes.rows_with([code])
            if not rows.any():
                raise DataError(
                    f"No fish has the code {quoted(code)} on the scale {quoted(scale)} (`{flag}`). "
                    f"The scales are {listed(map(quoted, scales.labels))}."
                )
            if (state[rows] == 1 - value).any():
                raise SettingsError(f"{quoted(pair)} is marked both mature and immature.")
            state[rows] = value
            told.append(f"{quoted(code)} on {quoted(scale)}")
        if told:
            sieve.summary.append((f"{meaning.capitalize()} by scale", listed(told)))
    return state


@dataclass(frozen=True)
class _Clash:
    column: str
    scale: str
    code: str
    meaning: str
    ranks: float


def note_clashing_scales(rows: Rows, state: Floats) -> None:
    """Warn of a code whose fish differ in size by scale, if its other meaning reconciles them."""
    sieve, table, reading = rows.sieve, rows.sieve.table, rows.reading
    named = sieve.roles["maturity_scale"]
    if reading.maturity_scale:
        named = [table.need(reading.maturity_scale, "--maturity-scale")]
    few = (name for name in named if len(table[name].values) <= 10 * _MOST_SCALES)
    columns = [
        n for n in few if n != reading.maturity and 1 < len(table[n].codes.labels) <= _MOST_SCALES
    ]
    clashes = [clash for name in columns for clash in _clashes(rows, state, name)]
    if not clashes:
        return
    clash = max(clashes, key=lambda each: each.ranks)
    marked, sizes = (MATURE, "smaller") if clash.meaning == IMMATURE else (IMMATURE, "larger")
    text = (
        f"Maturity code {quoted(clash.code)} may not mean the same on every scale: where "
        f"{quoted(clash.column)} is {quoted(clash.scale)} its fish are {sizes}, and seem "
        f"{clash.meaning}. It is counted as {marked} there, so a change of scale can fake a "
        "trend. Look up what the code means on each scale."
    )
    pair = f"{clash.scale}:{clash.code}"
    pairs = {
        option: [each for each in getattr(reading, option) or () if each != pair] or None
        for option in OPTION_ON_SCALE.values()
    }
    pairs[OPTION_ON_SCALE[clash.meaning]] = [*(pairs[OPTION_ON_SCALE[clash.meaning]] or ()), pair]
    label = f"Count code {clash.code} as {clash.meaning} on scale {clash.scale}"
    cure = Cure(label, {"maturity_scale": clash.column, **pairs})
    suspect = table[clash.column].codes.rows_with([clash.scale])
    suspect &= rows.maturity.codes.rows_with([clash.code])
    sieve.note(grave("staging.clashing_scales", text, cure), sieve.kept & suspect)


def _clashes(rows: Rows, state: Floats, column: str) -> Iterator[_Clash]:
    """Each code that seems to have the other meaning on one of the scales in this column."""
    scales, codes = rows.sieve.table[column].codes, rows.maturity.codes
    staged = rows.measured & np.isfinite(state)
    code_of, state, count = codes.index[staged], state[staged], rows.count[staged]
    rank = pd.Series(rows.size[staged]).rank(pct=True).to_numpy()
    size_class = np.ceil(rank * _SIZE_CLASSES).astype(np.int64)
    for index, scale in enumerate(scales.labels):
        on = scales.index[staged] == index
        for code in np.unique(code_of[on]) if scale != MISSING else ():
            here, elsewhere = on & (code_of == code), ~on & (code_of == code)
            if min(count[here].sum(), count[elsewhere].sum()) < _FEWEST_FISH:
                continue
            is_mature = state[here][0]
            apart, error = _mean_difference(rank, count, here, elsewhere)
            apart *= -1 if is_mature else 1
            if apart < max(_LEAST_RANKS, _CLEAR_Z * error):
                continue
            gap = _maturity_gap(state, count, size_class, on)
            gap_if_flipped = _maturity_gap(abs(state - here), count, size_class, on)
            if gap_if_flipped < _GAP_LEFT * gap:
                meaning = IMMATURE if is_mature else MATURE
                yield _Clash(column, scale, codes.labels[code], meaning, apart)


def _mean_difference(
    values: Floats, count: Floats, one: Bools, other: Bools
) -> tuple[float, float]:
    """The difference between two weighted means, and its standard error."""
    means, variance = [], 0.0
    for rows in one, other:
        means.append(np.average(values[rows], weights=count[rows]))
        variance += count[rows] @ (values[rows] - means[-1]) ** 2 / count[rows].sum() ** 2
    return float(means[0] - means[1]), float(np.sqrt(variance))


def _maturity_gap(state: Floats, count: Floats, size_class: Ints, on: Bools) -> float:
    """How far the share mature at size differs between one scale and the rest."""
    sides = [count * on, count * ~on]
    fish = np.array([sums(size_class, side) for side in sides])
    shares = np.array([sums(size_class, side * state) for side in sides]) / np.maximum(fish, 1)
    return float(fish.min(axis=0) @ np.abs(shares[0] - shares[1]))
