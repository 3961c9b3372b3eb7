"""The alarms that a plant has without asking: of tripped motors and of failed instruments.

Their tags are `alarm.COMPONENT.TROUBLE.…`, so no alarm of a plant file can have their names.
"""

from collections.abc import Container, Iterator, Sequence
from dataclasses import replace
from typing import Self

from emulator.components.control.window import OFF_DELAY, SHELVE_TIME, Lingering, Window
from emulator.components.field.motor import Starter
from emulator.components.field.motor_valve import MotorValve
from emulator.components.field.transmitter import Transmitter
from emulator.components.field.voter import Voter
from emulator.engine.assembly import Assembly
from emulator.engine.block import Part, Real, Wire
from emulator.engine.component import Component
from emulator.engine.signals import Binding, Device
from emulator.engine.spec import Spec
from emulator.engine.tags import ALARM, FAULT
from emulator.physics.hints import inlined

# The kind, its flag, the name of the alarm, and its text. For each flag the first that fits counts.
_FLAGS: list[tuple[type[Component], str, str, str]] = [
    (Voter, "bad", "failed", "No input is good"),
    (Voter, "disagree", "disagree", "Its inputs disagree"),
    (Transmitter, "bad", "failed", "Signal failed"),
    (Starter, "tripped", "tripped", "Motor tripped on overload"),
    (MotorValve, "tripped", "tripped", "Motor tripped on overload"),
    (MotorValve, "torque_tripped", "torque_tripped", "Stopped by its torque switch"),
]
# Where an alarm's tags begin among those of its device: at the far end of its Modbus block.
_PLACES = {"failed": 96, "tripped": 96, "disagree": 98, "torque_tripped": 98}
_FURTHER_PLACE = 94
_UNDER_WAY = 1.0  # s


class DeviceAlarm(Component):
    """Raised by `trouble` while the device is `wanted`, and by an `interlock` that stops it."""

    kind = "alarm"
    realm = ALARM
    spec: Spec
    window = Device(Window, "the alarm", "")
    wanted = Wire()
    trouble = Wire()
    interlock = Wire()
    has_run_for = Real()
    lingering = Part(Lingering)
    text: str

    def connect(self, text: str, wanted: Binding, trouble: Binding, interlock: Binding) -> Self:
        self.text, self.wanted = text, wanted.slot
        self.trouble, self.interlock = trouble.slot, interlock.slot
        return self

    def settle(self) -> None:
        self.has_run_for = _UNDER_WAY if self.wanted != 0.0 else 0.0

    @inlined
    def watch(self, dt: float) -> None:
        """The annunciator calls this, since a kernel for each would cost more than the work."""
        present = False
        if self.wanted == 0.0:
            self.has_run_for = 0.0
        elif self.trouble != 0.0:
            present = True
        elif self.interlock != 0.0:
            # One that only keeps a motor from starting has tripped nothing.
            present = self.has_run_for >= _UNDER_WAY
        elif self.has_run_for < _UNDER_WAY:
            self.has_run_for += dt
        if present or not self.window.is_quiet():
            self.window.change(self.lingering.lasts(present, OFF_DELAY, dt), False, SHELVE_TIME, dt)


def device_alarms(
    plant: Assembly, bindings: Sequence[Binding], watched: Container[str]
) -> Iterator[DeviceAlarm]:
    """`watched` are the flags that the file's own alarms already tell of."""
    tags = {each.tag.name: each for each in bindings}
    for owner, component in plant.components.items():
        taken: set[str] = set()
        for kind, signal, name, text in _FLAGS:
            flag = tags.get(f"{owner}.{signal}") if isinstance(component, kind) else None
            if flag and signal not in taken and flag.tag.name not in watched:
                taken.add(signal)
                alarm = DeviceAlarm(plant, f"{owner}.{name}", Spec())
                yield alarm.connect(text, flag, flag, flag)
    # A pump or a fan without a starter has no contact, so its trip shows against its command.
    started = {each.spec.of for each in plant.every(Starter)}
    for name, command in tags.items():
        stem = name.removesuffix("run_command")
        if stem != name and f"{FAULT}{stem}trip" in tags and name.partition(".")[0] not in started:
            fault = tags[f"{FAULT}{stem}trip"]
            alarm = DeviceAlarm(plant, f"{stem}tripped", Spec())
            yield alarm.connect("Motor tripped", command, fault, tags.get(f"{stem}trip", fault))


def beside_their_devices(bindings: Sequence[Binding], plant: Assembly) -> Iterator[Binding]:
    """These alarms are numbered after the file's components, and would move as the file grows."""
    numbers = {name: number for number, name in enumerate(plant.components)}
    further: dict[str, str] = {}
    for binding in bindings:
        tag, name = binding.tag, binding.tag.name.removeprefix(ALARM).rpartition(".")[0]
        if tag._place and isinstance(plant.components.get(name), DeviceAlarm):
            device, _, trouble = name.partition(".")
            # A motor that is a part of its device has a prefix. One such has a place.
            has_place = trouble in _PLACES or further.setdefault(device, trouble) == trouble
            place = numbers[device], _PLACES.get(trouble, _FURTHER_PLACE) + tag._place[1]
            binding = replace(binding, tag=replace(tag, _place=place if has_place else None))
        yield binding
