"""The files that `fcracc notebooks` and `fcracc homework` write."""

import importlib.util
import json
import re
import secrets
from pathlib import Path

from fcracc._checks import whole_number

_PACKAGE = Path(__file__).parents[1]
_SOLUTION = re.compile(r"<details><summary>Solution</summary>.*?</details>\s*", re.DOTALL)
# A lesson's solution, the homework's key, the lecture, and the lecturer's notes.
_SECRET = re.compile(
    rb"Solution(<|\\u003c)/summary|BEGIN SOLUTION|course\.lecture|# Notes for the lec"
)
_HOMEWORK = _PACKAGE / "course" / "homework"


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


def require_nbgrader() -> None:
    if importlib.util.find_spec("nbgrader") is None:
        raise ValueError(
            "marking needs nbgrader, which is fcracc's 'homework' extra: pip install nbgrader"
        )


def homework_files(seeds: list[int] | None) -> dict[str, bytes]:
    require_nbgrader()
    seeds = [whole_number("a seed", seed, least=0) for seed in dict.fromkeys(seeds or ())]
    if 0 < len(seeds) < 8:
        raise ValueError("give at least 8 different seeds, or luck would decide the marks")
    seeds = seeds or [secrets.randbelow(10**9) for _ in range(10)]
    notebook = (_HOMEWORK / "homework.ipynb").read_text("utf-8")
    notebook = re.sub(r"SEEDS = \[[\d, ]*\]", f"SEEDS = {seeds}", notebook)
    return {
        "source/homework/homework.ipynb": notebook.encode(),
        "nbgrader_config.py": (_HOMEWORK / "nbgrader_config.txt").read_bytes(),
        "README.md": (_HOMEWORK / "README.md").read_bytes(),
    }
