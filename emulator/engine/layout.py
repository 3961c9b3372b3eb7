"""The names of a plant's slots, by which stored state outlives a change of the components."""

from collections import deque
from collections.abc import Mapping

import numpy as np

from emulator.engine.block import (
    Block,
    Floats,
    Many,
    Part,
    Ref,
    SpecField,
    View,
    Wire,
    packed,
    unpacked,
)

# For each field by name: its first slot, how many it has, and the first slot of its block if it
# points elsewhere, or else -1.
Layout = dict[str, tuple[int, int, int]]


def layout_of(roots: Mapping[str, Block]) -> Layout:
    layout: Layout = {}
    named: set[int] = set()
    waiting = deque(roots.items())

    def walk(name: str, block: Block) -> None:
        for key, field in block.fields.items():
            path, slot = f"{name}.{key}", field.slot(block)
            if isinstance(field, Part):
                walk(path, getattr(block, key))
                continue
            if slot in named:
                continue
            named.update(range(slot, slot + field.size))
            if isinstance(field, Many):
                waiting.extend((f"{path}.{n}", each) for n, each in enumerate(getattr(block, key)))
            elif isinstance(field, View | Wire | Ref):
                layout[path] = slot, field.size, block.base
                if other := block._objects.get(key):
                    waiting.append((path, other))
            elif not isinstance(field, SpecField):
                layout[path] = *field.extent(block), -1

    while waiting:
        walk(*waiting.popleft())
    return layout


def translated(
    state: Floats, was: Layout, was_at_start: Floats, now: Layout, now_at_start: Floats
) -> Floats:
    """`state` in another release's layout.

    Only what has changed since the start is carried over, so constants and new fields are those of
    the present release.
    """
    result, places = now_at_start.copy(), np.full(len(state) + 1, -1)
    shared = [name for name in was if name in now and was[name][1] == now[name][1]]
    for name in shared:
        (old, length, _), (new, _, _) = was[name], now[name]
        places[old : old + length] = np.arange(new, new + length)
    for name in shared:
        (old, length, old_base), (new, _, new_base) = was[name], now[name]
        values = state[old : old + length]
        if values.tobytes() != was_at_start[old : old + length].tobytes():
            result[new : new + length] = values
            if old_base >= 0:
                distance, *count = map(unpacked, values)
                distance = max(places[old_base + distance], 0) - new_base
                result[new : new + length] = packed([distance, *count])
    return result
