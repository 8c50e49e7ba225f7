"""How kernels are compiled, and the array types that their annotations use."""

import logging
import math
import time
from collections.abc import Callable
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core import event
from numba.extending import register_jitable
from numpy.typing import NDArray

from .kernel_cache import cache_folder

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

Function = TypeVar("Function", bound=Callable[..., Any])


# Sums may be reordered so that they vectorise. Full fastmath would assume away infinities.
_REORDER = {"reassoc", "contract", "nsz"}
_CACHE = cache_folder()
QUIET_SECONDS = 30  # compiling that resumes after this long is announced again


class _Notice(event.Listener):
    """Says in one line why a first call is slow."""

    last = -math.inf

    def on_start(self, compiling: event.Event) -> None:
        # It hears everyone's compiling, and a function made by `exec` has no module.
        function = getattr(compiling.data["dispatcher"], "py_func", None)
        if str(getattr(function, "__module__", "")).startswith("scaffold_lib."):
            if time.monotonic() - self.last > QUIET_SECONDS:
                after = (
                    "once; sl.precompile() does it all now" if _CACHE else "with nowhere to cache"
                )
                logging.getLogger("scaffold_lib").warning("scaffold_lib: compiling (%s)", after)
            self.last = time.monotonic()

    def on_end(self, compiling: event.Event) -> None:
        pass


event.register("numba:compile", _Notice())


def _cached_njit(**options: Any) -> Callable[[Any], Any]:
    def decorate(function: Any) -> Any:
        # numba reads this setting as it decorates. Other libraries must not see ours.
        config: Any = numba.config
        theirs, config.CACHE_DIR = config.CACHE_DIR, _CACHE
        try:
            return numba.njit(cache=bool(_CACHE), nogil=True, **options)(function)
        finally:
            config.CACHE_DIR = theirs

    return decorate


class _Compiler:
    def __init__(self, jit: Any, **options: Any) -> None:
        self._jit, self._options = jit, options

    def __call__(self, function: Function) -> Function:
        return self._jit(error_model="numpy", **self._options)(function)


kernel = _Compiler(_cached_njit, _nrt=True)

# For kernels that allocate nothing. Counting references to a named tuple of arrays on each call
# would cost more than the work itself.
lean_kernel = _Compiler(_cached_njit, _nrt=False)
vector_kernel = _Compiler(_cached_njit, _nrt=False, fastmath=_REORDER)
finite_kernel = _Compiler(_cached_njit, _nrt=False, fastmath=True)

# For the parts of kernels. They get no Python entry point, which would double the compile time.
subroutine = _Compiler(register_jitable, _nrt=False, fastmath=_REORDER)
inline_kernel = _Compiler(register_jitable, _nrt=False, fastmath=_REORDER, forceinline=True)

# For a proof, where x - y - z must not become x - (y + z).
strict_subroutine = _Compiler(register_jitable, _nrt=False)
strict_inline_kernel = _Compiler(register_jitable, _nrt=False, forceinline=True)
