import ast
import contextlib
import json
import os
import secrets
import shutil
import subprocess
import sys
import time
from pathlib import Path

import nbformat
import pytest

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


@pytest.fixture(scope="session")
def browser():
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=60_000)  # milliseconds; a busy machine can miss the usual 5 seconds
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium and not os.environ.get("FCRACC_REQUIRE_BROWSER"):
        pytest.skip("chromium is not on PATH")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=QUIET)
        yield browser
        browser.close()


@pytest.fixture
def page(browser):
    page = browser.new_page(viewport={"width": 1366, "height": 768})
    page.set_default_timeout(240_000)  # milliseconds; a kernel may have to compile
    yield page
    page.close()


OFFLINE = [
    "--LabApp.news_url=None",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    "--LabApp.extension_manager=readonly",
]
KERNEL = "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel"
ASK_THE_KERNEL = f"""async (expression) => {{
    const asked = {{code: '', silent: true, user_expressions: {{answer: expression}}}};
    return (await {KERNEL}.requestExecute(asked).done).content.user_expressions.answer;
}}"""
# JupyterLab sends the messages of widgets on a channel of their own, which a question can overtake.
COUNT_MESSAGES = f"""() => {{
    Object.assign(window, {{unanswered: new Set(), sent: 0}});
    {KERNEL}.anyMessage.connect((_, {{msg, direction}}) => {{
        if (direction === 'send' && msg.header.msg_type === 'comm_msg') {{
            unanswered.add(msg.header.msg_id);
            sent++;
        }} else if (msg.content.execution_state === 'idle') {{
            unanswered.delete(msg.parent_header.msg_id);
        }}
    }});
}}"""
AFTER_THE_NEXT_PAINT = """async () => {
    const frame = () => new Promise(requestAnimationFrame), frames = () => frame().then(frame);
    await frames();
    await Promise.allSettled([...document.images].map(image => image.decode()));
    await frames();
    return unanswered.size ? null : sent;
}"""
IMPORTS = f"""import fcracc, sys
from fcracc import course, explorers
sys.path.append({str(Path(__file__).parents[1] / "explorers")!r})
from gate import Gate"""
WAIT_FOR_ALL_EXPLORERS = """[
    widget.wait().state
    for widget in list(__import__('ipywidgets').widgets.widget._instances.values())
    if isinstance(widget, __import__('fcracc').explorers.Explorer)
]"""


@contextlib.contextmanager
def jupyter_server(home):
    """JupyterLab, Notebook 7 and Voilà on one server of our own. It yields the address."""
    (home / "course").mkdir(exist_ok=True)
    folders = "JUPYTER_RUNTIME_DIR", "JUPYTER_CONFIG_DIR", "JUPYTERLAB_WORKSPACES_DIR"
    folders += ("JUPYTERLAB_SETTINGS_DIR",)
    notices = home / folders[-1] / "@jupyterlab/apputils-extension"
    notices.mkdir(parents=True)
    (notices / "notification.jupyterlab-settings").write_text('{"fetchNews": "false"}')
    token = secrets.token_hex(16)
    environment = os.environ | {name: str(home / name) for name in folders}
    command = [sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root", *OFFLINE]
    command += ["--ip=127.0.0.1", "--port=0", "--LabApp.expose_app_in_browser=True"]
    command += ["--JupyterNotebookApp.expose_app_in_browser=True"]
    server = subprocess.Popen(
        command, cwd=home / "course", env=environment | {"JUPYTER_TOKEN": token}
    )
    try:
        deadline, found = time.monotonic() + 120, []
        while not (found and found[0].stat().st_size):
            assert server.poll() is None and time.monotonic() < deadline
            time.sleep(0.2)
            found = list(home.glob("JUPYTER_RUNTIME_DIR/jpserver-*.json"))
        port = json.loads(found[0].read_text())["port"]
        yield f"http://127.0.0.1:{port}/{{}}?token={token}&reset".format
    finally:
        server.terminate()
        server.wait(60)


@pytest.fixture(scope="session")
def server(browser, tmp_path_factory):
    home = tmp_path_factory.mktemp("lab")
    with jupyter_server(home) as address:
        yield home / "course", address


class Notebook:
    """One notebook in the browser, as a user works with it."""

    def __init__(self, page, folder, address):
        self.page, self.folder, self.address = page, folder, address
        self.path = folder / f"{secrets.token_hex(4)}.ipynb"

    def write(self, *sources):
        sources = [IMPORTS, *sources]
        notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(s) for s in sources])
        notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
        nbformat.write(notebook, self.path)

    def open(self, front_end="lab/tree"):
        self.page.goto(self.address(f"{front_end}/{self.path.name}"))
        self.page.wait_for_function(f"{KERNEL}?.status === 'idle'")
        self.page.evaluate(COUNT_MESSAGES)

    def start(self, *sources, front_end="lab/tree"):
        """Open a new notebook with these cells, and run the imports before them."""
        self.write(*sources)
        self.open(front_end)
        self.command("notebook:run-cell-and-select-next")

    def run_cell(self):
        """Run the active cell, and return the explorer that it shows."""
        self.command("notebook:run-cell")
        explorer = self.page.locator(".jp-Cell.jp-mod-active .fcracc-explorer")
        explorer.wait_for()
        return explorer

    def show(self, source, front_end="lab/tree"):
        self.start(source, front_end=front_end)
        return self.run_cell()

    def command(self, name):
        self.page.evaluate(f"jupyterapp.commands.execute('{name}').then(() => null)")

    def kernel(self, method):
        self.page.evaluate(f"{KERNEL}.{method}().then(() => null)")

    def ask(self, expression):
        """The value of a Python expression in the kernel, by way of JSON."""
        answer = self.page.evaluate(ASK_THE_KERNEL, f"__import__('json').dumps({expression})")
        assert answer["status"] == "ok", answer
        return json.loads(ast.literal_eval(answer["data"]["text/plain"]))

    def settle(self, expression=WAIT_FOR_ALL_EXPLORERS):
        """Wait until no message is under way between page and kernel, and return `expression`.

        By default that also waits for every run to end.
        """
        while True:
            self.page.wait_for_function("!unanswered.size")
            sent = self.page.evaluate(AFTER_THE_NEXT_PAINT)
            if sent is not None:
                answer = self.ask(expression)
                if self.page.evaluate(AFTER_THE_NEXT_PAINT) == sent:
                    return answer

    def save(self):
        self.command("docmanager:save")
        return nbformat.read(self.path, as_version=4)


@pytest.fixture
def notebook(page, server):
    opened = Notebook(page, *server)
    yield opened
    page.evaluate(f"{KERNEL}?.shutdown().then(() => null)")
