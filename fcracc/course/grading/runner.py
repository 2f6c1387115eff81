"""Run one student's tests in this process, which `testing.py` starts and watches.

It reads a list of jobs from a JSON file, and appends what happens to another, a line at a time.
"""

import ast
import json
import linecache
import sys
import time
import traceback
import types
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

_ANSWER, _TEST = "<your answer {}>", "<test>"
_LIMITS = {ast.GtE: "at least", ast.Gt: "more than", ast.LtE: "at most", ast.Lt: "less than"}


class _Explaining(ast.NodeTransformer):
    """Give each bare `assert` a message. Of a hidden case it tells only what was reached."""

    def __init__(self, source: str) -> None:
        self._is_hidden, hidden = [False], False
        for line in source.split("\n"):
            hidden = "BEGIN HIDDEN TESTS" in line or (hidden and "END HIDDEN TESTS" not in line)
            self._is_hidden.append(hidden)

    def is_hidden(self, line: int) -> bool:
        return self._is_hidden[line]

    def visit_Assert(self, node: ast.Assert) -> ast.Assert:
        if node.msg:
            return node
        test, message = node.test, repr(f"this does not hold: {ast.unparse(node.test)}")
        if self.is_hidden(node.lineno):
            message = repr("a hidden case gave a wrong result")
        if isinstance(test, ast.Compare) and type(test.ops[0]) in _LIMITS and len(test.ops) == 1:
            needed = f"{_LIMITS[type(test.ops[0])]} {ast.unparse(test.comparators[0])}"
            test.left = ast.NamedExpr(ast.Name("_reached", ast.Store()), test.left)
            message = f"'it reached ' + format(_reached, '.3g') + {f', and needs {needed}'!r}"
        node.msg = ast.parse(message, mode="eval").body
        return node


def _run(source: str, name: str, names: dict[str, Any]) -> None:
    linecache.cache[name] = len(source), None, source.splitlines(keepends=True), name
    exec(compile(source, name, "exec"), names)


def _load(
    job: dict[str, Any], tell: Callable[..., None]
) -> tuple[dict[str, Any], list[BaseException]]:
    """Run the answer's statements. One that names something not yet defined is tried later."""
    module = sys.modules["answer"] = types.ModuleType("answer")
    for source in job["support"]:
        _run(source, "<given>", vars(module))
    waiting, errors = list(enumerate(job["statements"])), []
    while waiting:
        early = []
        for number, source in waiting:
            tell(statement=source)
            try:
                _run(source, _ANSWER.format(number), vars(module))
            except NameError as error:
                early.append((number, source, error))
            except BaseException as error:
                errors.append(error)
        if len(early) == len(waiting):
            return vars(module), errors + [error for _, _, error in early]
        waiting = [(number, source) for number, source, _ in early]
    return vars(module), errors


def _described(error: BaseException, tests: _Explaining) -> str:
    """Describe an error for the feedback. In a hidden case only its kind is told, not its text."""
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if frame.filename.startswith(_ANSWER[:6])]
    if isinstance(error, AssertionError) and not own:
        return str(error)
    if isinstance(error, NotImplementedError):
        return "there is no answer yet"
    is_hidden = any(f.filename == _TEST and tests.is_hidden(f.lineno or 0) for f in frames)
    text = (
        f"{type(error).__name__} in a hidden case"
        if is_hidden
        else f"{type(error).__name__}: {error}"
    )
    return text[:300] + (f", in your line: {own[-1].line}" if own else "")


def _outcome(job: dict[str, Any], tell: Callable[..., None]) -> dict[str, Any]:
    answer, errors = _load(job, tell)
    names: dict[str, Any] = {}
    for source in job["support"]:
        _run(source, "<given>", names)
    names |= {name: answer[name] for name in job["defines"] if name in answer}
    names["within"] = lambda seconds: lambda test: test()  # The parent process keeps the time.
    tests = _Explaining(job["test"])
    code = compile(ast.fix_missing_locations(tests.visit(ast.parse(job["test"]))), _TEST, "exec")
    tell(statement=None)
    started = time.process_time()
    try:
        exec(code, names)
    except BaseException as error:
        cause = errors[0] if errors and isinstance(error, NameError) else error
        # A missing library or file, or too little memory, says nothing of the answer.
        is_undecided = isinstance(cause, ImportError | MemoryError | OSError)
        return {"passed": None if is_undecided else False, "message": _described(cause, tests)}
    return {"passed": True, "message": "", "seconds": time.process_time() - started}


def main(jobs: str, events: str) -> None:
    warnings.simplefilter("ignore")
    with Path(events).open("a", encoding="utf-8", buffering=1) as file:

        def tell(**event: Any) -> None:
            file.write(json.dumps(event) + "\n")

        for job in json.loads(Path(jobs).read_bytes()):
            tell(outcome=_outcome(job, tell))


if __name__ == "__main__":
    main(*sys.argv[1:])
