"""The ogives page, without a browser."""

from tests.ogives.fish import stock
from tests.ogives.test_hauls_and_falls import in_hauls
from tests.pages.test_pages import opened, shown, upload, widget
from tests.pages.test_questions_page import blue
from tests.reading.fish import as_file


def words(app):
    shown(app)
    return " ".join(each.value for each in (*app.markdown, *app.caption)).replace("\\", "")


def test_it_opens_with_the_answer_and_runs_no_trend_analysis(series_file):
    app = upload(opened("upload"), series_file.read_bytes()).switch_page("pages/ogives.py").run()
    assert "Half of the fish are mature at" in app.main.markdown[0].value
    assert app.session_state["work"].dataset.fits == {}
    assert blue(app) == ["Estimate the reaction norm"]
    widget(app.number_input, "Plus group").set_value(0).run()
    assert "youngest fish are of age" in shown(app)
    widget(app.number_input, "Plus group").set_value(4).run()
    assert (
        "Ages 4 and older were pooled"
        in app.switch_page("pages/publish.py")
        .run()
        .radio[0]
        .set_value("ogives")
        .run()
        .code[2]
        .value
    )


def test_a_file_with_no_ages_leads_to_its_lengths():
    app = upload(opened("upload"), as_file(stock().drop(columns="age")).content)
    widget(app.button, "Go on").click().run()
    assert "Half of the fish are mature at" in words(app)
    assert "needs ages" in shown(app.switch_page("pages/estimate.py").run())


def test_guessed_hauls_can_be_undone_and_stay_so_on_the_upload_page():
    app = upload(opened("upload"), as_file(in_hauls()).content)
    assert "hauls" in words(app.switch_page("pages/ogives.py").run())
    widget(app.button, "Take the fish as independent").click().run()
    app.switch_page("pages/upload.py").run()
    assert "do not allow for hauls" in words(app.switch_page("pages/ogives.py").run())
