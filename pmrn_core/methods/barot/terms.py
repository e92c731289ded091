"""The terms of a pooled ogive model. They are looked up in a list, never evaluated."""

from collections.abc import Iterable
from itertools import product

import numpy as np

from pmrn_core.data import SettingsError
from pmrn_core.data.arrays import Floats, Ints

Term = tuple[str, ...]

_PRODUCTS = product(("", "size"), ("", "age", "age_linear"), ("", "cohort", "cohort_linear"))
_TERMS = sorted(
    (tuple(filter(None, parts)) for parts in _PRODUCTS if any(parts)),
    key=lambda term: (len(term), "size" not in term, term),
)
TERM_NAMES = tuple(":".join(term) for term in _TERMS)
MAX_COLUMNS = 700


def parse_terms(text: str) -> tuple[Term, ...]:
    """Parse a formula such as `size + age + size:age` into its terms, in a fixed order."""
    known = {frozenset(term): term for term in _TERMS}
    chosen = set()
    for word in text.split("+"):
        parts = frozenset(part.strip().lower() for part in word.split(":"))
        if parts not in known:
            raise SettingsError(
                f"`{word.strip() or text}` is not a term. Join any of size, age, age_linear, "
                "cohort, cohort_linear and their products with +, as in `size + age + size:age`."
            )
        chosen.add(known[parts])
    if not uses(chosen, "size"):
        raise SettingsError("The terms must include `size`: a reaction norm is a curve in size.")
    return tuple(term for term in _TERMS if term in chosen)


def write_terms(terms: Iterable[Term]) -> str:
    chosen = set(terms)
    return " + ".join(":".join(term) for term in _TERMS if term in chosen)


def uses(terms: Iterable[Term], *variables: str) -> bool:
    """Whether any of the terms involves any of the variables."""
    return any(variable in term for term in terms for variable in variables)


def design(terms: Iterable[Term], cohort: Ints, age: Ints) -> tuple[Floats, Floats]:
    """The columns that add to the logit, and those that multiply size: (row, column) each.

    Factors get a column for every level; the fit drops those that it does not need.
    """
    variables = {"size": np.ones((len(age), 1))}
    for name, values in ("age", age), ("cohort", cohort):
        variables[name] = (values[:, None] == np.unique(values)) * 1.0
        variables[f"{name}_linear"] = ((values - values.mean()) / (values.std() or 1))[:, None]

    blocks, with_size = [variables["size"]], [False]
    for term in terms:
        block = variables[term[0]]
        for name in term[1:]:
            block = (block[:, :, None] * variables[name][:, None, :]).reshape(len(age), -1)
        blocks.append(block[:, block.any(axis=0)])
        with_size += ["size" in term] * blocks[-1].shape[1]
        if len(with_size) > MAX_COLUMNS:
            raise SettingsError(
                f"The terms need more than {MAX_COLUMNS} coefficients. Leave out "
                f"`{':'.join(term)}`, merge cohorts into periods, or use the plain Barot method."
            )
    columns, sized = np.hstack(blocks), np.array(with_size)
    return columns * ~sized, columns * sized
