"""Teaches Numba to compile the methods of blocks.

In compiled code a block is a pointer to its first slot, so `self.speed` is one load.
"""

import inspect
import sys
import zlib
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from llvmlite import ir
from numba import from_dtype, njit, types
from numba.core import cgutils, imputils
from numba.core.typing import templates
from numba.extending import models, register_model
from numba.np.arrayobj import populate_array

from emulator.engine import block
from emulator.engine.spec import Spec
from emulator.physics.formula import options_for

_SCALARS = {float: types.float64, int: types.int64, bool: types.boolean}
_ROW = types.float64[::1]
_BYTE, _HALF, _WHOLE = ir.IntType(8), ir.IntType(32), ir.IntType(64)
_BITS_OF_ONE = int(np.float64(1.0).view(np.int64))
_BITS_OF_PACKED_ZERO = int(np.float64(block.PACKED_ZERO).view(np.int64))
_TOP_BYTE = 7 if sys.byteorder == "little" else 0
_STORES_IN_A_PAGE = 585  # of seven bytes each
_POINTER = types.CPointer(types.float64)


class BlockType(types.Type):
    def __init__(self, target: type) -> None:
        self.target = target
        super().__init__(f"{target.__module__}.{target.__qualname__}")

    @property
    def key(self) -> type:
        return self.target

    def field(self, name: str) -> block.Field | None:
        if issubclass(self.target, Spec):
            return block.spec_layout(self.target).get(name)
        assert issubclass(self.target, block.Block)
        return self.target.fields.get(name)


class ManyType(types.SimpleIterableType):
    def __init__(self, item: BlockType) -> None:
        super().__init__(f"many({item})", ManyIterator(f"iter({item})", item))


class ManyIterator(types.SimpleIteratorType):
    pass


@register_model(BlockType)
class _BlockModel(models.PrimitiveModel):
    def __init__(self, manager: Any, block_type: BlockType) -> None:
        super().__init__(manager, block_type, ir.DoubleType().as_pointer())


@register_model(ManyType)
@register_model(ManyIterator)
class _ManyModel(models.StructModel):
    def __init__(self, manager: Any, many_type: Any) -> None:
        members = [("base", _POINTER), ("row", _POINTER), ("count", _POINTER)]
        if isinstance(many_type, ManyIterator):
            members.append(("index", types.EphemeralPointer(types.int64)))
        super().__init__(manager, many_type, members)


def _type_of(field: block.Field) -> Any:
    match field:
        case block.Scalar():
            return _SCALARS[field.type]
        case block.Wire():
            return types.float64
        case block.Array():
            return _ROW
        case block.Buffer():
            return types.Array(from_dtype(np.dtype(field.item)), 1, "C")
        case block.Part() | block.Ref():
            return BlockType(field.target)
        case block.Many():
            return ManyType(BlockType(field.target))
        case block.SpecField():
            return BlockType(field.model)
    raise TypeError(f"kernels cannot use a {type(field).__name__}")


def _call_seldom(context: Any, builder: Any, compiled: Any, args: Any) -> Any:
    """A call that LLVM takes to be unlikely, and for which its caller prepares nothing before."""
    described = compiled.fndesc
    callee = context.declare_function(builder.module, described)
    with builder.goto_entry_block():
        result = builder.alloca(callee.args[0].type.pointee)
    values = context.get_arg_packer(described.argtypes).as_arguments(builder, args)
    exception = builder.function.args[1]
    code = builder.call(callee, [result, exception, *values])
    code.attributes = ir.values.FunctionAttributes(["cold", "noinline"])
    with builder.if_then(builder.icmp_signed("!=", code, code.type(0))):
        builder.ret(code)
    return context.get_returned_value(builder, described.restype, builder.load(result))


