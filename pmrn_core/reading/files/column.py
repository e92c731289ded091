"""One column of text, held as its distinct values, so that work on it does not grow with rows."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pmrn_core.data.arrays import Bools, Floats, Ints
from pmrn_core.data.words import quoted
from pmrn_core.reading.choices import ChoiceNeeded

MISSING = "(missing)"
_MISSING = (
    r"^(|na|n/a|n\.a\.?|<na>|nan|nat|null|none|nil|nd|n\.d\.?|missing|\(missing\)|\\n|[-–—.?*]+|"
    r"#n/a|#na|#div/0!|#value!|#ref!|#num!|#null!|-9+([.,]0*)?)$"
)
_NUMBER = r"^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$"
_WHOLE = re.compile(r"0*(\d+)(?:[.,]0*)?")


def code_key(text: str) -> str:
    """Normalise a code for comparison: no case, stray spaces or needless zeros."""
    text = " ".join(unicodedata.normalize("NFKC", text).split()).casefold()
    whole = _WHOLE.fullmatch(text)
    return whole[1] if whole else MISSING if re.match(_MISSING, text) else text


def matches(values: pa.Array, pattern: str) -> Bools:
    matched = pc.match_substring_regex(values, pattern, ignore_case=True)
    return matched.to_numpy(zero_copy_only=False)


@dataclass(frozen=True, eq=False)
class Codes:
    """A column of categories: each row's index into the `labels`, which are sorted."""

    index: Ints
    labels: list[str]

    def rows_with(self, wanted: list[str]) -> Bools:
        keys = {code_key(text) for text in wanted}
        return np.array([code_key(label) in keys for label in self.labels])[self.index]

    def counts(self, weight: Floats | Bools) -> dict[str, int]:
        """The total weight of each code that has any."""
        totals = np.bincount(self.index, weight, len(self.labels))
        return {label: int(n) for label, n in zip(self.labels, totals, strict=True) if n}


