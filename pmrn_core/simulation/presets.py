"""The papers' own tests of their methods, with the figures that they published."""

from dataclasses import dataclass, replace
from typing import Any

from pmrn_core.methods import Barot, Bayes, Heino, Method
from pmrn_core.simulation.scenario import Scenario
from pmrn_core.simulation.study import Case

PUBLISHED = (
    "midpoint_mean",
    "midpoint_error",
    "width_mean",
    "width_error",
    "slope_mean",
    "slope_error",
)
BAROT_COD = Scenario()
HEINO_COD = Scenario(
    midpoint=70,
    width=5,
    youngest_age=4,
    oldest_age=16,
    first_size=40,
    size_cv=0.1,
    growth_curve="linear",
    adult_growth=0.75,
    cohort_size=1_000_000,
    survival=1,
    sample_size=250,
    ogive_source="true",
)
# The paper's lengths are not printed, so these are cod-like ones of this product's choosing.
BAYES_COD = Scenario(
    midpoint=100,
    reference_age=6,
    width=30,
    oldest_age=13,
    first_size=14,
    size_cv=0.12,
    growth_k=0.06,
    growth_t0=-0.2,
    cohort_size=1_000_000,
    sample_size=500,
    size_class=5,
    ogive_source="true",
)
STOCKS = {"barot": BAROT_COD, "heino": HEINO_COD, "bayes": BAYES_COD}


@dataclass(frozen=True)
class Preset:
    title: str
    cases: tuple[Case, ...]
    method: Method
    note: str = ""
    """How our figures stand to the published ones."""


def _barot(name: str, figures: tuple[float, ...], **changes: Any) -> Case:
    """A row of Barot et al.'s tables: their cod with `changes`, and the published figures."""
    published = dict(zip(PUBLISHED, figures, strict=True))
    return Case(name, replace(BAROT_COD, **changes), (2, 4), published)


def _heino(name: str, figures: tuple[float, ...], **changes: Any) -> Case:
    """A row of Heino et al.'s table: their cod with `changes`, and the published figures."""
    published = dict(zip(PUBLISHED, figures, strict=True))
    return Case(name, replace(HEINO_COD, **changes), (4, 14), published)


