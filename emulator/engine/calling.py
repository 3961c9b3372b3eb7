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


def entry_of(kernel: Any) -> int:
    """The address by which compiled code calls a kernel.

    The kernel's own `address` is that of a wrapper for C, which costs as much as a small kernel.
    """
    address: int = kernel._library.get_pointer_to_function(
        kernel.native_name.removeprefix("cfunc.")
    )
    return address


class _Caller:
    """Writes calls of kernels. All share one place for an exception, which is seldom needed."""

    def __init__(self, context: Any, builder: Any, first: Any, dt: Any) -> None:
        self.context, self.builder, self.first, self.dt = context, builder, first, dt
        self.kernel_type = context.call_conv.get_function_type(types.void, _KERNEL_ARGUMENTS)
        result, exception = (each.pointee for each in self.kernel_type.args[:2])
        self.result = cgutils.alloca_once(builder, result)
        self.exception = cgutils.alloca_once(builder, exception)
        self.code = cgutils.alloca_once(builder, self.kernel_type.return_type)
        self.raised = builder.append_basic_block("raised")

    def call(self, address: Any, base: Any) -> None:
        builder = self.builder
        kernel = builder.inttoptr(address, self.kernel_type.as_pointer())
        block = builder.gep(self.first, [base])
        code = builder.call(kernel, [self.result, self.exception, block, self.dt])
        builder.store(code, self.code)
        returned = builder.append_basic_block("returned")
        is_well = builder.icmp_signed("==", code, code.type(0))
        builder.cbranch(is_well, returned, self.raised).set_weights([10**6, 1])
        builder.position_at_end(returned)

    def after_an_exception(self, go_on: Any) -> None:
        """Have Python print it, as Numba's wrapper would, and then go on."""
        builder, convention = self.builder, self.context.call_conv
        with builder.goto_block(self.raised):
            code, exception = builder.load(self.code), builder.load(self.exception)
            status = convention._get_return_status(builder, code, exception)
            with builder.if_then(status.is_error):
                python = self.context.get_python_api(builder)
                lock = python.gil_ensure()
                convention.raise_error(builder, python, status)
                python.err_write_unraisable(python.get_null_object())
                python.gil_release(lock)
            builder.branch(go_on)


@intrinsic
def call_kernel(typing_context: Any, address: Any, state: Any, base: Any, dt: Any) -> Any:
    """Call the kernel whose entry is `address` on the block that starts at `state[base]`."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        address, state, base, dt = args
        first = context.make_array(signature.args[1])(context, builder, state).data
        caller = _Caller(context, builder, first, dt)
        caller.call(address, base)
        caller.after_an_exception(go_on=builder.block)

    return types.void(address, state, base, dt), build


@intrinsic
def call_kernels(typing_context: Any, calls: Any, state: Any, dt: Any) -> Any:
    """Do that for each pair of an address and a base in `calls`.

    The loop is unrolled, since a processor predicts a call best if it always goes to one place.
    """

    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        pairs, state = (
            context.make_array(signature.args[n])(context, builder, args[n]) for n in (0, 1)
        )
        caller = _Caller(context, builder, state.data, args[2])
        beyond = builder.gep(pairs.data, [pairs.nitems])
        coming = cgutils.alloca_once_value(builder, pairs.data)
        again, end = builder.append_basic_block("again"), builder.append_basic_block("end")
        builder.branch(again)
        builder.position_at_end(again)
        for _ in range(_CALL_SITES):
            site, pair = builder.append_basic_block("site"), builder.load(coming)
            builder.cbranch(builder.icmp_unsigned("!=", pair, beyond), site, end)
            builder.position_at_end(site)
            builder.store(cgutils.gep_inbounds(builder, pair, 2), coming)
            caller.call(*(builder.load(cgutils.gep_inbounds(builder, pair, n)) for n in (0, 1)))
        builder.branch(again)
        caller.after_an_exception(go_on=again)
        builder.position_at_end(end)

    return types.void(calls, state, dt), build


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
