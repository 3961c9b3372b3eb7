import tracemalloc

import numpy as np
import pytest

from emulator.scenarios.cases import cases_of
from emulator.scenarios.outcome import Status
from emulator.scenarios.scenario import Scenario
from emulator.scenarios.trial import Trial
from tests.scenarios.bench import outcome_of, written

SHUT = {"name": "shut", "at": "1 s", "set": {"outlet.command": 0}}
LEVEL = "tail.imposed_level"


def level_of(tmp_path, *events):
    outcome = outcome_of(tmp_path, events, record=["tail.level"], every="1 ms")
    assert outcome.status is Status.SKIPPED, outcome.verdicts
    return outcome.samples["time [s]"], outcome.samples["tail.level [m]"]


def test_a_ramp_and_a_sine_move_at_every_step(tmp_path):
    ramp = {"name": "up", "at": "1 s", "ramp": {LEVEL: "2 m"}, "over": "2 s"}
    sine = {"after": "up", "at": "1 s"}
    sine["sine"] = {"tag": LEVEL, "amplitude": "50 cm", "period": "2 s", "cycles": 2}
    time, level = level_of(tmp_path, ramp, sine)
    wave = 0.5 * np.sin(np.pi * (time - 4)) * ((time > 4) & (time < 8))
    assert level == pytest.approx((time - 1).clip(0, 2) + wave, abs=1e-9)


def test_an_event_with_a_problem_is_not_also_reported_as_missing(tmp_path):
    events = [
        {"name": "first", "set": {"no.such": 1}},
        {"name": "second", "after": "first", "set": {LEVEL: 1}},
        {"after": "second", "set": {"nor.this": 1}},
        {"after": "third", "set": {LEVEL: 1}},
    ]
    checks = [{"name": "low", "never": f"{LEVEL} > 5", "from": "second + 1 s"}]
    said = outcome_of(tmp_path, events, checks).verdicts[0].finding.text.splitlines()
    assert len(said) == 3
    assert all(
        name in line for name, line in zip(("no.such", "nor.this", "third"), said, strict=True)
    )


def test_a_write_ends_a_ramp(tmp_path):
    _, level = level_of(
        tmp_path, {"ramp": {LEVEL: 8}, "over": "8 s"}, {"at": "2 s", "set": {LEVEL: 1}}
    )
    assert (level.max(), level[-1]) == pytest.approx((2, 1))


@pytest.mark.parametrize("hold", [False, True])
def test_a_trace_drives_a_tag_from_a_loggers_file(tmp_path, hold):
    (tmp_path / "log.csv").write_text("Zeit;Pegel [cm]\n23:59:59;0\n00:00:01;50,5\n00:00:05;20\n")
    trace = {"file": "log.csv", "columns": {LEVEL: "Pegel"}, "hold": hold}
    time, level = level_of(tmp_path, {"at": "1 s", "trace": trace})
    assert np.interp([2, 5], time, level) == pytest.approx([0, 0.505] if hold else [0.2525, 0.3525])


def test_a_trace_presses_a_button_where_its_column_rises(tmp_path):
    (tmp_path / "log.csv").write_text("time,open\n0,off\n2.5,on\n3,off\n")
    trace = {"file": "log.csv", "columns": {"generator.open_breaker": "open"}}
    check = {"response": "not generator.breaker_closed"}
    outcome = outcome_of(tmp_path, [{"trace": trace}], [check], plant="pelton")
    assert outcome.verdicts[0].finding.measured == pytest.approx(2.501)


@pytest.mark.parametrize("stride", [1, 7, 100_000])
def test_a_condition_acts_at_its_own_step_however_the_run_is_cut_up(tmp_path, stride):
    reopen = {"when": "outlet.position < 40.01 %", "set": {"outlet.command": 100}}
    path = written(tmp_path, [SHUT, reopen], [{"tag": "outlet.position", "min": 0}], duration="4 s")
    (case,) = cases_of(path)
    trial = Trial(case, Scenario(case.document).load_plant(case))
    while trial.remaining:
        trial.take(trial.timeline.sample(min(stride, trial.remaining), trial.slots)[1:])
    outcome = trial.finish()
    assert outcome.events[1][0] == 2.8
    assert outcome.verdicts[0].finding.measured == pytest.approx(40)


@pytest.mark.parametrize(
    ("timeout", "text"),
    [("1.8 s", None), ("1.799 s", "did not come within 1.799 s")],
)
def test_a_wait_that_times_out_fails_the_test(tmp_path, timeout, text):
    wait = {"after": "shut", "when": "outlet.position < 40.01", "timeout": timeout, "end": True}
    outcome = outcome_of(tmp_path, [SHUT, wait])
    assert [text in each.finding.text for each in outcome.verdicts] == ([True] if text else [])
    assert outcome.samples["time [s]"][-1] == (10 if text else 2.8)


def test_a_wait_that_the_end_cuts_short_and_a_refused_write_fail_too(tmp_path):
    events = [
        {"when": "protection.tripped", "timeout": "1 h"},
        {"set": {"turbine.needle_command": 0}},
    ]
    outcome = outcome_of(tmp_path, events, plant="pelton", duration="1 s")
    refused, overdue = (each.finding.text for each in outcome.verdicts)
    assert "governor.external" in refused
    assert "had not come by the end" in overdue
    assert outcome.status is Status.FAILED


def test_a_fault_can_have_an_onset_and_a_tag_can_be_forced(tmp_path):
    events = [
        {"ramp": {"fault.speed_sensor.offset": "-1 %"}, "over": "2 s"},
        {"at": "3 s", "force": {"speed_sensor.value": 700}},
        {"at": "3.5 s", "release": ["speed_sensor.value"]},
    ]
    samples = outcome_of(tmp_path, events, plant="pelton", duration="4 s").samples
    read = np.interp([1, 2.5, 3.2, 3.9], samples["time [s]"], samples["speed_sensor.value [rpm]"])
    assert read == pytest.approx([742, 734, 700, 734], abs=0.5)


def test_memory_follows_the_samples_and_not_the_steps(tmp_path):
    def peak(duration):
        tracemalloc.start()
        outcome_of(tmp_path, [SHUT], [{"tag": "foot.head", "max": 999}], duration=duration)
        used = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return used

    peak("1 s")
    assert peak("600 s") < 1.2 * peak("60 s")
