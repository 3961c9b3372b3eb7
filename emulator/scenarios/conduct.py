"""What an exercise watches besides its goals: damage, alarms, and what the trainee does."""

from collections import Counter
from collections.abc import Container, Mapping, Sequence
from fnmatch import fnmatchcase

import numpy as np
from numpy.typing import NDArray

from emulator.components.control.window import State
from emulator.engine.block import Floats
from emulator.engine.errors import Problem, alternatives
from emulator.engine.model import Model
from emulator.engine.tags import ALARM, Role
from emulator.engine.units import SECOND
from emulator.plantfile.operator_tags import operator_tags
from emulator.scenarios.event import Event
from emulator.scenarios.harms import harms_of
from emulator.scenarios.outcome import Call, Conduct, Damage, Deed, Finding, Status, Verdict
from emulator.scenarios.scope import Scope
from emulator.scenarios.spec import ExerciseSpec
from emulator.scenarios.timeline import Timeline
from emulator.tables.quantities import quantity

NO_DAMAGE = "No damage to the plant"
_WARNINGS_ALARM = "model"
_MOST_DEEDS = 2000
_UNSEEN = State.UNACKNOWLEDGED, State.RETURNED_UNACKNOWLEDGED


def beyond_trainees(plant: Model, wanted: Sequence[str]) -> list[str]:
    """A warning if the solution, which writes `wanted`, could not be played at a trainee's desk."""
    worked = operator_tags(plant).worked
    barred = ", ".join(tag for tag in wanted if tag not in worked and not tag.startswith("sim."))
    return [f"the solution writes {barred}, which the role trainee may not"] if barred else []


def hidden_plots(plant: Model, plotted: Sequence[str]) -> list[str]:
    """A warning if a trainee's debrief would have none of the plots that the exercise asks for."""
    if not plotted or operator_tags(plant).shown.intersection(plotted):
        return []
    return [f"a trainee's debrief has no plot, since no transmitter measures {', '.join(plotted)}"]


class DamageWatch:
    """Give `take` the values of `slots` at every step."""

    def __init__(self, scope: Scope, spec: ExerciseSpec, problems: list[Problem]) -> None:
        plant = scope.plant
        self._harms, self._dt = harms_of(plant), plant.clock.step_size
        tags = list(dict.fromkeys(tag for harm in self._harms for tag in harm.tags))
        self.slots = plant.table.readout(tags).slots
        self._columns = [[tags.index(tag) for tag in harm.tags] for harm in self._harms]
        self._before: Floats | None = None
        self._steps: Counter[tuple[str, bool]] = Counter()
        self.found: dict[tuple[str, bool], Damage] = {}
        # For each harm that the exercise itself brings, the step up to which it is excused.
        self._excused: dict[str, float] = {}
        names = [harm.name for harm in self._harms]
        for key, until in spec.unavoidable.items():
            try:
                if (name := scope.renamed(key)) not in names:
                    raise ValueError(f"this plant has no such damage{alternatives(name, names)}")
                self._excused[name] = quantity(until, SECOND) / self._dt
            except ValueError as error:
                problems.append(Problem(("exercise", "unavoidable", key), str(error)))

    def take(self, first: int, rows: Floats) -> None:
        rows = np.concatenate([rows[[0, 0]] if self._before is None else self._before, rows])
        self._before, ever = rows[-2:].copy(), set(np.flatnonzero(rows.any(axis=0)).tolist())
        for harm, columns in zip(self._harms, self._columns, strict=True):
            if ever.isdisjoint(columns):
                continue
            steps = first + np.flatnonzero(harm.happens(*rows.T[columns])[2:])
            if not len(steps):
                continue
            are_excused = steps <= self._excused.get(harm.name, -1.0)
            for is_excused in True, False:
                key, these = (harm.name, is_excused), steps[are_excused == is_excused]
                borne = round(harm.borne_for / self._dt) - self._steps[key]
                self._steps[key] += len(these)
                if 0 <= borne < len(these):
                    time = float(these[borne]) * self._dt
                    self.found[key] = Damage(harm.name, harm.text, time, is_excused)


