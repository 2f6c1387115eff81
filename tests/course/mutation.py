"""Change a solution in one small way at a time."""

import ast
import copy

_OPERATORS = {
    ast.Add: [ast.Sub],
    ast.Sub: [ast.Add],
    ast.Mult: [ast.Div, ast.Add],
    ast.Div: [ast.Mult],
    ast.FloorDiv: [ast.Mod],
    ast.Mod: [ast.FloorDiv],
    ast.Pow: [ast.Mult],
    ast.And: [ast.Or],
    ast.Or: [ast.And],
    ast.Lt: [ast.LtE, ast.Gt],
    ast.LtE: [ast.Lt, ast.GtE],
    ast.Gt: [ast.GtE, ast.Lt],
    ast.GtE: [ast.Gt, ast.LtE],
    ast.Eq: [ast.NotEq],
    ast.Is: [ast.IsNot],
}
_NAMES = {"max": "min", "argmax": "argmin", "argmin": "argmax", "std": "var", "mean": "max"}
_NAMES |= {"zeros": "ones", "abs": "float"}


def _variants(node):
    """Yield what may stand in the place of `node`."""

    def changed(**fields):
        twin = copy.deepcopy(node)
        vars(twin).update(fields)
        return twin

    if isinstance(node, ast.BinOp | ast.BoolOp | ast.AugAssign):
        yield from (changed(op=other()) for other in _OPERATORS.get(type(node.op), []))
    if isinstance(node, ast.BinOp):
        yield from (node.left, node.right)
    if isinstance(node, ast.Compare):
        yield from (changed(ops=[other()]) for other in _OPERATORS[type(node.ops[0])])
    if isinstance(node, ast.Constant) and type(node.value) is int:
        yield from (ast.Constant(node.value + step) for step in (1, -1))
    if isinstance(node, ast.Constant) and type(node.value) is float:
        yield from (ast.Constant(node.value * factor) for factor in (2, 0.5))
    if isinstance(node, ast.Name) and node.id in _NAMES:
        yield changed(id=_NAMES[node.id])
    if isinstance(node, ast.Attribute) and node.attr in _NAMES:
        yield changed(attr=_NAMES[node.attr])
    if isinstance(node, ast.Call) and node.keywords:
        yield changed(keywords=[])
    if isinstance(node, ast.Assign | ast.AugAssign | ast.Expr | ast.Return | ast.If | ast.For):
        yield ast.Pass()


class _Replace(ast.NodeTransformer):
    def __init__(self, old, new):
        self.old, self.new = old, new

    def visit(self, node):
        return self.new if node is self.old else self.generic_visit(node)


def mutants(source):
    """Yield each mutant as its source, the line that was changed, and that change in words."""
    tree, seen = ast.parse(source), set()
    for place, node in enumerate(ast.walk(tree)):
        for variant in _variants(node):
            twin = copy.deepcopy(tree)
            text = ast.unparse(_Replace(list(ast.walk(twin))[place], variant).visit(twin))
            if text not in seen:
                seen.add(text)
                before, after = (ast.unparse(each).splitlines()[0] for each in (node, variant))
                yield text, source.splitlines()[node.lineno - 1].strip(), f"{before} → {after}"
