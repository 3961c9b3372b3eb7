"""Looks for the conditions that events wait for after every step, in compiled code."""

from collections.abc import Sequence

import numpy as np

from emulator.engine.block import Block, Buffer, Flag, Many, Memory
from emulator.engine.compiler import compile_kernel, kernel_runner
from emulator.engine.model import Model
from emulator.engine.program import Watch
from emulator.formulas.machine import evaluate
from emulator.formulas.postfix import Postfix


class _Condition(Block):
    holds = Flag()
    code = Buffer(np.float64)
    timers = Buffer(np.float64)


class _Conditions(Block):
    any_holds = Flag()
    state = Buffer(np.float64)
    members = Many(_Condition)

    def look(self, dt: float) -> None:
        self.any_holds = False
        for each in self.members:
            each.holds = evaluate(each.code, each.timers, self.state, dt, False) != 0.0
            self.any_holds |= each.holds


class Watcher:
    """The timers of a condition lie in its `Postfix`, so they outlast a watcher."""

    def __init__(self, plant: Model, conditions: Sequence[Postfix]) -> None:
        memory = Memory()
        self._block = block = _Conditions(memory)
        block.state, block.members = plant.state, [_Condition(memory) for _ in conditions]
        for member, condition in zip(block.members, conditions, strict=True):
            member.code, member.timers = condition
        self._run_kernel = kernel_runner()
        self.watch = Watch(compile_kernel(_Conditions, "look").address, memory.values)

    def look_now(self) -> list[bool]:
        """Without letting time pass."""
        self._run_kernel(*self.watch, 0, 0.0)
        return self.holding()

    def holding(self) -> list[bool]:
        return [each.holds for each in self._block.members]
