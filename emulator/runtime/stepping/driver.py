"""Python's side of the compiled loop: it builds the loop for a plant, and sends it on errands."""

import socket
from collections.abc import Callable
from typing import Any

import numpy as np

from emulator.engine.block import Floats, Memory
from emulator.engine.compiler import compile_kernel, kernel_runner
from emulator.engine.model import Model
from emulator.engine.program import NO_FEED, NO_SLOTS, NO_WATCH, Feed, Slots, Watch
from emulator.engine.signals import is_notice
from emulator.plantfile.outline import grade_slots
from emulator.runtime import messages
from emulator.runtime.image import histogram_in
from emulator.runtime.stepping.compiled_loop import CompiledLoop, Errand, Stop
from emulator.runtime.stepping.pipe import Pipe
from emulator.runtime.stepping.priority import Priority


class Driver:
    """`warn` is called with the names of the warnings that have turned true."""

    def __init__(
        self,
        plant: Model,
        pipe: Pipe,
        shared: Any,
        history: socket.socket | None,
        priority: Priority,
        warn: Callable[[list[str]], None],
    ) -> None:
        self._plant, self._priority, self._warn = plant, priority, warn
        self._names = list(plant.tags)
        self._memory = Memory()
        self.loop = loop = CompiledLoop(self._memory)
        self.recorder, self.pacer = loop.recorder, loop.pacer
        self.readout = plant.table.readout(self._names)
        self.shown = np.concatenate([self.readout.slots, grade_slots(plant)])
        loop.good, loop.may_have_priority = True, priority.granted
        loop.system.build(pipe)
        loop.pacer.build(plant.clock.step_size, histogram_in(shared))
        loop.image.build(shared, self.shown)
        loop.recorder.build(plant, history is not None)
        if history:
            loop.history = loop.system.destination(self._memory, history)
        loop.state, loop.backup = plant.state, plant.state.copy()
        loop.calls = plant.program.calls.ravel()
        for name in loop.clock.fields:
            setattr(loop.clock, name, plant.clock.fields[name].slot(plant.clock))
        loop.slots, loop.latest = self.readout.slots.astype(np.uint32), np.zeros(len(self._names))
        loop.warns = np.array(
            [is_notice(tag) or tag.name == "watchdog.expired" for tag in plant.tags.values()]
        )
        loop.risen = np.zeros(len(self._names), np.bool_)
        self._run_kernel, self._obey = kernel_runner(), compile_kernel(CompiledLoop, "obey").address
        self._is_plain = False

    def _do(self, errand: Errand) -> None:
        self.loop.errand = errand
        self._run_kernel(self._obey, self._memory.values, 0, self.pacer.step_size)

    def tap(self, tap: messages.Tap) -> None:
        loop, table = self.loop, self._plant.table
        loop.frames.build(tap.points, [table.binding(each.tag.name) for each in tap.points])
        loop.peer = loop.system.destination(self._memory, tap.channel, tap.peer)

    def begin_run(self, label: str, parent: str | None) -> None:
        """Alarms that stand in the state that a run begins with have not come up in it."""
        loop = self.loop
        np.copyto(loop.latest, self._plant.state[loop.slots], where=~loop.warns)
        self.recorder.begin_run(label, parent)
        self.checkpoint(True)

    def checkpoint(self, is_whole: bool) -> None:
        self.recorder.is_whole = is_whole
        self._do(Errand.CHECKPOINT)
        self.loop.history_due = 0.0

    def publish(self) -> None:
        self._do(Errand.PUBLISH)

    def send_frame(self) -> None:
        self._do(Errand.SEND_FRAME)

    def send_history(self) -> bool:
        """Returns whether some of it is still waiting."""
        self._do(Errand.SEND_HISTORY)
        return self.recorder.outbox.bytes_waiting() > 0

    def set_speed(self, speed: float) -> None:
        if self.pacer.period != self.pacer.step_size / speed:
            self.pacer.set_speed(speed, self.loop.system.now())

    def rest(self) -> None:
        self.pacer.pause()
        self.loop.paced = False
        self._hold_priority(False)

    def _hold_priority(self, wanted: bool) -> None:
        self._priority.hold(wanted)
        self.loop.has_priority = self._priority.held
        self.loop.may_have_priority = self._priority.granted

    def run(
        self, steps: int, slots: Slots = NO_SLOTS, feed: Feed = NO_FEED, watch: Watch = NO_WATCH
    ) -> Floats:
        """Take up to `steps`, and return `slots` after each. It may raise SimulationError."""
        loop, stretch = self.loop, self.loop.stretch
        rows = np.empty((steps, len(slots)))
        stretch.most = steps
        was_plain, self._is_plain = (
            self._is_plain,
            not (len(slots) or len(feed.slots) or watch.address),
        )
        if not (was_plain and self._is_plain):
            stretch.kept, stretch.rows = slots, rows.ravel()
            stretch.fed, stretch.feed = feed.slots, feed.values.ravel()
            stretch.watch_kernel, stretch.watch = watch
        self._do(Errand.RUN)
        stop, taken = loop.stop, stretch.taken
        if stop == Stop.FAILED:
            self.recorder.span.steps = 0
            self._plant.state[:] = loop.backup
            self._plant.stop_at_failure(loop.since_backup, feed.since(loop.taken_at_backup))
        if stop == Stop.PRIORITY:
            self._hold_priority(not loop.has_priority)
        if loop.has_risen:
            self._warn([self._names[column] for column in np.flatnonzero(loop.risen)])
            loop.risen[:], loop.has_risen = False, False
        return rows[:taken]
