"""The results that a chapter leaves in its notebook."""

import nbformat
import papermill
from nbformat.v4 import new_code_cell, new_notebook, new_output

from propde import notebook

SPEC = {"name": "python3", "display_name": "Python 3", "language": "python"}


def test_a_reader_sees_a_sentence_and_a_program_gets_the_results(kernel):
    cell = new_code_cell("from propde.notebook import record\nrecord(share=0.25, sizes=[3, 4])")
    chapter = new_notebook(cells=[cell], metadata={"kernelspec": SPEC})
    ran = papermill.execute_notebook(chapter, "out.ipynb", progress_bar=False, km=kernel)
    (output,) = ran.cells[0].outputs
    assert list(output.data) == ["text/plain"]
    assert "propde.notebook.results" in output.data["text/plain"]
    assert notebook.results("out.ipynb") == {"share": 0.25, "sizes": [3, 4]}


def test_the_parameters_are_stored_as_given_and_whole_numbers_may_have_a_point(kernel):
    cells = [
        new_code_cell('seed = 0\ngenes = 500\ndeltas = "1"', metadata={"tags": ["parameters"]}),
        new_code_cell('from propde.notebook import record, start\nstart("seed genes deltas")'),
        new_code_cell("deltas = None\nrecord(drawn=len(range(seed, genes)))"),
    ]
    chapter = new_notebook(cells=cells, metadata={"kernelspec": SPEC})
    given = {"seed": 3.0, "genes": "2e3", "deltas": "1,2"}
    papermill.execute_notebook(chapter, "out.ipynb", given, progress_bar=False, km=kernel)
    stored = {"seed": 3, "genes": 2000, "deltas": "1,2"}
    assert notebook.results("out.ipynb") == {"drawn": 1997, "parameters": stored}


def test_an_answer_is_stored_as_numbers_and_words_and_a_later_one_replaces_it(kernel):
    sources = [
        "import numpy as np\nfrom propde.notebook import record, store_answer\nrecord(seed=1)",
        "store_answer('1', words='', a=1)",
        "store_answer('1', a=np.array([2]), b=..., c=[1, 2], d=np.inf, words='\\n  So.\\n  ')",
    ]
    chapter = new_notebook(cells=list(map(new_code_cell, sources)), metadata={"kernelspec": SPEC})
    papermill.execute_notebook(chapter, "out.ipynb", progress_bar=False, km=kernel)
    answer = {"numbers": {"a": 2, "b": None, "c": None, "d": None}, "words": "So."}
    assert notebook.results("out.ipynb") == {"seed": 1, "answers": {"1": answer}}


def test_results_stored_by_version_0_2_0_are_still_read():
    stored = new_output(
        "display_data", {"application/json": {"share": 0.25}}, metadata={"propde": "results"}
    )
    nbformat.write(new_notebook(cells=[new_code_cell(outputs=[stored])]), "old.ipynb")
    assert notebook.results("old.ipynb") == {"share": 0.25}
