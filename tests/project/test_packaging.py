import json
import os
import shutil
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import pytest
import yaml
from hatchling.builders.sdist import SdistBuilder
from hatchling.builders.wheel import WheelBuilder

ROOT = Path(__file__).parents[2]


def test_the_conda_environment_is_in_step():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    conda = yaml.safe_load((ROOT / "environment.yml").read_text("utf-8"))["dependencies"]
    # pip applies the requirements that have a marker, when it installs fcracc itself.
    everywhere = [line for line in project["dependencies"] if ";" not in line]
    expected = {*everywhere, f"python{project['requires-python']},<3.14", "pip"}
    assert {line for line in conda if isinstance(line, str)} == expected


@pytest.mark.repeat
def test_a_wheel_works_away_from_the_checkout(tmp_path):
    [wheel] = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    zipfile.ZipFile(wheel).extractall(site := tmp_path / "site")
    # `make warm` has compiled the same source.
    for compiled in (ROOT / "fcracc").rglob("*.nb[ic]"):
        (folder := site / compiled.parent.relative_to(ROOT)).mkdir(exist_ok=True)
        shutil.copy(compiled, folder)

    def python(*arguments):
        environment = os.environ | {"PYTHONPATH": str(site)}
        command = [sys.executable, *arguments]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True)

    code = "import fcracc; print(fcracc.__file__, len(fcracc.experiments.reproduced()) > 0)"
    assert python("-c", code).split() == [str(site / "fcracc" / "__init__.py"), "True"]
    report = python("-m", "fcracc", "run", "cec2013-f8", "--max-evals", "999", "--json")
    assert json.loads(report)["nfev"] == 999
    python("-m", "fcracc", "notebooks", "course")
    assert (
        len(list((tmp_path / "course").glob("*.ipynb"))) == 17 + 2
    )  # with the lecture and the paper
    assert list(site.glob("*.data/data/etc/jupyter/jupyter_server_config.d/fcracc.json"))


@pytest.mark.slow
def test_only_the_lecturers_distribution_holds_the_key(tmp_path):
    def holds_it(builder, project):
        [archive] = builder(str(project)).build(directory=str(tmp_path), versions=["standard"])
        folder = tmp_path / f"{builder.__name__} {project.name}"
        shutil.unpack_archive(archive, folder, "zip" if builder is WheelBuilder else "gztar")
        files = (path for path in folder.rglob("*") if path.is_file())
        return any(b"def longest_waits" in path.read_bytes() for path in files)

    assert holds_it(WheelBuilder, ROOT / "homework")
    assert not holds_it(WheelBuilder, ROOT) and not holds_it(SdistBuilder, ROOT)
