"""The program inside the sandbox. It reads a step from each line, and answers with a line.

An empty line interrupts the step. It imports nothing of this package, which the sandbox hides.
"""

import _thread
import builtins
import contextlib
import json
import os
import queue
import shutil
import signal
import sys
import threading
import traceback
from typing import IO, Any

from IPython.core.interactiveshell import InteractiveShell

_ADDRESS_SPACE = 4_000_000_000  # bytes. A request for more fails at once.


class _Shell(InteractiveShell):
    def enable_gui(self, gui: Any = None) -> None:
        """There is no screen, but `%matplotlib inline` must not fail."""


def _listen(requests: IO[str], steps: queue.SimpleQueue) -> None:
    for line in requests:
        if line.strip():
            steps.put(json.loads(line))
        elif sys.platform == "win32":
            _thread.interrupt_main()
        else:
            os.kill(os.getpid(), signal.SIGINT)  # It also ends a sleep.
    os._exit(0)  # The marker has ended.


def _test(shell: InteractiveShell, cells: list[tuple[int, str]]) -> None:
    """Run a test on the student's names, with the built-in ones and the given code restored."""
    names = {name: value for name, value in shell.user_ns.items() if not hasattr(builtins, name)}
    *given, test = (compile(code, f"<key>{place}", "exec") for place, code in cells)
    for code in given:
        with contextlib.suppress(Exception):  # It may use the answer to another task.
            exec(code, names)
    exec(test, names | {"within": lambda seconds: lambda test: test()})


def _described(error: BaseException) -> dict[str, Any]:
    kind = next(kind for kind in type(error).__mro__ if kind.__module__ == "builtins")
    found: dict[str, Any] = {"error": kind.__name__, "text": str(error)[:500]}
    for frame, line in list(traceback.walk_tb(error.__traceback__))[-1:]:
        if kind is AssertionError and frame.f_code.co_filename.startswith("<key>"):
            found |= {"place": int(frame.f_code.co_filename[5:]), "line": line}
    return found


def main(shared_cache: str, own_cache: str) -> None:
    requests, replies = open(os.dup(0)), open(os.dup(1), "w", buffering=1)  # noqa: SIM115
    if shared_cache != own_cache:
        shutil.copytree(shared_cache, own_cache)
    if sys.platform == "linux":
        import resource

        with contextlib.suppress(ValueError):  # The limit may be lower already.
            resource.setrlimit(resource.RLIMIT_AS, (_ADDRESS_SPACE, _ADDRESS_SPACE))
    for stream in range(3):
        os.dup2(os.open(os.devnull, os.O_RDWR), stream)
    shell, steps, reply = _Shell.instance(), queue.SimpleQueue[Any](), dict[str, Any]()
    threading.Thread(target=_listen, args=(requests, steps), daemon=True).start()
    while True:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        replies.write(json.dumps(reply) + "\n")
        step, reply = steps.get(), {}
        try:
            signal.signal(signal.SIGINT, signal.default_int_handler)
            _test(shell, step) if isinstance(step, list) else shell.run_cell(step).raise_error()
        except BaseException as error:
            reply = _described(error)


if __name__ == "__main__":
    main(*sys.argv[1:])
