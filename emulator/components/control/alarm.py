"""The alarms of a plant file, and the annunciator. Their tags are `alarm.NAME.…`."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from emulator.components.control.device_alarm import DeviceAlarm, device_alarms
from emulator.components.control.window import OFF_DELAY, SHELVE_TIME, Lingering, State, Window
from emulator.components.field.references import Prose, has_range
from emulator.engine.block import Block, Flag, Integer, Many, Part, Real, Ref, Wire
from emulator.engine.component import Component
from emulator.engine.errors import Unbuildable
from emulator.engine.forces import Cell
from emulator.engine.program import Phase, kernel
from emulator.engine.signals import Button, Count, Device, Status, is_notice
from emulator.engine.spec import OneOf, Spec, Time
from emulator.engine.tags import ALARM
from emulator.engine.units import BAR, BAR_GAUGE, NUMBER, Unit
from emulator.physics.hints import seldom

PRIORITIES = ("high", "medium", "low")
# The alarms that every plant has, with their texts and priorities.
BUILT_IN = {
    "watchdog": ("The outside controller's heartbeat has stopped", "high"),
    "model": ("Equipment in danger", "medium"),
    "history": ("History is not being stored", "low"),
}


class AlarmSpec(Spec):
    tag: str = Field(description="The tag that it watches. Alone, a flag that raises it when true")
    text: Prose | None = Field(
        None, description="What operators read; made from the rest without it"
    )
    above: object = Field(None, description="The value above which it is raised, with its unit")
    below: object = Field(
        None, description="The value below which it is; 1 for a flag that is false"
    )
    dead_band: object = Field(
        None, description="How far the value must come back; 1 % of the tag's range without it"
    )
    delay: Time = Field(0.0, ge=0, description="For which its condition must last")
    off_delay: Time = Field(0.0, ge=0, description="For which it must be gone, against chatter")
    priority: Annotated[str, OneOf(*PRIORITIES)] = Field("medium", description="Its urgency")
    only_while: str | None = Field(None, description="A flag without which it is suppressed")
    shelve_time: Time = Field(SHELVE_TIME, gt=0, description="How long it stays shelved")


class Alarm(Component, kind="alarm"):
    """Tells operators of a value beyond its limit. Its tags begin with `alarm.NAME.`"""

    realm = ALARM
    spec: AlarmSpec
    window = Device(Window, "the alarm", "")
    value = Wire()
    enabled = Wire()
    conditional = Flag()
    high = Real()
    low = Real()
    dead_band = Real()
    lasted = Real()
    lingering = Part(Lingering)
    text: str
    limits: list[float]  # in the unit of the tag

    def build(self) -> None:
        spec, plant = self.spec, self.plant
        if self.name in BUILT_IN:
            raise Unbuildable(f"every plant already has an alarm called {self.name}")
        source = plant.signal(spec.tag, "tag")
        tag, unit, self.value = source.tag, source.unit, source.slot
        self.high, self.low, limits = 1e300, -1e300, []
        if spec.above is not None:
            self.high = plant.quantity(spec.above, unit, "above")
            limits.append(f"above {unit.text(self.high)}")
        if spec.below is not None:
            self.low = plant.quantity(spec.below, unit, "below")
            limits.append(f"below {unit.text(self.low)}")
        if not limits and tag.type != "boolean":
            raise Unbuildable(f"{spec.tag} is no flag, so give it a limit: above or below")
        self.limits = [unit.shown(each) for each in (self.low, self.high) if abs(each) < 1e300]
        self.high = self.high if limits else 0.0
        if tag.type == "float" and has_range(source):
            self.dead_band = 0.01 * unit.size * (tag.high - tag.low)
        if spec.dead_band is not None:
            self.dead_band = abs(self._difference(spec.dead_band, unit))
        if self.low >= self.high:
            raise Unbuildable("it must be less than `above`", "below")
        if spec.only_while:
            self.enabled, self.conditional = plant.signal(spec.only_while, "only_while").slot, True
        self.text = spec.text or f"{spec.tag} {' or '.join(limits)}".strip()

    def _difference(self, value: object, unit: Unit) -> float:
        if unit is BAR_GAUGE or not unit.zero:
            return self.plant.quantity(value, BAR if unit.zero else unit, "dead_band")
        zero = f"0 {str(value).lstrip('0123456789.,+- ')}"
        return self.plant.quantity(value, unit, "dead_band") - self.plant.quantity(zero, unit, "")

    def settle(self) -> None:
        """What is already so at the start has been acknowledged."""
        self.window.active, self.lasted, self.lingering.left = False, self.spec.delay, 0.0
        self.watch(0.0)
        self.window.unseen = self.window.sounding = False
        self.watch(0.0)

    @kernel(Phase.PROTECT)
    def watch(self, dt: float) -> None:
        band = self.dead_band if self.window.active else 0.0
        beyond = self.value > self.high - band or self.value < self.low + band
        suppressed = self.conditional and self.enabled == 0.0
        if beyond or suppressed or not self.window.is_quiet():
            self.follow(beyond, suppressed, dt)
        else:
            self.lasted = 0.0

    @seldom
    def follow(self, beyond: bool, suppressed: bool, dt: float) -> None:
        self.lasted = min(self.lasted + dt, self.spec.delay) if beyond and not suppressed else 0.0
        # While it lingers, a condition that comes back need not wait for the delay again.
        has_lasted = self.lasted >= self.spec.delay or self.lingering.left > 0.0
        active = self.lingering.lasts(beyond and has_lasted, self.spec.off_delay, dt)
        self.window.show(active, suppressed, self.spec.shelve_time, dt)

    def report(self) -> Iterator[str]:
        if self.window.state in (State.UNACKNOWLEDGED, State.ACKNOWLEDGED):
            yield f"raised at the start: {self.text}"


class Notice(Block):
    """One component's warning, as the annunciator follows it."""

    flag = Wire()
    number = Integer()
    stands = Flag()
    lingering = Part(Lingering)


