"""Events in plant time. Each is a SimPy process, on a clock that counts steps.

The plant runs compiled from one event to the next, or to the step after which a condition holds.
So the result is the same however the run is cut up.
"""

from collections.abc import Callable, Container, Generator
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
import simpy

from emulator.engine.block import Floats
from emulator.engine.program import NO_FEED, NO_WATCH, Feed, Slots, Watch
from emulator.engine.tags import Origin, Role, Value, WriteRefused, accept_all
from emulator.formulas.postfix import Postfix, compile_term
from emulator.formulas.terms import Term
from emulator.scenarios.event import Drive, Event
from emulator.scenarios.outside import desk_switches
from emulator.scenarios.scope import Scope
from emulator.scenarios.watching import Watcher

_Process = Generator[simpy.Event, Any, None]
_Outcome = Generator[simpy.Event, Any, bool]
# Takes up to so many steps, and returns the slots after each.
Run = Callable[[int, Slots, Feed, Watch], Floats]
_LONGEST_STRETCH = 5000  # steps
# Seconds for which a button is held, so that any scan sees it, and between two rounds of presses.
_HELD, _PRESS_AGAIN = 1.0, 20.0


class Entry(NamedTuple):
    """Something that happened after `step` steps of the timeline."""

    step: int
    text: str
    failed: bool = False


class _Wait(NamedTuple):
    text: str
    code: Postfix
    must_come: bool


