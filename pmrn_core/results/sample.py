"""The part of a methods paragraph that says which fish were used, and which counted as mature."""

from collections.abc import Iterator

import numpy as np

from pmrn_core.data.words import listed, uncapitalised
from pmrn_core.interface.result import Result
from pmrn_core.reading.columns.filters import range_in_words
from pmrn_core.reading.files.column import code_key
from pmrn_core.reading.records import FileRecords, file_of

_MOST_GROUPS = 4


def describe_sample(result: Result) -> str:
    records = file_of(result.inputs.data)
    read = [*_filter_sentences(records), *_staging_sentences(records)] if records else []
    return " ".join([*read, *_account_sentences(result)])


def _account_sentences(result: Result) -> Iterator[str]:
    fish, account, origin = result.fish_used, result.account, result.inputs.data.origin
    if origin is not None and origin.size_column:
        yield f"Sizes were those in the column {origin.size_column}."
    what = "fish" if getattr(result.inputs.data, "animal", None) is None else "records of animals"
    used = f"{sum(fish.values()):,} {what}"
    if 1 < len(fish) <= _MOST_GROUPS:
        names = {group: name.replace("`", "") for group, name in result.summary().names.items()}
        used += f" ({'; '.join(f'{uncapitalised(names[g])}: {n:,}' for g, n in fish.items())})"
    if account is not None and account.rows_left_out:
        rows = f"{account.rows_used:,} of the file's {account.rows_read:,} rows"
        yield f"The analysis used {f'{used}, from ' if fish else ''}{rows}."
        yield f"The other {account.rows_left_out:,} were left out ({account.breakdown()})."
    elif fish:
        yield f"The analysis used {used}."


def _filter_sentences(records: FileRecords) -> Iterator[str]:
    wanted = []
    for column, values in (records.reading.where or {}).items():
        text = range_in_words(values) if isinstance(values, str) else " or ".join(values)
        wanted.append(f"{column} {text}")
    if wanted:
        yield f"Only records with {listed(wanted)} were used."


def _staging_sentences(records: FileRecords) -> Iterator[str]:
    reading = records.reading
    if not reading.maturity:
        return
    codes = records.codes(reading.maturity, np.flatnonzero(records.rows.sieve.kept)).unique()
    used = {code_key(str(code)) for code in codes}
    mature = [code for code in reading.mature or () if code_key(code) in used]
    immature = [code for code in reading.immature or () if code_key(code) in used]
    mature += reading.mature_on or ()
    immature += reading.immature_on or ()
    if mature and immature and list(map(code_key, mature + immature)) != ["mature", "immature"]:
        yield (
            f"Fish with maturity {_list_stages(mature)} were counted as mature, and those with "
            f"{_list_stages(immature)} as immature."
        )
    if reading.leave_out:
        yield f"Fish with {_list_stages(reading.leave_out)} were left out."


def _list_stages(codes: list[str]) -> str:
    return f"stage{'s' if len(codes) > 1 else ''} {listed(codes, most=len(codes))}"
