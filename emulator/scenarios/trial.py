"""One case under way: the hand-over to outside controllers, the preparation, and then the test."""

import time
from collections import deque
from collections.abc import Mapping

from emulator.engine.block import Floats
from emulator.engine.errors import PlantError, Problem, SimulationError
from emulator.engine.model import Model
from emulator.engine.program import NO_SLOTS, Progress, Slots
from emulator.plantfile.loader import assemble
from emulator.scenarios.conduct import beyond_trainees, hidden_plots
from emulator.scenarios.describing import changed_by_events, changed_values, describe, unusable
from emulator.scenarios.event import Event
from emulator.scenarios.judging import Builder, Judging, not_reached
from emulator.scenarios.outcome import UNNAMED, Finding, Outcome, Status, Verdict
from emulator.scenarios.outside import Outside
from emulator.scenarios.scenario import Case, Scenario
from emulator.scenarios.scope import Scope
from emulator.scenarios.spec import EventSpec
from emulator.scenarios.timeline import Timeline
from emulator.tables.logs.plausibility import doubts

_STRETCH = 20_000  # steps
_PATIENCE = 3600.0  # s, for a wait in a preparation that has no timeout
# Seconds for which outside controllers track. Their reset buttons are pressed in the middle.
_TRACKING = 3.0
# At a higher speed than this they track for longer, so that they still get enough scans.
_BRISK = 5.0


class Inapplicable(PlantError):
    """The plant lacks something that the scenario `requires`."""

    def outcome(self, case: Case) -> Outcome:
        outcome = describe(case, Scenario(case.document))
        outcome.verdicts = [Verdict("Scenario", "", Finding(Status.SKIPPED, str(self)), points=0)]
        outcome.is_inapplicable = True
        return outcome


