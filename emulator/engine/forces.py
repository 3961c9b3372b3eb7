"""Tags that are held at a value, as a PLC's forcing table holds them.

An input is held throughout the step. An output is held from the end of one step until the
controllers have run in the next, and its true value is put back for the physics in between.
"""

from emulator.engine.block import Block, Flag, Integer, Many, Real, Ref, unpacked
from emulator.engine.program import Phase, kernel
from emulator.engine.signals import Contact
from emulator.engine.tags import Role

_MOST_FORCES = 64


class Cell(Block):
    value = Real()


class Force(Block):
    cell = Ref(Cell)
    # For a button or a solenoid, what the outside has written is in a slot of its own.
    written = Ref(Cell)
    is_input = Flag()
    value = Real()
    hidden = Real()

    def cover(self) -> None:
        if self.is_input:
            self.written.value = self.value
        else:
            self.hidden, self.cell.value = self.cell.value, self.value

    def uncover(self) -> None:
        if self.is_input:
            self.written.value = self.value
        elif self.cell.value == self.value:
            # Otherwise a controller has just computed it afresh.
            self.cell.value = self.hidden


class Forces(Block):
    entries = Many(Force)
    count = Integer()

    def build(self) -> None:
        self.entries = [Force(self.memory) for _ in range(_MOST_FORCES)]

    def _target(self, force: Force, field: str) -> int:
        # From the state, since a restored snapshot may hold other forces than were last set.
        return force.base + unpacked(self.memory.values[force.fields[field].slot(force)])

    def slots(self) -> list[int]:
        return [self._target(force, "cell") for force in self.entries[: self.count]]

    def hold(self, slot: int, value: float, role: Role) -> None:
        self.release(slot)
        force, self.count = self.entries[self.count], self.count + 1
        force.cell = force.written = Cell(self.memory, slot)
        force.is_input, force.value = role is not Role.OUTPUT, value
        if role in (Role.BUTTON, Role.SOLENOID):
            contact = Contact(self.memory, slot)
            contact.pressed, contact.shown = bool(value) and not contact.held, bool(value)
            force.written = Cell(self.memory, contact.fields["held"].slot(contact))
        force.hidden = force.written.value
        force.cover()

    def release(self, slot: int) -> None:
        if slot not in self.slots():
            return
        values, force = self.memory.values, self.entries[self.slots().index(slot)]
        values[self._target(force, "cell")] = values[self._target(force, "written")] = force.hidden
        self.count -= 1
        last = self.entries[self.count]
        force.is_input, force.value, force.hidden = last.is_input, last.value, last.hidden
        force.cell = Cell(self.memory, self._target(last, "cell"))
        force.written = Cell(self.memory, self._target(last, "written"))

    @kernel(Phase.CONTROL)
    def uncover(self, dt: float) -> None:
        for number, force in enumerate(self.entries):
            if number == self.count:
                return
            force.uncover()

    @kernel(Phase.MEASURE)
    def cover(self, dt: float) -> None:
        for number, force in enumerate(self.entries):
            if number == self.count:
                return
            force.cover()
