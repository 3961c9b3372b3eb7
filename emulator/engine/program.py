"""The order of work within a step, and the compiled loop that does it."""

from collections.abc import Callable, Container, Sequence
from enum import IntEnum, auto
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from emulator.engine.block import Block, Floats
from emulator.engine.calling import call_kernel, call_kernels
from emulator.engine.compiler import compile_function, compile_kernel, kernel_runner
from emulator.engine.errors import SimulationError
from emulator.physics.formula import formula

Slots = NDArray[np.int64]
Progress = Callable[[int, int], None]
_Method = TypeVar("_Method", bound=Callable[..., None])

# Steps between checkpoints. It also bounds how long Ctrl-C has to wait.
CHUNK = 1000
NO_SLOTS: Slots = np.zeros(0, dtype=np.int64)
_NO_ROWS: Floats = np.zeros((0, 0))


class Phase(IntEnum):
    """The parts of a step. Within one, components run in the order of the file."""

    PROTECT = auto()  # protection reads the transmitters
    CONTROL = auto()  # controllers write commands
    ACTUATE = auto()  # servos move; valves and machines state their flow law
    EQUILIBRATE = auto()  # steam spaces find their pressure; fuel and gas paths are stated
    THROTTLE = auto()  # steam, water and gas state their flow law
    PROPAGATE = auto()  # waves travel one reach; pipes and tanks attach to their nodes
    SOLVE = auto()  # heads at nodes and flows between them
    CARRY = auto()  # those flows move mass and energy
    BURN = auto()  # fuel burns
    ABSORB = auto()  # heated walls and tubes; natural circulation
    EXHAUST = auto()  # flue gas passes the tube banks
    ACCOUNT = auto()  # levels, and what is derived from the heat flows
    RESPOND = auto()  # pipes, tanks and machines take the answer
    ROTATE = auto()  # rotors accelerate
    BALANCE = auto()  # bus voltages
    DELIVER = auto()  # electrical power
    MEASURE = auto()  # transmitters and the clock


def kernel(phase: Phase) -> Callable[[_Method], _Method]:
    """Mark a method `(self, dt)` of a block to be compiled, and run in `phase` of every step."""

    def mark(method: _Method) -> _Method:
        vars(method)["phase"] = phase
        return method

    return mark


class Task(NamedTuple):
    """A block whose kernels run, and the name to blame if they fail."""

    block: Block
    name: str


class _Call(NamedTuple):
    phase: Phase
    owner: type
    method: str
    task: Task


def _calls(task: Task) -> list[_Call]:
    """Blocks that the task's block names in `companions()` run too, and before it."""
    companions: Sequence[Block] = getattr(task.block, "companions", tuple)()
    before = [call for block in companions for call in _calls(Task(block, task.name))]
    owner = type(task.block)
    members = {name: member for base in owner.__mro__[::-1] for name, member in vars(base).items()}
    kernels = {name: member.phase for name, member in members.items() if hasattr(member, "phase")}
    return before + [_Call(phase, owner, name, task) for name, phase in kernels.items()]


class Feed(NamedTuple):
    """Inputs that change with every step: a row of `values` for each, and a column for a slot."""

    slots: Slots = NO_SLOTS
    values: Floats = _NO_ROWS

    def since(self, step: int) -> "Feed":
        return Feed(self.slots, self.values[step:])


NO_FEED = Feed()


class Watch(NamedTuple):
    """A kernel that runs after each step, on the block at the start of a `memory` of its own.

    It ends a run of steps by setting the first slot of that memory.
    """

    address: int
    memory: Floats


NO_WATCH = Watch(0, np.zeros(1))


@formula
def copy_into(target: Floats, source: Floats) -> None:
    for slot in range(len(source)):
        target[slot] = source[slot]


@formula
def is_finite(values: Floats) -> bool:
    broken = False
    for slot in range(len(values)):
        broken |= values[slot] * 0.0 != 0.0
    return not broken


def _run(
    rows: Slots,
    state: Floats,
    dt: float,
    steps: int,
    fed: Slots,
    feed: Floats,
    slots: Slots,
    out: Floats,
    watch: int,
    watch_memory: Floats,
    backup: Floats,
) -> int:
    """Back up, take up to `steps`, and copy `slots` to `out` after each.

    Returns how many it took, with a minus sign unless all is finite and nothing was raised.
    """
    copy_into(backup, state)
    broken, step = False, 0
    while step < steps:
        for column in range(len(fed)):
            state[fed[column]] = feed[step, column]
        if not call_kernels(rows, state, dt):
            return -step - 1
        for column in range(len(slots)):
            out[step, column] = state[slots[column]]
            broken |= out[step, column] * 0.0 != 0.0
        step += 1
        if watch != 0:
            call_kernel(watch, watch_memory, 0, dt)
            if watch_memory[0] != 0.0:
                break
    return step if is_finite(state) and not broken else -step


