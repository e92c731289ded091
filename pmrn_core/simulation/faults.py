"""Slow adults and misread ages: in a simulated stock, and as a method is told of them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from pmrn_core.data.age_error import AgeErrorTable
from pmrn_core.data.options import option
from pmrn_core.data.words import listed
from pmrn_core.methods import Method
from pmrn_core.simulation.scenario import Scenario

NOT_TOLD, TOLD, BOTH = "no", "yes", "both"


@dataclass(frozen=True, kw_only=True)
class MisreadByTable(Scenario):
    """A stock whose ages are misread as a published table says."""

    ageing_table: AgeErrorTable | None = option(None, "Table of ageing error", "As it was read.")
    table_first_age: int = option(0, "First age in the table", "If the table does not label it.")


def with_age_error(
    scenario: Scenario, error: float | AgeErrorTable | None, first_age: int | None = None
) -> Scenario:
    """Return the scenario with its ages misread by a CV or by a table.

    `first_age` is that of a matrix with no labels; by default the scenario's youngest.
    """
    if not isinstance(error, AgeErrorTable):
        return replace(scenario, ageing_cv=error) if error else scenario
    first_age = scenario.youngest_age if first_age is None else first_age
    values = scenario.to_dict() | {"ageing_table": error, "table_first_age": first_age}
    return MisreadByTable.from_dict(values)


def with_true_ages(scenario: Scenario) -> Scenario:
    no_table = {"ageing_table": None} if isinstance(scenario, MisreadByTable) else {}
    return scenario.with_values({"ageing_error": 0, "ageing_cv": 0, **no_table})


def as_told_to(scenario: Scenario, method: Method) -> Scenario:
    """The stock with the faults that the user told this method of."""
    assert not isinstance(method.age_error, str)
    scenario = replace(scenario, adult_growth=method.to_dict().get("adult_growth", 1.0))
    return with_age_error(scenario, method.age_error, method.age_error_first_age)


def ageing_table_of(scenario: Scenario) -> tuple[AgeErrorTable, int] | None:
    """Return the scenario's table of ageing error and its first age, or None."""
    if isinstance(scenario, MisreadByTable) and scenario.ageing_table is not None:
        return scenario.ageing_table, scenario.table_first_age
    return None


def has_faults(scenario: Scenario) -> bool:
    return bool(scenario.adult_growth != 1 or scenario.ageing_cv or ageing_table_of(scenario))


def is_told(method: Method) -> bool:
    """Whether the method is set to allow for adult growth or for ageing error."""
    return bool(method.to_dict().get("adult_growth", 1) != 1 or method.age_error)


def told(method: Method, scenario: Scenario) -> Method:
    """The method, told the truth about as many of the faults as it can allow for."""
    error, first_age = ageing_table_of(scenario) or (scenario.ageing_cv or None, None)
    if not method.allows_for_age_error:
        error, first_age = None, None
    values = {"age_error": error, "age_error_first_age": first_age}
    slows = {"adult_growth": scenario.adult_growth} if "adult_growth" in method.to_dict() else {}
    return method.with_values(values | slows)


def to_compare(methods: Sequence[Method], scenario: Scenario, tell: str) -> list[Method]:
    """Each method `NOT_TOLD`, `TOLD` or `BOTH`; once only, if there is nothing to tell it."""
    faultless = Scenario()
    stocks = {NOT_TOLD: [faultless], TOLD: [scenario], BOTH: [scenario, faultless]}[tell]
    return list(dict.fromkeys(told(method, stock) for method in methods for stock in stocks))


def untellable(methods: Sequence[Method], scenario: Scenario) -> list[str]:
    """A sentence for each fault of the stock that some of the methods have no setting for."""
    unable = {}
    if scenario.adult_growth != 1:
        unable["the growth of adults"] = [m for m in methods if "adult_growth" not in m.to_dict()]
    if scenario.ageing_cv or ageing_table_of(scenario):
        unable["misread ages"] = [m for m in methods if not m.allows_for_age_error]
    return [
        f"{listed(dict.fromkeys(f'“{m.title}”' for m in those))} cannot allow for {fault}."
        for fault, those in unable.items()
        if those
    ]
