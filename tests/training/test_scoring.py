"""Alarms, idleness and unfinished runs in a score, and what a debrief and its exports say."""

import csv
import io
import subprocess
import sys
from dataclasses import replace
from xml.etree import ElementTree

import pytest

from emulator.plantfile.operator_tags import operator_tags
from emulator.plantfile.outline import outline
from emulator.runtime.messages import Attempted
from emulator.scenarios.cases import cases_of
from emulator.scenarios.scenario import Scenario
from emulator.scenarios.trial import Trial
from emulator.training import exports
from emulator.training.debrief import Narrator
from emulator.training.results import debrief_of, read_results, store
from emulator.training.scoring import scored
from emulator.training.wording import Wording
from tests.scenarios.bench import scenario_text

STOP = {"at": "1 s", "set": {"protection.emergency_stop": True}}
GOALS = [
    {"name": "Shed the load", "response": "generator.power < 1 MW"},
    {"name": "Keep the head", "tag": "inlet.pressure", "max": "70 bar"},
]


def begun(folder, solution, solved=True, record=(), **exercise):
    """The stop raises two alarms, of which that of the trip stays."""
    tables = {"exercise": {"briefing": "Stop it"} | exercise}
    text = scenario_text(solution, GOALS, tables, plant="pelton", duration="8 s", record=[*record])
    (folder / "e.toml").write_text(text.replace("[[event]]", "[[solution]]"), "utf-8")
    (case,) = cases_of(folder / "e.toml")
    plant = Scenario(case.document).load_plant(case)
    return Trial(case, plant, solved), plant


def score_of(*arguments, **keys):
    score = scored(begun(*arguments, **keys)[0].run())
    return pytest.approx(score.score), score.passed


def test_each_alarm_that_waits_too_long_costs_its_penalty(tmp_path):
    keys = {"acknowledge_within": "4 s", "alarm_penalty": "20 %"}
    for seconds, expected in (4, (100, True)), (7, (60, False)):
        acknowledge = {"at": f"{seconds} s", "set": {"alarm.acknowledge": True}}
        assert score_of(tmp_path, [STOP, acknowledge], **keys) == expected


def test_the_end_does_not_excuse_an_alarm_unless_it_has_only_just_come(tmp_path):
    assert score_of(tmp_path, [STOP], acknowledge_within="20 s") == (90, True)
    assert score_of(tmp_path, [STOP], acknowledge_within="30 s") == (100, True)


def test_alarms_never_fail_an_exercise_that_names_no_penalty(tmp_path):
    assert score_of(tmp_path, [STOP], acknowledge_within="4 s") == (90, True)
    assert score_of(tmp_path, [STOP], acknowledge_within="4 s", pass_mark="97 %") == (97, True)


def test_an_alarm_that_stands_at_the_end_costs_even_on_the_shelf(tmp_path):
    shelve = {"at": "2 s", "set": {"alarm.unit_tripped.shelved": True}}
    assert score_of(tmp_path, [shelve, STOP], may_stand=["high_*"]) == (95, True)
    assert score_of(tmp_path, [shelve, STOP], may_stand=["high_*", "unit_tripped"]) == (100, True)


def test_shelving_an_alarm_before_it_comes_does_not_answer_it(tmp_path):
    keys = {"acknowledge_within": "4 s", "alarm_penalty": "40 %"}
    acknowledge = {"at": "3 s", "set": {"alarm.acknowledge": True}}
    for at, expected in ("0 s", (60, False)), ("2 s", (100, True)):
        shelve = {"at": at, "set": {"alarm.unit_tripped.shelved": True}}
        assert score_of(tmp_path, [shelve, STOP, acknowledge], **keys) == expected


def test_a_solution_that_no_trainee_could_play_is_named(tmp_path):
    assert begun(tmp_path, [STOP])[0].run().warnings == []
    (warning,) = begun(tmp_path, [STOP, {"set": {"sequencer.external": False}}])[0].run().warnings
    assert warning == "the solution writes sequencer.external, which the role trainee may not"


@pytest.mark.parametrize(("tag", "is_named"), [("inlet.head", True), ("inlet.pressure", False)])
def test_plots_that_no_trainee_would_see_are_named(tmp_path, tag, is_named):
    warning = f"a trainee's debrief has no plot, since no transmitter measures {tag}"
    assert begun(tmp_path, [STOP], record=[tag])[0].run().warnings == [warning] * is_named


def test_doing_nothing_earns_nothing_although_a_goal_holds(tmp_path):
    assert score_of(tmp_path, [STOP], solved=False, pass_mark="50 %") == (0, False)


