"""`help()` explains every argument, and the manual lists every flag."""

import ast
import inspect
import re
from pathlib import Path

import pytest

import pmrn_core as pmrn
from pmrn_core.data.options import options_of
from pmrn_core.methods import METHODS
from pmrn_core.ogives.settings import OgiveSettings
from pmrn_core.reading.settings import SurveyReading
from pmrn_core.report.wording import LABELS
from pmrn_core.trends.result import TrendSettings

DOCS = Path(__file__).parents[1] / "docs"
PUBLIC = [name for name in pmrn.__all__ if not name.endswith(("__", "Error", "Warning"))]


@pytest.mark.parametrize("name", PUBLIC)
def test_every_argument_is_explained(name):
    public = getattr(pmrn, name)
    entries = re.findall(r"^ +([\w, ]+): \S", inspect.getdoc(public), re.M)
    explained = {each for entry in entries for each in entry.split(", ")}
    arguments = inspect.signature(public).parameters.values()
    named = {each.name for each in arguments if each.kind != each.VAR_KEYWORD}
    assert {each for each in named - explained if not each.startswith("_")} == set()


def test_a_setting_is_explained_in_the_words_of_its_flag():
    for public, settings in (pmrn.Barot, pmrn.Barot), (pmrn.read_survey, SurveyReading):
        text = " ".join(public.__doc__.split())
        assert all(f"{each.name}: {each.help}" in text for each in options_of(settings))


def test_the_reference_lists_each_methods_settings_and_no_others():
    rows = (DOCS / "reference.md").read_text(encoding="utf-8").splitlines()
    for name, method in METHODS.items():
        (row,) = (row for row in rows if row.startswith(f"| `{name}` | `{method.__name__}`"))
        flags = {each.flag for each in options_of(method)} - {"--bootstrap", "--seed"}
        flags -= set() if method.allows_for_age_error else {"--age-error", "--age-error-first-age"}
        assert set(re.findall(r"--[\w-]+", row)) == flags


@pytest.mark.parametrize("settings", [SurveyReading, OgiveSettings, TrendSettings])
def test_the_manual_names_every_other_flag(settings):
    manual = " ".join(page.read_text(encoding="utf-8") for page in DOCS.glob("*.md"))
    named = set(re.findall(r"--[\w-]+", manual))
    assert {each.flag for each in options_of(settings)} - named == set()


def test_every_flag_that_a_message_can_name_on_a_page_has_a_label():
    source = Path(pmrn.__file__).parent
    texts = (
        node.value
        for path in source.rglob("*.py")
        if "cli" not in path.parts
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Constant) and isinstance(node.value, str)
    )
    flags = {name for text in texts for name in re.findall(r"`--([a-z][a-z-]*[a-z])[` ]", text)}
    flags -= {"data", "save-settings"}  # in messages about the terminal itself
    assert {flag for flag in flags if flag.replace("-", "_") not in LABELS} == set()


def test_the_citation_file_is_of_this_version():
    assert f"\nversion: {pmrn.__version__}\n" in (DOCS.parent / "CITATION.cff").read_text("utf-8")
