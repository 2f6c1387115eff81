import importlib
import os
import subprocess
import sys
import sysconfig
from types import ModuleType

import pytest

import fcracc
from fcracc.experiments import run_campaign
from fcracc.recognition import origins
from fcracc.recognition.fingerprint import Walk, fingerprint


class Node:
    def __init__(self, load):
        self.load, self.neighbours = load, []


def mesh(side, kind=list):
    nodes = {(i, j): Node(float(i * side + j)) for i in range(side) for j in range(side)}
    for (i, j), node in nodes.items():
        places = (i - 1, j), (i + 1, j), (i, j - 1), (i, j + 1)
        node.neighbours = kind(nodes[place] for place in places if place in nodes)
    return nodes[0, 0], nodes[side - 1, side - 1]


def chain(length):
    nodes = [Node(1.0) for _ in range(length)]
    for node, following in zip(nodes, nodes[1:], strict=False):
        node.neighbours = [following]
    return nodes[0], nodes[-1]


SHAPES = {
    "mesh": lambda: mesh(6),
    "mesh of sets": lambda: mesh(6, set),
    "chain": lambda: chain(5000),
}


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.slow
def test_linked_objects_have_one_digest_which_sees_the_farthest_of_them(shape):
    (first, last), (twin, _) = SHAPES[shape](), SHAPES[shape]()
    assert fingerprint(first) == fingerprint(twin)
    last.load += 1
    assert fingerprint(first) != fingerprint(twin)


def test_the_work_grows_in_step_with_the_objects():
    def visits(side):
        (walk := Walk()).digest(mesh(side)[0])
        return len(walk.seen)

    assert visits(80) < 4 * visits(40)


@pytest.mark.slow
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.repeat
def test_linked_objects_work_with_checkpoints_workers_and_campaigns(shape, tmp_path):
    first, _ = SHAPES[shape]()

    def cost(x):
        return x @ x + len(first.neighbours) + unassigned if len(x) > 2 else x @ x + first.load

    job = {"max_evals": 100, "rng": 0}
    alone = fcracc.minimize(cost, [(-1, 1)] * 2, **job)
    result = fcracc.minimize(cost, [(-1, 1)] * 2, **job, workers=2, checkpoint=tmp_path / "run")
    runs = run_campaign(
        [(cost, [(-1, 1)] * 2)], "fcracc-plus", runs=1, max_evals=100, store=None, jobs=2
    )
    assert alone.fun == result.fun == runs["fun"].item()
    unassigned = 0  # Until here, the closure has an empty cell.


def test_an_object_that_raises_at_every_look_still_has_a_digest():
    class Hostile:
        def __getattribute__(self, name):
            raise RuntimeError(name)

    assert fingerprint(Hostile()) == fingerprint(Hostile()) != fingerprint(Node(1))


def test_a_library_that_pip_put_in_a_target_folder_is_not_the_users_code(tmp_path, monkeypatch):
    (tmp_path / "a_library").mkdir()
    for file in "a_library/__init__.py", "own_model.py":
        (tmp_path / file).write_text("__version__ = '1'\ndef cost(x): return x\n")
    (tmp_path / "a_library-1.dist-info").mkdir()
    (tmp_path / "a_library-1.dist-info" / "RECORD").write_text("a_library/__init__.py,,\n")
    monkeypatch.syspath_prepend(tmp_path)
    walk = Walk()
    walk.digest([importlib.import_module(name).cost for name in ("a_library", "own_model")])
    del sys.modules["a_library"], sys.modules["own_model"]
    assert list(walk.modules) == ["own_model"]


def test_annotations_do_not_change_a_digest_from_process_to_process():
    code = """if True:
        import dataclasses
        from fcracc.allocation import FCRA
        from fcracc.recognition.fingerprint import fingerprint

        @dataclasses.dataclass
        class Data(FCRA):
            alpha: float = 0.5

        class Annotated(FCRA):
            patience: int = 3

        print(fingerprint([Data(), Annotated()]))
    """
    first, again = (subprocess.check_output([sys.executable, "-c", code]) for _ in range(2))
    assert first == again


@pytest.mark.skipif(os.name != "posix", reason="needs symbolic links")
def test_the_standard_library_is_known_under_a_linked_prefix(tmp_path, monkeypatch):
    (tmp_path / "opt").symlink_to(sysconfig.get_path("stdlib"))
    monkeypatch.setattr("sysconfig.get_path", lambda name: str(tmp_path / "opt"))
    origins._is_installed.cache_clear()
    assert not origins.is_users(sysconfig)


def test_the_binary_modules_of_windows_are_the_standard_librarys(tmp_path, monkeypatch):
    module = ModuleType("_lzma")
    module.__file__ = str(tmp_path / "DLLs" / "_lzma.pyd")
    monkeypatch.setitem(sys.modules, "_lzma", module)
    monkeypatch.setattr(sys, "base_exec_prefix", str(tmp_path))
    assert origins.is_library("_lzma")
