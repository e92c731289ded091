"""The user's filters, the one species, and the groups to split by."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pmrn_core.data import DataError, SettingsError, limits
from pmrn_core.data.arrays import Bools, Floats, sums
from pmrn_core.data.cures import Cure, Refusal
from pmrn_core.data.notices import grave
from pmrn_core.data.roles import sex_of
from pmrn_core.data.words import listed, quoted, rows_text
from pmrn_core.reading.choices import ChoiceNeeded
from pmrn_core.reading.files.column import MISSING, Codes, code_key
from pmrn_core.reading.files.table import Table
from pmrn_core.reading.settings import Reading
from pmrn_core.reading.sieve import Sieve

ANY_SIZE = "0.001.."
"""The filter that keeps only the fish that were measured."""
_MANY_GROUPS, _FEWEST_FISH, _TOO_FEW_TO_FIT = 100, 50, 20
_TOGETHER = Cure("Do not split", {"by": ""})
# Hints for the codes that DATRAS uses, in WoRMS and then in ITIS.
_SPECIES = {
    "cod": "126436 164712",
    "haddock": "126437 164744",
    "whiting": "126438 164758",
    "saithe": "126441 164727",
    "Norway pout": "126444 164756",
    "herring": "126417 161722",
    "sprat": "126425 161789",
    "mackerel": "127023 172414",
    "plaice": "127143 172902",
    "flounder": "127141 172894",
    "dab": "127139 172881",
    "sole": "127160 173001",
    "turbot": "127149 616195",
}
_SPECIES_OF = {code: name for name, codes in _SPECIES.items() for code in codes.split()}


def species_name(code: str) -> str:
    """The common name for a species' code in DATRAS; empty if it is not known."""
    return _SPECIES_OF.get(code, "")


def range_in_words(wanted: str) -> str:
    if wanted == ANY_SIZE:
        return "recorded"
    low, _, high = (end.strip() for end in wanted.partition(".."))
    return f"{low} to {high}" if low and high else f"{low} or more" if low else f"up to {high}"


def rows_passing(table: Table, name: str, wanted: list[str] | str, decimal: str | None) -> Bools:
    """The rows whose value in a column is one of `wanted`, or lies in its `LOW..HIGH` range."""
    if isinstance(wanted, str):
        ends = [end.strip() for end in wanted.split("..")]
        try:
            low, high = (float(end or d) for end, d in zip(ends, ("-inf", "inf"), strict=True))
        except ValueError as error:
            raise SettingsError(
                f"{quoted(wanted)} is not a range. Write it as LOW..HIGH, such as 1990..2005."
            ) from error
        numbers = table[name].numbers(decimal)
        return (numbers >= low) & (numbers <= high)
    codes = table[name].codes
    present = {code_key(label) for label in codes.labels}
    if unknown := [value for value in wanted if code_key(value) not in present]:
        raise DataError(
            f"No row has {listed(map(quoted, unknown))} in column {quoted(name)}. Filter on the "
            f"values that it holds: {listed(map(quoted, codes.labels), 20)}."
        )
    return codes.rows_with(wanted)


class SeveralSpecies(ChoiceNeeded):
    """The fish in a file are of more than one species."""

    column: str
    species: int


def apply_filters(sieve: Sieve, reading: Reading) -> dict[str, Bools]:
    """Leave out what the filters refuse, and return those rows for each filtered column."""
    refused = {}
    for given, wanted in (reading.where or {}).items():
        name = sieve.table.need(given, "--where")
        refused[name] = ~rows_passing(sieve.table, name, wanted, reading.decimal)
        values = wanted.replace("..", " to ") if isinstance(wanted, str) else ", ".join(wanted)
        sieve.summary.append(("Filter", f"{quoted(name)} is {quoted(values)}"))
        sieve.exclude(refused[name], f"filter on {name}")
    if reading.species:
        _require_one_species(sieve, reading, reading.species, refused)
    return refused


