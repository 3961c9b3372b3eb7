"""A sound outside controller of any kind: the built-in one, run in a second plant.

Like a PLC it scans. It learns of the plant under test only by reading tags, and acts on it only by
writing them as a field device does. It knows nothing of scenarios.
"""

import numpy as np

from emulator.components.control.controller import Controller
from emulator.components.hydro.control.synchroniser import Synchroniser
from emulator.engine.program import Program, Task
from emulator.engine.signals import Contact
from emulator.engine.tags import Origin, Role
from emulator.scenarios.outside import Outside, commands_of
from emulator.scenarios.scenario import Scenario
from emulator.scenarios.trial import Trial

CONTACTS = Role.BUTTON, Role.SOLENOID


class Twin:
    """`model` is a plant of its own. Unless it `tracks`, it is in charge from its first scan."""

    def __init__(self, model, name, steps, tracks=True):
        self.model, self.name, self.steps, self.tracks = model, name, steps, tracks
        self.controller, tags = model.components[name], model.tags
        others = [c for c in model.components.values() if isinstance(c, Controller)]
        others.remove(self.controller)
        dt = model.clock.step_size
        self._own = Program([Task(self.controller, name)], dt)
        # They only track, which keeps up what this one reads from them.
        self._others = others and Program([Task(each, each.name) for each in others], dt)
        self._externals = self._slots(f"{each.name}.external" for each in others)
        own = [tag for tag in tags if tag.startswith(f"{name}.")]
        self._buttons = [tag for tag in own if tags[tag]._role in CONTACTS]
        self.inputs = [
            tag for tag in tags if tag not in own or tags[tag]._role in (Role.SETTING, Role.COMMAND)
        ]
        self._input_slots = self._slots(self.inputs)
        roles = {tag: tags[tag]._role for tag in self.inputs}
        self._settable = [tag for tag in roles if roles[tag] in (Role.SETTING, Role.COMMAND)]
        self._settable_slots = self._slots(self._settable)
        self._contacts = [tag for tag in roles if roles[tag] in CONTACTS]
        places = [
            Contact.fields[field].slot(Contact(self.controller.memory, slot))
            for slot in self._slots(self._contacts)
            for field in ("pressed", "demanded")
        ]
        self._contact_slots = np.array(places, dtype=int).reshape(-1, 2)
        self._commands, self._worked = commands_of(model, [name]), set()

    def _slots(self, tags):
        return self.model.table.readout(tags).slots

    def scan(self, plant):
        """Returns what it writes."""
        model, state = self.model, self.model.state
        seen = plant.state[self._input_slots]
        for program in filter(None, [self._others, self._own]):
            state[self._input_slots], state[self._externals] = seen, 1.0
            if program is self._own:
                self.controller.external = self.tracks and not plant[f"{self.name}.external"]
                model.table.write({tag: plant[tag] for tag in self._buttons}, Origin.FIELD)
                before, state[self._contact_slots] = state[self._settable_slots], 0.0
            program.run(state, self.steps)
        changed = (self._settable[n] for n in np.flatnonzero(state[self._settable_slots] != before))
        outputs = {tag: model[tag] for tag in (*self._commands, *changed)}
        active = {self._contacts[n] for n in np.flatnonzero(state[self._contact_slots].any(axis=1))}
        self._worked |= active
        outputs |= {tag: tag in active for tag in self._worked}
        if isinstance(self.controller, Synchroniser):
            outputs |= self._speed_setpoint()
        return outputs

    def _speed_setpoint(self):
        """The built-in synchroniser has a wire of its own to the governor, and a PLC has none."""
        governor = self.controller.governor
        tag = f"{governor.name}.speed_setpoint"
        bias = self.controller.speed_bias * governor.rated_speed
        governor.speed_setpoint = governor.speed_setpoint + bias if bias else governor.rated_speed
        return {tag: self.model[tag]}


def unlit(model, name, steps):
    """A burner or grate PLC that starts with everything shut, and takes over no flame."""
    model.components[name].step = 0
    return Twin(model, name, steps, tracks=False)


def run_outside(case, name, scan, spoil=None, make=Twin):
    """`scan` is in seconds. `spoil` may change the outputs, given them and the plant."""
    plant, model = (Scenario(case.document).load_plant(case) for _ in range(2))
    steps = max(round(scan / plant.clock.step_size), 1)
    outside, twin = Outside(plant, [name]), make(model, name, steps)
    trial = Trial(case, plant, outside=outside)
    while trial.remaining:
        outputs = twin.scan(plant)
        outside.write(spoil(outputs, plant) if spoil else outputs, Origin.FIELD)
        trial.go_on()
        trial.take(trial.timeline.sample(min(steps, trial.remaining), trial.slots)[1:])
    return trial.finish()
