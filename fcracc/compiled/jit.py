"""How kernels are compiled and cached.

Kernels allocate nothing, so they run without Numba's reference counting. No fast-math flag that
assumes finite values is ever set: NaN and infinity behave as in NumPy.
"""

import contextlib
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
from numba import config, njit
from numba.core.caching import FunctionCache

from fcracc._types import Floats

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}

# Numba notices edits to a kernel's own file only. Kernels call across files into these alone.
_PACKAGE = Path(__file__).parent.parent
_PATTERNS = "compiled/*.py", "problems/_[a-z]*.py", "evaluation/probes.py", "*/_operators.py"
_SHARED = sorted(path for pattern in _PATTERNS for path in _PACKAGE.glob(pattern))
_SHARED_DIGEST = hashlib.sha256(b"".join(path.read_bytes() for path in _SHARED)).hexdigest()


class JitDisabledError(RuntimeError):
    """Kernels use vector instructions, so they cannot run as plain Python."""


class _SealedFiles:
    """Machine code with a digest of what it was compiled from, and for.

    Numba writes its index before the code, and reuses file names. So after a failed write, or a
    race between two processes, the index alone can point at other code.
    """

    def __init__(self, files: Any, source: bytes) -> None:
        self._files, self._source, self.flush = files, source, files.flush

    def _seal(self, key: Any) -> bytes:
        return hashlib.sha256(repr(key).encode() + self._source).digest()

    def save(self, key: Any, code: Any) -> None:
        self._files.save(key, (self._seal(key), code))

    def load(self, key: Any) -> Any:
        found = self._files.load(key)
        return found[1] if found and found[0] == self._seal(key) else None


class _OptionalCache(FunctionCache):
    """A disk cache whose failure costs a compilation, never the run."""

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        source = Path(function.__code__.co_filename).read_bytes()
        self._cache_file: Any = _SealedFiles(self._cache_file, hashlib.sha256(source).digest())

    def _index_key(self, sig: Any, codegen: Any) -> Any:
        return super()._index_key(sig, codegen), _SHARED_DIGEST, config.BOUNDSCHECK

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            # The base class first loads all of Numba's NumPy support, which kernels never call.
            return self._load_overload(sig, target_context)
        except Exception:  # a file cut short by a power loss fails in many ways
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(Exception):
            super().save_overload(sig, data)


def _refuse(*_: Any) -> None:
    raise JitDisabledError("fcracc needs Numba's compiler: unset NUMBA_DISABLE_JIT")


def kernel(function: F, nogil: bool = False) -> F:
    """Compile a function that Python calls, and cache it on disk where that is possible."""
    if config.DISABLE_JIT:
        return cast(F, _refuse)
    dispatcher = njit(nogil=nogil, **_OPTIONS)(function)
    with contextlib.suppress(RuntimeError, OSError):  # raised when no folder is writable
        dispatcher._cache = _OptionalCache(function)
    return cast(F, dispatcher)


def inline(function: F) -> F:
    """Compile a function that only kernels call; calling it from Python is not possible."""
    return cast(F, njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function))


def aligned_zeros(*shape: int) -> Floats:
    """Zeros that start on a cache line, so that vector loads do not straddle two."""
    size = int(np.prod(shape))
    raw = np.zeros(size + 8)
    skip = -raw.ctypes.data % 64 // 8
    return raw[skip : skip + size].reshape(shape)