def test_what_had_to_be_kept_up_is_not_met_by_a_run_that_is_cut_short(tmp_path):
    trial, _ = begun(tmp_path, [STOP], pass_mark="50 %")
    trial.take(trial.timeline.sample(3000, trial.slots)[1:])
    assert [goal["state"] for goal in trial.progress()["goals"]] == ["met", "holding"]
    score = scored(trial.finish())
    assert (score.score, score.passed) == (50, False)


@pytest.fixture(scope="module")
def told(tmp_path_factory):
    folder = tmp_path_factory.mktemp("told")
    steps = [{"at": f"0.{n} s", "set": {"governor.power_setpoint": 4 - n}} for n in (1, 2, 3)]
    brake = {"at": "3 s", "set": {"generator.brake_command": 100, "fault.oil.leak": 5}}
    trial, plant = begun(folder, [*steps, STOP, brake], acknowledge_within="27.6 s")
    wording = Wording(plant.tags, outline(plant))
    narrator = Narrator("pelton", wording, operator_tags(plant).shown.__contains__)
    attempt = Attempted("run", trial.run(), "key", "", None, "", "", None, False)
    result, debrief = narrator.tell(attempt, "A. Trainee")
    return result, narrator.with_good_run(debrief, begun(folder, [STOP])[0].run())


def test_a_debrief_tells_what_was_done_and_when(told):
    result, debrief = told[0], told[1].for_trainee()
    assert debrief.summary == [
        "You did not pass. You scored 45 %, and the pass mark is 70 %.",
        "The plant was damaged, which fails any exercise.",
        "Your goals earned 100 %, and damage cost 50 % and alarms cost 5 %.",
    ]
    assert [line.text for line in debrief.story] == [
        "At 0:00:00, you set the power set-point of Governor to 1 MW, in 3 steps up to 0:00:00.",
        "At 0:00:01, you pressed Emergency stop on Protection.",
        "At 0:00:01, the alarm “Unit tripped” came.",
        "At 0:00:01, the alarm “Speed high” came.",
        "At 0:00:03, you set the brake command of Generator to 100 %.",
        "At 0:00:04, Generator had its brakes burnt by braking at speed.",
    ]
    assert [line.text for line in debrief.good_story] == [
        "At 0:00:01, it pressed Emergency stop on Protection."
    ]
    assert [goal.told for goal in result.goals] == ["You did it at 0:00:01.", "You kept to it."]


def test_a_trainee_gets_the_instruments_in_place_of_true_values(told):
    assert "inlet.pressure" in [plot.tag for plot in told[1].plots]
    seen = exports.shown_result(*told, is_instructor=False)
    assert "pressure_sensor.value" in [plot["tag"] for plot in seen["plots"]]
    page = exports.results_page([told[0]], read=lambda _: told[1])
    for hidden in "inlet.pressure", "Inlet: pressure", "generator.power", "leak":
        assert hidden not in str(seen) + page
    drawn = ElementTree.fromstring(exports.plot_of(told[1], "pressure_sensor.value"))
    assert {"This run", "Good run", "Damage"} <= set(drawn.itertext())


def test_results_of_several_desks_are_read_and_a_damaged_one_is_named(told, tmp_path):
    for desk in "12":
        store(tmp_path / desk, replace(told[0], trainee=desk, ended=float(desk)), told[1], b"")
    (tmp_path / "2" / "results" / "torn.zip").write_bytes(b"PK")
    results, problems = read_results({f"Desk {n}": tmp_path / n for n in "123"})
    assert [(each.desk, each.trainee) for each in results] == [("Desk 2", "2"), ("Desk 1", "1")]
    assert debrief_of(results[0]) == told[1]
    assert ["torn.zip: the result is damaged" in each for each in problems] == [True]


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        ("=1+1", "'=1+1"),
        ("\t@SUM(A1)", "'@SUM(A1)"),
        ("a;-1", "a;'-1"),
        ('Åse, "<b>Li</b>"', 'Åse, "<b>Li</b>"'),
    ],
)
def test_a_name_stays_text_in_a_spreadsheet_and_on_a_page(told, name, cell):
    results = [replace(told[0], trainee=name)]
    (row,) = csv.DictReader(io.StringIO(exports.results_csv(results).decode("utf-8-sig")))
    assert (row["Trainee"], row["Score [%]"], row["Result"]) == (cell, "45.0", "not passed")
    assert "<b>Li" not in exports.results_page(results, read=lambda _: told[1])


def test_results_need_neither_numba_nor_matplotlib():
    code = (
        "import sys; from emulator.training import station, exports; exports.results_page([]); "
        "sys.exit(bool({'numba', 'matplotlib'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
