"""The lessons ask before they tell, and their links open."""

import base64
import itertools

import numpy as np
import pandas as pd
import plotly.io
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


def seen(app):
    return next(each.value for each in app.markdown if each.value.startswith("**In the figure."))


def test_each_lesson_asks_first_works_at_both_ends_of_its_sliders_and_leads_to_the_next():
    app = from_link()
    for name, lesson in LESSONS.items():
        assert widget(app.selectbox, "Lesson").value == name
        assert not app.success and not app.slider
        widget(app.button, lesson.right).click().run()
        assert any("Right." in each.value for each in app.markdown)
        assert {slider.key for slider in app.slider} <= set(lesson.settings)
        for end in "min", "max":
            for slider in app.slider:
                slider.set_value(type(slider.value)(getattr(slider, end)))
            assert shown(app.run()) == ""
            assert not any("You chose" in each.value for each in app.markdown) or name[0] == "4"
            assert "Takeaway" in app.success[0].value
        if name != list(LESSONS)[-1]:
            widget(app.button, "Next lesson").click().run()


def test_a_wrong_prediction_is_told_why():
    app = from_link(lesson="2. Being or becoming")
    widget(app.button, "75%").click().run()
    assert any("Not so." in each.value and "62.5" in each.value for each in app.markdown)


def test_a_link_with_settings_opens_on_its_view():
    assert "makes 75% mature" in seen(from_link(lesson="2. Being or becoming", at3="50"))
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


def drawn(app):
    """The figure's traces, after a check that none leaves its vertical axis."""
    figure = plotly.io.from_json(app.get("plotly_chart")[0].proto.spec)
    traces = {}
    for trace in figure.data:
        y = numbers(trace.y)
        low, high = figure.layout[(trace.yaxis or "y").replace("y", "yaxis")].range
        assert not ((y < low) | (y > high)).any()
        traces.setdefault(trace.name, []).append(pd.Series(y, numbers(trace.x)))
    return traces


def numbers(values):
    if isinstance(values, dict):
        return np.frombuffer(base64.b64decode(values["bdata"]), values["dtype"]).astype(float)
    return pd.to_numeric(pd.Series(values), errors="coerce").to_numpy(float)


def slope(series):
    return np.polyfit(series.index, series, 1)[0]


def says_the_way(text, change, least):
    return ("falls" in text, "rises" in text) == (change <= -least, change >= least)


def lesson_1(text, traces):
    if (matures := traces["Matures"][0]).empty:
        return "None of these fish" in text
    age = np.mean(matures.index.to_numpy())
    return f"age of {age:.1f} and a mean length of {matures.mean():.0f} cm" in text


def lesson_2(text, traces):
    l50, midpoint = (float(name.split()[-2]) for name in traces if name and "mature:" in name)
    (name,) = (name for name in traces if name and name.startswith("Immature"))
    left = 100 * traces[name][0].iloc[1]
    return f"{100 - left:.4g}% mature" in text and f"({left:.4g} left" in name and l50 <= midpoint


def lesson_3(text, traces):
    before, after = ([panel[4] for panel in traces[name]] for name in ("Before", "After"))
    shares = f"{before[1]:.0%} and {after[1]:.0%}"
    return shares in text and says_the_way(text, after[2] - before[2], 1)


def lesson_5(text, traces):
    parts = zip(text.split("By evolution"), traces.values(), strict=True)
    return all(says_the_way(part, 14 * slope(each[0]), 1) for part, each in parts)


def lesson_with_a_verdict(text, traces):
    true = slope(traces["The true trend"][0])
    return "is zero" in text if abs(true) < 1e-6 else f"is {'+' if true > 0 else '−'}" in text


def lesson_8(text, traces):
    change = traces["After 50 years"][0].iloc[0] - traces["Before fishing"][0].iloc[0]
    return says_the_way(text, change, 0.05) and traces[None][0][50] == pytest.approx(60 + change)


@pytest.mark.parametrize("number", [1, 2, 3, 5, 6, 7, 8])
def test_at_every_corner_the_words_are_those_of_the_figure(number):
    name, agrees = (
        list(LESSONS)[number - 1],
        globals().get(f"lesson_{number}", lesson_with_a_verdict),
    )
    app = from_link(lesson=name)
    widget(app.button, LESSONS[name].right).click().run()
    ends = {each.key: [type(each.value)(x) for x in (each.min, each.max)] for each in app.slider}
    for corner in itertools.product(*ends.values()):
        for key, value in zip(ends, corner, strict=True):
            app.slider(key).set_value(value)
        assert agrees(seen(app.run()), drawn(app)), corner
        assert not any("You chose" in each.value for each in app.markdown)


def test_catching_only_spawners_raises_the_norm_where_a_trawl_lowers_it():
    assert lessons.fished(0.8, 0.3, 40).change[-1] < 0 < lessons.fished(0.8, 0.3).change[-1]
