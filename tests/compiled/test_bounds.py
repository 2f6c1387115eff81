import os
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.repeat


def test_no_kernel_leaves_its_arrays():
    command = [sys.executable, Path(__file__).with_name("checked_runs.py")]
    environment = os.environ | {"NUMBA_BOUNDSCHECK": "1"}
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
