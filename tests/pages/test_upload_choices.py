"""Choices on the upload page that change what its other widgets mean."""

import pmrn_core as pmrn
from pmrn_core.report.settings_file import settings_text
from tests.pages.test_pages import opened, shown, upload, widget
from tests.reading.fish import as_file, invented, tally


def test_codes_can_give_way_to_counts():
    fish = invented().assign(ripe=2, all=5)
    app = upload(opened("upload"), as_file(fish).content)
    widget(app.selectbox, "Mature fish per row").set_value("ripe").run()
    assert "counts only some" in shown(app)
    widget(app.selectbox, "Fish per row").set_value("all").run()
    survey = app.session_state["work"].dataset.inputs.data
    assert (survey.fish, survey.count[survey.mature].sum()) == (2000, 800)


def test_a_station_table_that_cannot_be_joined_can_be_removed():
    fish = invented().assign(station=1)
    app = upload(opened("upload"), as_file(fish).content)
    app.file_uploader[3].set_value(("s.csv", b"station,depth\n1,20\n1,30\n", "text/csv")).run()
    assert "Say which columns name a station" in shown(app)
    app.multiselect[0].set_value(["station"]).run()
    assert "stands in rows 2 and 3" in shown(app)
    widget(app.button, "Remove the station table").click().run()
    assert shown(app) == ""


def test_a_saved_join_is_repeated_and_survives_a_visit_to_the_page():
    flat = invented().assign(station=lambda fish: fish["year"] - 1990)
    fish = as_file(flat.drop(columns="year"))
    stations = as_file(flat[["station", "year"]].drop_duplicates(), "stations.csv")
    survey = pmrn.read_survey(fish, join=stations, on="station", haul=["year", "station"])
    settings = settings_text(pmrn.fit(survey, pmrn.Barot(bootstrap=0))).encode()
    files = {"s.json": settings, "a.csv": stations.content, "b.csv": fish.content}
    app = opened("upload")
    app.file_uploader[2].set_value([(name, text, "text/csv") for name, text in files.items()]).run()
    widget(app.button, "Repeat this analysis").click().run()
    repeated = app.session_state["work"].dataset
    assert tally(repeated.inputs.data) == tally(survey)
    shown(app.switch_page("pages/upload.py").run())
    assert app.session_state["work"].dataset is repeated
