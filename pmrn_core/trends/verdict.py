"""What a trend test and its checks support, in plain sentences."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from pmrn_core.data.words import p_phrase, rounded
from pmrn_core.model.norm import OK
from pmrn_core.trends.change import Row

MIDPOINT, SIZE, L50, A50 = "midpoint", "size at age", "L50", "A50"
UNADJUSTED = "midpoint without covariates"
ROBUST, FRAGILE, NONE = "robust", "fragile", "none"
LEVEL = 0.05
_MOST_CHECKS_NAMED = 3
_NOTABLY_LESS = 0.75
_LIMIT = (
    "These data cannot rule out a steady drift in staging or ageing, or in what else affects "
    "maturation, such as food or temperature: any of them can make or hide a trend."
)


def moved(row: Row | None) -> bool:
    return row is not None and row["status"] == OK and bool(row["p_value"] < LEVEL)


def _direction(row: Row) -> str:
    return "fell" if row["slope"] < 0 else "rose"


@dataclass(frozen=True, eq=False)
class Judged:
    """A check, its test, and whether the main conclusion holds under it."""

    name: str
    look_up: str
    row: Row
    agrees: bool


@dataclass(frozen=True, eq=False)
class Finding:
    """One group's verdict. It rests on the one test of all ages, so many ages cannot inflate it.

    Attributes:
        overall: The tests of the midpoint, size at age, L50 and A50.
        extrapolated: Whether most midpoints lie outside the sizes seen.
        split: The rows of the table that parts growth from norm, or why there are none.
        checks: None until they have been made.
    """

    overall: Mapping[str, Row]
    unit: str
    extrapolated: bool = False
    split: Sequence[Row] | str = ""
    checks: tuple[Judged, ...] | None = None

    @property
    def test(self) -> Row:
        return self.overall[MIDPOINT]

    @property
    def support(self) -> str:
        """`robust`, `fragile` or `none`; empty where there is no test, or no check yet."""
        if self.checks is None:
            return ""
        if not all(check.agrees for check in self.checks):
            return FRAGILE
        return ROBUST if moved(self.test) else NONE

    @property
    def headline(self) -> str:
        if self.test["status"] != OK:
            return "No test"
        if self.support == FRAGILE:
            return "A fragile trend" if moved(self.test) else "No trend, but that is fragile"
        if self.support == ROBUST:
            return "A robust trend"
        return "No trend" if self.support == NONE else "Not yet checked"

    @property
    def sentences(self) -> tuple[str, ...]:
        """The result; what the checks made of it; and what cannot be ruled out."""
        if self.test["status"] != OK:
            return (f"Whether the norm has moved cannot be tested: {self.test['status']}.",)
        result = self._trend() if moved(self.test) else self._no_trend()
        if (plain := self.overall.get(UNADJUSTED)) is not None:
            before = self._under(Judged("without them", "", plain, True))
            result += f" That is after the covariates; {before}."
        return (result,) if self.checks is None else (result, self._checked(self.checks), _LIMIT)

    @property
    def in_short(self) -> str:
        if self.test["status"] != OK:
            return self.sentences[0]
        slope, low, high = (rounded(self.test[f"slope{end}"]) for end in ("", "_low", "_high"))
        lead = (
            "No trend found, which does not rule one out" if self.support == NONE else self.headline
        )
        text = (
            f"{lead}: the midpoint changes by {slope} {self._rate} ({low} to {high}), from "
            f"{self.test['cohorts']} {self._cohorts.replace('cohorts', 'cohorts of', 1)}"
        )
        failed = [check.name for check in self.checks or () if not check.agrees]
        if failed:
            return (
                f"{text}. The conclusion changes under: {'; '.join(failed[:_MOST_CHECKS_NAMED])}."
            )
        return f"{text}. Checks that agree: {len(self.checks)}." if self.checks else f"{text}."

    @property
    def split_sentence(self) -> str:
        """How much of the change in age at maturation is growth, as far as the verdict allows."""
        if isinstance(self.split, str):
            return f"Growth and the norm cannot be parted: {self.split}."
        growth, norm, total = self.split[:3]

        def shift(row: Row) -> str:
            way, sign = ("earlier", -1) if row["change"] < 0 else ("later", 1)
            low, high = map(rounded, sorted(sign * row[f"change_{e}"] for e in ("low", "high")))
            return f"{rounded(abs(row['change']))} years {way} ({low} to {high})"

        caveat = {
            FRAGILE: "; but the verdict on the norm is fragile, and so is this split",
            NONE: "; but no trend in the norm was found, so its part may be chance",
            "": "; this is not yet checked",
        }
        opening = "With the covariates held fixed, in" if UNADJUSTED in self.overall else "In"
        return (
            f"{opening} the second period fish mature {shift(total)}: growth alone would make it "
            f"{shift(growth)}, and the norm alone {shift(norm)}{caveat.get(self.support, '')}."
        )

    @property
    def _rate(self) -> str:
        return f"{self.unit} a year".strip()

    @property
    def _cohorts(self) -> str:
        text = f"cohorts {self.test['first_cohort']} to {self.test['last_cohort']}"
        if self.extrapolated:
            text += ", judging by midpoints that are mostly extrapolated"
        return text

    def _trend(self) -> str:
        row = self.test
        least, most = sorted((abs(row["slope_low"]), abs(row["slope_high"])))
        verb = "moved" if self.support == ROBUST else "seems to have moved"
        return (
            f"The norm {verb} toward {'smaller' if row['slope'] < 0 else 'larger'} sizes over "
            f"{self._cohorts}: its midpoint {_direction(row)} by {rounded(abs(row['slope']))} "
            f"{self._rate} (95% interval {rounded(least)} to {rounded(most)}; "
            f"{p_phrase(row['p_value'])})."
        )

    def _no_trend(self) -> str:
        row, overall = self.test, self.overall
        sentence = (
            f"No trend in the norm was found over {self._cohorts} ({p_phrase(row['p_value'])}), "
            "but one is not ruled out: the data allow anything from a fall of "
            f"{rounded(abs(row['slope_low']))} to a rise of {rounded(abs(row['slope_high']))} "
            f"{self._rate}"
        )
        ogives = [f"{n} {_direction(overall[n])}" for n in (A50, L50) if moved(overall.get(n))]
        if not ogives or self.support == FRAGILE:
            return f"{sentence}."
        grew = moved(overall.get(SIZE))
        # Faster growth brings maturation forward; A50 moving with size cannot be put down to it.
        at_odds = (
            grew and moved(overall.get(A50)) and overall[A50]["slope"] * overall[SIZE]["slope"] > 0
        )
        if grew and not at_odds:
            return (
                f"{sentence}; {' and '.join(ogives)} while size at age "
                f"{_direction(overall[SIZE])}, so growth may be the cause."
            )
        return f"{sentence}; {' and '.join(ogives)}, but the data cannot say why."

    def _checked(self, checks: tuple[Judged, ...]) -> str:
        failed = [check for check in checks if not check.agrees]
        count = "the one check" if len(checks) == 1 else f"the {len(checks)} checks"
        if not checks:
            return "These data are too few for any check."
        if self.support == NONE:
            return f"No trend appears under {count} that these data allow."
        if self.support == ROBUST:
            weakest = min(checks, key=self._share)
            under = self._under(weakest)
            text = f"It holds under {count} that these data allow"
            if self._share(weakest) < _NOTABLY_LESS:
                text += f", but it shrinks: {under}. Look up {weakest.look_up}. What is left"
            else:
                text += f"; the weakest: {under}. That"
            return (
                f"{text} is a change beyond the effect of growth, which suggests evolution but "
                "does not prove it."
            )
        failed.sort(key=self._share if moved(self.test) else lambda check: check.row["p_value"])
        named = "; ".join(map(self._under, failed[:_MOST_CHECKS_NAMED]))
        if more := len(failed[_MOST_CHECKS_NAMED:]):
            named += f"; and {more} more"
        look_up = list(dict.fromkeys(check.look_up for check in failed))[:2]
        what = "it does not hold" if moved(self.test) else "a trend appears"
        return (
            f"This is fragile: {what} under {len(failed)} of {len(checks)} checks: {named}. "
            f"Before you draw a conclusion, look up {'; and '.join(look_up)}."
        )

    def _share(self, check: Judged) -> float:
        """Of the main slope, what is left under the check."""
        return check.row.get("slope", 0) / self.test["slope"]

    def _under(self, check: Judged) -> str:
        row = check.row
        name = check.name if check.name.startswith("without") else f"with {check.name}"
        if row["status"] != OK:
            return f"{name}, the trend cannot be estimated"
        way = "falls" if row["slope"] < 0 else "rises"
        return (
            f"{name}, the midpoint {way} by {rounded(abs(row['slope']))} {self._rate} "
            f"({p_phrase(row['p_value'])})"
        )
