"""The lessons ask before they tell, and their links open."""

import pytest
from streamlit.testing.v1 import AppTest

from pages.ui.views.lessons import LESSONS, METHODS
from pmrn_core.data.folders import DASHBOARD
from pmrn_core.simulation import lessons
from pmrn_core.trends import wording
from tests.pages.test_pages import shown, widget


def from_link(**settings):
    app = AppTest.from_file(str(DASHBOARD / "app.py"), default_timeout=120)
    app.switch_page("pages/learn.py").query_params.update(settings)
    return app.run()


def test_each_lesson_asks_first_works_at_both_ends_of_its_sliders_and_leads_to_the_next():
    app = from_link()
    for name, lesson in LESSONS.items():
        assert widget(app.radio, "Lesson").value == name
        assert not app.success and not app.slider
        widget(app.button, lesson.right).click().run()
        assert any("Right." in each.value for each in app.markdown)
        assert {slider.key for slider in app.slider} <= set(lesson.settings)
        for end in "min", "max":
            for slider in app.slider:
                slider.set_value(int(getattr(slider, end)))
            assert shown(app.run()) == ""
            assert "Takeaway" in app.success[0].value
        if name != list(LESSONS)[-1]:
            widget(app.button, "Next lesson").click().run()


def test_a_wrong_prediction_is_told_why():
    app = from_link(lesson="2. Being or becoming")
    widget(app.button, "75%").click().run()
    assert any("Not so." in each.value and "62.5" in each.value for each in app.markdown)


def test_a_link_with_settings_opens_on_its_view():
    assert "makes 75% mature" in from_link(lesson="2. Being or becoming", at3="50").success[0].value
    app = from_link(lesson="3. Plasticity or evolution", mystery="true", stock="7")
    assert "Right" in widget(app.radio, "Your diagnosis").set_value("Both").run().success[0].value


def test_the_default_method_has_its_four_steps():
    draw, norm = METHODS["Likelihood"][1], lessons.worked_example("likelihood")
    assert [len(draw(norm, step).data) for step in (1, 2, 3, 4)] == [3, 6, 6, 7]
    half = min(
        zip(*(draw(norm, 4).data[-1][k] for k in "yx"), strict=True), key=lambda p: abs(p[0] - 0.5)
    )
    assert half[1] == pytest.approx(lessons.COD.midpoint, abs=1)


@pytest.mark.parametrize(("missed", "change", "word"), [(0.4, 0, "fragile"), (0, -8, "robust")])
def test_a_change_of_staging_is_told_from_a_true_trend(missed, change, word):
    assert wording.word(lessons.restaged(missed, change).trend.findings["all"]) == word


@pytest.mark.parametrize(
    ("adults", "ageing_cv", "change", "word"), [(0.5, 0, 0, "fragile"), (1, 0.2, -8, "robust")]
)
def test_a_method_that_is_told_of_a_fault_finds_the_true_trend(adults, ageing_cv, change, word):
    untold, told = (
        lessons.growing_faster(adults, ageing_cv, change, told).trend.findings["all"]
        for told in (False, True)
    )
    truth = change / (lessons.GROWING.cohorts - 1)
    assert not untold.test["slope_low"] < truth < untold.test["slope_high"]
    assert told.test["slope_low"] < truth < told.test["slope_high"]
    assert wording.word(untold) == word
