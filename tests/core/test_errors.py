"""The parts of an error that depend on who asked: the command, and the remedy."""

import pickle
import shlex

import pytest

from propde import InputError, read
from propde._cli import main
from propde._core.errors import Command
from propde._read.gmt import read_gmt
from tests.helpers.tables import BLIND, WT_KO, save


def test_a_suggested_command_holds_placeholders_and_does_not_run(capsys):
    assert main(["estimate", save(BLIND.to_csv(), "my table.csv")]) == 2
    command = capsys.readouterr().err.partition("Fill in: propde ")[2]
    assert command.startswith('estimate "my table.csv" --control "<') and "'" not in command
    assert main(shlex.split(command)) == 2


@pytest.mark.parametrize("action", ["estimate", "plan", "sets --gmt sets.gmt"])
def test_the_suggested_command_is_the_one_that_was_run_and_names_stay_whole(capsys, action):
    name = save(BLIND.to_csv(), "propde estimate FILE.csv")
    assert main([*action.split(), name]) == 2
    first, *_, last = capsys.readouterr().err.splitlines()
    assert first.startswith(f"propde: {name}: There are not two obvious groups")
    assert last.startswith(f'Fill in: propde {action} "{name}" --control ')


def test_compare_lists_the_choices_and_suggests_no_other_command(capsys):
    assert main(["compare", save(WT_KO.to_csv())]) == 2
    message = capsys.readouterr().err
    assert "wt (3), ko (3)" in message and "Fill in" not in message


def test_the_remedy_depends_on_what_the_file_should_have_been():
    name = save(b"%PDF-1.7", "file")
    with pytest.raises(InputError, match=r"^file: This is a PDF\. Save the table as CSV"):
        read(name)
    with pytest.raises(InputError, match=r"^file: This is a PDF\. Save the sets as text[^.]*\.$"):
        read_gmt(name)


def test_an_error_with_fields_is_an_ordinary_value_error_and_can_come_back_from_a_worker():
    error = InputError("Cause.", command=Command("--control X"), remedy="Do.", guesses=("Guess.",))
    message = "Cause.\nFill in: propde estimate FILE --control X Do.\nGuess."
    for each in (error, pickle.loads(pickle.dumps(error))):
        assert (str(each), each.args, each.remedy) == (message, (message,), "Do.")
    assert InputError("Cause.", 2).args == ValueError("Cause.", 2).args
