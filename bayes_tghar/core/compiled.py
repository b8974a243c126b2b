"""How the kernels are compiled, and cached on disk."""

import contextlib
import hashlib
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import cgutils, types
from numba.core.caching import FunctionCache
from numba.extending import intrinsic

from bayes_tghar.progress import announce_compiling

BLOCK = 256
"""Points handled at a time: few enough that every pass over them stays in the first-level cache."""

# Fused multiply-adds only: the flags that assume away NaN and infinity would break the handling of gaps.
_STRICT = {"contract"}
# A sum vectorises only if its terms may be reordered.
_SUMMING = _STRICT | {"reassoc", "nsz"}


@cache
def _sources(module: str) -> frozenset[str]:
    """The files of a module and of every module whose kernels it imports, directly or not."""
    namespace = vars(sys.modules[module])
    homes = {value.__module__ for value in namespace.values() if hasattr(value, "py_func")}
    files = frozenset([namespace["__file__"], __file__])
    return files.union(*(_sources(home) for home in homes - {module}))


@cache
def _fingerprint(module: str) -> str:
    files = sorted(_sources(module))
    return hashlib.sha256(b"".join(Path(file).read_bytes() for file in files)).hexdigest()


class _Cache(FunctionCache):
    """Numba's cache watches only a kernel's own file, so it would keep a stale copy of a changed callee."""

    def _index_key(self, signature: Any, codegen: Any) -> tuple[Any, ...]:
        return (*super()._index_key(signature, codegen), _fingerprint(self._py_func.__module__))

    def save_overload(self, signature: Any, data: Any) -> None:
        announce_compiling()
        with contextlib.suppress(OSError):  # a full disk costs a compile next time, not this result
            super().save_overload(signature, data)


def _compiler(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    def decorate(function: Callable[..., Any]) -> Any:
        dispatcher = numba.njit(error_model="numpy", nogil=True, no_cfunc_wrapper=True, **options)(function)
        if not numba.config.DISABLE_JIT:
            with contextlib.suppress(RuntimeError):  # no folder is writable: compile in each process
                dispatcher._cache = _Cache(function)
        return dispatcher

    return decorate


kernel = _compiler(fastmath=_STRICT)
"""Compile a function, with IEEE arithmetic."""

summing = _compiler(fastmath=_SUMMING)
"""Compile a function whose loops add up terms in any order."""

inline = _compiler(fastmath=_STRICT, forceinline=True)
"""Compile a small function into its callers, so that their loops still vectorise."""


@intrinsic
def scratch(context: Any, kind: Any) -> Any:
    """Room for BLOCK numbers of the given type on the stack, until the calling kernel returns."""

    def generate(target: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        room = cgutils.alloca_once(builder, target.get_data_type(kind.dtype), size=BLOCK)
        room.align = 64
        return room

    return types.CPointer(kind.dtype)(kind), generate
