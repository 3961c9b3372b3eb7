"""Dead time."""

import numpy as np

from emulator.engine.block import Array, Block, Integer
from emulator.physics.hints import seldom


class DelayLine(Block):
    """Gives back each value a whole number of steps later."""

    delayed = Array()
    cursor = Integer()

    def set_delay(self, time: float, dt: float) -> None:
        self.delayed = np.zeros(round(time / dt))

    def delay(self, value: float) -> float:
        return self.exchange(value) if len(self.delayed) > 0 else value

    @seldom
    def exchange(self, value: float) -> float:
        line = self.delayed
        oldest, line[self.cursor] = float(line[self.cursor]), value
        self.cursor = self.cursor + 1 if self.cursor + 1 < len(line) else 0
        return oldest
