"""Waits, steps and publishes, for many steps on end and without Python.

It returns when a message comes, when it has taken the steps that it was asked for, or when
something has happened that Python must deal with.
"""

from enum import IntEnum

import numpy as np

from emulator.engine.block import Block, Buffer, Flag, Floats, Integer, Part, Real, Ref
from emulator.engine.calling import address_of, call_kernel, call_kernels
from emulator.engine.program import CHUNK, copy_into, is_finite
from emulator.history.recorder import Recorder
from emulator.runtime.image import ImageWriter
from emulator.runtime.stepping.pacing import Pacer
from emulator.runtime.stepping.system import Destination, System
from emulator.runtime.stepping.udp_frames import FramePacker

# Seconds of the wall clock.
_LONGEST_UNSEEN = 0.002  # between two looks at the pipe, while it is catching up
_LONGEST_AWAKE = 0.05  # at real-time priority, which would starve everything else
_HISTORY_EVERY = 0.25  # each sending wakes a thread of the serving process
_MOST_SENT = 65_536  # bytes between two steps


class Stop(IntEnum):
    """Why the loop has returned."""

    DONE = 0
    MESSAGE = 1
    CONDITION = 2
    WARNING = 3
    # A value is not finite, or a kernel has raised an exception.
    FAILED = 4
    # It has not slept for long while it had priority, or has slept again without it.
    PRIORITY = 5


class Errand(IntEnum):
    """What Python wants of the loop."""

    RUN = 0
    PUBLISH = 1
    SEND_FRAME = 2
    SEND_HISTORY = 3
    CHECKPOINT = 4


class Stretch(Block):
    """Steps that are asked for at once: what is fed in before each, and what is kept after it."""

    most = Integer()
    taken = Integer()
    fed = Buffer(np.int64)
    feed = Buffer(np.float64)
    kept = Buffer(np.int64)
    rows = Buffer(np.float64)
    # A kernel with a memory of its own, whose first slot it sets when a condition holds.
    watch_kernel = Integer()
    watch = Buffer(np.float64)

    def feed_into(self, state: Floats) -> None:
        fed, row = self.fed, self.feed[self.taken * len(self.fed) :]
        for column in range(len(fed)):
            state[fed[column]] = row[column]

    def keep(self, state: Floats, dt: float) -> bool:
        """Returns whether a watched condition holds."""
        kept, row = self.kept, self.rows[self.taken * len(self.kept) :]
        for column in range(len(kept)):
            row[column] = state[kept[column]]
        self.taken += 1
        if self.watch_kernel == 0:
            return False
        call_kernel(self.watch_kernel, self.watch, 0, dt)
        return bool(self.watch[0] != 0.0)


class ClockSlots(Block):
    """Where the plant's clock has what the loop reads and writes."""

    step = Integer()
    late_steps = Integer()
    slips = Integer()
    worst_lateness = Integer()


