"""Nothing leaves an explorer waiting, or lets it pass an old function off as the new one."""

import subprocess
import sys
import threading
from types import SimpleNamespace

import ipywidgets
import pytest
from matplotlib.figure import Figure

import fcracc_jupyter
from fcracc import explorers
from fcracc.explorers.framework import outputs, presenter, screen, worker

pytestmark = pytest.mark.slow


class Unprintable(Exception):
    def __str__(self):
        raise RuntimeError("no text")


def fail(*_, **__):
    raise Unprintable


@pytest.mark.parametrize(
    "broken",
    [
        [(outputs.SavedCopy, "update")],
        [(screen.Screen, "render")],
        [(screen.Screen, "show")],
        [(presenter, "call_view")],
        [(presenter, "call_view"), (presenter, "failure_view")],
    ],
)
def test_any_error_ends_as_a_failure_and_the_explorer_goes_on(broken, monkeypatch):
    explorer = explorers.theorem_explorer()
    with monkeypatch.context() as patch:
        for owner, name in broken:
            patch.setattr(owner, name, fail)
        explorer.controls["burst"].value = 3
        assert explorer._worker.wait(60)
        assert explorer.state == "failed" and isinstance(explorer.error, Unprintable)
        with pytest.raises(Unprintable):
            explorers.theorem_explorer()
    assert explorer.set(burst=4).state == "finished"


def test_an_interrupt_of_the_first_picture_does_not_wait_for_the_work(monkeypatch):
    release, wait, waits = threading.Event(), threading.Condition.wait, []

    def as_on_windows(condition, timeout=None):
        if sys._getframe(1).f_code is worker.Worker.wait.__code__:
            waits.append(timeout)
            raise KeyboardInterrupt
        return wait(condition, timeout)

    monkeypatch.setattr(threading.Condition, "wait", as_on_windows)
    with pytest.raises(KeyboardInterrupt):
        explorers.Explorer(lambda a: release.wait() and Figure(), a=ipywidgets.IntSlider())
    release.set()
    assert waits == [0.2]


@pytest.mark.parametrize(
    ("name", "opening"),
    [
        ("cost", "allocation_explorer((cost, BOX), 1000)"),
        ("cost", "allocation_explorer(mine, 1000)"),
        ("Own", "race_explorer([Own()], budget=1000)"),
    ],
)
def test_an_edit_of_the_users_code_gets_a_notice(name, opening):
    source = """
def cost(x):
    return x @ x + {0}
class Own(fcracc.allocation.Allocator):
    def choose(self):
        return {0}
"""
    names = {"__name__": "__main__", "fcracc": sys.modules["fcracc"], "BOX": [(-1, 1)] * 4}
    exec(f"{source.format(0)}\nmine = cost, BOX\ne = fcracc.explorers.{opening}", names)
    exec(source.format(0), names)
    assert names["e"].set(seed=1).status.value == ""
    exec(source.format(1), names)
    assert f"You have changed {name} since" in names["e"].set(seed=2).status.value


def test_the_save_hook_imports_nothing_heavy():
    code = "import sys, fcracc_jupyter; print(*{'fcracc', 'numpy'} & set(sys.modules))"
    assert not subprocess.check_output([sys.executable, "-c", code]).strip()


def test_the_save_hook_goes_to_the_contents_manager_that_other_extensions_leave():
    hooks, later = [], []
    server = SimpleNamespace(io_loop=SimpleNamespace(add_callback=later.append))
    fcracc_jupyter._load_jupyter_server_extension(server)
    server.contents_manager = SimpleNamespace(register_pre_save_hook=hooks.append)
    later.pop()()
    notebook = {"cells": [{"outputs": [{"metadata": {fcracc_jupyter.LIVE: True}}]}]}
    hooks.pop()(model={"type": "notebook", "content": notebook})
    assert notebook["cells"][0]["outputs"] == []
