"""Whether the sexes among a file's fish mature differently, and can be fitted apart."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pmrn_core.data.arrays import Bools, Floats, Ints
from pmrn_core.data.cures import Cure
from pmrn_core.data.notices import Notice, caution, grave, remark
from pmrn_core.data.roles import FEMALES, MALES, sex_of
from pmrn_core.data.words import quoted, rounded
from pmrn_core.reading.columns.meanings import UNSEXED, ColumnRoles
from pmrn_core.reading.files.column import MISSING, Codes, code_key
from pmrn_core.reading.sieve import Sieve

_MOST_CODES, _ROWS_TO_COMPARE = 50, 60_000
_FEWEST_FISH, _LEAST_SHARE = 10, 0.02
_SIZE_CLASSES, _ROWS_IN_CLASS = 30, 25
# The sexes differ past both: two-sided 1%, and odds of being mature that differ by over a quarter.
_LEAST_Z, _LEAST_LOG_ODDS = 2.58, 0.25
# Past this share of the immature fish of maturing size, those that were sexed are no fair sample.
_MOST_UNSEXED = 0.2
_SMALLEST_MATURE = 0.02


@dataclass(frozen=True, eq=False)
class StagedFish:
    """Rows of a table, each with its number of fish and the share of them that is mature."""

    row: Ints
    age: Floats
    size: Floats
    count: Floats
    mature: Floats
    unit: str

    def sample(self) -> tuple["StagedFish", Ints | slice]:
        """A fixed random sample of a large file, or all of a small one; and its indices."""
        if len(self.row) <= _ROWS_TO_COMPARE:
            return self, slice(None)
        rows = np.sort(np.random.default_rng(0).choice(len(self.row), _ROWS_TO_COMPARE, False))
        columns = self.age[rows], self.size[rows], self.count[rows], self.mature[rows]
        return StagedFish(self.row[rows], *columns, self.unit), rows


@dataclass(frozen=True, eq=False)
class Sex:
    """One sex's rows, named `females` or `males` if the codes say; `l50` is NaN if not reached."""

    name: str
    codes: list[str]
    rows: Bools
    l50: float


@dataclass(frozen=True, eq=False)
class Sexes:
    """Both sexes among some fish, the females first where that is known.

    `by` has the other columns that the fish are split by.
    """

    column: str
    fish: StagedFish
    pair: tuple[Sex, Sex]
    differ: bool
    by: list[str]
    has_other_codes: bool

    @property
    def unsexed(self) -> Bools:
        return ~(self.pair[0].rows | self.pair[1].rows)

    def unsexed_share(self, from_age: float = 0) -> float:
        """The share with no sex among the immature fish that are large enough to mature."""
        fish = self.fish
        mature = fish.count * fish.mature
        if not mature.any():
            return 0.0
        least = np.quantile(fish.size, _SMALLEST_MATURE, weights=mature, method="inverted_cdf")
        immature = (fish.count - mature) * ((fish.size >= least) & (fish.age >= from_age))
        return float(immature[self.unsexed].sum() / max(1, immature.sum()))

    @property
    def can_be_compared(self) -> bool:
        """Whether maturity varies among the fish, as it does not if all are spawners."""
        return bool(np.ptp(self.fish.mature) > 0)

    def can_be_parted(self, from_age: float = 0) -> bool:
        """Whether few enough fish are unsexed, from this age on, to fit the sexes apart."""
        return self.unsexed_share(from_age) <= _MOST_UNSEXED

    @property
    def apart(self) -> Cure:
        """The cure that splits by sex, and leaves out the fish of any other code."""
        sexed = {self.column: [code for sex in self.pair for code in sex.codes]}
        others = {"where": sexed} if self.has_other_codes else {}
        return Cure("Fit the sexes apart", {"by": ",".join([self.column, *self.by]), **others})

    @property
    def difference(self) -> str:
        """How the sexes differ in maturity, in words that follow a comma or a colon."""
        first, second = self.pair
        if not self.can_be_compared:
            return "both sexes occur, and they often mature at different sizes"
        if not self.differ:
            return "no clear difference is seen in the share mature at a given size and age"
        spread = np.ptp(self.fish.size)
        if not abs(first.l50 - second.l50) > spread / 100:
            return "at the same size and age, different shares of them are mature"
        # These are rough, and the ogives give the figures to print.
        digits = 2 if rounded(first.l50, 2) != rounded(second.l50, 2) else 3
        at = [f"{rounded(sex.l50, digits)} {self.fish.unit}".strip() for sex in self.pair]
        return (
            f"half of the {first.name} are mature at about {at[0]}, and of the {second.name} at "
            f"{at[1]}"
        )


