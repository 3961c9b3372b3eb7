"""How compiled code calls kernels, and C functions, by their addresses."""

import ctypes
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils, imputils
from numba.core.typing import templates
from numba.extending import intrinsic, overload
from numpy.typing import NDArray

from emulator.physics.formula import KERNEL_OPTIONS

_WHOLE = ir.IntType(64)
_CALL_SITES = 64
_KERNEL_ARGUMENTS = types.CPointer(types.float64), types.float64


class _Caller:
    """Writes calls of kernels, in Numba's convention, by which each returns a code."""

    def __init__(self, context: Any, builder: Any, first: Any, dt: Any) -> None:
        self.builder, self.first, self.dt = builder, first, dt
        self.kernel_type = context.call_conv.get_function_type(types.void, _KERNEL_ARGUMENTS)
        self.result = cgutils.alloca_once(builder, self.kernel_type.args[0].pointee)

    def call(self, address: Any, base: Any) -> Any:
        """An exception is left where the calling function would leave its own."""
        builder = self.builder
        kernel = builder.inttoptr(address, self.kernel_type.as_pointer())
        exception, block = builder.function.args[1], builder.gep(self.first, [base])
        return builder.call(kernel, [self.result, exception, block, self.dt])


@intrinsic
def call_kernel(typing_context: Any, address: Any, state: Any, base: Any, dt: Any) -> Any:
    """Call the kernel at `address` on the block that starts at `state[base]`."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        address, state, base, dt = args
        first = context.make_array(signature.args[1])(context, builder, state).data
        code = _Caller(context, builder, first, dt).call(address, base)
        with cgutils.if_unlikely(builder, cgutils.is_not_null(builder, code)):
            builder.ret(code)

    return types.void(address, state, base, dt), build


@intrinsic
def call_kernels(typing_context: Any, calls: Any, state: Any, dt: Any) -> Any:
    """Do that for each pair of an address and a base in `calls`. False if one raises an exception.

    The loop is unrolled, since a processor predicts a call best if it always goes to one place.
    """

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pairs, state = (
            context.make_array(signature.args[n])(context, builder, args[n]) for n in (0, 1)
        )
        caller = _Caller(context, builder, state.data, args[2])
        beyond = builder.gep(pairs.data, [pairs.nitems])
        coming = cgutils.alloca_once_value(builder, pairs.data)
        is_well = cgutils.alloca_once_value(builder, cgutils.true_bit)
        again, raised, end = map(builder.append_basic_block, ("again", "raised", "end"))
        builder.branch(again)
        builder.position_at_end(again)
        for _ in range(_CALL_SITES):
            site, returned = map(builder.append_basic_block, ("site", "returned"))
            pair = builder.load(coming)
            builder.cbranch(builder.icmp_unsigned("!=", pair, beyond), site, end)
            builder.position_at_end(site)
            builder.store(cgutils.gep_inbounds(builder, pair, 2), coming)
            address, base = (builder.load(cgutils.gep_inbounds(builder, pair, n)) for n in (0, 1))
            has_returned = cgutils.is_null(builder, caller.call(address, base))
            builder.cbranch(has_returned, returned, raised).set_weights([10**6, 1])
            builder.position_at_end(returned)
        builder.branch(again)
        builder.position_at_end(raised)
        builder.store(cgutils.false_bit, is_well)
        builder.branch(end)
        builder.position_at_end(end)
        return builder.load(is_well)

    return types.boolean(calls, state, dt), build


def address_of(array: NDArray[Any]) -> int:
    return array.ctypes.data


@overload(address_of, jit_options=KERNEL_OPTIONS)
def _address_of(array: Any) -> Any:
    def address(array: Any) -> Any:
        return np.int64(array.ctypes.data)

    return address


C_FUNCTION = ctypes.CFUNCTYPE(ctypes.c_int64, *[ctypes.c_int64] * 6)


def call_function(address: int, a: int, b: int, c: int, d: int, e: int, f: int) -> int:
    """Call a C function of up to six whole numbers or pointers, which ignores any spare ones."""
    result: int = C_FUNCTION(address)(a, b, c, d, e, f)
    return result


@imputils.lower_builtin(call_function, types.VarArg(types.int64))
def _call_function(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    whole = ir.IntType(64)
    function = builder.inttoptr(args[0], ir.FunctionType(whole, [whole] * 6).as_pointer())
    return builder.call(function, args[1:])


@templates.infer_global(call_function)
class _CallFunction(templates.ConcreteTemplate):
    cases = (types.int64(*[types.int64] * 7),)
