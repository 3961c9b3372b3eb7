import pytest

from emulator.scenarios.outcome import Status
from tests.scenarios.bench import outcome_of

LEVEL = "tail.imposed_level"
# High for 0.5 s from 1 s, and again from 4 s on, across the end of a stretch of 5000 steps.
HIGH = [{"at": f"{at} s", "set": {LEVEL: level}} for at, level in ((1, 2), (1.5, 0), (4, 2))]


def test_an_event_waits_until_its_condition_has_lasted(tmp_path):
    events = [*HIGH, {"when": "on_delay(tail.level > 1 m, 2 s)", "end": True}]
    events.append({"when": "sim.time > 4.5", "name": "another_condition_cuts_the_stretch"})
    outcome = outcome_of(tmp_path, events, [{"tag": "tail.level", "max": 3}])
    assert outcome.events[-1][0] == pytest.approx(6.0, abs=0.0011)


def test_the_timers_of_a_check_run_before_its_window_opens(tmp_path):
    checks = [
        {"never": "on_delay(tail.level > 1, 2 s)", "from": "5 s"},
        {"never": "on_delay(tail.level > 1, 2 s)", "to": "5 s"},
        {"tag": "integral(tail.level)", "max": 100, "from": "8 s"},
    ]
    late, early, total = (each.finding for each in outcome_of(tmp_path, HIGH, checks).verdicts)
    assert late[:2] == (Status.FAILED, "it was so at 6 s")
    assert early.status is Status.PASSED
    assert total.text == "highest 13 s·m at 10 s"
