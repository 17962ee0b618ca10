"""A student's copy of a tiny chapter, worked in a real kernel as a student would work it."""

import pytest

from propde._cli.student import check_cell
from tests.helpers.chapters import DATA, MEAN, PARAMETERS, RIGHT, WRONG, solution

ENDS = "answer = [values.min(), values.mean(), values.max()]"
NOISY = """
import sys
import warnings
from propde.notebook import figure, say, show

answer = values.mean()
print(answer)
print(answer, file=sys.stderr)
warnings.warn(str(answer))
say(f"It is {answer}.")
figure().set_title(answer)
show(str(answer), alt=str(answer))
figure().set_title(answer)
plt.show()
figure().set_title(answer)  # left open, for the kernel to draw when the cell ends
answer
"""


def checker(source, **tolerance):
    return check_cell(solution(source, **tolerance)).source


@pytest.fixture
def run(kernel):
    """Run a cell after the chapter's own, and return all that it shows, as text."""
    kernel.run(PARAMETERS + DATA)
    return kernel.run


@pytest.fixture
def mark(run):
    def mark(answer, source=MEAN, **tolerance):
        run(f"answer = {answer}")
        return run(checker(source, **tolerance))

    return mark


@pytest.mark.parametrize("answer", ["317", "values.sum() / 3", "[317]", "np.array([[317.0]])"])
def test_a_right_number_passes(mark, answer):
    assert mark(answer) == RIGHT


@pytest.mark.parametrize("kind", ["list", "tuple", "np.array", "pd.Series", "pd.DataFrame"])
def test_a_right_list_passes_in_any_container(run, mark, kind):
    run("import pandas as pd")
    assert mark(f"{kind}([100, 317, 651])", ENDS) == RIGHT


@pytest.mark.parametrize(
    ("tolerance", "inside", "outside"),
    [
        ({}, 0, 0.001),
        ({"within": 0.5}, 0.49, 0.51),
        ({"relative": 0.1}, 31.6, 31.8),
        ({"within": 0.5, "relative": 0.1}, 32.1, 32.3),
    ],
)
@pytest.mark.parametrize("sign", [-1, 1])
def test_an_answer_may_miss_by_the_tolerance_and_no_more(mark, tolerance, inside, outside, sign):
    assert mark(317 + sign * inside, **tolerance) == RIGHT
    assert mark(317 + sign * outside, **tolerance) == WRONG


def test_a_list_is_told_which_places_are_wrong(mark):
    assert "places in your list: 2." in mark([100, 200, 651], ENDS)
    assert "places in your list: 1, 3." in mark([651, 317, 100], ENDS)
    assert mark([1, 2, 3], ENDS) == WRONG


@pytest.mark.parametrize("answer", ["[]", "[317, 317]", "'the mean'", "{'mean': 317}", "np.mean"])
def test_what_is_not_one_number_is_told_so(mark, answer):
    assert mark(answer) == "Not yet. The answer should be one number.\n"


@pytest.mark.parametrize("answer", ["317", "[100, 317]", "[100, [317, 651]]", "[100, ..., 651]"])
def test_what_is_not_the_list_is_told_its_length(mark, answer):
    assert mark(answer, ENDS) == "Not yet. The answer should be a list of 3 numbers.\n"


@pytest.mark.parametrize("answer", ["None", "np.nan", "np.inf"])
def test_a_missing_number_fails_at_any_tolerance(mark, answer):
    assert mark(answer, within=1e9, relative=1e9).startswith("Not yet.")


def test_nan_does_not_match_nan(mark):
    assert mark("np.nan", "answer = np.nan") != RIGHT


def test_the_untouched_dots_are_no_answer(mark):
    assert mark("...").startswith("No answer yet.")


@pytest.mark.parametrize(("answer", "verdict"), [(317, RIGHT), (1, WRONG)])
def test_only_the_verdict_is_shown(run, mark, answer, verdict):
    assert mark(answer, NOISY) == verdict
    assert run("pass") == ""  # nothing was held over for the next cell
    shown = run(NOISY)  # which, run openly, does give the answer away
    assert "It is 317" in shown and "image/png" in shown


def test_the_students_names_are_left_alone(run, mark):
    run("spare = 'mine'")
    assert mark(1, "spare = extra = 0\nvalues = values + 1\n" + MEAN) == WRONG
    assert run("print(answer, spare, values[0], 'extra' in globals())") == "1 mine 100.0 False\n"


@pytest.mark.parametrize("ending", [MEAN, "1 / 0"], ids=["works", "fails"])
def test_the_students_figure_and_random_numbers_are_left_alone(run, ending):
    check = checker(f"rng.normal(size=5)\nplt.figure()\n{ending}")
    # In one cell, since the kernel closes every figure when a cell ends.
    before = "answer = 317\nmine = plt.figure()"
    after = "kept = plt.get_fignums() == [mine.number] and plt.gcf() is mine"
    run(f"{before}\n{check}\n{after}")
    assert run("print(kept, rng.random() == np.random.default_rng(0).random())") == "True True\n"


def test_streams_spawned_from_rng_are_left_alone(run, mark):
    """``paper.fit`` spawns streams, so a check must not change the student's next fit."""
    mark(317, "rng.spawn(2)\n" + MEAN)
    same = "rng.spawn(1)[0].random() == np.random.default_rng(0).spawn(1)[0].random()"
    assert run(f"print({same})") == "True\n"


def test_a_solution_that_fails_gives_a_plain_message(mark):
    message = mark(317, "print(values.mean())\nraise ValueError(values.mean())")
    assert message.startswith("The check could not run (ValueError). Run the chapter from the top")
    assert "317" not in message and message.count("\n") == 1


def test_a_check_recovers_when_the_chapter_is_run_again(run, mark):
    run("values = 'mine'")
    assert mark(317).startswith("The check could not run")
    run(DATA)
    assert mark(317) == RIGHT


@pytest.mark.parametrize(
    "reuse",
    ["values = 'mine'", "values *= 0", "del values", "np = 3", "total = 0", "len = 2", "n = 1"],
)
def test_a_student_may_reuse_any_name(run, mark, reuse):
    run("from propde.notebook import record\nn = 3\ndef total(): return np.sum(values[:n])")
    run(f"record()\n{reuse}")
    for _ in range(2):  # and nor does a solution spoil the next check
        assert mark(317, "answer = total() / len(values)\nvalues += 1") == RIGHT


def test_a_reused_name_stays_the_students(run, mark):
    run("from propde.notebook import record\nrecord()\nvalues = 'mine'")
    assert mark(317) == RIGHT and run("print(values)") == "mine\n"


def test_a_long_solution_with_quotes_and_greek_survives_the_key(mark):
    assert mark(317, f'"""{"η" * 200}"""\nδ = len("\\n")\n{MEAN} * δ') == RIGHT
