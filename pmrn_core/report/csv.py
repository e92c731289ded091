"""Tables as CSV that is inert in a spreadsheet."""

import re

import pandas as pd

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"\s*[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?\s*")


def _escape_formula(value: object) -> object:
    if isinstance(value, str) and _FORMULA.match(value) and not _NUMBER.fullmatch(value):
        return "'" + value
    return value


def to_csv(table: pd.DataFrame, separator: str = ",") -> str:
    """Write a table as CSV, with an apostrophe before text that would run as a formula."""
    safe = table.copy()
    for index in range(table.shape[1]):
        column = table.iloc[:, index]
        if not pd.api.types.is_numeric_dtype(column):
            safe.isetitem(index, column.astype(object).map(_escape_formula))
    safe.columns = [_escape_formula(name) for name in table.columns]
    return safe.to_csv(sep=separator, index=False, lineterminator="\n", float_format="%.10g")
