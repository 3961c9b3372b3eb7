"""The part of a case that counts: its events, its checks and its recording."""

from collections.abc import Callable, Container, Sequence
from typing import TypeVar

import numpy as np

from emulator.components.field.transmitter import Transmitter
from emulator.engine.block import Floats
from emulator.engine.errors import Problem, Unbuildable, alternatives, quoted
from emulator.engine.model import Model
from emulator.formulas.terms import CLOCK
from emulator.scenarios.check import Check
from emulator.scenarios.conduct import Invigilator
from emulator.scenarios.event import Event
from emulator.scenarios.notices import Notices
from emulator.scenarios.outcome import NOT_REACHED, Finding, Outcome, Status, Verdict
from emulator.scenarios.recorder import Recorder
from emulator.scenarios.scenario import Scenario, blaming
from emulator.scenarios.scope import Scope
from emulator.scenarios.spec import EventSpec
from emulator.scenarios.timeline import Timeline

_Spec = TypeVar("_Spec")
_Built = TypeVar("_Built")
_USUAL_SAMPLES = 5000
_MOST_VALUES = 100_000_000
# Steps that are judged together. In real time that is done between two steps, so it is short.
_BATCH = 200


class Builder:
    """Builds a scenario's tables for a timeline, and gathers what is wrong with them."""

    def __init__(self, scenario: Scenario, timeline: Timeline, problems: list[Problem]) -> None:
        self._folder, self._timeline = scenario.document.path.parent, timeline
        self._problems = problems

    def each(
        self, table: str, specs: Sequence[_Spec], build: Callable[[_Spec], _Built | None]
    ) -> list[_Built]:
        built = []
        for number, spec in enumerate(specs, start=1):
            try:
                built.append(build(spec))
            except Unbuildable as error:
                place = (table,) if table == "scenario" else (table, str(number))
                keys = error.key.split(".", 1) if error.key else ()
                self._problems.append(Problem((*place, *keys), error.cause))
        return [each for each in built if each is not None]

    def events(
        self,
        table: str,
        specs: Sequence[EventSpec],
        duration: int | None,
        drafts: Sequence[Event] = (),
    ) -> list[Event]:
        """A preparation has no `duration`. `drafts` of the same events have their logs ready."""
        timeline, logs = self._timeline, {id(each.spec): each.log for each in drafts}

        def build(spec: EventSpec) -> Event | None:
            named = timeline.named
            if timeline.scope.lacking(spec.requires):
                return None
            follows_a_fault = spec.after in timeline.faulty
            timeline.faulty.update([spec.name] if spec.name else [])
            if spec.after is not None and spec.after not in named and not follows_a_fault:
                hint = alternatives(spec.after, named)
                raise Unbuildable(f"no event above is called {quoted(spec.after)}{hint}", "after")
            if spec.name in named:
                raise Unbuildable("another event has this name", "name")
            if duration is not None and timeline.steps(spec.at) > duration:
                raise Unbuildable("it never comes within the scenario's duration", "at")
            event = Event(spec, timeline.scope, self._folder, logs.get(id(spec)), duration is None)
            if follows_a_fault:
                return None
            timeline.faulty.discard(spec.name)
            timeline.add(event)
            return event

        return self.each(table, specs, build)


