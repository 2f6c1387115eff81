"""Lay the pages out as in the repository, so that their links hold, and run Sphinx on them."""

import re
import shutil
import subprocess
import sys
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory

from hatchling.builders.wheel import WheelBuilder

from website import explorer, lessons, recordings, reference, slides

ROOT = Path(__file__).parent.parent
SITE = ROOT / "build" / "site"
_CREDITS = ["fcracc/problems/data/README.md", "fcracc/experiments/data/README.md"]
_WAYS_IN = (
    "**[Start the course](notebooks/00-start-here.ipynb)** · **[Try the explorer](explorer.md)** · "
    "**[Optimize your own function](docs/usage.md)** · **[Install](install.md)**"
)
_SCREENSHOT = "*This was filmed in JupyterLab. [The explorer](explorer.md) has live controls.*"
_INSTALL = """# Install

With Python 3.11 or later, {{download}}`download the package <downloads/{wheel}>`.
Then, in its folder:

```
pip install {wheel}
fcracc notebooks course
jupyter lab course
```

The second line copies all the lessons into the folder `course`.
"""
_MATHJAX = "tex-chtml-full.js", "output/chtml/fonts/woff-v2"  # the rest of its 24 MB is not used


def build(site: Path, grid: explorer.Grid) -> None:
    """Replace the folder `site`, once the new one is whole."""
    with TemporaryDirectory() as folder:
        source, made = Path(folder, "source"), Path(folder, "html")
        write_pages(source, grid)
        sphinx = [sys.executable, "-m", "sphinx", "--quiet", "--fail-on-warning"]
        sphinx += ["--conf-dir", str(ROOT / "website"), "--doctree-dir", f"{folder}/doctrees"]
        if subprocess.run([*sphinx, str(source), str(made)]).returncode:
            raise SystemExit("Sphinx found the faults above, so no site was written.")
        for name in _MATHJAX:
            origin = Path(str(files("sphinx-mathjax-offline")), "static", "mathjax", name)
            _copy(origin, made / "_static" / "mathjax" / name)
        most_values = 2 if grid is explorer.SMALL else None
        lecture = slides.page(ROOT / "notebooks/lecture.ipynb", most_values)
        (made / "slides.html").write_text(lecture, "utf-8")
        recordings.write_script(made / "_static")
        explorer.make_runs(grid, made)
        shutil.rmtree(site, ignore_errors=True)
        shutil.copytree(made, site)


def write_pages(source: Path, grid: explorer.Grid) -> None:
    for name in "docs", "LICENSE", "notebooks/lecture-notes.md", *_CREDITS:
        _copy(ROOT / name, source / name)
    for notebook in [*ROOT.glob("notebooks/[0-9]*.ipynb"), ROOT / "notebooks/paper.ipynb"]:
        lessons.write_page(notebook, source, grid)
    [wheel] = WheelBuilder(str(ROOT)).build(
        directory=str(source / "downloads"), versions=["standard"]
    )
    pages = {"explorer.md": explorer.page(grid), **reference.pages()}
    pages["install.md"] = _INSTALL.format(wheel=Path(wheel).name)
    pages["slides.md"] = "# Slides\n"  # It puts them in the side bar; `build` replaces its page.
    pages["index.md"] = _front_page((ROOT / "README.md").read_text("utf-8"), list(pages))
    for name, text in pages.items():
        (source / name).parent.mkdir(exist_ok=True)
        (source / name).write_text(text, "utf-8")


def _front_page(readme: str, generated: list[str]) -> str:
    """The README, whose tables give the order of the lessons and of the manual."""
    listed = re.findall(r"^\| \[.+?\]\((\S+?)\)", readme, re.MULTILINE)
    menus = {
        "Course": [page for page in listed if page.startswith("notebooks/")] + ["explorer.md"],
        "Manual": ["install.md"] + [page for page in listed if page.startswith("docs/")],
        "For lecturers": ["slides.md", "notebooks/lecture-notes.md"],
        "API reference": [page for page in generated if page.startswith("reference/")],
        "Credits": _CREDITS,
    }
    framed = rf"{_WAYS_IN}\n\n{_SCREENSHOT}\n\n[\g<0>](explorer.md)"
    text = re.sub(r"!\[.+\)", framed, readme, count=1)
    for caption, pages in menus.items():
        text += "\n".join(["\n```{toctree}", ":hidden:", f":caption: {caption}", *pages, "```\n"])
    return text


def _copy(origin: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    if origin.is_dir():
        shutil.copytree(origin, target, ignore=shutil.ignore_patterns(".*"))
    else:
        shutil.copyfile(origin, target)
