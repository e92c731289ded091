"""Maturity codes: which mean mature, which immature, and which only the user can say."""

import re
from collections.abc import Iterable, Mapping

from pmrn_core.data import SettingsError
from pmrn_core.data.words import listed, quoted
from pmrn_core.reading import names
from pmrn_core.reading.files.column import MISSING, code_key
from pmrn_core.reading.settings import SurveyReading

MATURE, IMMATURE, LEFT_OUT = "mature", "immature", "left out"
OPTION_OF = {IMMATURE: "immature", MATURE: "mature", LEFT_OUT: "leave_out"}
"""The reading option that lists the codes of each meaning."""
STATE_OF = {MATURE: 1.0, IMMATURE: 0.0}
ROMAN = ("ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x")
RESTING = ("65", "e")
"""DATRAS stages of fish that rest or skip spawning: they have matured before."""
DOUBTFUL = ("5",)
"""Resting by its DATRAS name, but some countries give it to young fish."""


def _meanings_by_code(**codes: str) -> dict[str, str]:
    return {code: state.replace("_", " ") for state, text in codes.items() for code in text.split()}


_WORDS = _meanings_by_code(
    immature="immature imm immat juvenile juv virgin inmaduro inmadura imaturo imatura juvenil "
    "juvénile virgen virgem vierge unreif",
    mature="mature mat adult ripe running spawning spent gravid maduro madura maturo matura "
    "adulto adulta adulte mûr mûre reif",
)
# The standard reproductive phases, in which a developing fish has matured. On other scales that
# word may mean less, so it is proposed only beside one of these.
_PHASES = ("spawning capable", "regressing", "regenerating")
_SUBPHASES = ("developing", "early developing", "actively spawning")
_NOT_STAGED = re.compile(r"(not|non|un)[ _-]?(observed|staged|examined|assessed|recorded|checked)")
_MATURING = {"developing", "maturing", "ripening", "resting", "regressing", "regenerating"}
_WORDS_FOR_UNKNOWN = {"unknown", "undetermined", "indeterminate", "unidentified", "unsure"}
_YES_NO = (("1", "0"), ("true", "false"), ("t", "f"), ("yes", "no"), ("y", "n"))
# Model-labelled from the names that ICES gives the stages; ICES itself makes no such split.
_DATRAS = _meanings_by_code(
    immature="1 51 61 a ba i r1_1 r2_2 rf1 s1",
    mature="2 3 4 5 53 54 55 62 63 64 65 bb c ca cb d da db e m r1_2 r1_3 r1_4 r2_4 r2_6 r2_8 rf2 "
    "rf3 rf4 rf5 rf6 s2 s3 s4 s5 s6",
    left_out="6 66 f",
)


def yes_or_no(codes: Iterable[str]) -> dict[str, bool] | None:
    """The meaning of each code's key, if all the codes are spellings of yes and no."""
    keys = {code_key(code) for code in codes}
    if not keys <= {word for pair in _YES_NO for word in pair} or keys == {"f"}:
        return None
    return {key: any(key == yes for yes, _ in _YES_NO) for key in keys}


def propose(column: str, codes: Iterable[str], is_datras: bool) -> dict[str, str | None]:
    """The meaning of each code where it is plain, and None where it could be either."""
    codes = list(codes)
    keys = {code_key(code) for code in codes}
    known = dict(_DATRAS if is_datras else _WORDS)
    if not is_datras:
        answers = yes_or_no(codes)
        reversed_sense = any(word in names.key(column) for word in ("immat", "juv"))
        lone_stage = keys == {"1"} and names.stem(column) not in ("mature", "ismature")
        if answers and not reversed_sense and not lone_stage:
            known = {key: MATURE if yes else IMMATURE for key, yes in answers.items()}
        elif "i" in keys and not keys & set(ROMAN):
            known |= {"i": IMMATURE, "m": MATURE}
        elif keys == {"m"}:
            known["m"] = MATURE
        known |= {key: LEFT_OUT for key in keys if _NOT_STAGED.fullmatch(key)}
        phases = {key: re.sub("[_.-]", " ", key) for key in keys}
        if set(phases.values()) & set(_PHASES):
            known |= {key: MATURE for key in keys if phases[key] in (*_PHASES, *_SUBPHASES)}
    return {code: known.get(code_key(code)) for code in codes}


def decide(reading: SurveyReading, proposal: Mapping[str, str | None]) -> dict[str, str | None]:
    """Each code's meaning: the user's where the reading gives one, or else the proposed one."""
    said: dict[str, str] = {}
    lists = {MATURE: reading.mature, IMMATURE: reading.immature, LEFT_OUT: reading.leave_out}
    for state, codes in lists.items():
        for code in (code for code in codes or () if code_key(code) != MISSING):
            if said.setdefault(code_key(code), state) != state:
                raise SettingsError(
                    f"The code {quoted(code)} is marked both {said[code_key(code)]} and {state}. "
                    "Choose one."
                )
    if reading.mature is not None and reading.immature is not None:
        return {code: said.get(code_key(code), LEFT_OUT) for code in proposal}
    decided = {code: said.get(code_key(code), state) for code, state in proposal.items()}
    roman = {state for code, state in decided.items() if code_key(code) in ROMAN}
    if roman in ({LEFT_OUT}, {None}) and "i" not in said:
        # Stage I without the rest of its scale would keep only the immature fish of those samples.
        decided |= {code: next(iter(roman)) for code in decided if code_key(code) == "i"}
    return decided


def as_options(meanings: Mapping[str, str]) -> dict[str, list[str]]:
    return {
        option: [code for code in meanings if meanings[code] == meaning]
        for meaning, option in OPTION_OF.items()
    }


def with_fish(codes: Iterable[str], fish: Mapping[str, int], most: int = 30) -> str:
    """List codes for a message, each with its number of fish."""
    return listed((f"{quoted(code)} ({fish[code]:,} fish)" for code in codes), most)


def meanings_of_words(text: str) -> set[str]:
    """What the words in a code or its name, such as `B - Developing`, say of the fish.

    This is for ruling out a recommendation, so it takes in stages that only may mean mature.
    """
    words = set(re.findall(r"[^\W\d_]+", text.casefold()))
    if words & _WORDS_FOR_UNKNOWN or _NOT_STAGED.search(text.casefold()):
        return {LEFT_OUT}
    return {_WORDS[word] for word in words & _WORDS.keys()} | {MATURE for _ in words & _MATURING}
