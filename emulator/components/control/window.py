"""One window of the annunciator, with the states that ISA-18.2 names."""

from enum import IntEnum

from emulator.components.control.controller import legend
from emulator.engine.block import Block, Flag, Real
from emulator.engine.signals import Button, Count, Status, Switch
from emulator.engine.units import NUMBER
from emulator.physics.hints import seldom

SHELVE_TIME = 3600.0  # s
OFF_DELAY = 10.0  # s, of the alarms that no file describes


class State(IntEnum):
    NORMAL = 0
    UNACKNOWLEDGED = 1
    ACKNOWLEDGED = 2
    RETURNED_UNACKNOWLEDGED = 3
    SHELVED = 4
    SUPPRESSED = 5


class Window(Block):
    """One alarm of the annunciator."""

    active = Status("The condition of {} is there")
    state = Count(f"Of {{}}: {legend(State)}", NUMBER, (0, max(State)))
    acknowledge = Button("Acknowledge {}")
    shelved = Switch("Keep {} quiet, until its shelving time is over")
    unseen = Flag()
    sounding = Flag()
    on_shelf = Real()

    def show(self, active: bool, suppressed: bool, shelve_time: float, dt: float) -> None:
        if active or suppressed or not self.is_quiet():
            self.change(active, suppressed, shelve_time, dt)

    def is_quiet(self) -> bool:
        """Whether only its condition could change it. Nothing lingers then, either."""
        return self.state == State.NORMAL.value and not (self.shelved or self.acknowledge.pressed)

    @seldom
    def change(self, active: bool, suppressed: bool, shelve_time: float, dt: float) -> None:
        self.on_shelf = self.on_shelf + dt if self.shelved else 0.0
        self.shelved = self.shelved and self.on_shelf < shelve_time
        was_shown = State.UNACKNOWLEDGED.value <= self.state <= State.ACKNOWLEDGED.value
        if self.acknowledge.was_pressed() or self.shelved or suppressed:
            self.unseen = self.sounding = False
        self.active = active
        if self.shelved or suppressed:
            self.state = State.SHELVED.value if self.shelved else State.SUPPRESSED.value
        elif active:
            if not was_shown:
                self.unseen = self.sounding = True
            self.state = State.UNACKNOWLEDGED.value if self.unseen else State.ACKNOWLEDGED.value
        else:
            self.state = State.RETURNED_UNACKNOWLEDGED.value if self.unseen else State.NORMAL.value

    def sound_again(self) -> None:
        """An alarm that stands has a further cause."""
        if State.UNACKNOWLEDGED.value <= self.state <= State.ACKNOWLEDGED.value:
            self.unseen = self.sounding = True


class Lingering(Block):
    """A condition that counts as gone only once it has stayed away, so that nothing chatters."""

    left = Real()

    def lasts(self, present: bool, off_delay: float, dt: float) -> bool:
        if present:
            self.left = off_delay
        elif self.left > 0.0:
            self.left -= dt
        return present or self.left > 0.0
