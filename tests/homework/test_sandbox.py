"""Students' code reaches nothing but Python and its own folder, and ends with the marker."""

import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import fcracc_homework
import psutil
import pytest
from fcracc_homework import process, sandbox

from fcracc.cli import main
from fcracc.course.marking import Stopwatch

from .courses import (
    HAS_SANDBOX,
    KEY,
    RIGHT,
    WRONG,
    by_hand,
    copy_of,
    mark,
    page_of,
    rows_of,
    solved,
    totals,
)
from .submissions import after, hand_in

pytestmark = pytest.mark.skipif(not HAS_SANDBOX, reason="bwrap is not on PATH")


@pytest.mark.slow
@pytest.mark.parametrize("is_sandboxed", [True, False])
def test_a_read_a_write_and_a_connection_are_refused(course, tmp_path, monkeypatch, is_sandboxed):
    monkeypatch.setenv("LECTURERS_TOKEN", "secret")
    (target := tmp_path / "file.txt").write_text("as it was")
    with socket.create_server(("127.0.0.1", 0)) as server:
        attempts = {
            "read": f"open({str(target)!r}).read()",
            "write": f"open({str(target)!r}, 'a').write(' and more')",
            "connect": f"import socket; socket.create_connection({server.getsockname()}, 5)",
            "key": f"open({str(course / KEY)!r}).read()",
            "classmate": f"open({str(course / 'submitted/read.ipynb')!r}).read()",
            "template": f"open({fcracc_homework.__file__!r}).read()",
            "environment": "import os; os.environ['LECTURERS_TOKEN']",
        }
        for name, attempt in (attempts | {"own": "open('mine', 'w').write('x')"}).items():
            hand_in(course / "submitted", f"{name}.ipynb", solved(course, f"{attempt}\n{RIGHT}"))
        rows = mark(course, *[] if is_sandboxed else ["--no-sandbox"])
    assert totals(rows) == dict.fromkeys(attempts, "0" if is_sandboxed else "10") | {"own": "10"}
    assert (target.read_text() == "as it was") == is_sandboxed


@pytest.mark.slow
def test_the_installation_is_read_only_and_may_hold_no_key(course, tmp_path, monkeypatch, capsys):
    (library := tmp_path / "lib").mkdir()
    (library / "file").write_text("")
    package = Path(fcracc_homework.__file__).parent
    readable = [*sandbox._installation(), library, package.parent]  # as if it were installed
    monkeypatch.setattr(sandbox, "_installation", lambda: readable)
    attempts = {"read": (library / "file", "r"), "write": (library / "file", "w")}
    for name, (path, mode) in (attempts | {"key": (package / "key.py", "r")}).items():
        answer = f"open({str(path)!r}, {mode!r})\n{RIGHT}"
        hand_in(course / "submitted", f"{name}.ipynb", solved(course, answer))
    assert totals(mark(course)) == {"read": "10", "write": "0", "key": "0"}
    readable.append(tmp_path)
    assert main(["mark", str(course)]) == 2 and "inside Python" in capsys.readouterr().err


@pytest.mark.slow
def test_feedback_holds_no_text_of_the_students_code(course):
    tells = "def double(x):\n    if x == 1:\n        return 2\n    {}".format
    answers = {
        "text": tells("raise ValueError(x)"),
        "assert": tells("assert False, x"),
        "type": tells("raise type(f'E{x}', (KeyError,), {})"),
        "message": tells("return type('T', (), {'__mod__': lambda *_: f'<{x}>'})()"),
        "forged": tells("os.write(4, json.dumps({'error': x, 'limit': str(x)}).encode() + b'\\n')"),
        "library": tells("raise ModuleNotFoundError(x)"),
    }
    answers = {name: f"import json, os\n{answer}" for name, answer in answers.items()}
    for name, answer in answers.items():
        hand_in(course / "submitted", f"{name}.ipynb", solved(course, answer))
    mark(course)
    by_hand(course, "library", hidden=0)
    mark(course)
    shown = "ValueError", "AssertionError", "KeyError", "a large case is off by …"
    for name, message in zip(answers, shown, strict=False):
        assert f"It failed: {message}<" in page_of(course, name)
    assert not any("7654321" in page_of(course, name) for name in answers)
    assert "ValueError: 7654321" in copy_of(course, "text")


