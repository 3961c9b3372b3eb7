"""The mark on a function that both Python and compiled kernels may call."""

from collections.abc import Callable
from typing import TypeVar

from numba.extending import register_jitable

_Function = TypeVar("_Function", bound=Callable[..., object])

# Without Numba's runtime, code that would allocate does not compile.
KERNEL_OPTIONS = {"error_model": "numpy", "_nrt": False}


def options_for(function: Callable[..., object]) -> dict[str, object]:
    """In a user's own code, an index beyond an array raises IndexError."""
    is_ours = (function.__module__ or "").startswith("emulator.")
    return {**KERNEL_OPTIONS, "boundscheck": not is_ours}


def formula(function: _Function) -> _Function:
    """Let kernels call `function`, which stays an ordinary Python function too."""
    register_jitable(**options_for(function))(function)
    return function
