import inspect

import pytest

import pmrn_core as pmrn
from pmrn_core.reading import settings
from tests.reading.fish import invented

READERS = {
    pmrn.read_survey: settings.SurveyReading,
    pmrn.read_lengths: settings.LengthsReading,
    pmrn.read_ogive: settings.OgiveReading,
    pmrn.read_yearly: settings.YearlyReading,
}


@pytest.mark.parametrize("read", READERS)
def test_a_reader_names_each_setting_with_its_default(read):
    parameters = inspect.signature(read).parameters.values()
    named = {p.name: p.default for p in parameters if p.kind is p.KEYWORD_ONLY and p.name != "join"}
    assert named == READERS[read]().to_dict()


@pytest.mark.parametrize("read", READERS)
def test_a_misspelt_option_is_named_with_the_one_that_was_meant(read):
    with pytest.raises(pmrn.SettingsError, match=r"`sheets` is not a setting.*mean `sheet`"):
        read(invented(), sheets="fish")
