"""What an unfamiliar column name may mean, by the words in it: `SAMPLE_MONTH`, `lenCls`."""

import re
from collections.abc import Sequence
from functools import lru_cache

from pmrn_core.reading import names

_ABOUT_A_VALUE = (
    "method meth source quality qual qc flag error err sd se cv var min max unit units resolution "
    "precision accuracy comment comments note notes remark remarks count n ratio prop "
    "proportion percent pct checked valid convention protocol desc description"
)
_NOT_THE_CATCH = (
    "updated update modified created entered entry calculation loaded published read reading aged "
    "ageing aging release released tagged tagging stocked processed"
)
_OF_BIRTH = "birth born hatch hatched brood class cls"
_YEAR = "year yr annee ano anno jahr jaar aar vuosi rok"
_AGE = "age alder alter edad idade leeftijd annuli rings"
_LENGTH = names.LENGTH_WORDS
_MATURITY = "maturity mature matured maturation matur mat maturite madurez modning reife gonad"
_MASS = "weight wgt wt wght mass vekt vikt gewicht poids peso"
_NOT_THE_FISH = (
    "tow haul sweep net gear mesh warp wire door rope vessel ship trawl line set catch sample "
    "otolith scale gonad ovary liver stomach fin head egg oocyte prey day season"
)
# For each role: words of which the name needs one, and words that show it to be something else.
_WORDS = {
    "year": (f"{_YEAR} date datum dato fecha", f"{_NOT_THE_CATCH} {_OF_BIRTH} cohort age spawning"),
    "cohort": (f"cohort cohorte kohorte {_OF_BIRTH}", "age length len size month day"),
    "age": (
        _AGE,
        f"{_MATURITY} {_LENGTH} {_MASS} mean avg spawning spawn first plus type structure id "
        "readability confidence determination previous prev smolt river freshwater date diff",
    ),
    "size": (
        f"{_LENGTH} size",
        f"{_NOT_THE_FISH} {_MATURITY} {_MASS} age code type id previous prev back increment bin "
        "interval width mean avg",
    ),
    "maturity": (
        _MATURITY,
        f"{_AGE} {_LENGTH} {_MASS} size scale key id date year number num no index ogive type by",
    ),
    "month": (
        "month mon mth mnth mois mes monat maand maned manad",
        f"{_NOT_THE_CATCH} {_OF_BIRTH} age",
    ),
    "season": (
        "season quarter qtr saison quartal kvartal trimestre",
        f"{_NOT_THE_CATCH} {_OF_BIRTH} age",
    ),
    "sex": (
        "sex gender sexe sexo geschlecht geslacht kjonn kon kyn sukupuoli plec",
        "maturity stage",
    ),
    "species": (
        "species spp aphia taxon espece especie",
        "validity val type category group prey target",
    ),
    "country": ("country nation pays pais", ""),
    "ship": ("ship vessel boat navire fartoy", f"{_LENGTH} speed type power"),
    "mass": (_MASS, f"{_NOT_THE_FISH} factor raising mean avg code type relative"),
    "fish": (
        "id fish specimen individual indiv ind animal otolith tag serial occurrence",
        f"{_NOT_THE_CATCH} {_LENGTH} {_MASS} {_MATURITY} age sex species reader ager station haul "
        "tow set trip cruise survey vessel ship gear area sample catch event measurement type",
    ),
    "reading": (f"{_AGE} read reader reading", f"{_MATURITY} spawning readability date year id"),
    "reader": ("reader ager leser lecteur lector", ""),
}
_SETS = {
    role: (set(needed.split()), set(f"{against} {_ABOUT_A_VALUE}".split()))
    for role, (needed, against) in _WORDS.items()
}
# Enough other words to part a name that is run together, such as `SAMPLEMONTH`.
_OTHER_WORDS = (
    "sampling survey capture collection start total fork standard body final best agreed stage "
    "status name group functional cm mm id yr wt"
)
_VOCABULARY = {word for pair in _SETS.values() for words in pair for word in words if len(word) > 2}
_VOCABULARY.update(_OTHER_WORDS.split())


@lru_cache(maxsize=4096)
def words_in(name: str) -> frozenset[str]:
    """Without numbers, and with words that were run together parted."""
    runs = (run for word in names.words(name) for run in re.findall(r"\D+", word))
    return frozenset(word for run in runs for word in _parted(run[:40]) or [run])


@lru_cache(maxsize=4096)
def _parted(run: str) -> tuple[str, ...]:
    """Known words that make up the whole of it, so that `stage` and `average` hold no `age`."""
    if run in _VOCABULARY:
        return (run,)
    for end in range(len(run) - 2, 1, -1):
        if run[:end] in _VOCABULARY and (rest := _parted(run[end:])):
            return run[:end], *rest
    return ()


def suggests(role: str, name: str) -> bool:
    if role not in _SETS:
        return False
    needed, against = _SETS[role]
    words = words_in(name)
    if role in ("age", "reading") and names.time_unit_in(name):
        return False
    if role == "size" and "at" in words:  # as in `length_at_catch`
        words -= {"catch", "sample"}
    return bool(words & needed) and not words & against


def suggested(role: str, columns: Sequence[str]) -> list[str]:
    """The columns whose names are not familiar, but whose words suggest this role."""
    return [name for name in columns if not names.is_known(name) and suggests(role, name)]