def _require_one_species(
    sieve: Sieve, reading: Reading, name: str, refused: dict[str, Bools]
) -> None:
    table = sieve.table
    codes, related = table[name].codes, sieve.roles["species"]
    rows = {code: n for code, n in codes.counts(sieve.kept).items() if code != MISSING}
    kinds: dict[str, list[str]] = {}
    for code in sorted(rows, key=lambda code: -rows[code]):
        kinds.setdefault(_SPECIES_OF.get(code, code), []).append(code)
    if len(kinds) > 1 and not {name, *related} & {*sieve.roles.by}:
        labels = {
            kind: " ".join(spellings) + (f" ({kind})" if kind not in spellings else "")
            for kind, spellings in kinds.items()
        }
        totals = {kind: sum(rows[code] for code in spellings) for kind, spellings in kinds.items()}
        where = {k: v for k, v in (reading.where or {}).items() if table.find(k) != name}
        by = ",".join([*sieve.roles.by, name])
        error = SeveralSpecies(
            f"Column {quoted(name)} holds {len(kinds)} species: "
            f"{listed(f'{quoted(labels[kind])} in {rows_text(totals[kind])}' for kind in kinds)}. "
            f"Pick one (`--where {name}={next(iter(kinds.values()))[0]}`), or split by it (`--by "
            f"{by}`).",
            {
                f"{labels[kind]}: {rows_text(totals[kind])}": {"where": where | {name: spellings}}
                for kind, spellings in list(kinds.items())[:50]
            }
            | {"Split by species": {"by": by}},
            table.first(sieve.kept & ~codes.rows_with(next(iter(kinds.values())))),
        )
        error.column, error.species = name, len(kinds)
        raise error
    for other in refused.keys() & set(related) - {name}:
        lost = refused[other] & codes.rows_with(list(rows))
        if lost.any():
            text = (
                f"The filter on {quoted(other)} leaves out {lost.sum():,} rows of the same "
                f"species under another code. Filter on {quoted(name)} to keep them."
            )
            cure = Cure(f"Filter on {name} instead", {"where": {other: None, name: list(rows)}})
            sieve.note(sieve.rank_of(lost)("sampling.species_codes", text, cure), lost)


def read_groups(
    sieve: Sieve, reading: Reading, fish: Floats | None = None
) -> NDArray[np.object_] | None:
    """Each row's group. Codes are kept as they are, so a sex of `1` stays `1`."""
    if not reading.by:
        return None
    columns = [sieve.table[name] for name in sieve.roles.by]
    group = np.zeros(len(sieve.table), dtype=np.int64)
    codes = {}
    for column in columns:
        sieve.drop(column.missing, f"no value in {column.name}")
        if np.count_nonzero(np.bincount(column.index[sieve.kept])) > 10 * limits.MAX_GROUPS:
            raise Refusal(
                f"Column {quoted(column.name)} has too many values to split by; the limit is "
                f"{limits.MAX_GROUPS:,}. Choose a column such as sex or area.",
                _TOGETHER,
            )
        codes[column.name] = column.codes
        if column.name in sieve.roles["sex"]:
            codes[column.name] = _one_spelling_for_each_sex(column.codes)
        group = pd.factorize(group * len(column.codes.labels) + codes[column.name].index)[0]
    first_rows = np.unique(group, return_index=True)[1]
    levels = [{name: c.labels[c.index[row]] for name, c in codes.items()} for row in first_rows]
    labels = [", ".join(each.values()) for each in levels]
    sieve.groups = dict(zip(labels, levels, strict=True))
    if fish is not None:
        _check_group_sizes(sieve, reading.by, sums(group, np.where(sieve.kept, fish, 0)))
    return np.array(labels, dtype=object)[group]


def _one_spelling_for_each_sex(codes: Codes) -> Codes:
    """Give `male` among many `M` the commoner spelling, so that they are one group."""
    sexes, rows = list(map(sex_of, codes.labels)), np.bincount(codes.index)
    commonest = {sexes[index]: index for index in np.argsort(rows, kind="stable")}
    to = np.array([commonest[sex] if sex else index for index, sex in enumerate(sexes)])
    return Codes(to[codes.index], codes.labels)


def _check_group_sizes(sieve: Sieve, by: str, sizes: Floats) -> None:
    """Warn of tiny groups, as after a split by station or by the fish's own number."""
    sizes = sizes[sizes > 0]
    if len(sizes) <= _MANY_GROUPS or np.median(sizes) >= _FEWEST_FISH:
        return
    text = (
        f"Splitting by {quoted(by)} makes {len(sizes):,} groups of about "
        f"{np.median(sizes):.0f} fish, too few to fit each by itself. Split by a column such as "
        "sex or area. A column of hauls or stations belongs under `--haul`."
    )
    if sizes.max() < _TOO_FEW_TO_FIT:
        raise Refusal(text, _TOGETHER)
    sieve.note(grave("groups.too_small", text, _TOGETHER))
