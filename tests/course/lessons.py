"""A lesson's cells and solutions, read from its file."""

import json
import re
from pathlib import Path

NOTEBOOKS = sorted((Path(__file__).parents[2] / "notebooks").glob("[0-9]*.ipynb"))
_SOLUTION = re.compile(r"<details>.*?```python\n(.*?)```", re.DOTALL)


class Lesson:
    def __init__(self, path):
        self.path, self.cells = path, json.loads(path.read_text("utf-8"))["cells"]
        self.prose, self.code = "\n".join(self.sources("markdown")), self.sources("code")
        self.solutions = {
            tag.removeprefix("solution-"): _SOLUTION.search("".join(cell["source"]))[1]
            for cell in self.cells
            for tag in cell["metadata"].get("tags", ())
            if tag.startswith("solution-")
        }

    def sources(self, kind):
        return ["".join(cell["source"]) for cell in self.cells if cell["cell_type"] == kind]
