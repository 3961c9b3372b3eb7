"""Named views of the state array.

A block is a run of slots in the plant's one float64 array, and its class names them with
fields. Python reaches the slots through the descriptors here and kernels through `lowering`,
so the same method runs in both. References are stored as distances between slots, which makes
a copy of the array a complete, movable plant.
"""

import inspect
from collections.abc import Sequence
from functools import cache
from typing import Any, ClassVar, Generic, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from emulator.engine.errors import Unbuildable
from emulator.engine.spec import Spec

Floats = NDArray[np.float64]
PACKED_ZERO = 1.5 * 2.0**52
_MOST_SLOTS = 20_000_000
_Value = TypeVar("_Value", bound=float)
_Item = TypeVar("_Item", bound=np.generic)
_Block = TypeVar("_Block", bound="Block")


def packed(whole: ArrayLike) -> Floats:
    """A distance or a length, as a slot holds it: as a float whose lowest 32 bits are that number.

    Kernels follow hundreds of references in a step, and this spares them a conversion for each.
    """
    return PACKED_ZERO + np.asarray(whole, dtype=np.float64)


def unpacked(value: float) -> int:
    """A slot that was never set holds zero, and the first release stored plain numbers."""
    return int(value - PACKED_ZERO if value > PACKED_ZERO / 2 else value)


class Memory:
    """The state array, which grows while a plant is assembled."""

    def __init__(self) -> None:
        self.values: Floats = np.zeros(1024)
        self.used = 0

    def allocate(self, count: int) -> int:
        if self.used + count > _MOST_SLOTS:
            cause = f"the plant's state would pass {_MOST_SLOTS} values; lengthen plant.step"
            raise Unbuildable(cause)
        start, self.used = self.used, self.used + count
        if self.used > len(self.values):
            self.values = np.concatenate([self.values, np.zeros(self.used)])
        return start

    def truncate(self, used: int) -> None:
        self.values, self.used = self.values[:used].copy(), used


class Field:
    """Some slots of a block."""

    size = 1
    offset: int
    name: str

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def slot(self, block: "Block") -> int:
        return block.base + self.offset

    def extent(self, block: "Block") -> tuple[int, int]:
        """The first of the slots that hold its values, and their number."""
        return self.slot(block), self.size


class Block:
    """A group of fields. A subclass's fields follow its parent's, so it can stand in for it."""

    fields: ClassVar[dict[str, Field]] = {}
    size: ClassVar[int] = 0

    def __init_subclass__(cls) -> None:
        cls.fields = dict(cls.fields)
        if model := inspect.get_annotations(cls, eval_str=True).get("spec"):
            field = SpecField(model)
            field.__set_name__(cls, "spec")
            setattr(cls, field.name, field)
        for name, member in list(vars(cls).items()):
            if not isinstance(member, Field):
                continue
            if name in cls.fields:
                member.offset = cls.fields[name].offset
            else:
                member.offset, cls.size = cls.size, cls.size + member.size
            cls.fields[name] = member

    def __init__(self, memory: Memory, base: int | None = None) -> None:
        self.memory = memory
        self.base = memory.allocate(self.size) if base is None else base
        self._objects: dict[str, Any] = {}


class Scalar(Field, Generic[_Value]):
    """One slot that is read as `type`."""

    type: Any

    def __get__(self, block: Block, owner: object = None) -> _Value:
        value: _Value = self.type(block.memory.values.item(block.base + self.offset))
        return value

    def __set__(self, block: Block, value: _Value) -> None:
        block.memory.values[block.base + self.offset] = value


class Real(Scalar[float]):
    type = float


class Integer(Scalar[int]):
    type = int


class Flag(Scalar[bool]):
    type = bool


class Wire(Field):
    """Reads a slot elsewhere in the plant. Assign it the number of that slot."""

    def __get__(self, block: Block, owner: object = None) -> float:
        values = block.memory.values
        return values.item(block.base + unpacked(values.item(self.slot(block))))

    def __set__(self, block: Block, slot: int) -> None:
        block.memory.values[self.slot(block)] = packed(slot - block.base)