class Trial:
    """While steps are `remaining`, step `timeline` and give `take` the `slots` of each.

    Both may be others after any `take`. At last, `finish`. With `solved`, an exercise's own
    solution plays the trainee. With `outside`, call `go_on` before the first step.
    """

    def __init__(
        self, case: Case, plant: Model, solved: bool = True, outside: Outside | None = None
    ) -> None:
        self._case, self._plant, self._solved = case, plant, solved
        self.scenario = scenario = Scenario(case.document)
        self.outside, self._started = outside, time.perf_counter()
        self._replaced = outside.controllers if outside else []
        scope, problems = scenario.scope(plant, case), list[Problem]()
        if lacking := scope.unmet(scenario.header.requires):
            raise Inapplicable(f"this plant has no {lacking}")
        self._tracking = Timeline(scope, patience=_PATIENCE)
        self._preparing = Timeline(scope, self._replaced, _PATIENCE)
        build = Builder(scenario, self._preparing, problems)
        events = build.events("prepare", scenario.prepare, None)
        if events and outside and self._replaced:
            self._let_track(outside)
        # After a preparation the test is built again, from where that has left the plant.
        self._is_draft = scope.is_draft = bool(events)
        self._judging = Judging(scenario, scope, solved, self._replaced, problems)
        if problems:
            raise case.document.error(problems)
        self.duration = self._judging.duration
        self._events = events + self._judging.events
        self._changes = changed_values(case, scenario, scope)
        self._changes += changed_by_events(self._events, scope)
        self._logs = [event.reading for event in self._events if event.reading]
        self._doubts = [
            t for log in self._logs for t in doubts(log, plant, scenario.header.duration)
        ]
        self.sets_speed = any("sim.speed" in event.tags for event in self._events)
        self._before = deque([self._tracking, self._preparing])
        self._unusable: PlantError | None = None
        # The plant's step at which the test itself began.
        self.began: int | None = None
        if outside:
            outside.expect((t for event in self._events for t in event.tags), bool(events))
        if not self._replaced:
            self.go_on()

    def _let_track(self, outside: Outside) -> None:
        seconds = _TRACKING * max(outside.speed / _BRISK, 1.0)
        held: dict[str, object] = dict.fromkeys(outside.buttons("reset"), True)
        # These tags have the plant's own names already.
        scope, folder = Scope(self._plant), self._case.document.path.parent
        for spec in (
            EventSpec.model_construct(at=seconds / 3, force=held),
            EventSpec.model_construct(at=2 * seconds / 3, release=list(held)),
            EventSpec.model_construct(at=seconds),
        ):
            self._tracking.add(Event(spec, scope, folder, may_idle=True))

    @property
    def timeline(self) -> Timeline:
        return self._before[0] if self._before else self._judging.timeline

    @property
    def slots(self) -> Slots:
        return NO_SLOTS if self._before else self._judging.slots

    @property
    def remaining(self) -> int:
        """Steps. How many a preparation takes is not known beforehand."""
        if self.timeline.ended or self._unusable:
            return 0
        return _STRETCH if self._before else self.duration - self.timeline.now

    def progress(self) -> dict[str, object]:
        """The briefing, how each goal stands, and the damage so far."""
        scenario, watch = self.scenario, self._judging.invigilator
        text = scenario.exercise.briefing if scenario.exercise else scenario.header.description
        goals = [
            {"name": each.spec.name or UNNAMED, "critical": each.spec.critical}
            | {"state": each.progress()}
            for each in self._judging.checks
            if each.judge and (each.spec.points or each.spec.critical)
        ]
        damage = watch.damage() if watch else []
        return {"title": scenario.title, "briefing": text, "goals": goals, "damage": damage}

    def note(self, batch: Mapping[str, float], by: str, is_held: bool) -> None:
        """A trainee has written `batch`. A PLC's writes are held, and so repeated."""
        if watch := self._judging.invigilator:
            timeline = self._judging.timeline
            watch.note(timeline.now * timeline.dt, batch, by, is_held)

    def take(self, rows: Floats) -> None:
        if self._before:
            self.go_on()
        else:
            self._judging.take(rows)

    def go_on(self) -> None:
        """Do what is due before the test, and begin it once all of that has been done."""
        while self._before:
            timeline = self._before[0]
            timeline.act()
            if timeline.unreached or not timeline.ended:
                return
            if self._before.popleft() is self._tracking and self.outside:
                self.outside.hand_over()
            if not self._before:
                self._begin_test()

    def _begin_test(self) -> None:
        plant, problems = self._plant, list[Problem]()
        if self._is_draft:
            scope, drafts = self.scenario.scope(plant, self._case), self._judging.events
            scope.origin = plant.clock.time
            judging = Judging(self.scenario, scope, self._solved, self._replaced, problems, drafts)
            if problems:
                self._unusable = self._case.document.error(problems)
                return
            self._judging = judging
        self.began = plant.clock.step
        self._judging.begin()

    def finish(self, failure: str | None = None) -> Outcome:
        """`failure` says why it could not be run to its end."""
        if self._unusable:
            return unusable(self._case, self._unusable)
        outcome, dt = describe(self._case, self.scenario), self.timeline.dt
        outcome.facts["Plant"] = self._plant.title
        spent = f"{self._judging.timeline.now * dt:g} s"
        if before := self._tracking.now + self._preparing.now:
            spent += f" after {before * dt:g} s of preparation"
        outcome.facts["Plant time"] = f"{spent}, in steps of {1000 * dt:g} ms"
        outcome.changes, outcome.preparation = self._changes, self._preparation()
        outcome.logs = [line for log in self._logs for line in log.account()]
        outcome.warnings = self._doubts + (self.outside.warnings() if self.outside else [])
        outcome.written = list(self.outside.written) if self.outside else []
        is_cut_short = self.scenario.exercise and self.remaining
        self._judging.conclude(outcome, is_whole=not (failure or self._before or is_cut_short))
        if self._solved and outcome.conduct:
            outcome.warnings += beyond_trainees(self._plant, outcome.conduct.wanted)
            if self.scenario.header.record:
                outcome.warnings += hidden_plots(self._plant, self._judging.plotted)
        if self._before and not failure:
            cause = self._preparing.unreached or "it was ended before that was over"
            if self.outside and self.outside.held:
                held = " and ".join(self.outside.held)
                cause += f"; at the hand-over, the last write from outside to {held} was true"
            outcome.verdicts.insert(0, not_reached(f"in the preparation, {cause}"))
        for heading, lines in ("Logs", outcome.logs), ("Warnings", outcome.warnings):
            if lines:
                outcome.facts[heading] = "\n".join(lines)
        outcome.recorded = self.scenario.header.record
        if exercise := self.scenario.exercise:
            outcome.debrief, outcome.pass_mark = exercise.debrief, exercise.pass_mark
            outcome.recorded = self._judging.plotted
        outcome.seconds = time.perf_counter() - self._started
        return outcome.add_error("Run", failure) if failure else outcome

    def _preparation(self) -> list[tuple[float, str]]:
        rate, tracked = 1.0 / self.timeline.dt, self._tracking.now
        steps = [(step, text) for step, text, _ in self._tracking.log]
        if self._replaced and self._tracking.ended:
            steps.append((tracked, f"hand {', '.join(self._replaced)} over to the outside"))
        steps += [(tracked + step, text) for step, text, _ in self._preparing.log]
        return [(step / rate, text) for step, text in steps]

    def run(self, progress: Progress | None = None) -> Outcome:
        """Flat out, to its end. `progress` is told the steps of the test that have been taken."""
        self.go_on()
        try:
            while self.remaining:
                self.take(self.timeline.sample(min(self.remaining, _STRETCH), self.slots)[1:])
                if progress:
                    progress(self._judging.timeline.now, self.duration)
        except SimulationError as error:
            return self.finish(str(error))
        return self.finish()


def plant_for(case: Case, progress: Progress | None = None) -> Model:
    """A plant without what the scenario requires may lack its start too, such as `pumping`."""
    scenario = Scenario(case.document)
    try:
        return scenario.load_plant(case, progress)
    except PlantError:
        if scenario.header.start:
            scope = scenario.scope(assemble(case.plant, None, progress), case)
            if lacking := scope.unmet(scenario.header.requires):
                raise Inapplicable(f"this plant has no {lacking}") from None
        raise


def not_run(case: Case, error: PlantError) -> Outcome:
    return error.outcome(case) if isinstance(error, Inapplicable) else unusable(case, error)


def run_case(
    case: Case, compiling: Progress | None = None, progress: Progress | None = None
) -> Outcome:
    """Run flat out, with the built-in controllers. `progress` is told the steps taken."""
    try:
        trial = Trial(case, plant_for(case, compiling))
    except PlantError as error:
        return not_run(case, error)
    outcome = trial.run(progress)
    outcome.facts["Controllers"] = "built in, run as fast as the machine allows"
    return outcome
