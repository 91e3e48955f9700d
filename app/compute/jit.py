"""The one way in which functions are compiled."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])

KERNELS: list[Any] = []


def _source_digest() -> str:
    """Digest of every file whose code or constants can be compiled into a kernel."""
    core = Path(__file__).parent
    sources = (path.read_bytes() for path in sorted(core.rglob("*.py")))
    compiled = [source for source in sources if b"@kernel" in source]
    return hashlib.sha256(b"".join([*compiled, (core / "constants.py").read_bytes()])).hexdigest()[:10]


_DIGEST = _source_digest()


def _compile(function: F, fastmath: set[str]) -> F:
    # Numba's cache does not notice a change to a callee in another file; a new name makes it.
    function.__qualname__ += f"_{_DIGEST}"
    compiled = numba.njit(cache=True, nogil=True, error_model="numpy", fastmath=fastmath)(function)
    KERNELS.append(compiled)
    return cast(F, compiled)


def kernel(function: F) -> F:
    """Compile with `@kernel`: cached on disk, and run without the interpreter lock."""
    return _compile(function, {"contract"})


def kernel_unordered(function: F) -> F:
    """Like `kernel`, but sums may be reordered, which lets them vectorise."""
    return _compile(function, {"contract", "reassoc"})
