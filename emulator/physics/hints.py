"""What a model can tell the compiler, to be faster. None of it changes a result."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numba import types
from numba.core import imputils
from numba.core.typing import templates
from numba.np.arrayobj import populate_array
from numpy.typing import NDArray

_Method = TypeVar("_Method", bound=Callable[..., object])
_Row = NDArray[np.float64]
_STRETCH = types.float64[::1], types.int64, types.int64


def seldom(method: _Method) -> _Method:
    """Mark a method of a block that few steps call, to be kept out of the way of the others."""
    vars(method)["is_seldom"] = True
    return method


def inlined(method: _Method) -> _Method:
    """Mark a method of a block that most steps call, to be compiled into each of its callers."""
    vars(method)["is_inlined"] = True
    return method


def stretch(row: _Row, start: int, count: int) -> _Row:
    """`row[start : start + count]`, which must lie within it. A slice takes long to check that.

    >>> stretch(np.arange(5.0), 1, 2).tolist()
    [1.0, 2.0]
    """
    return row[start : start + count]


@templates.infer_global(stretch)
class _Stretch(templates.ConcreteTemplate):
    cases = (types.float64[::1](*_STRETCH),)


@imputils.lower_builtin(stretch, *_STRETCH)
def _stretch(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    whole, start, count = args
    row = context.make_array(signature.return_type)(context, builder, whole)
    first = builder.gep(row.data, [start])
    populate_array(row, first, [count], [row.itemsize], row.itemsize, None)
    return row._getvalue()
