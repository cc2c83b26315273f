"""Every example in the README and under docs/ runs, page by page, in a scratch folder.

A block marked `python` is a script, `pycon` a doctest, and `console` holds commands after a `$`.
Where a command is followed by lines of output, each must appear in what it prints. A block marked
`sh` needs something that a test cannot give, such as a cluster, and is not run. One marked `py`
needs Sionna, and `test_sionna_blocks.py` runs it. In the tutorial, a `text` block is the output of
the cell before it.
"""

import doctest
import re
import runpy
import shlex

import nbclient
import nbformat
import pytest
from places import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
TUTORIAL, NOTEBOOK = ROOT / "docs/tutorial.md", ROOT / "docs/tutorial.ipynb"


def blocks_of(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


def assert_shown(lines, printed):
    for line in lines:
        assert " ".join(line.split()) in " ".join(printed.split())


def run_commands(block, run):
    for example in block.split("$ stbc ")[1:]:
        command, *shown = example.splitlines()
        assert_shown(shown, run(*shlex.split(command, comments=True)).stdout)


def test_links_lead_somewhere():
    for page in PAGES:
        for link in re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / link).exists(), (page.name, link)


def test_the_notebook_is_made_from_the_tutorial():
    make = runpy.run_path(str(ROOT / "tools/notebook.py"))["notebook_text"]
    made = nbformat.reads(make(TUTORIAL.read_text(encoding="utf-8")), 4)
    assert made.cells == nbformat.read(NOTEBOOK, 4).cells, "run `make notebook`"


@pytest.mark.slow
def test_the_notebook_runs_in_a_real_kernel_and_shows_what_the_page_does(run, tmp_path):
    book = nbclient.execute(nbformat.read(NOTEBOOK, 4), cwd=tmp_path, timeout=300)
    cells = (cell for cell in book.cells if cell.cell_type == "code")
    outputs = []
    for kind, block in blocks_of(TUTORIAL):
        if kind == "python":
            shown = next(cells).outputs
            assert not any("UserWarning" in output.get("text", "") for output in shown), shown
            outputs = [output for output in shown if "data" in output]
            assert ("stbc.plot" in block) == any("image/png" in output.data for output in outputs)
        elif kind == "text":
            assert_shown(block.splitlines(), outputs[-1].data["text/plain"])
        else:
            run_commands(block, run)


@pytest.mark.slow
@pytest.mark.usefixtures("in_scratch")
@pytest.mark.parametrize("page", sorted(set(PAGES) - {TUTORIAL}), ids=lambda page: page.name)
def test_examples_run(page, run):
    names = {}
    for kind, block in blocks_of(page):
        if kind == "python":
            exec(block, names)
        elif kind == "pycon":
            test = doctest.DocTestParser().get_doctest(block, names, page.name, None, 0)
            assert not doctest.DocTestRunner().run(test, clear_globs=False).failed
            names = test.globs
        elif kind == "console":
            run_commands(block, run)


def test_the_example_of_scrambled_samples_decodes_them(capsys):
    runpy.run_path(str(ROOT / "examples/scrambled_5g.py"))
    assert "All bits are right" in capsys.readouterr().out
