import ast
import re
from collections import Counter
from pathlib import Path

PACKAGE = Path(__file__).parents[2] / "fcracc"


def test_no_two_types_share_a_name():
    names = Counter()
    for path in PACKAGE.rglob("*.py"):
        for node in ast.parse(path.read_text("utf-8")).body:
            if isinstance(node, ast.ClassDef):
                names[node.name.lstrip("_")] += 1
            elif isinstance(node, ast.Assign):
                names.update(re.findall(r"^_?([A-Z][a-z]\w*)$", ast.unparse(node.targets[0])))
    assert names["Allocator"] == 1 and not [name for name, count in names.items() if count > 1]
