"""Add a last cell to nbval's run of each notebook, which checks the claims of its prose there.

With LESSON_SEED set, the notebooks run with that seed, and their outputs are not compared.
"""

import gc
import os
from pathlib import Path

import pytest

gc.set_threshold(50_000)  # With so many libraries loaded, collecting takes a tenth of the time.

CHECKER = Path(__file__).parent / "tests" / "course" / "in_the_kernel.py"
WITHOUT_CLAIMS = {"lecture"}  # It has no prose of its own; tests/course/test_lecture.py holds it.
SETUP = """
import warnings as _warnings
_warnings.simplefilter("error", RuntimeWarning)
_folder = __import__("tempfile").TemporaryDirectory()  # for what a lesson saves beside itself
__import__("os").chdir(_folder.name)
_results = []
get_ipython().events.register("post_run_cell", _results.append)
"""


def added_cell(like, name, source):
    cell = type(like.cell)(source=source, outputs=[], execution_count=None)
    options = like.options | {"check": False, "skip": False, "check_exception": False}
    return type(like).from_parent(like.parent, name=name, cell_num=-1, cell=cell, options=options)


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    report = yield
    if collector.path.suffix != ".ipynb" or not report.result:
        return report
    cells, seed = report.result, os.environ.get("LESSON_SEED")
    for item in cells:
        item.output_timeout = 120  # seconds; nbval's 5 are too few for a busy machine
        if seed:
            item.cell.source = item.cell.source.replace("SEED = 0", f"SEED = {seed}")
            item.options["check"] = False
    cells.insert(0, added_cell(cells[0], "setup", SETUP))
    if collector.path.stem not in WITHOUT_CLAIMS:
        check = f"__import__('runpy').run_path({str(CHECKER)!r})['check_claims']"
        cells.append(added_cell(cells[0], "claims", f"{check}({str(collector.path)!r}, globals())"))
    return report