class CompiledLoop(Block):
    errand = Integer()
    stop = Integer()
    paced = Flag()
    spins = Flag()
    may_have_priority = Flag()
    has_priority = Flag()
    good = Flag()
    stretch = Part(Stretch)
    system = Part(System)
    pacer = Part(Pacer)
    image = Part(ImageWriter)
    recorder = Part(Recorder)
    history = Ref(Destination)
    sends_frames = Flag()
    frames = Part(FramePacker)
    peer = Ref(Destination)

    state = Buffer(np.float64)
    clock = Part(ClockSlots)
    # The address of each kernel, and the first slot of its block.
    calls = Buffer(np.int64)
    # The last state that was found finite throughout, and the steps that have been taken since.
    backup = Buffer(np.float64)
    since_backup = Integer()
    taken_at_backup = Integer()
    # Of each tag: its slot, its value after the latest step, whether it warns, and has just risen.
    slots = Buffer(np.uint32)
    latest = Buffer(np.float64)
    warns = Buffer(np.bool_)
    risen = Buffer(np.bool_)
    has_risen = Flag()

    is_published = Flag()
    woke = Real()
    slept = Real()
    history_due = Real()

    def run(self, dt: float) -> None:
        stretch, looked = self.stretch, self.system.now()
        self.stop, stretch.taken = Stop.DONE.value, 0
        self.back_up()
        while stretch.taken < stretch.most and self.stop == Stop.DONE.value:
            now = self.system.now()
            if self.paced and (not self.pacer.is_due(now) or now - looked > _LONGEST_UNSEEN):
                self.wait()
                looked = self.system.now()
            else:
                self.take_step(dt, now)
        if self.since_backup > 0 and not is_finite(self.state):
            self.stop = Stop.FAILED.value
        if self.stop != Stop.FAILED.value:
            self.send_history_if_due()

    def take_step(self, dt: float, now: float) -> None:
        state, calls, clock, pacer = self.state, self.calls, self.clock, self.pacer
        if self.paced:
            pacer.begin_step(now)
            state[clock.late_steps], state[clock.slips] = pacer.late_steps, pacer.slips
            state[clock.worst_lateness] = pacer.worst_lateness
        self.stretch.feed_into(state)
        self.since_backup += 1
        self.is_published = False
        if call_kernels(calls, state, dt):
            self.find_changes(dt)
        else:
            self.stop = Stop.FAILED.value
        if self.stop == Stop.FAILED.value:
            return
        if self.sends_frames:
            self.send_frame()
        if self.stretch.keep(state, dt):
            self.stop = Stop.CONDITION.value
        if self.since_backup == CHUNK:
            if is_finite(state):
                self.back_up()
            else:
                self.stop = Stop.FAILED.value

    def back_up(self) -> None:
        copy_into(self.backup, self.state)
        self.since_backup, self.taken_at_backup = 0, self.stretch.taken

    def find_changes(self, dt: float) -> None:
        """Most tags of a large plant stand still, and cost only a comparison."""
        state, slots, latest, recorder = self.state, self.slots, self.latest, self.recorder
        step, now = int(state[self.clock.step]), self.system.wall_time()
        for column in range(len(slots)):
            value = state[slots[column]]
            if value == latest[column]:
                continue
            if value * 0.0 != 0.0:
                self.stop = Stop.FAILED.value
                return
            if self.warns[column] and value > latest[column]:
                self.risen[column] = self.has_risen = True
                self.stop = Stop.WARNING.value
            latest[column] = value
            if recorder.is_on:
                recorder.take_change(column, latest, step, now)
        if recorder.is_on:
            recorder.take_step(latest, state, step, dt, now)

    def wait(self) -> None:
        """Show the latest step, and return when the next is due or a message has come."""
        system = self.system
        if not self.is_published:
            self.publish()
        self.send_history_if_due()
        now = system.now()
        wake = now if self.pacer.is_due(now) else self.pacer.waking_time(self.woke)
        if wake > now:
            self.slept = wake
        if self.may_have_priority and self.has_priority != (now - self.slept < _LONGEST_AWAKE):
            self.stop = Stop.PRIORITY.value
            return
        has_message = system.wait(0.0 if self.spins else wake - now)
        while self.spins and not has_message and system.now() < wake:
            has_message = system.wait(0.0)
        if has_message:
            self.stop = Stop.MESSAGE.value
        else:
            self.woke = system.now()

    def publish(self) -> None:
        self.image.write(self.state, self.good, self.system.wall_time())
        self.is_published = True

    def send_frame(self) -> None:
        """A frame that cannot go now is lost, as it might be on the wire."""
        frame = self.frames.frame
        self.frames.pack(self.state, int(self.state[self.clock.step]), self.good)
        self.system.send(self.peer, address_of(frame), len(frame))

    def send_history_if_due(self) -> None:
        now, waiting = self.system.now(), self.recorder.outbox.bytes_waiting()
        if now >= self.history_due or waiting > _MOST_SENT:
            self.send_history()
            if self.recorder.outbox.bytes_waiting() == 0:
                self.history_due = now + _HISTORY_EVERY

    def send_history(self) -> None:
        outbox = self.recorder.outbox
        # Between paced steps there is time for only so much.
        count = min(outbox.bytes_waiting(), _MOST_SENT) if self.paced else outbox.bytes_waiting()
        if count > 0:
            first = address_of(outbox.content) + outbox.bytes_sent
            outbox.forget(self.system.send(self.history, first, count))

    def checkpoint(self, dt: float) -> None:
        if self.recorder.is_on:
            step = int(self.state[self.clock.step])
            self.recorder.checkpoint(self.state, step, dt, self.system.wall_time())

    def obey(self, dt: float) -> None:
        """Do the `errand` that Python has set. One entry makes one function to compile and load."""
        if self.errand == Errand.RUN.value:
            self.run(dt)
        elif self.errand == Errand.PUBLISH.value:
            self.publish()
        elif self.errand == Errand.SEND_FRAME.value:
            self.send_frame()
        elif self.errand == Errand.SEND_HISTORY.value:
            self.send_history()
        else:
            self.checkpoint(dt)