class Judging:
    """It counts time from the plant's present step, and adds what is wrong to `problems`.

    With `solved`, an exercise's own solution plays the trainee.
    """

    def __init__(
        self,
        scenario: Scenario,
        scope: Scope,
        solved: bool,
        outside: Container[str],
        problems: list[Problem],
        drafts: Sequence[Event] = (),
    ) -> None:
        header, plant = scenario.header, scope.plant
        self._scope, self._is_exercise = scope, scenario.exercise is not None
        self.timeline = timeline = Timeline(scope, outside)
        self.duration = duration = max(timeline.steps(header.duration), 1)
        build = Builder(scenario, timeline, problems)
        self.events = build.events("event", scenario.events, duration, drafts)
        self._solution = build.events("solution", scenario.solution * solved, duration, drafts)
        self.events += self._solution
        self._wanted = [
            tag for each in scenario.solution for tag in (*each.set, *each.ramp, *each.press)
        ]
        self.checks = build.each("check", scenario.checks, lambda s: Check(s, timeline, duration))
        judged = [check.judge for check in self.checks if check.judge]
        names = [tag for each in judged for term in each.terms for tag in term.tags]
        names += [tag for event in self.events for tag in event.tags]
        self._recorded = build.each("scenario", header.record, self._to_record)
        self.plotted = _plotted(plant, self._recorded or names) if scenario.exercise else []
        names += self.plotted
        self._names = list(dict.fromkeys(names + self._recorded))
        stride = timeline.steps(header.every or header.duration / _USUAL_SAMPLES) or 1
        if duration // stride * len(self._names) > _MOST_VALUES:
            cause = f"it would keep over {_MOST_VALUES} values; make it longer"
            problems.append(Problem(("scenario", "every"), cause))
        terms = {each.spec.tag: each.value for each in judged if each.spec.tag}
        shown = {(CLOCK,), *(term.tags for term in terms.values())}
        shown -= {(name,) for name in self.plotted}
        terms |= {name: scope.reading(name) for name in self._names if (name,) not in shown}
        tags = [plant.tags[name] for name in self._names]
        self._recorder = Recorder(tags, terms, stride, timeline.dt)
        self._readout = plant.table.readout(self._names)
        self._notices = Notices(plant)
        spec = scenario.exercise
        self.invigilator = Invigilator(scope, spec, problems) if spec else None
        self._watch = self.invigilator or self._notices
        self.slots = np.concatenate([self._readout.slots, self._watch.slots])
        self._rows: list[Floats] = []
        self._unjudged = self._judged = 0

    def _to_record(self, name: str) -> str:
        with blaming("record"):
            return self._scope.tag(name)

    def begin(self) -> None:
        self.take(self._scope.plant.state[self.slots][None])
        self.timeline.act()

    def take(self, rows: Floats) -> None:
        self._rows.append(rows)
        self._unjudged += len(rows)
        if self._unjudged >= _BATCH:
            self._judge()

    def _judge(self) -> None:
        if not self._unjudged:
            return
        rows, named = np.concatenate(self._rows), len(self._names)
        self._watch.take(self._judged, rows[:, named:])
        shown = self._readout.convert(rows[:, :named]).T
        columns = dict(zip(self._names, np.ascontiguousarray(shown), strict=True))
        for check in self.checks:
            check.take(self._judged, self._unjudged, columns)
        self._recorder.take(self._judged, self._unjudged, columns)
        self._rows, self._unjudged, self._judged = [], 0, self._judged + self._unjudged

    def conclude(self, outcome: Outcome, is_whole: bool) -> None:
        """Put its verdicts and its records into `outcome`. `is_whole` unless it was cut short."""
        self._judge()
        timeline, rate = self.timeline, 1.0 / self.timeline.dt
        unreached = timeline.unreached or (self._never_given() if is_whole else None)
        outcome.verdicts = [not_reached(unreached)] if unreached else []
        reached = self._judged > 0 and not unreached
        outcome.verdicts += [check.verdict(reached) for check in self.checks]
        outcome.events = [(step / rate, text) for step, text, _ in timeline.log]
        outcome.presses = {tag: [n / rate for n in at] for tag, at in timeline.pressed.items()}
        troubles = [f"at {step / rate:g} s {text}" for step, text, failed in timeline.log if failed]
        if not timeline.unreached:
            troubles += [f"{text} had not come by the end" for text in timeline.overdue()]
        for text in troubles:
            outcome.verdicts.append(Verdict("Timeline", "", Finding(Status.FAILED, text), points=0))
        if is_whole and not (unreached or self._is_exercise):
            outcome.warnings += [
                f"{_called(event)} never acted" for event in self._idle() if event.tags
            ]
        if watch := self.invigilator:
            outcome.verdicts += watch.verdicts()
            outcome.conduct = watch.conduct(timeline, self._solution, self._wanted, is_whole)
        else:
            outcome.warnings += self._notices.warnings(timeline.dt)
        if self._judged:
            outcome.curves, outcome.samples = self._recorder.curves(), self._recorder.samples()

    def _idle(self) -> list[Event]:
        return [event for event in self.events if event not in self.timeline.began]

    def _never_given(self) -> str | None:
        """An event that states what it needs is one without which there is no test."""
        for event in self._idle():
            if event.given:
                found = self._scope.found(event.condition or event.given)
                return f"{_called(event)} never acted; found at the end {found}"
        return None


def _plotted(plant: Model, tags: Sequence[str]) -> list[str]:
    """For a debrief: each of `tags`, after the first instrument that reads it."""
    readings: dict[str, str] = {}
    for each in plant.components.values():
        if isinstance(each, Transmitter):
            readings.setdefault(each.spec.measures, f"{each.name}.value")
    return list(dict.fromkeys(name for tag in tags for name in (readings.get(tag, tag), tag)))


def _called(event: Event) -> str:
    spec = event.spec
    waited = f" that waits for {spec.when or spec.after}" if spec.when or spec.after else ""
    return f"the event {spec.name}{waited}" if spec.name else f"an event{waited}"


def not_reached(text: str) -> Verdict:
    finding = Finding(Status.FAILED, f"{NOT_REACHED}: {text}")
    return Verdict("Starting point", "", finding, points=0, critical=True)