class AlarmWatch:
    """Notes when each alarm came, and when it was acknowledged."""

    def __init__(self, plant: Model, spec: ExerciseSpec, problems: list[Problem]) -> None:
        self._plant, self._may_stand = plant, spec.may_stand
        tags = [tag for tag in plant.tags if tag.startswith(ALARM) and tag.endswith(".state")]
        self._names = [tag.removeprefix(ALARM).removesuffix(".state") for tag in tags]
        active = [f"{ALARM}{name}.active" for name in self._names]
        self.slots = plant.table.readout([*tags, *active, f"{ALARM}{_WARNINGS_ALARM}.cause"]).slots
        # Those that came on the shelf, before they had ever been shown.
        self._muted: dict[str, Call] = {}
        self._at_start = {name for name in self._names if plant[f"{ALARM}{name}.active"]}
        self._states = np.zeros(len(tags))
        self._waiting: dict[str, Call] = {}
        self._answered: list[Call] = []
        for pattern in spec.may_stand or ():
            if not any(fnmatchcase(name, pattern) for name in self._names):
                cause = f"this plant has no alarm {pattern}{alternatives(pattern, self._names)}"
                problems.append(Problem(("exercise", "may_stand"), cause))

    def take(self, first: int, rows: Floats) -> None:
        (rows, active), warnings = np.hsplit(rows[:, :-1], 2), rows[:, -1]
        for column in np.flatnonzero((rows != self._states).any(axis=0)):
            name, unseen = self._names[column], np.isin(rows[:, column], _UNSEEN)
            for row in np.flatnonzero(np.diff(unseen, prepend=name in self._waiting)):
                time = float(first + row) * self._plant.clock.step_size
                if unseen[row]:
                    warning = int(warnings[row]) if name == _WARNINGS_ALARM else 0
                    self._waiting[name] = Call(name, time, None, warning)
                else:
                    self._answered.append(self._waiting.pop(name)._replace(acknowledged=time))
        self._states = rows[-1].copy()
        self._note_muted(first, (rows == State.SHELVED) & (active != 0.0), warnings)

    def _note_muted(self, first: int, are_muted: NDArray[np.bool_], warnings: Floats) -> None:
        for column in np.flatnonzero(are_muted.any(axis=0)):
            name, row = self._names[column], int(are_muted[:, column].argmax())
            time = float(first + row) * self._plant.clock.step_size
            if not any(call.alarm == name and call.came <= time for call in self.calls(())):
                warning = int(warnings[row]) if name == _WARNINGS_ALARM else 0
                self._muted.setdefault(name, Call(name, time, None, warning))

    def calls(self, written: Container[str]) -> list[Call]:
        """`written` are the trainee's tags. An alarm shelved before it came was never answered."""
        shown = [*self._answered, *self._waiting.values()]
        for name, call in self._muted.items():
            if f"{ALARM}{name}.shelved" in written and name not in self._at_start:
                seen = [x.acknowledged for x in shown if x.alarm == name and x.acknowledged]
                shown.append(call._replace(acknowledged=min(seen, default=None)))
        return sorted(shown, key=lambda call: call.came)

    def standing(self) -> list[str]:
        """Those whose cause is still there, and should not be. Shelving does not hide them."""
        if self._may_stand is None:
            return []
        # That the history cannot be stored is none of the trainee's doing.
        allowed = [*self._may_stand, "history"]
        return [
            name
            for name in self._names
            if self._plant[f"{ALARM}{name}.active"]
            and self._plant[f"{ALARM}{name}.state"] != State.SUPPRESSED
            and not any(fnmatchcase(name, pattern) for pattern in allowed)
        ]


class Invigilator:
    """Give `take` the values of `slots` at every step, and `note` what the trainee writes."""

    def __init__(self, scope: Scope, spec: ExerciseSpec, problems: list[Problem]) -> None:
        self._plant, self._spec = scope.plant, spec
        self._damage = DamageWatch(scope, spec, problems)
        self._alarms = AlarmWatch(scope.plant, spec, problems)
        self.slots = np.concatenate([self._damage.slots, self._alarms.slots])
        self._deeds: list[Deed] = []
        # What a PLC writes again on every scan is one deed.
        self._held: dict[str, float] = {}

    def take(self, first: int, rows: Floats) -> None:
        split = len(self._damage.slots)
        self._damage.take(first, rows[:, :split])
        self._alarms.take(first, rows[:, split:])

    def note(self, time: float, batch: Mapping[str, float], by: str, is_held: bool) -> None:
        for tag, value in batch.items():
            is_release = self._plant.tags[tag]._role is Role.BUTTON and not value
            is_repeated = is_held and self._held.get(tag) == value
            self._held[tag] = value
            is_judged = tag.endswith((".external", ".shelved"))
            has_room = len(self._deeds) < _MOST_DEEDS * (2 if is_judged else 1)
            if has_room and not (is_release or is_repeated):
                self._deeds.append(Deed(time, tag, value, by))

    def damage(self) -> list[Damage]:
        return sorted(self._damage.found.values(), key=lambda each: each.time)

    def verdicts(self) -> list[Verdict]:
        findings = [
            Finding(Status.FAILED, f"{each.component} {each.text} at {each.time:g} s ({each.name})")
            for each in self.damage()
            if not each.is_unavoidable
        ]
        findings = findings or [Finding(Status.PASSED, "none that could have been avoided")]
        return [Verdict(NO_DAMAGE, "", each, points=0, critical=True) for each in findings]

    def conduct(
        self, timeline: Timeline, solution: Sequence[Event], wanted: list[str], whole: bool
    ) -> Conduct:
        """`solution` has the events that played the trainee. `wanted` are the tags of its own."""
        spec, dt, solved, handed_over = self._spec, timeline.dt, [], []
        for event, written in timeline.written.items():
            for tag, value in written.items():
                over = (event.spec.over or 0.0) if tag in event.ramps else 0.0
                deed = Deed(timeline.began[event] * dt, tag, float(value), "", over)
                if event in solution:
                    solved.append(deed)
                elif tag.endswith(".external") and not event.spec.free:
                    handed_over.append(deed)

        def undoes(deed: Deed) -> bool:
            before = [x.value for x in handed_over if x.tag == deed.tag and x.time <= deed.time]
            return bool(before) and before[-1] != deed.value

        return Conduct(
            time=timeline.now * dt,
            is_whole=whole,
            deeds=sorted(self._deeds + solved, key=lambda deed: deed.time),
            wanted=wanted,
            undone=[deed for deed in self._deeds if deed.tag not in wanted and undoes(deed)],
            damage=self.damage(),
            calls=self._alarms.calls({deed.tag for deed in self._deeds + solved}),
            standing=self._alarms.standing(),
            acknowledge_within=spec.acknowledge_within,
            alarm_penalty=spec.alarm_penalty,
        )
