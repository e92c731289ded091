"""Choices on the upload page that change what its other widgets mean."""

from tests.pages.test_pages import opened, shown, upload, widget
from tests.reading.fish import as_file, invented


def test_codes_can_give_way_to_counts():
    fish = invented().assign(ripe=2, all=5)
    app = upload(opened("upload"), as_file(fish).content)
    widget(app.selectbox, "Mature fish per row").set_value("ripe").run()
    assert "counts only some" in shown(app)
    widget(app.selectbox, "Fish per row").set_value("all").run()
    survey = app.session_state["dataset"].inputs.data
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
