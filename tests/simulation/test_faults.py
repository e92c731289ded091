"""Slow adults and misread ages in the simulator, and methods that are told of them."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import pmrn_core as pmrn
from pmrn_core.cli.simulate import robustness
from pmrn_core.data.age_error import MATRIX, AgeErrorTable
from pmrn_core.simulation import faults, stock

SLOW = pmrn.Scenario(oldest_age=8, midpoint=55, size_cv=0.12, size_class=1, adult_growth=0.5)


def test_ages_are_misread_as_a_table_says():
    rows = (1, 0, 0, 0), (0.3, 0.6, 0.1, 0), (0, 0, 1, 0), (0, 0, 0, 1)
    scenario = pmrn.Scenario(oldest_age=4, sample_size=5000)
    misread = faults.with_age_error(scenario, AgeErrorTable("table", MATRIX, rows, None))
    true, read = (pmrn.simulate(each).data.age for each in (scenario, misread))
    assert pd.crosstab(true, read, normalize="index").to_numpy() == pytest.approx(
        np.array(rows), abs=0.02
    )


def test_each_method_is_told_only_what_it_can_allow_for():
    scenario = replace(SLOW, ageing_cv=0.1)
    methods = [pmrn.Likelihood(), pmrn.Barot(), pmrn.Heino()]
    assert faults.to_compare(methods, scenario, faults.BOTH) == [
        pmrn.Likelihood(adult_growth=0.5, age_error=0.1),
        pmrn.Likelihood(),
        pmrn.Barot(adult_growth=0.5),
        pmrn.Barot(),
        pmrn.Heino(),
    ]
    assert faults.untellable(methods, scenario) == [
        "“Heino” cannot allow for the growth of adults.",
        "“Barot” and “Heino” cannot allow for misread ages.",
    ]


def test_a_copy_follows_what_the_fit_was_told_and_counts_no_fault_twice():
    true = replace(SLOW, cohorts=6, ageing_cv=0.1, sample_size=300)
    method = pmrn.Likelihood(adult_growth=0.5, age_error=0.1, bootstrap=0)
    copy = stock.scenario_like(pmrn.fit(pmrn.simulate(true).data, method))
    assert (copy.adult_growth, copy.ageing_cv) == (0.5, 0.1)
    assert (copy.first_size * copy.growth)[:6] == pytest.approx(26.1 * true.growth[:6], rel=0.03)


def test_the_command_compares_a_method_told_and_not_told():
    flags = "--adult-growth 0.5 --oldest-age 8 --sample-size 500 --size-class 1 --replicates 3"
    result = CliRunner().invoke(robustness, [*flags.split(), "--tell", "both"])
    error = pd.read_csv(io.StringIO(result.stdout)).set_index("method")["midpoint_error"]
    assert error["likelihood (told)"] < error["likelihood (not told)"] / 2


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--tell yes", "nothing to tell"),
        ("--age-error 0.1 --ageing-cv 0.2", "not both"),
        ("--preset barot-table-2 --tell both", "is for a scenario"),
    ],
)
def test_flags_that_do_not_go_together_say_so(flags, words):
    with pytest.raises(pmrn.SettingsError, match=words):
        CliRunner().invoke(robustness, flags.split(), catch_exceptions=False)
