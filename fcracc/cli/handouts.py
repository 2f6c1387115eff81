"""The files that `fcracc notebooks` writes."""

import json
import re
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
_SOLUTION = re.compile(r"<details><summary>Solution</summary>.*?</details>\s*", re.DOTALL)
# A lesson's solution, the homework's key, the lecture, and the lecturer's notes.
_SECRET = re.compile(
    rb"Solution(<|\\u003c)/summary|BEGIN SOLUTION|course\.lecture|# Notes for the lec"
)


def write_new(folder: Path, files: dict[str, bytes]) -> None:
    """Write the files that are not there yet, and say of each what happened."""
    for name, content in files.items():
        target = folder / name
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with target.open("xb") as file:
                file.write(content)
            print("wrote", target)
        except FileExistsError:
            if target.read_bytes() == content:
                print("kept ", target)
            else:
                print("kept ", target, "(edited or older; rename it to get this version's)")


def course_files(without_solutions: bool) -> dict[str, bytes]:
    source = _PACKAGE / "notebooks"
    if not source.is_dir():  # A checkout keeps them beside the package.
        source = _PACKAGE.parent / "notebooks"
    lessons = sorted(source.glob("[0-9]*.ipynb"))
    if not lessons:
        raise FileNotFoundError("this installation has no notebooks")
    lessons.append(source / "paper.ipynb")
    if without_solutions:
        return {path.name: _without_solutions(path) for path in lessons}
    return {path.name: path.read_bytes() for path in [*lessons, *sorted(source.glob("lecture*"))]}


def _without_solutions(path: Path) -> bytes:
    notebook = json.loads(path.read_bytes())
    for cell in notebook["cells"]:
        if cell["cell_type"] == "markdown":
            cell["source"] = _SOLUTION.sub("", "".join(cell["source"])).strip().splitlines(True)
    notebook["cells"] = [cell for cell in notebook["cells"] if cell["source"]]
    return json.dumps(notebook, indent=1, ensure_ascii=False).encode()


def refuse_solutions_in(folder: Path) -> None:
    """Refuse a folder that already holds solutions, since no file in it will be overwritten."""
    files = [path for path in sorted(folder.rglob("*")) if path.suffix in {".ipynb", ".md"}]
    found = [path for path in files if path.is_file() and _SECRET.search(path.read_bytes())]
    if found:
        raise ValueError(
            f"{folder} already holds solutions or answers, in {found[0].relative_to(folder)}"
            f"{f' and {len(found) - 1} more files' * (len(found) > 1)}. Nothing was written; "
            "choose a new folder for the copy without solutions"
        )
