"""Where and in which fish each maturity code is used."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from pmrn_core.data.arrays import Bools, Floats
from pmrn_core.data.words import listed, name_months, runs, span
from pmrn_core.reading.files.column import MISSING
from pmrn_core.reading.rows import Rows

_SIZE_CLASSES = 8
_MOST_RUNS, _MOST_COUNTRIES, _MOST_NAMES = 3, 8, 2


def years_text(years: Iterable[int]) -> str:
    spans = runs(years)
    if len(spans) > _MOST_RUNS:
        return f"{sum(b - a + 1 for a, b in spans)} years of {spans[0][0]}–{spans[-1][1]}"
    return ", ".join(span(*ends) for ends in spans)


class CodedFish:
    """The rows that passed the filters and have a maturity code. There must be some."""

    def __init__(self, rows: Rows) -> None:
        self.rows, reading, roles = rows, rows.reading, rows.sieve.roles
        self._row = np.flatnonzero(rows.measured & ~rows.maturity.missing)
        if not len(self._row):  # only fish with no size were staged
            rows = replace(rows, size=np.ones(len(rows.size)))
            self._row = np.flatnonzero(rows.measured & ~rows.maturity.missing)
        self.size, self.count = rows.size[self._row], rows.count[self._row]
        self._codes, self._code_names = self._column(rows.maturity.name), self._names_column()
        self._size_edges = self._round_size_edges()
        self._month = roles.months[1][self._row]
        self._country = self._column(roles["country"][0]) if roles["country"] else None
        self._has_years = reading.in_years and (reading.year or reading.cohort)
        self._year = np.zeros(len(self._row), np.int64)
        if self._has_years:
            self._year = rows.year[self._row].astype(np.int64)
        # A number for each year and country, since each may have a scale of its own.
        self._sample_id = self._year
        if self._country is not None:
            self._sample_id = self._year * len(self._country.categories) + self._country.codes

    def _column(self, name: str) -> pd.Categorical:
        codes = self.rows.sieve.table[name].codes
        return pd.Categorical.from_codes(codes.index[self._row], codes.labels)

    def having(self, *codes: str) -> Bools:
        return np.asarray(self._codes.isin(codes))

    def share(self, chosen: Bools, among: Bools) -> float:
        """The share of the fish in the rows `among` that are also in the rows `chosen`."""
        return float(self.count[chosen & among].sum() / max(1, self.count[among].sum()))

    def size_at(self, share: float, among: Bools) -> float:
        """The `share` quantile of size in the rows `among`, weighted by their counts."""
        among = among if among.any() else self.count > 0  # a code of fish with no size
        weights = self.count[among]
        return float(np.quantile(self.size[among], share, weights=weights, method="inverted_cdf"))

    def _round_size_edges(self) -> Floats:
        """Round sizes that divide the fish into about eight classes."""
        low, high = (self.size_at(share, self.count > 0) for share in (0.01, 0.99))
        rough = max(high - low, high / 100) / _SIZE_CLASSES
        steps = 10 ** np.floor(np.log10(rough)) * np.array([1, 2, 2.5, 4, 5, 10])
        step = steps[np.abs(np.log(steps / rough)).argmin()]
        return np.round(np.arange(np.floor(low / step) + 1, np.ceil(high / step)) * step, 10)

    @property
    def size_classes(self) -> tuple[str, ...]:
        """A label for each size class, made from its lower edge."""
        edges = [f"{edge:g}" for edge in self._size_edges]
        if not edges:
            return ("all",)
        return (f"<{edges[0]}", *(f"{low}–" for low, _ in pairwise(edges)), f"{edges[-1]}+")

    def shares_by_size(self, code: str) -> tuple[float, ...]:
        """The share of the fish in each size class that have a code; NaN for an empty class.

        Only the years and countries that use the code are counted.
        """
        chosen = self.having(code)
        count = self.count * np.isin(self._sample_id, np.unique(self._sample_id[chosen]))
        size_class = np.searchsorted(self._size_edges, np.round(self.size, 10), side="right")
        coded, every = (
            np.bincount(size_class, weights, len(self._size_edges) + 1)
            for weights in (count * chosen, count)
        )
        return tuple((coded / np.where(every > 0, every, np.nan)).tolist())

    def years(self, code: str) -> str:
        if not self._has_years:
            return ""
        return years_text(np.unique(self._year[self.having(code)]).tolist())

    def countries(self, code: str) -> str:
        """List the countries that use a code, with its share in each; "" for one country."""
        if self._country is None or len(self._country.unique()) < 2:
            return ""
        fish = pd.DataFrame({"coded": self.count * self.having(code), "all": self.count})
        totals = fish.groupby(self._country, observed=True).sum()
        shares = (totals["coded"] / totals["all"]).sort_values(ascending=False)
        named = [
            f"{country} {f'{share:.0%}' if share >= 0.005 else '<1%'}"
            for country, share in shares[shares > 0].items()
        ]
        return ", ".join(named) if len(named) <= _MOST_COUNTRIES else listed(named, _MOST_COUNTRIES)

    def months(self, code: str) -> str:
        """Name the months in which a code is used, or the quarters if there are no months."""
        chosen = self.having(code)
        if used := [int(m) for m in np.unique(self._month[chosen]) if 1 <= m <= 12]:
            return name_months(used)
        for name in self.rows.sieve.roles["season"][:1]:
            return f"{name} {', '.join(sorted(self._column(name)[chosen].unique()))}"
        return ""

    def _names_column(self) -> pd.Categorical | None:
        """The column that names the codes, such as `maturity_name` beside `maturity_code`."""
        table, maturity = self.rows.sieve.table, self.rows.maturity.name
        for name in table.names:
            lower = name.casefold()
            related = name != maturity and lower.startswith(maturity[:3].casefold())
            if related and lower.endswith(("name", "label", "text", "desc", "description")):
                return self._column(name)
        return None

    def name(self, code: str) -> str:
        if self._code_names is None:
            return ""
        used = pd.Series(self._code_names[self.having(code)]).value_counts()
        return " / ".join([str(n) for n in used[used > 0].index if n != MISSING][:_MOST_NAMES])
