import shutil

import pytest

from fcracc.cli import main

from .courses import SEEDS, nbgrader, write_small_key


@pytest.fixture(scope="session")
def originals(tmp_path_factory):
    """The homework, and a small course, each with its handout."""
    folders = {name: tmp_path_factory.mktemp(name) for name in ("whole", "small")}
    for name, folder in folders.items():
        assert main(["homework", str(folder), "--seeds", *SEEDS]) == 0
        if name == "small":
            write_small_key(folder)
        nbgrader(folder, "generate_assignment", "homework")
    return folders


@pytest.fixture
def course(originals, tmp_path):
    return shutil.copytree(originals["small"], tmp_path / "course")


@pytest.fixture
def whole(originals, tmp_path):
    return shutil.copytree(originals["whole"], tmp_path / "whole")
