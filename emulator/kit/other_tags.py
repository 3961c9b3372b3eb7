"""Parts by which a kind reads and drives the tags that its keys name. Values are in SI."""

from emulator.components.field.drive import Drive
from emulator.components.parts.servo import Servo
from emulator.engine.block import Block, Flag, Part, Wire
from emulator.engine.component import Component
from emulator.engine.errors import Unbuildable
from emulator.engine.signals import Binding
from emulator.engine.units import Unit


def _named(owner: Component, key: str, unit: Unit | None) -> Binding:
    found = owner.plant.signal(getattr(owner.spec, key), key)
    if unit and found.unit.quantity != unit.quantity:
        cause = f"it needs a {unit.quantity}, and {found.tag.name} is a {found.unit.quantity}"
        raise Unbuildable(cause, key)
    return found


def _need_external(owner: Component, key: str = "") -> None:
    if "external" not in owner.fields:
        raise Unbuildable(f"the class {type(owner).__name__} needs a Switch called external", key)


def own(owner: Component, servo: Servo) -> None:
    """Say that `owner` sets the command of its `servo`, unless its Switch `external` is true.

    A write from outside is then kept on standby or refused, where it would be lost without a word.
    """
    _need_external(owner)
    owner.plant.own(owner, servo, "")


class Connected(Block):
    """A part that its owner joins to the tag that a key names, unless that key is left out."""

    was_offered_a_key = False

    def _find(self, owner: Component, key: str, unit: Unit | None) -> Binding | None:
        self.was_offered_a_key = True
        return None if getattr(owner.spec, key) is None else _named(owner, key, unit)


class TagReader(Connected):
    value = Wire()

    def connect(self, owner: Component, key: str, unit: Unit | None = None) -> None:
        """With `unit`, a tag of another quantity is refused."""
        if found := self._find(owner, key, unit):
            self.value = found.slot


class TagDriver(Connected):
    """Owns a command or a setting as a controller does. On a trip it is one more demand."""

    drive = Part(Drive)
    has_target = Flag()

    def connect(self, owner: Component, key: str, unit: Unit | None = None) -> None:
        """`owner` needs a `Switch` called `external`, which hands the tag to the outside."""
        _need_external(owner, key)
        if not (target := self._find(owner, key, unit)):
            return
        self.has_target, owners = True, owner.plant.owners
        try:
            self.drive.build(target, target.unit, target.tag.type == "boolean")
        except Unbuildable as error:
            raise Unbuildable(error.cause, key) from None
        self.drive.offset, self.drive.gain = 0.0, 1.0
        self.drive.external = owner.fields["external"].slot(owner)
        if not self.drive.is_demand:
            if other := owners.get(target.slot, "").partition(".")[0]:
                raise Unbuildable(f"{other} already drives it, and it can have one owner", key)
            owners[target.slot] = f"{owner.name}.external"

    def set(self, value: float) -> None:
        """Call it in every step. The value is kept within the tag's range."""
        if self.has_target:
            self.drive.act(1.0 * value)