class Latest(Block):
    cause = Count("Which of the plant's warnings came last, from 1", NUMBER, (0, 10**6))


class Annunciator(Component):
    """Every plant has these: the horn, and three alarms of its own."""

    kind = "alarm"
    spec: Spec
    horn = Status("An alarm has come since the horn was last silenced")
    unacknowledged = Count("Alarms that wait to be acknowledged", NUMBER, (0, 10_000))
    silence = Button("Stop the horn")
    acknowledge = Button("Acknowledge every alarm")
    watchdog = Device(Window, "the watchdog's alarm", "watchdog.")
    model = Device(Window, "the alarm for the components' warnings", "model.")
    history = Device(Window, "the alarm for lost history", "history.")
    latest = Device(Latest, "that alarm", "model.").since(2)
    windows = Many(Window)
    automatic = Many(DeviceAlarm)
    notices = Many(Notice)
    expired = Ref(Cell)
    history_failed = Part(Cell)

    def connect(self) -> None:
        """Call it once all components are built."""
        plant, bindings, filed = self.plant, self.plant.bindings(), self.plant.every(Alarm)
        watched = {each.spec.tag for each in filed if not (each.conditional or each.limits)}
        self.automatic = automatic = list(device_alarms(plant, bindings, watched))
        plant.components |= {each.name: each for each in automatic}
        windows = [each.window for each in filed] + [each.window for each in automatic]
        self.windows = [self.watchdog, self.model, self.history, *windows]
        self.expired = Cell(self.memory, plant.signal("watchdog.expired", "").slot)
        slots = (each.slot for each in bindings if is_notice(each.tag))
        self.notices = [self._notice(number, slot) for number, slot in enumerate(slots, 1)]

    def _notice(self, number: int, slot: int) -> Notice:
        notice = Notice(self.memory)
        notice.number, notice.flag = number, slot
        return notice

    def is_warned(self, dt: float) -> bool:
        warned = False
        for notice in self.notices:
            if notice.stands or notice.flag != 0.0:
                warned |= self.still_stands(notice, dt)
        return warned

    @seldom
    def still_stands(self, notice: Notice, dt: float) -> bool:
        if not notice.stands:
            self.latest.cause = notice.number
            self.model.sound_again()
        notice.stands = notice.lingering.lasts(notice.flag != 0.0, OFF_DELAY, dt)
        return notice.stands

    @kernel(Phase.PROTECT)
    def watch_devices(self, dt: float) -> None:
        for alarm in self.automatic:
            alarm.watch(dt)

    @kernel(Phase.CONTROL)
    def sound(self, dt: float) -> None:
        self.watchdog.show(self.expired.value != 0.0, False, SHELVE_TIME, dt)
        self.model.show(self.is_warned(dt), False, SHELVE_TIME, dt)
        self.history.show(self.history_failed.value != 0.0, False, SHELVE_TIME, dt)
        silence, acknowledge = self.silence.was_pressed(), self.acknowledge.was_pressed()
        if acknowledge:
            for window in self.windows:
                window.acknowledge.press()
        horn, waiting = False, 0
        for window in self.windows:
            if window.unseen:
                window.sounding = window.sounding and not silence
                horn |= window.sounding
                waiting += 1
        self.horn, self.unacknowledged = horn, waiting
