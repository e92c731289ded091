import numpy as np
import pytest

import pmrn_core as pmrn
from benchmarks.drifts import Drift, drifting_survey
from pmrn_core.report.settings_file import settings_text
from tests.pages.test_pages import opened, upload, widget

FISH = drifting_survey(Drift(two_scales=True), 1, surveys=8, per_survey=500)
TRUTH = FISH["maturity"] > np.where(FISH["scale"] == "five_stage", 2, 1)
CODES = {"mature": [2, 3, 4, 5], "immature": [1]}


def clashes(survey):
    return [note for note in survey.origin.notes if "on every scale:" in note]


@pytest.mark.parametrize(
    ("codes", "flags"),
    [
        (CODES, "--maturity-scale scale --immature-on five_stage:2"),
        (
            {"mature": [3, 4, 5], "immature": [1, 2]},
            "--maturity-scale scale --mature-on four_stage:2",
        ),
    ],
)
def test_a_code_with_two_meanings_is_noticed_and_its_cure_gives_the_true_states(codes, flags):
    (note,) = clashes(pmrn.read_survey(FISH, **codes))
    assert note.rank == "changes the conclusion" and note.cure.words == flags.split()
    cured = pmrn.read_survey(FISH, **note.cure.applied_to(codes))
    assert (cured.mature == TRUTH).all() and not clashes(cured)


def test_scales_that_agree_get_no_warning_even_if_the_norm_moves():
    fish = drifting_survey(Drift(trend=-1.5), 1, surveys=12, per_survey=500)
    adult = np.random.default_rng(1).integers(2, 6, len(fish))
    fish = fish.assign(maturity=np.where(fish.pop("mature"), adult, 1), scale=fish["year"] > 1995)
    assert not clashes(pmrn.read_survey(fish, **CODES))


def test_a_code_may_be_marked_on_the_scales_alone_and_is_saved():
    marks = {"maturity_scale": "scale", "mature_on": "four_stage:2", "immature_on": "five_stage:2"}
    survey = pmrn.read_survey(FISH, mature=[3, 4, 5], immature=[1], **marks)
    again = pmrn.read_survey(FISH, **survey.origin.options)
    assert (survey.mature == TRUTH).all() and (again.mature == TRUTH).all()
    partly = pmrn.read_survey(FISH, mature=[3, 4, 5], immature=[1], **marks | {"mature_on": None})
    lost = (FISH["scale"] == "four_stage") & (FISH["maturity"] == 2)
    assert partly.origin.left_out_by_reason() == {"maturity code 2 is left out": lost.sum()}


@pytest.mark.parametrize(
    ("marks", "words"),
    [
        ({"immature_on": "five_stage:2"}, "--maturity-scale"),
        ({"maturity_scale": "scale", "immature_on": "2"}, "as in `new:2`"),
        ({"maturity_scale": "scale", "immature_on": "six:2"}, "`five_stage` and `four_stage`"),
        ({"maturity_scale": "skale"}, "no column `skale`"),
    ],
)
def test_marks_that_cannot_be_used_say_why(marks, words):
    with pytest.raises(pmrn.PmrnError, match=words):
        pmrn.read_survey(FISH, **CODES, **marks)


def test_the_upload_page_offers_the_cure_and_shows_it_among_the_settings():
    stages = {1: "immature", 2: "developing", 3: "spawning", 4: "spent", 5: "regenerating"}
    content = FISH.assign(maturity=FISH["maturity"].map(stages)).to_csv(index=False).encode()
    app = upload(opened("upload"), content)
    next(b for b in app.button if "as immature on scale" in b.label).click().run()
    assert widget(app.multiselect, "Immature on one scale").value == ["five_stage:developing"]
    survey = app.session_state["work"].dataset.inputs.data
    assert (survey.mature == TRUTH).all()
    assert "five_stage:developing" in settings_text(pmrn.fit(survey, pmrn.Barot(bootstrap=0)))
    widget(app.selectbox, "Maturity scale").set_value("").run()
    assert app.session_state["work"].dataset.inputs.data.mature.sum() > TRUTH.sum()