@cache
def _method_template(method: Callable[..., object]) -> type:
    options = options_for(method) | {"forceinline": hasattr(method, "is_inlined")}
    dispatcher = njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **options)(method)

    @imputils.lower_builtin(method, BlockType, types.VarArg(types.Any))
    def call(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        function = context.get_function(types.Dispatcher(dispatcher), signature)
        context.add_linking_libs(getattr(function, "libs", ()))
        if hasattr(method, "is_seldom"):
            return _call_seldom(context, builder, dispatcher.overloads[signature.args], args)
        return function(builder, args)

    class Template(templates.AbstractTemplate):
        key = method

        def generic(self, args: Any, keywords: Any) -> Any:
            compiled = types.Dispatcher(dispatcher)
            # Otherwise it would be compiled again for each constant that it is called with.
            plain = self.this, *map(types.unliteral, args)
            return compiled.get_call_type(self.context, plain, keywords).as_method()

    return Template


@templates.infer_getattr
class _Attributes(templates.AttributeTemplate):
    key = BlockType

    def generic_resolve(self, block_type: BlockType, name: str) -> Any:
        if field := block_type.field(name):
            return _type_of(field)
        method = getattr(block_type.target, name, None)
        if inspect.isfunction(method):
            return types.BoundFunction(_method_template(method), block_type)
        return None


def _load(builder: Any, pointer: Any, is_fixed: bool) -> Any:
    """LLVM may keep what `is_fixed` in a register. Otherwise every store makes it load again."""
    value = builder.load(pointer)
    if is_fixed:
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


def _load_integer(builder: Any, pointer: Any, offset: int) -> Any:
    value = _load(builder, cgutils.gep_inbounds(builder, pointer, offset), True)
    return builder.fptosi(value, _WHOLE)


def _load_bits(builder: Any, slot: Any, is_fixed: bool) -> Any:
    return _load(builder, builder.bitcast(slot, _WHOLE.as_pointer()), is_fixed)


def _unpack(builder: Any, pointer: Any, offset: int = 0, is_fixed: bool = True) -> Any:
    bits = _load_bits(builder, cgutils.gep_inbounds(builder, pointer, offset), is_fixed)
    return builder.sext(builder.trunc(bits, _HALF), _WHOLE)


def _row(context: Any, builder: Any, row_type: Any, first: Any, count: Any) -> Any:
    row = context.make_array(row_type)(context, builder)
    width = ir.IntType(64)(context.get_abi_sizeof(first.type.pointee))
    populate_array(row, first, [count], [width], width, None)
    return row._getvalue()


def _stagger(builder: Any, block_type: BlockType) -> None:
    """Put a function that is never called before a kernel, of a length that its name decides.

    Every kernel gets a page of memory to itself. If all began at its start, they would compete for
    the same few places in the processor's cache of instructions.
    """
    module, name = builder.module, f"before_{builder.function.name}"
    is_kernel = [each.type for each in builder.function.args[3:]] == [ir.DoubleType()]
    if not is_kernel or name in module.globals:
        return
    filler = ir.Function(module, ir.FunctionType(ir.VoidType(), [_WHOLE.as_pointer()]), name)
    writer = ir.IRBuilder(filler.append_basic_block())
    mark = zlib.crc32(f"{block_type}{module.name.partition('$')[0]}".encode())
    for number in range(mark % _STORES_IN_A_PAGE):
        writer.store_atomic(_WHOLE(number), filler.args[0], "monotonic", 8)
    writer.ret_void()
    module.globals = {name: filler, **module.globals}


@imputils.lower_getattr_generic(BlockType)
def _get(context: Any, builder: Any, block_type: BlockType, base: Any, name: str) -> Any:
    _stagger(builder, block_type)
    field = block_type.field(name)
    assert field is not None
    slot = cgutils.gep_inbounds(builder, base, field.offset)
    if isinstance(field, block.Flag):
        # The top of its exponent is tested in one instruction, and a float takes four.
        top = builder.gep(builder.bitcast(slot, _BYTE.as_pointer()), [_WHOLE(_TOP_BYTE)])
        bits = _load(builder, top, issubclass(block_type.target, Spec))
        return builder.icmp_unsigned("!=", builder.and_(bits, _BYTE(0x7F)), _BYTE(0))
    if isinstance(field, block.Scalar):
        value = _load(builder, slot, issubclass(block_type.target, Spec))
        return context.cast(builder, value, types.float64, _type_of(field))
    if isinstance(field, block.Part):
        return slot
    if isinstance(field, block.Buffer):
        item = context.get_data_type(_type_of(field).dtype)
        first = builder.inttoptr(_load_integer(builder, slot, 0), item.as_pointer())
        return _row(context, builder, _type_of(field), first, _load_integer(builder, slot, 1))
    # Of all that points elsewhere, a kernel can move only a view.
    is_fixed = not isinstance(field, block.View)
    target = builder.gep(base, [_unpack(builder, slot, 0, is_fixed)])
    if isinstance(field, block.Wire):
        return builder.load(target)
    if isinstance(field, block.Array):
        return _row(context, builder, _ROW, target, _unpack(builder, slot, 1, is_fixed))
    if isinstance(field, block.Many):
        many = context.make_helper(builder, _type_of(field))
        many.base, many.row, many.count = base, target, cgutils.gep_inbounds(builder, slot, 1)
        return many._getvalue()
    return target


@imputils.lower_setattr_generic(BlockType)
def _set(context: Any, builder: Any, signature: Any, args: Any, name: str) -> None:
    block_type, value_type = signature.args
    field = block_type.field(name)
    if not isinstance(field, block.View | block.Scalar) or issubclass(block_type.target, Spec):
        raise TypeError(f"a kernel cannot assign to {block_type}.{name}")
    base, value = args
    slot = cgutils.gep_inbounds(builder, base, field.offset)
    bits = builder.bitcast(slot, _WHOLE.as_pointer())
    if isinstance(field, block.View):
        row = context.make_array(_ROW)(context, builder, value)
        gap = builder.sub(builder.ptrtoint(row.data, _WHOLE), builder.ptrtoint(base, _WHOLE))
        for offset, whole in enumerate((builder.ashr(gap, _WHOLE(3)), row.nitems)):
            packed = builder.add(whole, _WHOLE(_BITS_OF_PACKED_ZERO))
            builder.store(packed, cgutils.gep_inbounds(builder, bits, offset))
    elif isinstance(value_type, types.Boolean):
        builder.store(builder.select(value, _WHOLE(_BITS_OF_ONE), _WHOLE(0)), bits)
    else:
        builder.store(context.cast(builder, value, value_type, types.float64), slot)


@imputils.lower_builtin("getiter", ManyType)
def _iterate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    many = context.make_helper(builder, signature.args[0], args[0])
    iterator = context.make_helper(builder, signature.return_type)
    iterator.base, iterator.row, iterator.count = many.base, many.row, many.count
    iterator.index = cgutils.alloca_once_value(builder, ir.IntType(64)(0))
    return iterator._getvalue()


@imputils.lower_builtin("iternext", ManyIterator)
@imputils.iternext_impl(imputils.RefType.UNTRACKED)
def _next(context: Any, builder: Any, signature: Any, args: Any, result: Any) -> None:
    iterator = context.make_helper(builder, signature.args[0], args[0])
    index = builder.load(iterator.index)
    # Such loops have few turns, often none. LLVM would unroll them at great cost in size, but not
    # if it must read their length again for each turn.
    bits = builder.load_atomic(builder.bitcast(iterator.count, _WHOLE.as_pointer()), "monotonic", 8)
    more = builder.icmp_signed("<", *(builder.trunc(each, _HALF) for each in (index, bits)))
    result.set_valid(more)
    with builder.if_then(more):
        distance = _unpack(builder, builder.gep(iterator.row, [index]))
        result.yield_(builder.gep(iterator.base, [distance]))
        builder.store(cgutils.increment_index(builder, index), iterator.index)
