"""What column names mean, however they are spelled."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

# For each role, ranks of names: a name of an earlier rank wins; two of one rank are a question.
_ROLES = {
    "year": (
        "year yr",
        "sampleyear samplingyear surveyyear catchyear captureyear yearcaught yearofcapture "
        "startyear yearage years ar aar jahr annee ano jaar vuosi rok",
        "date sampledate samplingdate surveydate catchdate capturedate datecaught datesampled "
        "dateofcapture collectiondate eventdate stationstartdate hauldate datetime dato datum "
        "fecha",
    ),
    "cohort": (
        "cohort yearclass birthyear yearofbirth broodyear hatchyear cohortage arsklasse yc",
    ),
    "age": (
        "age agerings",
        "fishage finalage otolithage ageclass agegroup ageatcapture ages ageyear alder alter edad "
        "leeftijd ika wiek",
    ),
    "size": (
        "length lngtclass",
        "len size totallength lengthtotal forklength standardlength bodylength fishlength tl fl sl "
        "lengthclass lengthgroup meanlength avglength meansize lengde langd laengde lange laenge "
        "longueur longitud talla lengte pituus",
    ),
    "maturity": (
        "mature ismature",
        "maturity mat maturation maturitystage maturationstage matstage maturitycode "
        "maturitystatus matured matcode",
        "stage gonadstage modning reife reifegrad maturite madurez",
    ),
    "count": ("count counts noatalk nfish numberoffish nooffish fishcount numfish frequency freq",),
    "vague_count": (
        "n no nr num number numbers total nind individuals nofish abundance antall antal anzahl "
        "aantal nombre numero",
    ),
    "raising": ("raising raisingfactor raisefactor expansionfactor",),
    "first_time": (
        "firsttime firsttimespawner firstspawner firstspawning firsttimespawning recruitspawner "
        "newlymature newlymatured",
    ),
    "spawning_zones": ("spawningzones spawningzone spawningchecks spawningmarks",),
    "spawning_age": ("spawningage ageatfirstspawning agefirstspawning ageatmaturation",),
    "age_at_maturation": (
        "spawningage ageatfirstspawning agefirstspawning ageatmaturation ageatmaturity agemat "
        "agematured agematuration agematurity matage maturationage maturityage maturedat",
    ),
    "id": (
        "fishid animalid individualid indid tag tagid tagno tagnumber pit pittag pitid individual "
        "animal",
        "id fish fishno ind specimen specimenid",
    ),
    "previous_size": ("previoussize previouslength",),
    "species": (
        "validaphia aphia aphiaid",
        "species speciesname scientificname latinname commonname taxon scientificnameworms",
        "speccode speciescode speciesid spp sppcde sppcode art",
    ),
    "unit": ("unit units lengthunit lengthunits sizeunit",),
    "mass": (
        "guttedweight guttedmass somaticweight somaticmass evisceratedweight",
        "weight mass bodyweight bodymass totalweight roundweight wholeweight fishweight indwgt "
        "individualweight wgt wt w vekt vikt gewicht poids peso paino",
    ),
    "sex": ("sex gender",),
    "season": ("quarter season qtr",),
    "month": ("month",),
    "country": ("country nation",),
    "ship": ("ship vessel shipname vesselname vesselid boat",),
    "area": ("area region subarea subdivision subdiv division areacode statarea stratum site",),
    "sd": ("sd sdlength lengthsd stdev std stddev standarddeviation sdsize",),
    "proportion": (
        "proportionmature propmature propmat pmature pmat percentmature percentagemature pctmature "
        "fractionmature ogive maturityogive",
        "proportion prop percent mature maturity mat p value",
    ),
    "n": (
        "n samplesize nsampled nosampled numbersampled sampled ntotal nfish numberoffish count "
        "total number ntot totaln totalfish",
    ),
    "n_mature": (
        "nmature numbermature nmat nummature nomature numberofmature maturecount countmature "
        "maturen",
    ),
    "n_immature": (
        "nimmature numberimmature nimm immature imm nimmat numimmature noimmature "
        "numberofimmature immaturecount countimmature immaturen",
    ),
    "plus_group": ("plusgroup plusgr plusgrp plus ageplus isplus isplusgroup plusage",),
    "frequency": (
        "count counts noatalk n number numbers nfish frequency freq fraction proportion percent",
    ),
}
_RANKS = {role: [set(rank.split()) for rank in ranks] for role, ranks in _ROLES.items()}
_KNOWN = {name for ranks in _RANKS.values() for rank in ranks for name in rank} - {
    "p",
    "value",
    "w",
}

_SPELLINGS = {
    "lngtclass": "lngtclas",
    "lngtcode": "lengthcode",
    "noatalk": "canoatlngt numberatlength",
    "validaphia": "validaphiaid aphiaid",
    "plusgr": "ageplusgroup",
    "age": "agerings individualage",
    "sex": "individualsex",
    "maturity": "individualmaturity",
    "speccode": "speciescode",
    "speccodetype": "speciescodetype",
    "ship": "platform",
    "stno": "stationname",
    "haulno": "haulnumber",
    "hauldur": "haulduration",
    "haulval": "haulvalidity",
    "subfactor": "subsamplingfactor",
    "specval": "speciesvalidity",
    "recordtype": "recordheader",
}
_DATRAS = {other: name for name, others in _SPELLINGS.items() for other in others.split()}

AGE_CODES = (88, 99, 999)
"""Numbers that stand for "not aged", unless real ages come near them."""

UNITS = {
    **dict.fromkeys(("mm", "millimeter", "millimetre", "millimeters", "millimetres"), "mm"),
    **dict.fromkeys(("cm", "centimeter", "centimetre", "centimeters", "centimetres"), "cm"),
    **dict.fromkeys(("m", "meter", "metre", "meters", "metres"), "m"),
    **dict.fromkeys(("in", "inch", "inches"), "in"),
    "g": "g",
    "kg": "kg",
}
LENGTH_WORDS = (
    "length len lngt lgth lngth lengde langd laengde lange laenge longueur talla lengte fl tl sl"
)
_TIME_UNITS = {unit: f"{unit}s" for unit in ("day", "week", "month", "moult")}
_TIME_UNITS |= {"molt": "moults", "instar": "moults"}
MM_PER_UNIT = {"mm": 1.0, "cm": 10.0, "m": 1000.0, "in": 25.4}
_AFTERWORDS = {*UNITS, "years", "yrs", "yr", "y", "x", "0", "1", "01"}


def words(name: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    letters = unicodedata.normalize("NFKD", spaced.casefold().replace("æ", "ae").replace("ø", "o"))
    return re.findall(r"[^\W_]+", "".join(c for c in letters if not unicodedata.combining(c)))


@lru_cache(maxsize=4096)
def key(name: str) -> str:
    """The name without case, spaces and accents; one key for all DATRAS spellings of a field."""
    plain = "".join(words(name)) or name.strip()
    return _DATRAS.get(plain, plain)


@lru_cache(maxsize=4096)
def stem(name: str) -> str:
    """The key without units and remarks: `Length (mm)` and `length_mm` give `length`."""
    if key(name) in _KNOWN:
        return key(name)
    parts = words(re.sub(r"\(.*?\)|\[.*?\]", " ", name))
    while len(parts) > 1 and parts[-1] in _AFTERWORDS:
        parts.pop()
    joined = "".join(parts)
    return key(joined[:-2] if joined[-2:] in ("mm", "cm") and joined[:-2] in _KNOWN else joined)


def unit_in(name: str) -> str:
    parts = words(name)
    found = [UNITS[word] for word in parts[1:] if word in UNITS]
    if not found and key(name)[-2:] in ("mm", "cm"):
        return key(name)[-2:]
    return found[-1] if found else ""


def time_unit_in(name: str) -> str:
    """A unit of age other than years."""
    units = (_TIME_UNITS.get(word.removesuffix("s")) for word in words(name))
    return next(filter(None, units), "")


def ages_in_other_units(names: Sequence[str], unit: str | None) -> list[str]:
    """Columns such as `age_days`; and where the unit is known, such as `day`."""
    timed = [name for name in names if time_unit_in(name)]
    found = [name for name in timed if words(name)[0] == "age"]
    return found or [name for name in timed if time_unit_in(name) == unit]


def is_known(name: str) -> bool:
    return stem(name) in _KNOWN


def is_mean(name: str) -> bool:
    return key(name).startswith(("mean", "avg"))


def is_length(name: str) -> bool:
    named = any(stem(name) in rank for rank in _RANKS["size"]) and stem(name) != "size"
    named = named or bool(set(words(name)) & set(LENGTH_WORDS.split()))
    return (
        named or bool(re.search(r"length|len([cm]m)?$", key(name))) or unit_in(name) in MM_PER_UNIT
    )


def candidates(role: str, names: Sequence[str]) -> list[str]:
    """The columns that have the best claim to a role; more than one leaves it open."""
    for rank in _RANKS.get(role, ()):
        if found := [name for name in names if stem(name) in rank]:
            return found
    return []


def all_candidates(role: str, names: Sequence[str]) -> list[str]:
    return [name for rank in _RANKS.get(role, ()) for name in names if stem(name) in rank]


def is_date(name: str) -> bool:
    return bool(dates([name])) or "dat" in key(name)


def dates(names: Sequence[str]) -> list[str]:
    return [name for name in names if stem(name) in _RANKS["year"][-1]]