def compare_sexes(roles: ColumnRoles, fish: StagedFish) -> Sexes | None:
    """Test whether the sexes mature alike; None if only one occurs or they are fitted apart."""
    table, column = roles.table, roles.first("sex")
    if column is None or column in roles.by or len(table[column].values) > _MOST_CODES:
        return None
    codes = table[column].codes
    index = codes.index[fish.row]
    pair = []
    for name, labels in _codes_by_sex(Codes(index, codes.labels).counts(fish.count)).items():
        # With any spelling that only other fish of the file have.
        labels = [each for each in codes.labels if each in labels or sex_of(each) == name]
        rows = np.isin(index, [codes.labels.index(label) for label in labels])
        if fish.count[rows].sum() >= max(_FEWEST_FISH, _LEAST_SHARE * fish.count.sum()):
            pair.append(Sex(name, labels, rows, _l50(fish, rows)))
    if len(pair) != 2:
        return None
    size_class = size_classes(fish.size)
    and_age = pd.factorize(fish.age * (_SIZE_CLASSES + 1) + size_class)[0]
    differ = any(odds_differ(fish, pair[0].rows, pair[1].rows, s) for s in (size_class, and_age))
    others = len(codes.labels) > sum(len(sex.codes) for sex in pair)
    return Sexes(column, fish, (pair[0], pair[1]), differ, roles.by, others)


def _codes_by_sex(numbers: dict[str, int]) -> dict[str, list[str]]:
    worded = {sex: [code for code in numbers if sex_of(code) == sex] for sex in (FEMALES, MALES)}
    if all(worded.values()):
        return worded
    sexed = [c for c in numbers if c != MISSING and not UNSEXED.fullmatch(code_key(c))]
    usual = [code for code in sexed if code_key(code) in ("1", "2")]
    commonest = usual if len(usual) == 2 else sorted(sexed, key=lambda code: -numbers[code])[:2]
    return {f"fish of sex {quoted(code)}": [code] for code in sorted(commonest)}


def size_classes(size: Floats) -> Ints:
    classes = int(np.clip(len(size) // _ROWS_IN_CLASS, 4, _SIZE_CLASSES))
    edges = np.unique(np.quantile(size, np.linspace(0, 1, classes + 1)[1:-1]))
    return np.searchsorted(edges, size)


def _l50(fish: StagedFish, rows: Bools) -> float:
    """The size at which the share mature, made to rise with size, passes one half."""
    size_class, count = size_classes(fish.size[rows]), fish.count[rows]
    number = np.bincount(size_class, count)
    size, share = (
        np.bincount(size_class, count * values[rows])[number > 0] / number[number > 0]
        for values in (fish.size, fish.mature)
    )
    rising = (np.maximum.accumulate(share) + np.minimum.accumulate(share[::-1])[::-1]) / 2
    return float(np.interp(0.5, rising, size, left=np.nan, right=np.nan))


def odds_differ(fish: StagedFish, first: Bools, second: Bools, stratum: Ints) -> bool:
    """Whether two sets' odds of being mature differ, by Mantel and Haenszel's test and ratio."""
    a, b, c, d = (
        np.bincount(stratum, fish.count * rows * share)
        for rows in (first, second)
        for share in (fish.mature, 1 - fish.mature)
    )
    n = np.maximum(a + b + c + d, 2)
    one_way, other_way = (a * d / n).sum(), (b * c / n).sum()
    variance = ((a + b) * (c + d) * (a + c) * (b + d) / (n**2 * (n - 1))).sum()
    clear = abs(one_way - other_way) > _LEAST_Z * np.sqrt(variance)
    return bool(
        clear and max(one_way, other_way) > np.exp(_LEAST_LOG_ODDS) * min(one_way, other_way)
    )


def note_pooled_sexes(sieve: Sieve, fish: StagedFish) -> None:
    """Warn where fish of both sexes are fitted as one."""
    if sieve.roles["sex"] and (sexes := compare_sexes(sieve.roles, fish.sample()[0])):
        sieve.note(_pooling_notice(sexes))


def _pooling_notice(sexes: Sexes) -> Notice:
    column = sexes.column
    cure = sexes.apart
    pooled = f"The sexes are pooled (column {quoted(column)})"
    if not sexes.can_be_parted():
        rank = grave if sexes.differ else caution
        return rank(
            "sexes.unsexed",
            f"{pooled}, since {sexes.unsexed_share():.0%} of the immature fish of maturing size "
            f"were not sexed. Among the rest, {sexes.difference}. Fitted alone, the sexed fish may "
            "look too mature.",
        )
    if not sexes.can_be_compared:
        return caution(
            "sexes.pooled", f"{pooled}, though they often mature at different sizes.", cure
        )
    if not sexes.differ:
        return remark("sexes.pooled", f"{pooled}; {sexes.difference}.", cure)
    return grave(
        "sexes.pooled",
        f"The sexes are pooled, but they mature differently: {sexes.difference}. One norm fits "
        f"neither, and a change in the sex ratio (column {quoted(column)}) can look like a trend.",
        cure,
    )
