"""The form of every lesson. nbval runs them, and `claims.py` holds them to their word."""

import os
import re
import subprocess
import sys

import pytest


def test_a_notebook_is_small_and_clean(lesson):
    text = lesson.path.read_text("utf-8")
    assert lesson.path.stat().st_size < 1.5e6 and "image/png" in text
    assert "vnd.jupyter.widget" not in text and '"stderr"' not in text
    for link in re.findall(r"\]\((\S+\.ipynb)\)", text):
        assert lesson.path.with_name(link).exists()


def test_a_lesson_has_its_parts(lesson):
    assert all(
        part in lesson.prose for part in ("**Goal:**", "**Length:**", "## What to take away")
    )
    assert len(lesson.solutions) == lesson.prose.count("### Exercise") > 0
    assert lesson.prose.count(": write it") == sum("\ncheck(" in cell for cell in lesson.code) > 0


def test_outputs_show_numbers_and_pictures_and_no_checks(lesson):
    assert not any("assert" in code for code in [*lesson.code, *lesson.solutions.values()])
    for output in (output for cell in lesson.cells for output in cell.get("outputs", ())):
        data = output.get("data", {})
        text = "".join(output.get("text") or data["text/plain"])
        assert not re.search(r"\b(True|False)\b", text) and "Not yet" not in text
        assert "An explorer" not in text or "image/png" in data or "text/html" in data


SABOTAGE = {
    "allocation.FCRA.choose = lambda self: self.estimates.argmin()": "Cell outputs differ",
    "explorers.builtin.model.plot_model = lambda *_, **__: 1 / 0": "ZeroDivisionError",
    "plots.plot_model = lambda *_, **__: fcracc.plots.panels.new_figure(1, 1, '')[0]": "IndexError",
}


@pytest.mark.repeat
def test_a_broken_allocator_explorer_or_claim_fails_the_notebook(lessons, tmp_path):
    (startup := tmp_path / "profile_default" / "startup").mkdir(parents=True)
    lines = ["import fcracc", *(f"fcracc.{line}" for line in SABOTAGE)]
    (startup / "sabotage.py").write_text("\n".join(lines))
    command = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", lessons["02"].path]
    environment = os.environ | {"IPYTHONDIR": str(tmp_path)}
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.returncode == 1 and "a claim does not hold" in done.stdout
    assert all(complaint in done.stdout for complaint in SABOTAGE.values())
