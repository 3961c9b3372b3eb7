"""A check of a scenario: which judge its keys call for, and the window that it is shown."""

import math
import re
from typing import NamedTuple

import numpy as np

from emulator.engine.errors import Unbuildable, alternatives, quoted
from emulator.engine.units import SECOND
from emulator.scenarios import judges, logic
from emulator.scenarios.expression import Columns
from emulator.scenarios.frequency import FrequencyResponse
from emulator.scenarios.outcome import Finding, Status, Verdict
from emulator.scenarios.scenario import blaming
from emulator.scenarios.spec import CheckSpec
from emulator.scenarios.timeline import Timeline
from emulator.tables.quantities import quantity

# The key that calls for each.
_JUDGES: dict[str, type[judges.Judge]] = {
    "min": judges.Limits,
    "max": judges.Limits,
    "overshoot": judges.Overshoot,
    "settling_time": judges.Settling,
    "swings": judges.Swings,
    "dead_time": judges.DeadTime,
    "always": logic.Always,
    "never": logic.Never,
    "order": logic.Order,
    "response": logic.Reaction,
    "sines_of": FrequencyResponse,
}
_COMMON = {"name", "begin", "to", "requires", "points", "critical"}


class _Moment(NamedTuple):
    event: str | None
    steps: int


def _judge_for(spec: CheckSpec) -> type[judges.Judge]:
    given = spec.model_fields_set - _COMMON
    key = next((key for key in _JUDGES if key in given), None)
    if key is None:
        raise Unbuildable(f"it demands nothing; give it one of {', '.join(_JUDGES)}")
    judge = _JUDGES[key]
    if missing := [each for each in judge.needs if each not in given]:
        raise Unbuildable(f"{key} needs {' and '.join(missing)} too", key)
    if spare := sorted(given - {*judge.needs, *judge.takes}):
        raise Unbuildable(f"it does not go with {key}; give it a check of its own", spare[0])
    return judge


class Check:
    """Raises Unbuildable for a check that could not be judged in `duration` steps."""

    def __init__(self, spec: CheckSpec, timeline: Timeline, duration: int) -> None:
        self.spec, self._timeline = spec, timeline
        self._undecided: str | None = None
        kind = _judge_for(spec)
        self._lacking = timeline.scope.lacking(spec.requires)
        self.judge = None if self._lacking else kind(spec, timeline)
        if self._lacking:
            # Its window may be that of an event which was left out for the same reason.
            return
        self._begin = self._moment("from", spec.begin, duration) or _Moment(None, 0)
        self._end = self._moment("to", spec.to, duration)
        if self._end and self._end.event == self._begin.event and self._end < self._begin:
            raise Unbuildable("its window ends before it begins", "to")

    def _moment(self, key: str, text: str | None, duration: int) -> _Moment | None:
        if text is None:
            return None
        match = re.fullmatch(r"\s*([A-Za-z]\w*)\s*(?:\+(.*))?", text)
        event, delay = (match[1], match[2] or "0 s") if match else (None, text)
        if event in self._timeline.faulty:
            return None
        if event and event not in self._timeline.named:
            hint = alternatives(event, self._timeline.named)
            raise Unbuildable(f"no event is called {quoted(event)}{hint}", key)
        with blaming(key):
            seconds = quantity(delay, SECOND)
        if not 0.0 <= seconds / self._timeline.dt <= duration + 0.5:
            raise Unbuildable(f"{text} never comes within the scenario's duration", key)
        return _Moment(event, self._timeline.steps(seconds))

    def _step(self, moment: _Moment | None) -> float:
        if moment is None or moment.event is None:
            return moment.steps if moment else math.inf
        timeline = self._timeline
        return timeline.began.get(timeline.named[moment.event], math.inf) + moment.steps

    def take(self, first: int, count: int, columns: Columns) -> None:
        """`columns` has `count` rows, of which the first is from after `first` steps."""
        if not self.judge:
            return
        for term in self.judge.terms:
            if term.remembers:
                # Its timers run outside the window too.
                term(columns)
        low = max(self._step(self._begin), first)
        high = min(self._step(self._end), first + count - 1)
        if self._undecided or low > high:
            return
        time = np.arange(low, high + 1) / (1.0 / self._timeline.dt)
        rows = slice(int(low) - first, int(high) - first + 1)
        if math.isnan(self.judge.begin):
            self.judge.begin = float(time[0])
        self.judge.end = float(time[-1])
        try:
            self.judge.take(time, {tag: values[rows] for tag, values in columns.items()})
        except judges.Undecided as error:
            self._undecided = str(error)

    def verdict(self, reached: bool = True) -> Verdict:
        """Unless the test was `reached`, only a limit that was broken proves anything."""
        spec, judge = self.spec, self.judge
        if judge is None:
            finding = Finding(Status.SKIPPED, f"this plant has no {self._lacking}")
            return Verdict(spec.name or f"With {self._lacking}", "", finding, points=0)
        try:
            finding = self._finding(judge)
        except judges.Undecided as error:
            finding = Finding(Status.ERROR, str(error))
        is_broken = isinstance(judge, judges.Limits | logic.Always)
        if not (reached or (is_broken and finding.status is Status.FAILED)):
            finding = Finding(Status.SKIPPED, "not judged")
        window = [f"from {spec.begin}"] * bool(spec.begin) + [f"to {spec.to}"] * bool(spec.to)
        if spec.begin and spec.begin == spec.to:
            window = [f"at {spec.begin}"]
        demand = ", ".join(filter(None, [judge.demand, " ".join(window)]))
        decided = judge.decided()
        return Verdict(
            spec.name or demand,
            demand,
            finding,
            spec.points,
            None if math.isnan(judge.begin) else (judge.begin, judge.end),
            spec.tag,
            judge.levels,
            getattr(judge, "response", None),
            spec.critical,
            is_kept_up=judge.is_kept_up,
            is_open=not decided and self._step(self._end) > self._timeline.now,
            moment=decided[1] if decided else None,
        )

    def progress(self) -> str:
        """While the run goes on: met, missed, holding so far, or open."""
        if not (judge := self.judge) or math.isnan(judge.begin):
            return "open"
        if decided := judge.decided():
            return "met" if decided[0] else "missed"
        if judge.end < (self._step(self._end) - 0.5) * self._timeline.dt:
            return "holding" if isinstance(judge, judges.Limits | logic.Always) else "open"
        return "met" if self.verdict().finding.status is Status.PASSED else "missed"

    def _finding(self, judge: judges.Judge) -> Finding:
        if self._undecided:
            raise judges.Undecided(self._undecided)
        if math.isnan(judge.begin):
            raise judges.Undecided(f"its window, from {self.spec.begin or '0 s'}, never came")
        finding = judge.finding()
        cut_short = self._end and self._step(self._end) > self._timeline.now
        if cut_short and finding.status is Status.PASSED:
            raise judges.Undecided(f"the end of its window, {self.spec.to}, never came")
        return finding
