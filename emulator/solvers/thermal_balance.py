"""The steady state of a thermal process, by Newton's method on the kernels that step it.

Components declare the slots that carry over from one step to the next, and controllers the
actuators that are free to meet their set-points. The answer is a state that one step leaves as
it is, so no component needs a second set of equations for the start.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from emulator.engine.assembly import Assembly
from emulator.engine.block import Block, Floats, Memory
from emulator.engine.errors import Problem, SimulationError
from emulator.engine.program import Phase, Program, Task
from emulator.engine.shared import Shared

# Controllers, servos and instruments stand still meanwhile.
_PROCESS = [phase for phase in Phase if Phase.EQUILIBRATE <= phase <= Phase.ACCOUNT]
_PROCESS.remove(Phase.PROPAGATE)
_MOST_ITERATIONS = 80
_PROBE = 1e-6
_TOLERANCE = 1e-7
# Tried in turn: the longest move as a share of size, and whether `hold` is heeded. A vessel on a
# wide open line finds its pressure only if it is let go.
_ATTEMPTS = (0.25, True), (0.25, False), (0.05, True)
# Each iteration is an implicit step of this length, so what nothing determines stays as it is.
_HORIZON = 1e5  # s
# Plain steps let flows and pressures recover from the first guess, and from each long move.
_FIRST_RUN, _LATER_RUNS = 15.0, 2.0  # s
_HELD_STEPS = 5
_AT_REST, _NEARLY_STILL = 1e-9, 1e-6  # per second


@dataclass(frozen=True)
class Trim:
    """`slots` take the value, within their limits, at which the slot `measured` is `target`."""

    owner: str
    slots: Sequence[int]
    measured: int
    target: float
    low: float = 0.0
    high: float = 1.0
    # The actuator's name, where the plant has no steady state unless it is met.
    essential: str = ""
    # Below 0 it stands for a burner that is on for a part of the time, and then starts at 0.
    cycles: bool = False


class Balance(Shared):
    def __init__(self, memory: Memory) -> None:
        super().__init__(memory)
        self.trims: list[Trim] = []
        # A cold plant varies nothing, and still needs one step to fill in its tags.
        self.is_used = False
        # The start is the mean of a cycle, with its burner then put to low fire.
        self.is_mean = False
        # A boiler stands by, and the water in its dead ends has no one steady state.
        self.has_dead_ends = False
        self._slots: list[int] = []
        self._floors: list[float] = []
        self._owners: list[str] = []
        self._held: list[int] = []
        # How often each controller's actuator was left at each limit.
        self._stuck: Counter[tuple[str, str, float]] = Counter()

    def vary(self, owner: str, block: Block, **floors: float) -> None:
        """Declare fields of `block` as state. A change of each counts against floor + value."""
        for name, floor in floors.items():
            first, count = block.fields[name].extent(block)
            self._slots += range(first, first + count)
            self._floors += [floor] * count
            self._owners += [owner] * count

    def hold(self, block: Block, *names: str) -> None:
        """Let only Newton's method move these fields, while plain steps settle all around them."""
        self._held += [block.fields[name].slot(block) for name in names]

    def amend(self, slot: int, more: Sequence[int], lowest: float) -> bool:
        """Let the trim that moves `slot` move `more` too, and cycle down to `lowest`, if any."""
        for number, trim in enumerate(self.trims):
            if slot in trim.slots:
                slots, low = [*trim.slots, *more], min(trim.low, lowest)
                self.trims[number] = replace(trim, slots=slots, low=low, cycles=low < 0.0)
                return True
        return False

    def solve(self, plant: Assembly) -> None:
        """Put the process into its steady state, or add to the problems of `plant`."""
        for task in ("prepare_start", "verify_links"):
            for component in plant.components.values():
                if action := getattr(component, task, None):
                    plant.attempt(component, action)
        if plant.problems or not self.is_used:
            return
        tasks = [Task(each, name) for name, each in plant.components.items()]
        self._program, self._dt = Program(tasks, plant.dt, phases=_PROCESS), plant.dt
        self._index = np.array(self._slots + [trim.slots[0] for trim in self.trims])
        self._owners += [trim.owner for trim in self.trims]
        if not self._owners:
            self._program.run(self.memory.values[: self.memory.used], 1)
            return
        state = self.memory.values[: self.memory.used]
        guess = state.copy()
        for reach, holds in _ATTEMPTS:
            state[:] = guess
            try:
                restless = self._iterate(state, reach, self._held if holds else [])
            except SimulationError:
                restless = self._owners[0]
            if restless is None:
                self._stop_cycling(state)
                return
        cause = "its operating point does not settle; check its size against the load"
        if self._stuck:
            restless, actuator, limit = self._stuck.most_common(1)[0][0]
            cause = f"{actuator} would have to go beyond {100 * limit:.0f} %; check the load"
        assert restless is not None
        path = (plant.components[restless].kind, restless)
        plant.problems.append(Problem(path, f"there is no steady state: {cause}"))

    def _stop_cycling(self, state: Floats) -> None:
        for trim in self.trims:
            if trim.cycles and state[trim.slots[0]] < 0.0:
                state[list(trim.slots)], self.is_mean = 0.0, True
                self._program.run(state, 1)

    def _iterate(self, state: Floats, reach: float, held: list[int]) -> str | None:
        """Returns the component that is furthest from rest, if the iteration fails."""
        count = len(self._slots)
        residual, sizes = self._residual(state), self._sizes(state)
        if (abs(residual / sizes) < _AT_REST).all():
            self._program.run(state, 1)
            return None
        self._relax(state, _FIRST_RUN, held)
        for _ in range(_MOST_ITERATIONS):
            sizes = self._sizes(state)
            move, stuck = self._newton(state, sizes)
            self._stuck.update(
                (t.owner, t.essential, state[t.slots[0]]) for t in stuck if t.essential
            )
            longest = abs(move).max()
            self._shift(state, sizes * move * reach / max(longest, reach))
            if longest > 1e-3:
                self._relax(state, _LATER_RUNS, held)
            else:
                self._program.run(state, 1)
            if longest < _TOLERANCE or (self.has_dead_ends and self._is_nearly_still(state, move)):
                return None
        return self._owners[int(abs(move[: count or None]).argmax())]

    def _is_nearly_still(self, state: Floats, move: Floats) -> bool:
        count = len(self._slots)
        rates = self._residual(state)[:count] / self._sizes(state)[:count]
        return bool((abs(rates) < _NEARLY_STILL).all() and (abs(move[count:]) < 1e-5).all())

    def _relax(self, state: Floats, seconds: float, held: list[int]) -> None:
        values = state[held]
        for _ in range(math.ceil(seconds / (_HELD_STEPS * self._dt))):
            self._program.run(state, _HELD_STEPS)
            state[held] = values

    def _sizes(self, state: Floats) -> Floats:
        spans = [trim.high - trim.low for trim in self.trims]
        return np.concatenate([abs(state[self._slots]) + self._floors, spans])

    def _residual(self, state: Floats) -> Floats:
        """How fast each state changes, and how far each trim is from its target."""
        after, slots = state.copy(), self._index[: len(self._slots)]
        self._program.run(after, 1)
        misses = [after[trim.measured] - trim.target for trim in self.trims]
        return np.concatenate([(after[slots] - state[slots]) / self._dt, misses])

    def _shift(self, state: Floats, change: Floats) -> None:
        state[self._index] += change
        for trim in self.trims:
            state[list(trim.slots)] = min(max(state[trim.slots[0]], trim.low), trim.high)

    def _newton(self, state: Floats, sizes: Floats) -> tuple[Floats, list[Trim]]:
        """The move as a share of `sizes`, and the trims that it leaves at a limit."""
        count, residual = len(self._slots), self._residual(state)
        slopes = np.empty((len(sizes), len(sizes)))
        groups = [[slot] for slot in self._slots] + [list(trim.slots) for trim in self.trims]
        for column, slots in enumerate(groups):
            before = state[slots]
            # A valve that is wide open answers only to closing.
            probe = -_PROBE if column >= count and before[0] > 0.5 else _PROBE
            state[slots] += probe * sizes[column]
            slopes[:, column] = (self._residual(state) - residual) / probe
            state[slots] = before
        slopes[range(count), range(count)] -= sizes[:count] / _HORIZON
        return self._within_limits(state, slopes, residual)

    def _within_limits(
        self, state: Floats, slopes: Floats, residual: Floats
    ) -> tuple[Floats, list[Trim]]:
        trims = dict(enumerate(self.trims, start=len(self._slots)))

        def move_without(rows: list[int]) -> Floats:
            matrix, right = slopes.copy(), -residual
            matrix[rows], matrix[rows, rows], right[rows] = 0.0, 1.0, 0.0
            return _solve(matrix, right)

        def is_stopped(row: int, move: Floats) -> bool:
            trim = trims[row]
            return bool(state[trim.slots[0]] == (trim.high if move[row] > 0.0 else trim.low))

        stuck: list[int] = []
        move = move_without(stuck)
        while stopped := [row for row in trims if row not in stuck and is_stopped(row, move)]:
            stuck.append(stopped[0])
            move = move_without(stuck)
        # One may have been pushed to its limit only by the move of another, which is now stuck too.
        for row in stuck[:-1]:
            others = [each for each in stuck if each != row]
            freed = move_without(others)
            if not any(is_stopped(each, freed) for each in trims if each not in others):
                stuck, move = others, freed
        return move, [trims[row] for row in stuck]


def _solve(matrix: Floats, right: Floats) -> Floats:
    scale = np.maximum(abs(matrix).max(axis=1), 1e-300)
    matrix, right = matrix / scale[:, None], right / scale
    try:
        return np.linalg.solve(matrix, right).astype(np.float64)
    except np.linalg.LinAlgError:  # an actuator that has no effect on what it is to hold
        return np.linalg.lstsq(matrix, right)[0].astype(np.float64)