class Timeline:
    """`outside` names the controllers that have been replaced.

    With `patience` it is a preparation: it ends with its last event or its first failure, and
    allows so many seconds for a wait that has no timeout.
    """

    def __init__(
        self, scope: Scope, outside: Container[str] = (), patience: float | None = None
    ) -> None:
        self.scope, self._plant = scope, scope.plant
        self._outside, self._patience = outside, patience
        self.dt = float(self._plant["sim.step_size"])
        self.log: list[Entry] = []
        # The step at which each event acted.
        self.began: dict[Event, int] = {}
        self.named: dict[str, Event] = {}
        # Those whose problems have been told. What refers to them is not wrong for that.
        self.faulty: set[str] = set()
        # The steps at which each button was pressed.
        self.pressed: dict[str, list[int]] = {}
        # What each event wrote, pressed or began to ramp to.
        self.written: dict[Event, dict[str, Value]] = {}
        self.ended = False
        # Why it ended before the test could be made.
        self.unreached: str | None = None
        self._clock = simpy.Environment()
        self._finished: dict[Event, simpy.Event] = {}
        self._processes: dict[Event, simpy.Process] = {}
        self._waiting: dict[simpy.Event, _Wait] = {}
        self._drives: dict[str, tuple[int, Drive]] = {}
        self._watch()

    @property
    def now(self) -> int:
        return int(self._clock.now)

    def steps(self, seconds: float) -> int:
        return round(seconds / self.dt)

    def add(self, event: Event) -> None:
        """Its `at` counts from now. Call `act` after the last one."""
        earlier = self._finished[self.named[event.spec.after]] if event.spec.after else None
        if event.spec.name:
            self.named[event.spec.name] = event
        if event.condition or event.until:
            # The first watcher loads compiled code, which must not delay a step.
            Watcher(self._plant, [])
        self._finished[event] = self._clock.event()
        self._processes[event] = self._clock.process(self._run(event, earlier))

    def cancel(self, event: Event) -> None:
        """Drop an event that has not yet acted."""
        if event not in self.began and self._processes[event].is_alive:
            self._processes[event].interrupt()
            self.act()

    def is_busy(self) -> bool:
        return any(process.is_alive for process in self._processes.values())

    def pending(self) -> list[Event]:
        return [event for event, process in self._processes.items() if process.is_alive]

    def overdue(self) -> list[str]:
        """The conditions that must come, and are still waited for."""
        return [each.text for each in self._waiting.values() if each.must_come]

    def act(self) -> None:
        """Do all that is due at this step."""
        while self._clock.peek() <= self._clock.now:
            self._clock.step()
        self.ended |= self._patience is not None and not self.is_busy()

    def sample(self, steps: int, slots: Slots) -> Floats:
        """Take `steps`, unless an event ends the run. Returns `slots` before and after each."""
        parts = [self._plant.state[slots][None]]
        while steps > 0 and not self.ended:
            parts.append(self.stretch(min(steps, _LONGEST_STRETCH), slots, self._plant.run))
            steps -= len(parts[-1])
        return np.concatenate(parts)

    def stretch(self, steps: int, slots: Slots, run: Run) -> Floats:
        """Have `run` take up to `steps`, and no further than the next event."""
        steps, watcher = int(min(steps, self._clock.peek() - self.now)), self._watcher
        rows = run(steps, slots, self._feed(steps), watcher.watch if watcher else NO_WATCH)
        if len(rows):
            met = list(compress(self._waiting, watcher.holding())) if watcher else []
            self._clock.run(until=self.now + len(rows))
            for each in met:
                each.succeed()
            self.act()
        return rows

    def _feed(self, steps: int) -> Feed:
        if not self._drives:
            return NO_FEED
        slots, values = [], np.empty((steps, len(self._drives)))
        for column, (tag, (began, drive)) in enumerate(self._drives.items()):
            binding = self._plant.table.binding(tag)
            shown = drive.shape(
                (np.arange(1, steps + 1, dtype=np.float64) + (self.now - began)) * self.dt
            )
            limited = shown.clip(binding.tag.low, binding.tag.high)
            values[:, column] = binding.unit.zero + binding.unit.size * limited
            slots.append(binding.slot)
        return Feed(np.array(slots, dtype=np.int64), values)

    def _watch(self) -> None:
        conditions = [each.code for each in self._waiting.values()]
        self._watcher = Watcher(self._plant, conditions) if conditions else None

    def _stop_waiting(self, met: simpy.Event) -> None:
        del self._waiting[met]
        self._watch()

    def _comes(self, text: str, term: Term, timeout: float | None) -> _Outcome:
        """Wait for a condition, and return whether it has come."""
        clock, timeout = self._clock, timeout or self._patience
        code = compile_term(term, self._plant.table.binding)
        if Watcher(self._plant, [code]).look_now()[0]:
            return True
        met = clock.event()
        self._waiting[met] = _Wait(text, code, timeout is not None)
        self._watch()
        # No `finally`, which would also run when an abandoned timeline is collected.
        try:
            yield met | clock.timeout(self.steps(timeout)) if timeout else met
        except simpy.Interrupt:
            self._stop_waiting(met)
            raise
        self._stop_waiting(met)
        if not met.triggered:
            self._fail(f"{text} did not come within {timeout:g} s; found {self.scope.found(term)}")
        return met.triggered

    def _is_due(self, event: Event, earlier: simpy.Event | None) -> _Outcome:
        """Wait for its moment, and return whether it may act."""
        spec = event.spec
        if earlier:
            yield earlier
        yield self._clock.timeout(self.steps(spec.at))
        if event.condition and not (
            yield from self._comes(spec.when or "", event.condition, spec.timeout)
        ):
            return False
        if event.given and not self.scope.now(event.given):
            who, found = spec.name or "an event", self.scope.found(event.given)
            self._give_up(f"at {self.now * self.dt:g} s {who} needs {spec.given}; found {found}")
        return self.unreached is None

    def _run(self, event: Event, earlier: simpy.Event | None) -> _Process:
        spec = event.spec
        try:
            if not (yield from self._is_due(event, earlier)):
                return None
        except simpy.Interrupt:
            return None
        self.began[event] = self.now
        try:
            yield from self._perform(event)
        except WriteRefused as error:
            return self._fail(f"a write was refused: {error}")
        if event.until:
            wait = self._clock.process(self._comes(spec.until or "", event.until, spec.timeout))
            while event.presses and wait.is_alive:
                yield wait | self._clock.timeout(self.steps(_PRESS_AGAIN))
                if wait.is_alive:
                    yield from self._press_in_turn(event.presses)
            if not (yield wait):
                return None
        self._finished[event].succeed()
        self.ended |= spec.end
        return None

    def _fail(self, text: str) -> None:
        if self._patience is None:
            self.log.append(Entry(self.now, text, failed=True))
        else:
            self._give_up(text)

    def _give_up(self, text: str) -> None:
        self.unreached, self.ended = self.unreached or text, True

    def _hold(self, button: str) -> _Process:
        self.pressed.setdefault(button, []).append(self.now)
        contacts = [button, *desk_switches(self._plant, button)]
        self._plant.table.write(dict.fromkeys(contacts, True), Origin.FIELD)
        yield self._clock.timeout(max(self.steps(_HELD), 1))
        self._plant.table.write(dict.fromkeys(contacts, False), Origin.FIELD)

    def _press_in_turn(self, buttons: list[str]) -> _Process:
        for number, button in enumerate(buttons):
            if number:
                yield self._clock.timeout(self.steps(_HELD))
            yield from self._hold(button)

    def _write(self, writes: dict[str, Value]) -> list[str]:
        """Returns what it did, in words."""
        tags = self._plant.tags
        buttons = [tag for tag in writes if writes[tag] and tags[tag]._role is Role.BUTTON]
        # A press that lasts for one step would pass between two scans of an outside controller.
        held = [tag for tag in buttons if tag.partition(".")[0] in self._outside]
        self._plant.write({tag: writes[tag] for tag in writes if tag not in held})
        for tag in buttons:
            if tag in held:
                self._clock.process(self._hold(tag))
            else:
                self.pressed.setdefault(tag, []).append(self.now)
        return [
            f"press {tag}" if tag in buttons else f"{tag} = {self.scope.shown(tag, value)}"
            for tag, value in writes.items()
        ]

    def _perform(self, event: Event) -> _Process:
        plant, spec, began = self._plant, event.spec, self.now
        found = event.given and self.scope.found(event.given)
        seen = event.condition and self.scope.found(event.condition)
        writes, forces = event.values(event.writes), event.values(event.forces)
        for tag, value in (dict.fromkeys(event.releases) | forces).items():
            plant.force(tag, value)
        written = self._write(writes)
        drives = event.drives()
        self.written[event] = (
            writes | dict.fromkeys(event.presses, True) | event.values(event.ramps)
        )
        for drive in drives:
            for extreme in drive.extremes:
                accept_all(plant.tags, {drive.tag: extreme})
        plant.write({each.tag: float(each.shape(np.zeros(1))[0]) for each in drives})
        for tag in writes:
            self._drives.pop(tag, None)
        self._drives |= {each.tag: (began, each) for each in drives}
        said = [f"when {spec.when}, with {seen}"] if seen else []
        said += [f"release {tag}" for tag in event.releases]
        said += [f"force {tag} to {event.shown(tag, value)}" for tag, value in forces.items()]
        said += written + [f"press {tag}" for tag in event.presses]
        said += [each.text for each in drives] + (["end"] if spec.end else [])
        said += [f"until {spec.until}"] if spec.until else []
        said += [f"given {spec.given}, with {found}"] if found else []
        if text := ": ".join(filter(None, [spec.name, "; ".join(said)])):
            self.log.append(Entry(began, text))
        ends = [self._clock.process(self._expire(each)) for each in drives]
        ends.append(self._clock.process(self._press_in_turn(event.presses)))
        for seconds, tag, value in event.switchings():
            yield self._clock.timeout(began + self.steps(seconds) - self.now)
            plant[tag] = value
        yield self._clock.all_of(ends)

    def _expire(self, drive: Drive) -> _Process:
        yield self._clock.timeout(max(int(np.ceil(drive.seconds / self.dt - 1e-6)), 1))
        if self._drives.get(drive.tag, (0, None))[1] is drive:
            del self._drives[drive.tag]
