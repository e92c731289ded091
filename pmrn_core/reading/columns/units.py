"""Lengths in more than one unit, or of more than one kind, though each looks like a fish's."""

import numpy as np
import pandas as pd

from pmrn_core.data.arrays import Bools, Floats
from pmrn_core.data.cures import Cure
from pmrn_core.data.notices import caution, grave
from pmrn_core.data.words import listed, quoted, rows_text
from pmrn_core.reading import names
from pmrn_core.reading.choices import ChoiceNeeded
from pmrn_core.reading.columns.sizes import CONVERT, in_another_unit
from pmrn_core.reading.files.column import MISSING, code_key
from pmrn_core.reading.rows import Rows

UNIT_CHANGES = "sizes.unit_changes"
# An inch is 2.54 cm, and growth does not halve or double in one year.
_UNIT_RATIO, _FEWEST_FISH, _HARDLY_ANY = 2.0, 5, 0.02
_KIND_WORDS = {"tl", "fl", "sl", "total", "fork", "standard", "precaudal", "pcl"}


def note_mixed_units(rows: Rows, state: Floats) -> None:
    """Warn of two clusters of sizes among unaged fish, unless the small ones are simply young."""
    reading, measured = rows.reading, np.flatnonzero(rows.measured)
    if reading.age or reading.odd_sizes or not names.is_length(str(reading.size)):
        return
    size = rows.size[measured]
    if not (odd := in_another_unit(size)).any():
        return
    smaller = odd if np.median(size[odd]) < np.median(size) else ~odd
    if state[measured][smaller].mean() > _HARDLY_ANY:
        text = (
            f"Column {quoted(reading.size)} may mix units, such as mm and cm: in "
            f"{rows_text(odd.sum())} the length is far from the median of {np.median(size):g}. "
            "They are kept. Correct them in the file, or filter on the column (`--where`)."
        )
        suspect = np.isin(np.arange(len(state)), measured[odd])
        rows.sieve.note(caution("sizes.mixed_units", text, CONVERT), suspect)


def note_unit_by_year(rows: Rows, state: Floats, group: np.ndarray | None) -> None:
    """Warn of years whose fish are far smaller or larger than like fish of the other years."""
    reading = rows.reading
    if not (reading.in_years and names.is_length(str(reading.size))):
        return
    groups = np.zeros(len(state)) if group is None else 1000 * pd.factorize(group)[0]
    # Age 0 runs from larvae to fingerlings. In a year with no ages, only the adults are alike.
    by_age = _log_ratio_by_year(rows, rows.measured & (rows.age > 0), rows.age + groups)
    sized = rows.measured if reading.odd_sizes else rows.passed_filters & (rows.size > 0)
    of_adults = _log_ratio_by_year(rows, sized & (state > 0.5), groups)
    off = pd.concat([by_age, of_adults.drop(rows.year[rows.age > 0], errors="ignore")])
    if len(odd := off[off.abs() > np.log(_UNIT_RATIO)]):
        text = (
            f"In {listed((f'{year:.0f}' for year in odd.index), 4)}, "
            f"{'fish of a given age' if odd.index[0] in by_age else 'the mature fish'} are "
            f"{np.exp(odd.iloc[0]):.2g} times as long as in other years, as after a change of "
            "unit. Correct the lengths in the file, or leave those years out (`--where`)."
        )
        notice = grave(UNIT_CHANGES, text, years=tuple(odd.index))
        rows.sieve.note(notice, rows.measured & np.isin(rows.year, odd.index))


def _log_ratio_by_year(rows: Rows, judged: Bools, like: Floats) -> pd.Series:
    """The log of how many times as long each year's fish are as `like` fish usually are."""
    cells = pd.Series(np.log(rows.size[judged])).groupby([rows.year[judged], like[judged]])
    logs = cells.median()[cells.size() >= _FEWEST_FISH].unstack()
    return (logs - logs.quantile(interpolation="higher")).median(axis=1)


def check_kinds_of_length(rows: Rows, size_is_guess: bool) -> None:
    """Ask where a column says that some lengths are total lengths, and others standard or fork."""
    sieve, reading = rows.sieve, rows.reading
    for name in sieve.roles["length_type"] if reading.size else ():
        kinds = [code for code in sieve.table[name].codes.counts(rows.measured) if code != MISSING]
        named = [kind for kind in kinds if set(names.words(code_key(kind))) & _KIND_WORDS]
        if len(named) < 2 or name in sieve.roles.by:
            continue
        text = (
            f"Column {quoted(reading.size)} mixes lengths of {len(named)} kinds, by "
            f"{quoted(name)}: {listed(map(quoted, named))}. They cannot share one curve."
        )
        apart = Cure(f"Fit each {name} apart", {"by": ",".join([*sieve.roles.by, name])})
        if size_is_guess:
            only = {f"Only {kind}": {"where": {name: [kind]}} for kind in named}
            pooled = {"Pool them all the same": {"size": reading.size}}
            raise ChoiceNeeded(text, {apart.label: apart.reading, **only, **pooled})
        sieve.note(grave("sizes.mixed_kinds", text, apart))
