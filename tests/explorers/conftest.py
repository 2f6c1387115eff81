import pytest

from .gate import Gate


@pytest.fixture
def gate(monkeypatch):
    gate = Gate(monkeypatch.setattr)
    yield gate
    gate.open()
