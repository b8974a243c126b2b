"""How the kernels are compiled, and cached on disk."""

import contextlib
import hashlib
import pickle
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import cgutils, types
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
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
def _digest(file: str) -> bytes:
    return hashlib.sha256(Path(file).read_bytes()).digest()


@cache
def _fingerprint(module: str) -> str:
    return hashlib.sha256(b"".join(map(_digest, sorted(_sources(module))))).hexdigest()


class _CheckedFiles(IndexDataCacheFile):
    """Each file of machine code says what it was compiled from, and is used only if that is what is wanted.

    Numba writes its index before the code, and reuses the code's file names. After a failed or killed write, or a
    race between processes, the index thus points to other code.
    """

    def save(self, key: Any, data: Any) -> None:
        code = self._dump(data)
        super().save(key, (self._version, key, hashlib.sha256(code).digest(), code))

    def load(self, key: Any) -> Any:
        with contextlib.suppress(Exception):  # damaged pickles raise almost any type
            *label, code = super().load(key)
            if label == [self._version, key, hashlib.sha256(code).digest()]:
                return pickle.loads(code)
        return None

    def _load_index(self) -> Any:
        try:
            return super()._load_index()
        except Exception:
            return {}


class _Cache(FunctionCache):
    """Numba's cache watches only a kernel's own file, so it would keep a stale copy of a changed callee."""

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        # Read on import, so that an upgrade under a running process cannot label its old code as the new.
        stamp = _digest(__file__), _digest(function.__globals__["__file__"])
        self._cache_file = _CheckedFiles(self._cache_path, self._impl.filename_base, stamp)

    def _index_key(self, signature: Any, codegen: Any) -> tuple[Any, ...]:
        return (*super()._index_key(signature, codegen), _fingerprint(self._py_func.__module__))

    def save_overload(self, signature: Any, data: Any) -> None:
        announce_compiling()
        with contextlib.suppress(OSError):  # a full disk costs a compile next time, not this result
            super().save_overload(signature, data)


class _SealedLibrary(JITCodeLibrary):
    """A kernel's machine code, which calls its own copies of other kernels.

    Numba optimises a callee anew inside each caller, which can reorder its sums, and then has all callers use the copy
    that was loaded first. The last digits of a result would so depend on what the process had done before.
    """

    def _finalize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.linkage.name == "linkonce_odr" and function.name.startswith("_ZN"):
                function.linkage = "internal"
        super()._finalize_final_module()


class _SealingCompiler(Compiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _SealedLibrary(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


def _compiler(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    def decorate(function: Callable[..., Any]) -> Any:
        dispatcher = numba.njit(
            error_model="numpy", nogil=True, no_cfunc_wrapper=True, pipeline_class=_SealingCompiler, **options
        )(function)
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
