"""Cures as flags: what is printed must work when it is pasted."""

import pickle
import shlex
import shutil
import subprocess

import numpy as np
import pytest
from click.testing import CliRunner

from pmrn_core.cli import main
from pmrn_core.data.cures import Cure
from pmrn_core.data.notices import grave
from pmrn_core.data.shell import pasteable
from pmrn_core.reading.choices import ChoiceNeeded
from tests.questions.stocks import one_sex, two_sexes

QUICK = ["--method", "barot-pooled", "--bootstrap", "0"]


def test_a_cure_survives_pickling_and_a_prefix():
    cure = Cure("Apart", {"by": "Sex"}, {"age_shape": "smooth"})
    notice = pickle.loads(pickle.dumps(grave("sexes", "Pooled.", cure).about_group("cod")))
    assert (notice, notice.group, notice.cure) == ("Group `cod`: Pooled.", "cod", cure)
    error = pickle.loads(pickle.dumps(ChoiceNeeded("Which?", {"Apart": {"by": "Sex"}})))
    assert error.cures == (Cure("Apart", {"by": "Sex"}),)


def test_each_kind_of_setting_becomes_its_flag():
    reading = {"where": {"Sex code": ["F", "M"], "Year": "1990.."}, "ages": (2, 6.0), "count": ""}
    cure = Cure(
        "", reading | {"mature": ["2", "3"], "id": None}, {"factor": ["a", "b"], "joint": True}
    )
    assert cure.flags == (
        '--where "Sex code=F,M" --where Year=1990.. --ages 2..6 --count none --mature "2,3" '
        "--factor a --factor b --joint"
    )


@pytest.mark.skipif(not shutil.which("sh"), reason="needs a Unix shell")
def test_a_unix_shell_gives_back_every_word():
    words = [
        "a b",
        "2,3",
        "*",
        "female?",
        "it's",
        'say "x"',
        "more$autumn",
        "`a`",
        "5%",
        "a\\",
        "å;",
    ]
    line = "printf '%s\\n' " + pasteable(words, "posix")
    printed = subprocess.run(["sh", "-c", line], capture_output=True, encoding="utf-8", check=True)
    assert printed.stdout.splitlines() == words


def test_windows_shells_get_their_own_quotes_only_where_they_must():
    words = ["a b", "more$autumn", "5%", "C:\\my data\\"]
    assert pasteable(words, "powershell") == """"a b" 'more$autumn' '5%' 'C:\\my data\\'"""
    assert pasteable(words, "cmd") == '"a b" "more$autumn" "5"^%"" "C:\\my data\\\\"'


def run(*words):
    return CliRunner().invoke(main, list(map(str, words)))


def commands(result):
    lines = result.output.splitlines()
    return [shlex.split(line)[1:] for line in lines if line.startswith("  pmrn ")]


def test_a_refusal_prints_the_evidence_and_a_whole_command_that_works(tmp_path):
    fish = two_sexes().eval("maturity = maturity + 1")
    fish.to_csv(file := tmp_path / "my fish.csv", index=False)
    refused = run("fit", file, "--mature=2", "--where", "year=2001..2004", *QUICK)
    assert refused.exit_code == 2
    assert "Immature by the evidence" in refused.stderr
    (command,) = commands(refused)
    assert (command.count("--mature"), "--mature=2" in command) == (1, False)
    assert "year=2001..2004" in command
    expected = run("fit", file, "--mature", "2", "--immature", "1", "--by", "sex", *QUICK)
    assert (expected.exit_code, run(*command).stdout) == (0, expected.stdout)


def test_each_species_command_also_answers_what_would_be_refused_next(tmp_path):
    fish = (
        one_sex().eval("maturity = maturity + 1").assign(species=np.resize(["cod", "ling"], 1500))
    )
    fish.to_csv(file := tmp_path / "fish.csv", index=False)
    offered = commands(run("fit", file, *QUICK))
    assert [run(*command).exit_code for command in offered] == [0, 0, 0]


def test_check_shows_the_questions_and_the_command_that_takes_the_advice(tmp_path):
    two_sexes().to_csv(file := tmp_path / "fish.csv", index=False)
    checked = run("check", file, "--left-out", tmp_path / "out.csv")
    assert "Fit the sexes apart: --by sex" in checked.stdout
    assert "Apart (recommended): --by sex" in checked.stdout
    assert commands(checked) == [["fit", str(file), "--by", "sex"]]
