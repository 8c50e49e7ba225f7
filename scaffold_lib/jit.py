"""How kernels are compiled, and the array types that their annotations use."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

Function = TypeVar("Function", bound=Callable[..., Any])


# Sums may be reordered so that they vectorise. Full fastmath would assume away infinities.
_REORDER = {"reassoc", "contract", "nsz"}


class _Compiler:
    def __init__(self, jit: Any, **options: Any) -> None:
        self._jit, self._options = jit, options

    def __call__(self, function: Function) -> Function:
        return self._jit(error_model="numpy", **self._options)(function)


kernel = _Compiler(numba.njit, cache=True, nogil=True, _nrt=True)

# For kernels that allocate nothing. Counting references to a named tuple of arrays on each call
# would cost more than the work itself.
lean_kernel = _Compiler(numba.njit, cache=True, nogil=True, _nrt=False)
vector_kernel = _Compiler(numba.njit, cache=True, nogil=True, _nrt=False, fastmath=_REORDER)
finite_kernel = _Compiler(numba.njit, cache=True, nogil=True, _nrt=False, fastmath=True)

# For the parts of kernels. They get no Python entry point, which would double the compile time.
subroutine = _Compiler(register_jitable, _nrt=False, fastmath=_REORDER)
inline_kernel = _Compiler(register_jitable, _nrt=False, fastmath=_REORDER, forceinline=True)
