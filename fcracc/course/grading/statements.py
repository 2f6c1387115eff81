"""A notebook's code as top-level statements, and those of them that one answer needs."""

import ast
import contextlib
import re
import symtable
import textwrap
import threading
import warnings
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from IPython.core.inputtransformer2 import TransformerManager

_DEFINITIONS = ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef
_SETTINGS = {"setrecursionlimit", "seterr"}  # calls that name no variable, and yet may be needed
_PARSING = threading.Lock()
_TIMING_MAGIC = re.compile(r"\A\s*%%(time|timeit|capture|prun)\b.*")


class Statement(NamedTuple):
    cell: int
    node: ast.stmt
    source: str

    @property
    def defined(self) -> str | None:
        return self.node.name if isinstance(self.node, _DEFINITIONS) else None

    @property
    def names(self) -> set[str]:
        return {node.id for node in ast.walk(self.node) if isinstance(node, ast.Name)}

    @property
    def binds(self) -> set[str]:
        return set(_bound_by(self.node))

    @property
    def is_a_stub(self) -> bool:
        """Whether the statement is a definition that still is `raise NotImplementedError`."""
        body = self.node.body if isinstance(self.node, _DEFINITIONS) else []
        return 0 < len(body) < 3 and ast.unparse(body[-1]) == "raise NotImplementedError"


def _bound_by(node: ast.AST) -> Iterator[str]:
    if isinstance(node, _DEFINITIONS):
        yield node.name
    elif isinstance(node, ast.alias):
        yield node.asname or node.name.partition(".")[0]
    elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
        yield node.id
    elif not isinstance(node, ast.Lambda | ast.comprehension):
        for child in ast.iter_child_nodes(node):
            yield from _bound_by(child)


def parse(source: str) -> ast.Module:
    with _PARSING:  # In Python 3.11, two threads that parse at once can raise SystemError.
        return ast.parse(source)


def _parsed(source: str) -> list[tuple[ast.stmt, str]]:
    with warnings.catch_warnings(action="ignore"):
        try:
            tree = parse(source)
        except SyntaxError:  # It may use IPython's % and ! lines.
            source = TransformerManager().transform_cell(_TIMING_MAGIC.sub("", source))
            tree = parse(source)
    lines, found = source.split("\n"), []
    for node in tree.body:
        first = min(one.lineno for one in [node, *getattr(node, "decorator_list", ())])
        text = "\n".join(lines[first - 1 : node.end_lineno])
        shares_a_line = any(
            o is not node and first <= o.lineno <= (node.end_lineno or 0) for o in tree.body
        )
        found.append((node, ast.unparse(node) if shares_a_line or node.col_offset else text))
    return found


def statements_in(cell: int, source: str) -> tuple[list[Statement], list[str]]:
    """The statements of a cell, and the pieces of it that are no valid Python."""
    with contextlib.suppress(SyntaxError, ValueError, RecursionError):
        return [Statement(cell, *found) for found in _parsed(source)], []
    statements, faulty = [], []
    starts = r"^(?=(?:def|class|import|from) |@|\w+ *=|\w+\()"
    pieces = re.split(starts, textwrap.dedent(source), flags=re.M)
    while pieces:
        piece = pieces.pop(0)
        while pieces and piece.rstrip().rpartition("\n")[2].startswith("@"):
            piece += pieces.pop(0)
        try:
            statements += [Statement(cell, *found) for found in _parsed(piece)]
        except (SyntaxError, ValueError, RecursionError):
            faulty.append(piece.strip())
    return statements, faulty


def _changed_by(statement: Statement) -> set[str]:
    """The variables whose items or attributes a statement sets."""
    changed = set()
    for node in ast.walk(statement.node):
        if isinstance(node, ast.Attribute | ast.Subscript) and isinstance(node.ctx, ast.Store):
            changed |= {one.id for one in ast.walk(node.value) if isinstance(one, ast.Name)}
    return changed


def needed_for(answers: set[str], statements: Sequence[Statement]) -> list[Statement]:
    """The statements that define the `answers`, or that define or fill what these use.

    A student's own trials only use the answers, so they are left out, and cannot hang the marking.
    """
    functions = {one.defined: one.names for one in statements if one.defined}
    variables = {
        name
        for one in statements
        if not (one.defined or isinstance(one.node, ast.Import | ast.ImportFrom))
        for name in one.binds
    }
    variables |= {
        n
        for s in statements
        for g in ast.walk(s.node)
        if isinstance(g, ast.Global)
        for n in g.names
    }

    def is_needed(one: Statement) -> bool:
        if one.binds & (wanted | {"*"}):
            return True
        if one.defined:
            return False
        attributes = {node.attr for node in ast.walk(one.node) if isinstance(node, ast.Attribute)}
        if _changed_by(one) & wanted or attributes & _SETTINGS:
            return True
        reached = one.names.union(*(functions.get(name, ()) for name in one.names))
        return bool(reached & wanted & variables) and not reached & answers

    wanted, chosen = set(answers), set()
    while more := {k for k, one in enumerate(statements) if k not in chosen and is_needed(one)}:
        chosen |= more
        wanted = wanted.union(*(_globals_in(statements[k]) for k in more))
    return [one for k, one in enumerate(statements) if k in chosen]


def _globals_in(statement: Statement) -> set[str]:
    """The global names that a statement reads. A function's local variables are not among them."""
    try:
        tables = [symtable.symtable(ast.unparse(statement.node), "answer", "exec")]
    except SyntaxError:
        return statement.names
    for table in tables:
        tables += table.get_children()
    symbols = [symbol for table in tables for symbol in table.get_symbols()]
    return {one.get_name() for one in symbols if one.is_global() and one.is_referenced()}