class Program:
    """The kernels of some blocks, as rows of (address, first slot) in the order of their phases."""

    def __init__(
        self,
        tasks: Sequence[Task],
        dt: float,
        progress: Progress | None = None,
        phases: Container[Phase] = tuple(Phase),
    ) -> None:
        calls = [call for task in tasks for call in _calls(task) if call.phase in phases]
        calls.sort(key=lambda call: call.phase)
        addresses = dict.fromkeys(((call.owner, call.method) for call in calls), 0)
        for done, (owner, method) in enumerate(addresses, start=1):
            compiled = compile_kernel(owner, method)
            addresses[owner, method] = compiled.address
            if progress and not compiled.was_cached:
                progress(done, len(addresses))
        rows = [(addresses[call.owner, call.method], call.task.block.base) for call in calls]
        self.calls = np.array(rows, dtype=np.int64)
        self._names = [call.task.name for call in calls]
        self._dt = dt
        self._backup: Floats = np.zeros(0)
        self._run = compile_function(
            _run,
            "i8(i8[:, ::1], f8[::1], f8, i8, i8[::1], f8[:, ::1], i8[::1], f8[:, ::1], i8, f8[::1],"
            " f8[::1])",
        )

    def run(self, state: Floats, steps: int) -> None:
        """Take `steps`, or stop at the last finite one and raise SimulationError."""
        while steps > 0:
            self._run_chunk(state, min(steps, CHUNK), NO_FEED, NO_SLOTS, _NO_ROWS)
            steps -= CHUNK

    def sample(self, state: Floats, steps: int, slots: Slots, every: int, feed: Feed) -> Floats:
        """Like `run`, and return a row of `slots` at the start and after `every` so many steps."""
        samples = np.empty((steps // every + 1, len(slots)))
        samples[0], filled = state[slots], 1
        buffer = np.empty((min(steps, CHUNK), len(slots)))
        for done in range(0, steps, CHUNK):
            count = min(steps - done, CHUNK)
            self._run_chunk(state, count, feed.since(done), slots, buffer)
            kept = buffer[(-done - 1) % every : count : every]
            samples[filled : filled + len(kept)] = kept
            filled += len(kept)
        return samples

    def watched(self, state: Floats, steps: int, slots: Slots, feed: Feed, watch: Watch) -> Floats:
        """Take `steps`, unless `watch` ends them sooner. Returns `slots` after each."""
        rows, done = np.empty((steps, len(slots))), 0
        while done < steps:
            count = min(steps - done, CHUNK)
            done += self._run_chunk(state, count, feed.since(done), slots, rows[done:], watch)
            if watch.memory[0]:
                break
        return rows[:done]

    def _run_chunk(
        self,
        state: Floats,
        steps: int,
        feed: Feed,
        slots: Slots,
        out: Floats,
        watch: Watch = NO_WATCH,
    ) -> int:
        if len(self._backup) != len(state):
            self._backup = np.empty_like(state)
        taken: int = self._run(
            self.calls, state, self._dt, steps, *feed, slots, out, *watch, self._backup
        )
        if taken < 0:
            state[:] = self._backup
            raise self.failure(state, -taken, feed)
        return taken

    def failure(self, state: Floats, steps: int, feed: Feed) -> SimulationError:
        """One of the `steps` from `state` fails. This takes it to the last good one."""
        self._backup = np.empty_like(state)
        return SimulationError(self._find_failure(state, steps, feed))

    def _find_failure(self, state: Floats, steps: int, feed: Feed) -> str:
        """Replay up to the last good step, and say what fails first in the next."""

        def survives(rows: Slots, values: Floats) -> bool:
            unrecorded = *NO_FEED, *NO_WATCH, self._backup
            return bool(self._run(rows, values, self._dt, 1, *feed, *unrecorded) > 0)

        for _ in range(steps):
            if not survives(self.calls, state):
                state[:] = self._backup
                break
            feed = feed.since(1)
        trial = state.copy()
        row = next(n for n in range(len(self.calls)) if not survives(self.calls[n : n + 1], trial))
        (address, base), run_kernel = self.calls[row], kernel_runner()
        try:
            run_kernel(address, self._backup, base, self._dt)
        except Exception as error:
            return f"{self._names[row]} raised {type(error).__name__}: {error}".removesuffix(": ")
        return f"a value of {self._names[row]} is not finite"