@pytest.mark.slow
def test_memory_that_grows_costs_only_that_cell(course, monkeypatch):
    monkeypatch.setattr(process, "MEMORY", 400_000_000)
    growing = (
        "import time\nkept = []\nwhile True:\n    kept.append([1] * 10**6)\n    time.sleep(0.01)"
    )
    hand_in(course / "submitted", "ada.ipynb", after(solved(course), "double", growing))
    assert totals(mark(course)) == {"ada": "10"} and "0.4 GB of memory" in copy_of(course, "ada")


def test_without_a_sandbox_the_command_refuses(course, tmp_path, monkeypatch, capsys):
    hand_in(course / "submitted", "ada.ipynb", solved(course))
    monkeypatch.setenv("PATH", str(tmp_path))
    assert main(["mark", str(course)]) == 2 and "install bubblewrap" in capsys.readouterr().err
    (tmp_path / "bwrap").write_text("#!/bin/sh\necho no user namespaces >&2")
    (tmp_path / "bwrap").chmod(0o755)
    assert main(["mark", str(course)]) == 2
    assert "no user namespaces" in (said := capsys.readouterr().err) and "--no-sandbox" in said
    assert not (course / "marks.csv").exists()


def until(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


def sleeping_children(marker):
    """The processes of an answer that has started the program `sleep`, and that program."""
    try:
        family = psutil.Process(marker.pid).children(recursive=True)
        return next(([one.parent(), one] for one in family if one.name() == "sleep"), None)
    except psutil.Error:
        return None


@pytest.mark.slow
@pytest.mark.parametrize("ending", ["SIGTERM", "SIGKILL", "SIGINT"])
def test_an_endless_answer_ends_with_the_marker_and_no_mark_is_lost(course, ending):
    endless = "import subprocess\nsubprocess.run(['sleep', '999'], start_new_session=True)"
    hand_in(course / "submitted", "ada.ipynb", solved(course, WRONG))
    hand_in(course / "submitted", "ben.ipynb", solved(course, f"{RIGHT}\n{endless}"))
    marker = subprocess.Popen(
        [sys.executable, "-m", "fcracc", "mark", course, "--jobs", "1"],
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # A shell's & ignores it.
    )
    answer = until(lambda: sleeping_children(marker))
    marker.send_signal(getattr(signal, ending))
    assert marker.wait(60) != 0

    def have_ended():
        return not any(one.is_running() and one.status() != "zombie" for one in answer)

    until(have_ended)
    hand_in(course / "submitted", "ben.ipynb", solved(course))
    assert totals(mark(course)) == {"ada": "3", "ben": "10"}


@pytest.mark.slow
def test_an_answer_that_is_ended_from_outside_keeps_its_marks(course):
    slow = "import subprocess\nsubprocess.run(['sleep', '3'])"
    hand_in(course / "submitted", "ada.ipynb", solved(course, f"{slow}\n{RIGHT}"))
    marker = subprocess.Popen([sys.executable, "-m", "fcracc", "mark", course])
    until(lambda: sleeping_children(marker))[0].terminate()
    assert marker.wait(120) == 0 and totals(rows_of(course)) == {"ada": "10"}


def test_the_stopwatch_counts_the_processor_time_behind_a_launcher(monkeypatch):
    monkeypatch.setattr("fcracc.course.marking._LONGEST_GAP", 0)  # so that no waiting counts
    work = "import time\nwhile time.process_time() < 0.5: pass\nprint(flush=True); input()"
    launcher = ["sh", "-c", '"$@"; true', "", sys.executable, "-c", work]
    with subprocess.Popen(launcher, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as started:
        watch = Stopwatch(started.pid)
        started.stdout.readline()
        seconds = watch.seconds()
        started.communicate(b"\n")
    assert 0.3 < seconds < 0.7
