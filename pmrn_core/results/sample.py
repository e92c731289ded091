"""The part of a methods paragraph that says which fish were used, and which counted as mature."""

from collections.abc import Iterator

from pmrn_core.data import LengthsAtAge, Survey
from pmrn_core.reading.choices import listed
from pmrn_core.reading.files.column import code_key
from pmrn_core.reading.records import FileRecords, file_of


def describe_sample(data: Survey | LengthsAtAge) -> str:
    records = file_of(data) if isinstance(data, Survey) else None
    if records is None:
        return ""
    return " ".join([*_filter_sentences(records), *_staging_sentences(records)])


def _filter_sentences(records: FileRecords) -> Iterator[str]:
    wanted = []
    for column, values in (records.reading.where or {}).items():
        text = values.replace("..", " to ") if isinstance(values, str) else " or ".join(values)
        wanted.append(f"{column} {text}")
    if wanted:
        yield f"Only records with {listed(wanted)} were used."


def _staging_sentences(records: FileRecords) -> Iterator[str]:
    reading = records.reading
    if not reading.maturity:
        return
    codes = records.codes(reading.maturity, records.kept).unique()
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