@dataclass(frozen=True, eq=False)
class Column:
    """A column of text: its distinct cells, trimmed, and each row's index into those `values`."""

    name: str
    values: pa.Array
    index: Ints

    @classmethod
    def of(cls, name: str, cells: pa.ChunkedArray) -> "Column":
        encoded = pc.dictionary_encode(cells).combine_chunks()
        values = pc.utf8_trim_whitespace(encoded.dictionary)
        if pc.any(pc.match_substring_regex(values, "^['=]")).as_py():
            # Spreadsheets mark a number as text in these two ways.
            values = pc.replace_substring_regex(values, r"""^(?:'([\d.,]+)|="(.*)")$""", r"\1\2")
        return cls(name, values, encoded.indices.to_numpy().astype(np.int64))

    @cached_property
    def missing_values(self) -> Bools:
        return matches(self.values, _MISSING)

    @property
    def missing(self) -> Bools:
        return self.rows_where(self.missing_values)

    def matches(self, pattern: str) -> Bools:
        return self.rows_where(matches(self.values, pattern))

    def rows_where(self, of_values: Bools) -> Bools:
        """Expand a mask over the distinct values to a mask over the rows."""
        return of_values[self.index] if of_values.any() else np.zeros(len(self.index), dtype=bool)

    def text(self, row: int) -> str:
        return self.values[self.index[row]].as_py()

    def without(self, pattern: str) -> "Column":
        """A copy of the column with this regular expression removed from every cell."""
        values = pc.replace_substring_regex(self.values, f"(?i){pattern}", "")
        return Column(self.name, values, self.index)

    @cached_property
    def codes(self) -> Codes:
        """The column as categories, ignoring case and spacing, each in its commonest spelling."""
        texts = self.values.to_pylist()
        keys = [code_key(text) for text in texts]
        rows = np.bincount(self.index, minlength=len(texts))
        label: dict[str, str] = {}
        for i in sorted(range(len(texts)), key=lambda k: (-rows[k], texts[k])):
            plain = keys[i] == MISSING or keys[i].isdigit()
            label.setdefault(keys[i], keys[i] if plain else " ".join(texts[i].split()))
        order = sorted(
            label, key=lambda k: (k == MISSING, not k.isdigit(), len(k) if k.isdigit() else 0, k)
        )
        index_of = {key: i for i, key in enumerate(order)}
        index = np.array([index_of[key] for key in keys], dtype=np.int64)[self.index]
        return Codes(index, [label[key] for key in order])

    @property
    def likely_decimal(self) -> str:
        """The decimal mark where thousands are not in question: any comma is one."""
        return "comma" if matches(self.values, ",").any() else "point"

    def numbers(self, decimal: str | None = None, *, whole: bool = False) -> Floats:
        """Each row's number; NaN where it is missing or is no number."""
        return self.value_numbers(decimal, whole=whole)[self.index]

    def value_numbers(self, decimal: str | None, *, whole: bool = False) -> Floats:
        """The number in each distinct value; NaN where it is missing or is no number."""
        values = self.values
        if not matches(values, r"^[0-9.]*$").all():
            values = pc.replace_substring(pc.utf8_normalize(values, "NFKC"), "−", "-")
            values = pc.replace_substring_regex(values, r"(\d)[ '’](\d{3})", r"\1\2")
        is_comma = (decimal or self._decimal_mark(values, whole)) == "comma"
        thousands, mark = (".", ",") if is_comma else (",", ".")
        grouped = matches(values, _thousands_pattern(thousands, mark))
        values = pc.if_else(grouped, pc.replace_substring(values, thousands, ""), values)
        numbers = _to_floats(pc.replace_substring(values, mark, "."))
        return np.where(self.missing_values | np.isinf(numbers), np.nan, numbers)

    def _decimal_mark(self, values: pa.Array, whole: bool) -> str:
        comma = matches(values, r"^[+-]?[\d.]*,[\d,.]+(e[+-]?\d+)?$")
        point = matches(values, r"^[+-]?[\d,]*\.[\d,.]+$") & ~self.missing_values
        if not comma.any():
            thousands = point.any() and matches(values, _thousands_pattern(".", ","))[point].all()
            return "comma" if thousands and self._far_below_the_rest(values, point) else "point"
        if not matches(values, _thousands_pattern(",", "."))[comma].all():
            return "comma"
        if whole or point.any() or self._far_below_the_rest(values, comma):
            return "point"
        if matches(values, r"^\d+$").any() or matches(values, r",000$")[comma].all():
            return "comma"
        example = values[int(comma.argmax())].as_py()
        raise ChoiceNeeded(
            f"In column {quoted(self.name)}, {quoted(example)} may have a decimal comma or a "
            "thousands separator. Say which mark is decimal (`--decimal comma` or `point`).",
            {
                f"It is {example.replace(',', '.')}": {"decimal": "comma"},
                f"It is {example.replace(',', '')}": {"decimal": "point"},
            },
        )

    @staticmethod
    def _far_below_the_rest(values: pa.Array, marked: Bools) -> bool:
        """Whether, read as decimals, these would be dwarfed: 1,050 among values such as 950."""
        numbers = _to_floats(pc.replace_substring(values, ",", "."))
        plain, small = numbers[matches(values, r"^\d+$")], numbers[marked]
        return bool(len(plain) and np.median(plain) > 50 * np.median(np.nan_to_num(small)))


def _thousands_pattern(thousands: str, decimal: str) -> str:
    return rf"^[1-9]\d{{0,2}}([{thousands}]\d{{3}})+([{decimal}]\d+)?$"


def _to_floats(values: pa.Array) -> Floats:
    numbers = pc.if_else(matches(values, _NUMBER), pc.utf8_ltrim(values, "+"), "nan")
    return numbers.cast(pa.float64()).to_numpy(zero_copy_only=False)
