"""Lessons as data."""

import pytest

from .lessons import NOTEBOOKS, Lesson


@pytest.fixture(scope="session")
def lessons():
    return {path.stem.split("-")[0]: Lesson(path) for path in NOTEBOOKS}


@pytest.fixture(params=NOTEBOOKS, ids=lambda path: path.stem)
def lesson(request):
    return Lesson(request.param)