_BAROT_1 = {
    ("A", 1000): (49.6, 1.5, 10.4, 2.2, 0.8, 0.8),
    ("B", 500): (50.4, 1.7, 10.4, 1.8, -0.5, 0.9),
    ("C", 250): (49.7, 3.6, 11.4, 3.2, -2.2, 2.8),
    ("D", 100): (47.6, 4.0, 9.2, 2.6, 1.4, 1.4),
    ("E", 50): (49.8, 6.2, 9.6, 6.2, 4.1, 8.2),
    ("F", 30): (49.1, 8.9, 17.6, 10.0, -7.9, 7.9),
}
_WEAK_ADULTS = {"adult_survival": 0.75 * BAROT_COD.survival}
_WEAK_YOUNG = {"survival": 0.75 * BAROT_COD.survival, "adult_survival": BAROT_COD.survival}
# Each row's changes, and its figures with 500 and with 100 fish.
_BAROT_2 = (
    ("A. Higher mortality after maturation", _WEAK_ADULTS,
     (51.7, 3.1, 11.2, 2.4, 0.2, 0.7), (54.6, 6.4, 13.0, 5.0, 2.6, 3.0)),
    ("B. Lower mortality after maturation", _WEAK_YOUNG,
     (49.8, 1.6, 9.8, 2.0, -0.1, 0.6), (49.3, 4.2, 12.0, 5.4, -1.7, 2.1)),
    ("C. Faster growth after maturation", {"adult_growth": 1.25},
     (49.1, 2.0, 10.8, 3.0, 1.0, 1.0), (51.8, 4.0, 10.0, 4.0, -2.1, 2.6)),
    ("D. Slower growth after maturation", {"adult_growth": 0.75},
     (52.1, 2.9, 12.6, 3.4, -1.6, 2.4), (52.4, 5.7, 11.4, 4.4, -4.8, 5.6)),
    ("E. Slower growth and higher mortality", {"adult_growth": 0.75, **_WEAK_ADULTS},
     (49.8, 2.3, 11.2, 3.0, 0.3, 1.3), (50.2, 3.5, 11.0, 3.4, 1.5, 1.6)),
)  # fmt: skip
_HEINO_1 = (
    _heino("A. Sample size 250", (70.0, 0.30, 4.78, 0.31, 0.093, 0.112)),
    _heino("B. Sample size 25", (70.1, 1.30, 4.92, 1.19, 0.786, 0.786), sample_size=25),
    _heino("C. Cohort size 500, sample size 50", (70.3, 0.68, 4.48, 1.10, 0.759, 0.759),
           cohort_size=500, sample_size=50),
    _heino("D. Ogive too flat", (70.3, 1.94, 4.83, 0.35, 0.985, 0.985), ogive_steepness=1 / 1.5),
    _heino("E. Ogive too steep", (69.5, 1.97, 4.75, 0.47, -1.221, 1.221), ogive_steepness=1.5),
    _heino("F. Ogive biased to the left", (69.1, 1.14, 5.10, 0.45, 0.284, 0.284), ogive_shift=1),
    _heino("G. Ogive biased to the right", (70.7, 1.04, 4.62, 0.47, 0.075, 0.075), ogive_shift=-1),
    _heino("H. Variable growth", (70.5, 1.13, 5.29, 1.01, -0.336, 0.423), year_variation=0.2),
    _heino("I. Higher mortality after maturation", (70.6, 0.68, 4.79, 0.43, 0.102, 0.102),
           ogive_source="gulland", adult_survival=0.75),
    _heino("J. Lower mortality after maturation", (69.4, 0.78, 4.90, 0.49, 0.129, 0.182),
           ogive_source="gulland", survival=0.75, adult_survival=1),
    _heino("K. Mortality rises with size", (69.8, 0.82, 4.65, 0.42, 0.315, 0.315),
           ogive_source="gulland", size_mortality=0.01),
    _heino("L. Mortality falls with size", (69.7, 0.43, 5.09, 0.50, -0.257, 0.257),
           ogive_source="gulland", size_mortality=-0.01),
    _heino("M. Combination of factors", (69.8, 1.15, 5.22, 0.87, 0.242, 0.523),
           ogive_source="gulland", size_mortality=0.01, adult_survival=0.9, year_variation=0.2),
)  # fmt: skip

_SMALLER_ERRORS = (
    "Expect our errors in the midpoint to be smaller than the published ones. The method ends by "
    "fitting a curve to the probabilities of maturing, and there we give most weight to the sizes "
    "at which most fish could still mature. The paper does not give its weights; with equal ones, "
    "we get errors like the paper's."
)
_OTHER_AGES = (
    "An ogive that is too flat or too steep should tilt Heino's norm the same way as in the paper. "
    "In other rows a bias may differ from the paper's, even in direction: it depends on chance, "
    "and on which ages are averaged, and the paper does not list those."
)
PRESETS = {
    "barot-table-1": Preset(
        "Barot: sample size",
        tuple(
            _barot(f"{row}. Sample size {fish}", figures, sample_size=fish)
            for (row, fish), figures in _BAROT_1.items()
        ),
        Barot(),
        f"This is Table 1 of Barot et al. (2004). {_SMALLER_ERRORS}",
    ),
    "barot-table-2": Preset(
        "Barot: growth and survival",
        tuple(
            _barot(f"{name}, {fish} fish", figures, sample_size=fish, **changes)
            for name, changes, *rows in _BAROT_2
            for fish, figures in zip((500, 100), rows, strict=True)
        ),
        Barot(),
        f"This is Table 2 of Barot et al. (2004). {_SMALLER_ERRORS}",
    ),
    "heino-table-1": Preset(
        "Heino: errors in the data",
        _HEINO_1,
        Heino(),
        f"This is Table 1 of Heino et al. (2002). {_OTHER_AGES}",
    ),
    "bayes-slope": Preset(
        "Bayesian: two slopes",
        tuple(
            Case(f"{row}. Slope {slope:+d}", replace(BAYES_COD, slope=slope), (6, 10))
            for row, slope in (("A", -4), ("B", 4))
        ),
        Bayes(priors="cod"),
        "This test is from the manuscript that describes the Bayesian method. It gives no numbers, "
        "only that the two slopes were told apart. Ours are under “Slope” in the last table: that "
        "method makes the falling norm somewhat too steep, and the rising one too flat. The "
        "manuscript does not print its lengths either, so ours are simulated.",
    ),
}
