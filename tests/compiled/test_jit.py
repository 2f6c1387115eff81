import importlib
import os
import subprocess
import sys

import pytest
from numba.core import caching

SOURCE = "from fcracc.compiled.jit import kernel\n@kernel\ndef twice(x): return 2 * x\n"


@pytest.fixture
def load_kernel(tmp_path, monkeypatch):
    (tmp_path / "a_kernel.py").write_text(SOURCE)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(caching.config, "CACHE_DIR", "")

    def load():
        sys.modules.pop("a_kernel", None)
        return importlib.import_module("a_kernel").twice

    return load


def test_a_kernel_is_cached_and_survives_a_damaged_cache(tmp_path, load_kernel):
    assert load_kernel()(2) == 4
    again = load_kernel()
    assert again(3) == 6 and again.stats.cache_hits
    for file in tmp_path.rglob("*.nb[ic]"):
        file.write_bytes(file.read_bytes()[:20])
    assert load_kernel()(4) == 8


def test_a_kernel_works_where_no_folder_is_writable(tmp_path, monkeypatch, load_kernel):
    def refuse(self):
        raise PermissionError

    monkeypatch.setattr(caching._CacheLocator, "ensure_cache_path", refuse)
    assert load_kernel()(2) == 4
    assert not list(tmp_path.rglob("*.nbi"))


def test_a_failed_write_never_brings_back_old_code(tmp_path, monkeypatch, load_kernel):
    def disk_full(*_):
        raise OSError(28, "No space left on device")

    assert load_kernel()(2) == 4
    (tmp_path / "a_kernel.py").write_text(SOURCE.replace("2 * x", "30 * x"))
    with monkeypatch.context() as patch:
        patch.setattr(caching.IndexDataCacheFile, "_save_data", disk_full)
        assert load_kernel()(2) == 60
    assert load_kernel()(2) == 60 and load_kernel()(2) == 60


def test_without_the_compiler_the_message_names_the_setting():
    command = [sys.executable, "-m", "fcracc", "run", "cec2013-f8"]
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.returncode == 2 and "unset NUMBA_DISABLE_JIT" in done.stderr
