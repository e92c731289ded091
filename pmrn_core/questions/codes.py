"""Which maturity codes mean mature?"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from pmrn_core.data.cures import Cure
from pmrn_core.data.words import listed, quoted
from pmrn_core.questions.code_evidence import CodedFish
from pmrn_core.questions.code_proposals import Basis, Proposal, looks_unstaged, propose
from pmrn_core.questions.question import Answers, Question
from pmrn_core.reading.columns import stages
from pmrn_core.reading.columns.maturity import stage_table
from pmrn_core.reading.columns.stages import IMMATURE, LEFT_OUT, MATURE, OPTION_OF, ROMAN
from pmrn_core.reading.files.column import MISSING, code_key
from pmrn_core.reading.rows import Rows
from pmrn_core.reading.sieve import Need

CODES = "maturity codes"
_MEANING = "Mature means maturing to spawn this season, or having spawned before."


@dataclass(frozen=True, kw_only=True)
class Code:
    """One code, its evidence, and its `meaning`: the user's, or else the proposed one.

    Attributes:
        name: What another column of the file calls it.
        shares: Its share of the fish in each size class, in the years and countries that use it.
    """

    code: str
    name: str
    fish: int
    shares: tuple[float, ...]
    years: str
    countries: str
    months: str
    proposal: Proposal
    meaning: str | None

    @property
    def percents(self) -> list[str]:
        return [
            "" if math.isnan(share) else "<1" if 0 < share < 0.005 else f"{100 * share:.0f}"
            for share in self.shares
        ]

    @property
    def use(self) -> str:
        """The years, months and countries in which the code is used, as one phrase."""
        return "; ".join(filter(None, [self.years, self.months, self.countries]))

    @property
    def advice(self) -> str:
        proposal = self.proposal
        if proposal.meaning is None:
            return f"Only you can say: {proposal.reason}."
        reason = f": {proposal.reason}" if proposal.reason else ""
        return f"{proposal.meaning.capitalize()} by {proposal.basis}{reason}."


@dataclass(frozen=True, kw_only=True, eq=False)
class CodesQuestion(Question):
    """Which codes mean mature, asked code by code. `choices` are likely ways to mark the rest."""

    column: str
    codes: tuple[Code, ...]
    size_classes: tuple[str, ...]
    unit: str

    @property
    def is_plain(self) -> bool:
        """Whether every code says what it means, as `immature` and `mature` or 0 and 1 do."""
        return all(code.proposal.basis == Basis.NAME for code in self.codes)

    @property
    def unmarked(self) -> list[str]:
        return [code.code for code in self.codes if code.meaning is None]

    @property
    def roman_readings(self) -> dict[str, dict[str, str]]:
        """The usual ways to mark a Roman scale that has no proposal, by label."""
        return _roman_readings([c.code for c in self.codes if c.proposal.meaning is None])


def marks_in(options: Mapping[str, object]) -> dict[str, str]:
    """The meaning of each code that these reading options list."""
    lists = {meaning: options.get(name) for meaning, name in OPTION_OF.items()}
    return {
        str(code): meaning
        for meaning, codes in lists.items()
        for code in (codes if isinstance(codes, list | tuple) else [codes])
        if code is not None
    }


def ask_codes(rows: Rows, answers: Answers) -> CodesQuestion | None:
    """Ask which maturity codes mean mature. Those in the reading options count as answered."""
    reading = rows.reading
    unlisted = replace(reading, mature=None, immature=None, leave_out=None)
    numbers, known = stage_table(rows, unlisted, rows.count)
    if not numbers:
        return None
    fish = CodedFish(rows)
    column, proposals = str(reading.maturity), propose(fish, numbers, known)
    marks = answers.marks.get(column, {}) | marks_in(reading.to_dict())
    by_key = {code_key(code): meaning for code, meaning in marks.items()}
    if reading != unlisted or not answers.advised:
        decided = stage_table(rows, reading, rows.count)[1]
        all_listed = reading.mature is not None and reading.immature is not None
        by_key |= {
            code_key(code): meaning
            for code, meaning in decided.items()
            if meaning
            and (all_listed or meaning != known[code] or not answers.advised)
            and (reading != unlisted or code_key(code) not in by_key)
        }
    if not answers.advised:  # a saved norm has never met a code that only incomplete fish have
        met = rows.maturity.codes.counts(rows.sieve.having(*Need))
        by_key = {code_key(code): LEFT_OUT for code in numbers if met and code not in met} | by_key
    codes = tuple(
        Code(
            code=code,
            name=fish.name(code),
            fish=number,
            shares=fish.shares_by_size(code),
            years=fish.years(code),
            countries=fish.countries(code),
            months=fish.months(code),
            proposal=proposals[code],
            meaning=by_key.get(code_key(code), proposals[code].meaning),
        )
        for code, number in numbers.items()
    )
    # A code such as `-` is taken as missing, and so is not among the codes, unless it is marked.
    meanings = {code: meaning for code, meaning in marks.items() if code_key(code) == MISSING}
    meanings |= {code.code: code.meaning for code in codes if code.meaning}
    unmarked = [code.code for code in codes if code.meaning is None]
    complete = None if unmarked else Cure(_describe_meanings(meanings), stages.as_options(meanings))
    return CodesQuestion(
        topic=CODES,
        asked=f"Which codes in {quoted(column)} mean mature?",
        why=_explanation(codes, rows.is_datras),
        choices=(complete,) if complete else _completions(meanings, unmarked, fish),
        recommended=complete,
        chosen=complete,
        column=column,
        codes=codes,
        size_classes=fish.size_classes,
        unit=rows.unit,
    )


def _describe_meanings(meanings: Mapping[str, str]) -> str:
    of = {state: [code for code in meanings if meanings[code] == state] for state in OPTION_OF}
    return "; ".join(f"{listed(codes, 20)} {state}" for state, codes in of.items() if codes)


def _explanation(codes: Iterable[Code], is_datras: bool) -> str:
    if not is_datras:
        return _MEANING
    text = (
        f"{_MEANING} ICES names its stages but does not split them in two, so this split is "
        "model-labelled from those names."
    )
    if any(code_key(code.code) in ROMAN for code in codes):
        text += " Mark all of a Roman scale, or leave all of it out."
    return text


def _roman_readings(codes: list[str]) -> dict[str, dict[str, str]]:
    scale = [code for code in codes if code_key(code) in ("i", *ROMAN)]
    if len(scale) < 3:
        return {}

    def immature_in(*stages: str) -> dict[str, str]:
        return {code: IMMATURE if code_key(code) in stages else MATURE for code in scale}

    return {
        "Leave out the Roman scale": dict.fromkeys(scale, LEFT_OUT),
        "Mature from stage II": immature_in("i"),
        "Mature from stage III": immature_in("i", "ii"),
    }


def _completions(
    meanings: Mapping[str, str], unmarked: list[str], fish: CodedFish
) -> tuple[Cure, ...]:
    """The ways to mark the open codes in which smaller fish are immature, and larger ones mature.

    A code that looks like "not staged" is left out in all of them. The last leaves out every one.
    Where no code has a meaning, there is nothing to complete.
    """
    if not meanings:
        return ()
    unstaged = {code: LEFT_OUT for code in unmarked if looks_unstaged(code)}
    roman = _roman_readings(unmarked)
    in_scale = next(iter(roman.values()), {})
    others = [code for code in unmarked if code not in unstaged and code not in in_scale]
    others.sort(key=lambda code: fish.size_at(0.5, fish.having(code)))
    splits = [
        dict.fromkeys(others[:count], IMMATURE) | dict.fromkeys(others[count:], MATURE)
        for count in range(len(others) + 1)
    ]
    splits += [dict.fromkeys(others, LEFT_OUT)] if others else []
    ways = [split | scale | unstaged for scale in roman.values() or [{}] for split in splits]
    return tuple(
        Cure(_describe_meanings(way), stages.as_options({**meanings, **way}))
        for way in ways
        if {MATURE, IMMATURE} <= {*meanings.values(), *way.values()}
    )
