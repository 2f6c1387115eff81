"""The commands `fcracc homework` and `fcracc mark`."""

import re
import secrets
from argparse import ArgumentParser
from pathlib import Path

from fcracc._checks import whole_number
from fcracc.cli.handouts import write_new

_TEMPLATE = Path(__file__).with_name("template")


def add_arguments(writing: ArgumentParser, marking: ArgumentParser) -> None:
    writing.set_defaults(action=homework)
    writing.add_argument("folder")
    about = "of the random problems that mark the students' allocators (default: ten are drawn)"
    writing.add_argument("--seeds", nargs="+", type=int, metavar="N", help=about)
    marking.set_defaults(action=mark)
    marking.add_argument("course", type=Path, help="the folder that 'fcracc homework' wrote")
    about = "a folder, or the zip from Moodle or Canvas (default: the course's folder 'submitted')"
    marking.add_argument("submissions", nargs="?", type=Path, help=about)
    about = "how many notebooks are marked at once (default: one for each core)"
    marking.add_argument("--jobs", type=int, default=-1, metavar="N", help=about)
    about = "run the students' code with your own rights, so that it can read the key"
    marking.add_argument("--no-sandbox", action="store_true", help=about)


def homework(folder: str, seeds: list[int] | None) -> int:
    seeds = [whole_number("a seed", seed, least=0) for seed in dict.fromkeys(seeds or ())]
    if 0 < len(seeds) < 8:
        raise ValueError("give at least 8 different seeds, or luck would decide the marks")
    seeds = seeds or [secrets.randbelow(10**9) for _ in range(10)]
    key = (_TEMPLATE / "homework.ipynb").read_text("utf-8")
    key = re.sub(r"SEEDS = \[[\d, ]*\]", f"SEEDS = {seeds}", key)
    files = {
        "source/homework/homework.ipynb": key.encode(),
        "nbgrader_config.py": (_TEMPLATE / "nbgrader_config.txt").read_bytes(),
        "README.md": (_TEMPLATE / "README.md").read_bytes(),
    }
    write_new(Path(folder), files)
    print(f"{Path(folder, 'README.md')} has the steps from handing out to the marks.")
    return 0


def mark(course: Path, submissions: Path | None, jobs: int, no_sandbox: bool) -> int:
    from fcracc_homework.command import mark_course  # nbgrader is slow to import

    print(mark_course(course, submissions, jobs, is_sandboxed=not no_sandbox))
    return 0
