"""`scripts/tasks.py`, which is `make lab` and `make test` on any system."""

import contextlib
import json
import os
import re
import socket
import subprocess
import sys
import time
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from urllib.error import URLError
from urllib.request import ProxyHandler, Request, build_opener

import psutil
import pytest
import websocket

ROOT = Path(__file__).parents[2]
SCRIPT = ROOT / "scripts" / "tasks.py"


@pytest.fixture
def tasks(tmp_path):
    """The script in an empty project. It notes the commands that it would run."""
    spec = spec_from_file_location("tasks", SCRIPT)
    spec.loader.exec_module(module := module_from_spec(spec))
    module.ROOT = module.VENV = tmp_path
    module.commands = []
    module.run = lambda *command, **_: module.commands.append(" ".join(command[2:]))
    for folder in tmp_path, tmp_path / "homework":
        folder.mkdir(exist_ok=True)
        (folder / "pyproject.toml").write_text("first")
    return module


def test_the_lab_gets_no_test_tools_and_nothing_is_installed_twice(tasks, capsys):
    for install in tasks.install_lab, tasks.install_lab, tasks.install_tools, tasks.install_tools:
        install()
    both = [".[test]", "./homework"]
    assert [command.split(" --editable=")[1:] for command in tasks.commands[1:]] == [["."], both]
    assert tasks.commands[0].startswith("venv") and capsys.readouterr().out.count("Installing") == 2
    (tasks.ROOT / "pyproject.toml").write_text("second")
    tasks.install_tools()
    tasks.install_lab()
    assert [command.split(" --editable=")[1:] for command in tasks.commands[3:]] == [both]


def test_a_failed_installation_is_made_again(tasks):
    working, tasks.run = tasks.run, lambda *command: "pip" in command and sys.exit(1)
    with pytest.raises(SystemExit):
        tasks.install_lab()
    tasks.run = working
    tasks.install_lab()
    assert "pip install" in tasks.commands[-1]


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def fetch(address):
    """Get a page once the server listens, which is just after it has printed its address."""
    deadline = time.monotonic() + 120
    while True:
        try:
            return build_opener(ProxyHandler({})).open(address)
        except URLError as error:
            if not isinstance(error.reason, ConnectionRefusedError) or time.monotonic() > deadline:
                raise
            time.sleep(0.1)


@pytest.mark.slow
@pytest.mark.windows
@pytest.mark.skipif(Path(sys.prefix) != ROOT / ".venv", reason="it would install into .venv")
def test_the_lab_starts_quietly_on_lesson_0(tmp_path):
    command = [sys.executable, SCRIPT, "lab", "--no-browser", "--ip=127.0.0.1"]
    command += [f"--port={free_port()}"]
    folders = {name: str(tmp_path) for name in ("JUPYTER_RUNTIME_DIR", "JUPYTER_CONFIG_DIR")}
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "stdin": subprocess.PIPE}
    with subprocess.Popen(command, env=os.environ | folders, text=True, **streams) as lab:
        try:
            said = ""
            while not (link := re.search(r"(http://127.0.0.1:\d+)(/\S+)(\?token=\w+)\n", said)):
                said += (line := lab.stdout.readline())
                assert line, said
            host, page, token = link.groups()
            assert page == "/lab/tree/00-start-here.ipynb" and fetch(link[0].strip()).status == 200
            lesson = json.load(fetch(f"{host}/api/contents/00-start-here.ipynb{token}"))
            assert lesson["type"] == "notebook"
            fetch(f"{host}/lab/api/build{token}")  # The page asks for this, which starts Node.
            kernel = json.load(fetch(Request(f"{host}/api/kernels{token}", method="POST")))
            channel = f"ws{host.removeprefix('http')}/api/kernels/{kernel['id']}/channels{token}"
            with contextlib.closing(websocket.create_connection(channel, 120)) as connection:
                assert json.loads(connection.recv())["msg_type"] in ("status", "iopub_welcome")
        finally:
            for process in psutil.Process(lab.pid).children(recursive=True):
                with contextlib.suppress(psutil.NoSuchProcess):
                    process.kill()
        said += lab.stdout.read()
    assert len(said) < 1500 and not re.search("Error|without encryption", said), said
