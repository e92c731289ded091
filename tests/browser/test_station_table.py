import pytest
from playwright.sync_api import expect

from tests.browser import driver
from tests.reading.fish import invented


@pytest.mark.no_figures
def test_fish_and_stations_uploaded_together_are_joined(page, tmp_path):
    flat = invented(rows=900).assign(station=lambda fish: fish["year"] - 1990)
    files = [tmp_path / "fish.csv", tmp_path / "stations.csv"]
    flat.drop(columns="year").to_csv(files[0], index=False)
    flat[["station", "year"]].drop_duplicates().to_csv(files[1], index=False)
    page.goto("/upload")
    driver.settle(page)
    driver.upload(page, files)
    driver.click(page, "Join the station table")
    expect(page.get_by_text("900 of 900 rows are kept")).to_be_visible()
