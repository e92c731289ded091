"""One season, a few hundred fish, and whatever columns the file happens to have."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import special

import pmrn_core as pmrn
from pmrn_core.ogives import mixed
from tests.cli.test_commands import run, table
from tests.ogives.fish import ogives, read, stock


def sample(fish=600, l50=35, seed=0, ceiling=1.0):
    rng = np.random.default_rng(seed)
    length = rng.uniform(15, 60, fish).round(1)
    mature = rng.random(fish) < ceiling * special.expit(0.35 * (length - l50))
    return pd.DataFrame({"length_cm": length, "mature": mature * 1})


def regression(fish, x="length_cm"):
    return sm.GLM(fish["mature"], sm.add_constant(fish[x]), sm.families.Binomial()).fit(tol=1e-12)


def l50_of(fish):
    intercept, slope = regression(fish).params
    return -intercept / slope


def codes(result):
    return [notice.code for notice in result.warnings]


def test_one_sample_is_the_logistic_regression_with_fiellers_interval():
    result, model = ogives(fish := sample()), regression(sample())
    (row,), coefficients = result.table("l50").itertuples(), result.table("coefficients")
    assert coefficients["estimate"].tolist() == pytest.approx(model.params.tolist())
    assert coefficients["standard_error"].tolist() == pytest.approx(model.bse.tolist(), rel=1e-4)
    for name, share in ("l50", 0.5), ("l95", 0.95):
        ends = [getattr(row, name + end) for end in ("_low", "", "_high")]
        z = model.t_test(
            (np.column_stack([np.ones(3), ends]), np.full(3, special.logit(share)))
        ).tvalue
        assert z.ravel() == pytest.approx([-1.96, 0, 1.96], abs=1e-3)
    assert f"{l50_of(fish):.1f} cm" in result.summary()["all"].sentence
    assert "year" not in f"{result.summary()} {result.describe()}".lower()


def test_two_groups_differ_as_the_delta_method_says():
    parts = {"F": sample(), "M": sample(l50=31, seed=2)}
    result = ogives(pd.concat(each.assign(sex=sex) for sex, each in parts.items()), {"by": "sex"})
    variance = 0
    for each in parts.values():
        model = regression(each)
        gradient = np.array([1, l50_of(each)]) / model.params.iloc[1]
        variance += gradient @ model.cov_params() @ gradient
    groups = result.table("groups")
    assert ",".join(groups) == (
        "group,reference_group,quantity,difference,difference_low,difference_high,p_value"
    )
    (row,) = groups.itertuples()
    assert (row.group, row.reference_group, row.quantity) == ("M", "F", "l50")
    assert row.difference == pytest.approx(l50_of(parts["M"]) - l50_of(parts["F"]))
    assert row.difference_high - row.difference_low == pytest.approx(3.92 * variance**0.5, rel=0.03)
    assert -special.ndtri(row.p_value / 2) == pytest.approx(-row.difference / variance**0.5, 0.05)
    assert result.summary().comparison.startswith("The groups differ")
    assert [t.name for t in result.plot().data if t.showlegend] == ["Females", "Males"]


def test_sites_are_compared_within_each_sex(tmp_path):
    truths = {("F", "a"): 35, ("F", "b"): 35, ("M", "a"): 30, ("M", "b"): 30}
    fish = pd.concat(
        sample(300, l50, seed).assign(sex=sex, site=site)
        for seed, ((sex, site), l50) in enumerate(truths.items(), 2)
    )
    fish.to_csv(file := tmp_path / "fish.csv", index=False)
    result = run("ogive", file, "--by", "sex,site", "--table", "groups")
    assert "differs by `sex`" in result.stderr and "no clear difference by `site`" in result.stderr
    differences = table("ogive", file, "--by", "sex,site", "--table", "groups")["difference"]
    assert differences.tolist() == pytest.approx([-5, -5, 0, 0], abs=2.5)


def in_classes(fish):
    edge = (fish["length_cm"] // 5 * 5).astype(int).rename("length_cm")
    return fish.groupby(edge)["mature"].agg(n="size", n_mature="sum").reset_index()


@pytest.mark.parametrize(
    ("layout", "options"),
    [
        (lambda c: c, {"lower_edges": True}),
        (lambda c: c.assign(length_cm=[f"{x}-{x + 5}" for x in c["length_cm"]]), {}),
        (
            lambda c: c.assign(length_cm=c["length_cm"] + 2.5, prop_mature=c.pop("n_mature") / c.n),
            {},
        ),
    ],
    ids=["lower edges", "ranges", "shares"],
)
def test_classes_give_the_regression_on_their_centres(layout, options):
    centred = sample().assign(length_cm=lambda fish: fish["length_cm"] // 5 * 5 + 2.5)
    result = ogives(layout(in_classes(sample())), options)
    assert result.table("l50")["l50"].item() == pytest.approx(l50_of(centred))


def test_classes_named_by_round_numbers_put_the_answer_in_doubt():
    result = ogives(in_classes(sample()))
    assert "sizes.class_edges" in codes(result) and result.summary()["all"].word == "in doubt"


def test_one_slip_in_a_length_moves_nothing():
    fish = sample()
    slipped = fish.assign(length_cm=fish["length_cm"].mask(fish.index == 0, 999))
    assert ogives(slipped).table("l50")["l50"].item() == pytest.approx(l50_of(fish[1:]), abs=0.05)


def test_nothing_is_converted_on_a_guess_or_from_a_mass():
    fish = sample().rename(columns={"length_cm": "carapace_width"})
    guessed, told = ogives(fish), ogives(fish, {"unit": "mm"})
    assert "is a guess" in str(guessed.summary()) and guessed.table("l50")["ss_l50"].isna().all()
    assert told.table("l50")["ss_l50"].item() == pytest.approx(l50_of(sample()) / 10)
    weighed = sample().assign(weight_g=lambda fish: (0.01 * fish["length_cm"] ** 3).round())
    row = ogives(weighed, {"size": "weight_g"}).table("l50").iloc[0]
    assert row["l50_low"] < 0.01 * 35**3 < row["l50_high"] and np.isnan(row["ss_l50"])


def test_a_ceiling_is_reported_and_the_logistic_values_are_left_blank():
    result = ogives(sample(2000, ceiling=0.7))
    row = result.table("l50").iloc[0]
    assert row["ceiling"] == pytest.approx(0.7, abs=0.04) and np.isnan(row["ss_l50_slope"])
    assert {"fit.ceiling", "exports.not_logistic"} <= set(codes(result))


def test_ages_alone_give_the_ogive_at_age_and_stock_synthesis_its_shares():
    fish = stock(years=[2001], fish=2000).drop(columns="length_cm")
    result = ogives(fish, smooth="none")
    intercept, slope = regression(fish, "age").params
    assert result.table("l50")["a50"].iloc[-1] == pytest.approx(-intercept / slope)
    shares = result.table("ss").iloc[0, 1:].astype(float)
    assert shares.index[0] == "age_0" and shares.iloc[0] == 0
    assert shares[1:].tolist() == pytest.approx(special.expit(intercept + slope * np.arange(1, 8)))


def test_ages_in_quarters_are_not_read_as_years():
    fish = stock(years=[2001]).assign(age_quarters=lambda fish: 4 * fish.pop("age"))
    with pytest.raises(pmrn.DataError, match="quarters"):
        pmrn.fit(read(fish), pmrn.Likelihood())


def test_no_offered_command_counts_unstaged_fish_as_mature(tmp_path):
    fish = sample()
    stage = np.where(fish.pop("mature"), "Spawning", np.where(fish.index % 2, "Virgin", "Odd"))
    fish.assign(maturity=np.where(fish.index % 10, stage, "Not observed")).to_csv(
        file := tmp_path / "fish.csv", index=False
    )
    commands = [line for line in run("ogive", file, status=2).stderr.split("\n") if "pmrn " in line]
    assert commands and all("Not observed" in line.split("--leave-out")[1] for line in commands)


def test_exports_have_no_holes_and_invent_nothing_in_silence(tmp_path):
    fish = pd.concat([stock().assign(sex="F"), stock(years=range(2003, 2007)).assign(sex="M")])
    result = ogives(fish, {"by": "sex"}, plus_group=12)
    cells = result.table("flr")
    assert cells.groupby("unit").size().nunique() == 1 and cells["data"].notna().all()
    assert "exports.invented_ages" in codes(result)
    with pytest.warns(pmrn.PmrnWarning, match="SAM cannot read"):
        ogives(stock(years=[2001])).write_lowestoft(tmp_path / "mo.dat")


def test_the_methods_paragraph_names_the_stages_and_only_what_was_fitted():
    fish = stock(years=[2001]).assign(mature=lambda fish: 1 + 2 * fish["mature"])
    text = ogives(fish, {"mature": 3, "immature": 1}).describe()
    assert "stage 3 were counted as mature" in text.replace("`", "")
    assert "effect" not in text and "random walk" not in text
    assert "random" in ogives(stock()).describe()


def test_a_smooth_fit_that_does_not_converge_says_so(monkeypatch):
    monkeypatch.setattr(mixed, "_MOST_ROUNDS", 1)
    assert "fit.not_converged" in codes(ogives(stock()))


def test_a_reference_group_that_does_not_exist_is_refused_at_once():
    with pytest.raises(pmrn.SettingsError, match="no group `x`"):
        ogives(sample().assign(sex=["F", "M"] * 300), {"by": "sex"}, reference_group="x")


def test_an_l50_that_has_no_limits_is_in_doubt():
    fish = pd.DataFrame(
        {"length_cm": range(30, 42), "mature": [0, 0, 1, 0, 0, 1, 0, 1, 1, 0, 1, 1]}
    )
    assert regression(fish).pvalues["length_cm"] > 0.05
    result = ogives(fish)
    assert result.summary()["all"].word == "in doubt"
    assert result.table("l50")["l50_status"].item() != "ok"