class Array(Field):
    """A row of floats. Assigning to it allocates the row, so do that once, while building."""

    size = 2

    def __get__(self, block: Block, owner: object = None) -> Floats:
        start, count = self.extent(block)
        return block.memory.values[start : start + count]

    def extent(self, block: Block) -> tuple[int, int]:
        values, slot = block.memory.values, self.slot(block)
        return block.base + unpacked(values.item(slot)), unpacked(values.item(slot + 1))

    def __set__(self, block: Block, content: ArrayLike) -> None:
        _store_row(block, self.slot(block), content)


class View(Array):
    """A slice of an `Array`. Kernels too may assign it another slice; nothing is copied."""

    def __set__(self, block: Block, content: ArrayLike) -> None:
        values, slot, row = block.memory.values, self.slot(block), np.asarray(content)
        start = (row.ctypes.data - values.ctypes.data) // values.itemsize
        values[slot : slot + 2] = packed((start - block.base, len(row)))


class Buffer(Field, Generic[_Item]):
    """A NumPy array outside the memory, held by its address.

    It is for blocks that work on a plant. A plant's own have none, or its state could not be moved.
    """

    size = 2

    def __init__(self, item: type[_Item]) -> None:
        self.item = item

    def __get__(self, block: Block, owner: object = None) -> NDArray[_Item]:
        array: NDArray[_Item] = block._objects[self.name]
        return array

    def __set__(self, block: Block, array: NDArray[_Item]) -> None:
        assert array.dtype == self.item and array.ndim == 1 and array.flags.c_contiguous
        block._objects[self.name], slot = array, self.slot(block)
        block.memory.values[slot : slot + 2] = array.ctypes.data, len(array)


def _store_row(block: Block, slot: int, content: ArrayLike) -> None:
    row = np.asarray(content, dtype=np.float64)
    start = block.memory.allocate(len(row))
    block.memory.values[start : start + len(row)] = row
    block.memory.values[slot : slot + 2] = packed((start - block.base, len(row)))


class Part(Field, Generic[_Block]):
    """Another block, laid out inside this one."""

    def __init__(self, target: type[_Block]) -> None:
        self.target = target
        self.size = target.size

    def __get__(self, block: Block, owner: object = None) -> _Block:
        if self.name not in block._objects:
            block._objects[self.name] = self.target(block.memory, self.slot(block))
        part: _Block = block._objects[self.name]
        return part


class Ref(Field, Generic[_Block]):
    """A block that lives elsewhere in the plant."""

    def __init__(self, target: type[_Block]) -> None:
        self.target = target

    def __get__(self, block: Block, owner: object = None) -> _Block:
        other: _Block = block._objects[self.name]
        return other

    def __set__(self, block: Block, other: _Block) -> None:
        block._objects[self.name] = other
        block.memory.values[self.slot(block)] = packed(other.base - block.base)


class Many(Field, Generic[_Block]):
    """Any number of blocks that live elsewhere. Kernels loop over them."""

    size = 2

    def __init__(self, target: type[_Block]) -> None:
        self.target = target

    def __get__(self, block: Block, owner: object = None) -> Sequence[_Block]:
        others: Sequence[_Block] = block._objects.get(self.name, ())
        return others

    def __set__(self, block: Block, others: Sequence[_Block]) -> None:
        block._objects[self.name] = tuple(others)
        _store_row(block, self.slot(block), packed([other.base - block.base for other in others]))


class SpecField(Field):
    """What an annotation `spec: SomeSpec` becomes: parameters, copied to where kernels see them."""

    def __init__(self, model: type[Spec]) -> None:
        self.model = model

    def __get__(self, block: Block | None, owner: object = None) -> Spec | Self:
        return self if block is None else block._objects[self.name]

    def __set__(self, block: Block, spec: Spec) -> None:
        block._objects[self.name] = spec
        names = spec_layout(self.model)
        start = block.memory.allocate(len(names))
        block.memory.values[start : start + len(names)] = [getattr(spec, name) for name in names]
        block.memory.values[self.slot(block)] = packed(start - block.base)


@cache
def spec_layout(model: type[Spec]) -> dict[str, Field]:
    """The fields by which kernels read the plain numbers and flags of `model`."""
    scalars: dict[object, type[Field]] = {float: Real, int: Integer, bool: Flag}
    layout: dict[str, Field] = {}
    for name, declared in model.model_fields.items():
        if declared.annotation in scalars:
            field = scalars[declared.annotation]()
            field.offset = len(layout)
            layout[name] = field
    return layout
