"""The operator's faceplates, trends and alarms, and whether everybody can use them."""

import re
import shutil

import pytest
from playwright.sync_api import expect

from tests.browser.accessibility import serious_faults
from tests.browser.clicking import click, confirm, panel, plate, press
from tests.servers import RunningPlant, only, user, wait_until
from tests.support import ROOT

pytestmark = pytest.mark.thorough

# Whatever is pressed and is smaller than a finger, or reaches beyond the side of the screen.
AWKWARD = """() => [...document.querySelectorAll("button, select, summary, nav a, [inputmode]")]
    .filter((each) => {
        const box = each.getBoundingClientRect();
        const isCramped = each.scrollWidth > each.clientWidth + 1 || box.right > innerWidth;
        return each.checkVisibility() && (Math.min(box.width, box.height) < 40 || isCramped);
    }).map((each) => each.ariaLabel ?? each.textContent)"""


@pytest.fixture(scope="module")
def served(users_file):
    with RunningPlant("boiler", "--lockstep", "--users", users_file, *only("http")) as server:
        server.own_user = user("instructor")
        yield server


@pytest.fixture
def boiler(served):
    assert served.http("/hmi/instructor/start", {"name": ""})[0] == 200
    served.write({"sim.frozen": False})
    return served


def test_a_loop_is_worked_by_hand_and_its_valve_says_who_drives_it(boiler, visit):
    page = visit(boiler, "/#controls/equipment", user=user("trainee"))
    assert page.title().startswith("the_trainee")
    expect(page.get_by_text("Model view")).to_have_count(0)
    page.get_by_role("button", name="Feed valve", exact=True).scroll_into_view_if_needed()
    before = panel(page, "Equipment").bounding_box()
    click(page, "Feed valve")
    window = page.locator("aside")
    assert panel(page, "Equipment").bounding_box() == before
    expect(window).to_contain_text("Driven by Level control")
    expect(window.get_by_role("button", name="Open", exact=True)).to_be_disabled()
    click(window, "Show Level control")
    expect(window.get_by_role("meter")).to_have_count(3)
    expect(window.get_by_role("button", name="External")).to_have_count(0)
    press(page, window, "Manual")
    output = boiler.tags()["level_control.manual_output"]
    for _ in range(2):
        press(page, window, "Raise manual output by 5 %")
    assert boiler.advance(2)["feed_valve.command"] == pytest.approx(output + 10)
    page.keyboard.press("Escape")
    confirm(page, plate(page, "Drum vent"), "Open")
    assert boiler.tags()["drum_vent.command"] == 100


def test_alarms_name_their_component_and_cause_and_a_failed_reading_is_bad(boiler, visit):
    faults = "feed_pump1.trip", "feed_pump2.trip", "oxygen_sensor.open_wire"
    boiler.write({f"fault.{name}": True for name in faults})
    boiler.advance(40_000)
    page = visit(boiler, "/#alarms", user=user("trainee"))
    for place in "Alarms", "Alarm journal":
        for text in (
            "Feed pump 2.*Motor tripped",
            "Oxygen sensor.*Signal failed",
            "Burner management.*Master fuel trip: water level low",
            "Drum.*Warning: thermal stress",
        ):
            rows = panel(page, place).get_by_role("row").filter(has_text=re.compile(text))
            expect(rows.first).to_be_visible()
    expect(plate(page, "Burner management")).to_contain_text("held back: water level low")
    click(page, "Controls", "link")
    click(page, "Instruments", "link")
    for name, state in ("Oxygen sensor", "bad"), ("Low water switch", "low"):
        expect(page.get_by_role("row", name=name).locator(".value")).to_have_text(state)


def test_a_tripped_pump_and_a_controller_out_of_service_say_so_on_the_drawing(boiler, visit):
    assert boiler.http("/hmi/instructor/exercise", {"name": "misleading_level"})[0] == 200
    page = visit(boiler, "/#overview/feed", user=user("trainee"))
    duty, standby = (page.locator(f'.item[data-name="feed_pump{n}"]') for n in (1, 2))
    expect(page.locator('.tile[data-name="pump_control"]')).to_contain_text("Out of service")
    boiler.write({"sim.frozen": False})
    wait_until(lambda: not boiler.advance(5000)["feed_pump1.running"])
    expect(duty).to_contain_text("TRIPPED")
    # A sound pump that is started in a frozen plant stands still too.
    boiler.write({"sim.frozen": True, "feed_pump2.run_command": True})
    standby.press("Enter")
    interlocks = page.get_by_role("list", name="Interlocks")
    expect(interlocks).to_contain_text("is not running")
    expect(standby).to_contain_text("stopped")
    duty.press("Enter")
    expect(interlocks).to_contain_text("its motor has tripped")


def test_an_included_alarm_names_its_component_once_and_no_power_is_an_empty_bar(visit):
    with RunningPlant("francis_station", "--lockstep", *only("http")) as server:
        page = visit(server)
        bar = page.locator('.tile[data-name="phase_sensor"] .bar')
        assert float(bar.get_attribute("width")) < 1
        server.write({"fault.bearings_thrust_metal_1.offset": 10})
        server.advance(5000)
        said = "Bearings thrust metal 1 · Metal temperature high"
        expect(page.locator(".first-alarm")).to_contain_text(said)


def test_an_open_wire_is_no_low_level_in_the_alarm_the_loop_or_the_trend(boiler, visit):
    boiler.advance(2000)
    boiler.write({"fault.level_sensor.open_wire": True})
    boiler.advance(3000)
    page = visit(boiler, "/#overview/boiler", user=user("trainee"))
    expect(page.locator(".first-alarm")).to_contain_text("level low, by a signal that has failed")
    page.locator(".tile[data-name=level_control]").click()
    expect(page.get_by_role("list", name="Interlocks")).to_contain_text("Level sensor has failed")
    stored = """import('./hmi/trends/history.js').then(({fetchTrend}) =>
        fetchTrend(['level_sensor.value'], 0, 1000, 100)).then(({low}) => low[0])"""
    wait_until(lambda: None in page.evaluate(stored))
    assert -10 < min(level for level in page.evaluate(stored) if level is not None) < 10


def test_auto_does_not_repair_what_an_exercise_has_put_out_of_service(boiler, visit):
    assert boiler.http("/hmi/instructor/exercise", {"name": "misleading_level"})[0] == 200
    for role in "trainee", "instructor":
        control = plate(visit(boiler, user=user(role)), "Pump control")
        expect(control).to_contain_text("Out of service")
        expect(control.get_by_role("button", name="Auto")).to_be_disabled()


def test_a_group_of_pens_is_saved_and_a_steady_value_is_not_magnified(boiler, visit):
    boiler.advance(3000)
    page = visit(boiler, "/#trends", user=user("operator"))
    page.get_by_label("Group").select_option("Level control")
    page.get_by_label("Tag", exact=True).fill("drum.level")
    click(page, "Add")
    expect(page.locator("main")).to_contain_text('this view has no tag "drum.level"')
    page.get_by_label("Model view").click()
    expect(page.locator("body")).to_have_class("model-view")
    page.get_by_label("Tag", exact=True).fill("drum.level")
    click(page, "Add")
    page.get_by_label("Save as").fill("<b>Mine</b>")
    click(page, "Save")
    page.get_by_label("Group").select_option("Main instruments")
    page.reload()
    page.get_by_label("Group").select_option("<b>Mine</b>")
    expect(page.locator(".swatch")).to_have_count(4)
    expect(page.locator("canvas")).to_have_count(1)
    low, high = page.evaluate("""async () => (await import("./hmi/trends/scales.js"))
        .calmRange([{low: -400, high: 400, type: "float"}], [-1e-10, 2e-10])""")
    assert high - low >= 16


def test_a_unit_is_synchronised_by_hand_from_one_panel(visit):
    with RunningPlant("pelton", "--lockstep", *only("http")) as server:
        server.write({"sequencer.external": True, "governor.power_setpoint": 0})
        server.advance(90_000)
        server.write({"generator.open_breaker": True})
        server.advance(90_000)
        page = visit(server)
        scope = plate(page, "Synchroniser")
        expect(scope.get_by_role("button", name="Close breaker")).to_be_disabled()
        press(page, scope, "Raise speed by 2.5 rpm")
        press(page, scope, "Raise voltage by 0.2 %")
        server.advance(60_000)
        expect(scope.locator(".meters")).to_contain_text(
            re.compile(r"100\.2.*100\.0.*752\.\d rpm.*0\.1[67]\d Hz")
        )
        wait_until(lambda: -10 < server.advance(100)["phase_sensor.value"] < 0)
        click(scope, "Sync key")
        press(page, scope, "Close breaker")
        assert server.advance(200)["generator.breaker_closed"]


def test_axe_finds_nothing_serious_on_any_sort_of_page_and_a_finger_can_work_them(boiler, visit):
    def check(page, part=None):
        if part:
            page.evaluate("part => location.hash = part", part)
        page.wait_for_timeout(300)
        assert serious_faults(page) == [], page.url
        assert page.evaluate(AWKWARD) == [], page.url

    assert boiler.http("/hmi/instructor/exercise", {"name": "misleading_level"})[0] == 200
    boiler.write({"sim.frozen": False, "fault.oxygen_sensor.open_wire": True})
    boiler.advance(5000)
    page = visit(boiler, "/#io", (820, 1180), user=user("trainee"), touch=True)
    for part in "overview", "overview/boiler", "overview/furnace-fuel":
        check(page, part)
    for part in "controls", "trends", "alarms", "io", "exercise", "controls/equipment":
        check(page, part)
    click(page, "Steam valve")
    click(page, "Close")
    check(page)
    assert boiler.http("/hmi/finish", {})[0] == 200
    click(page, "Cancel")
    page.evaluate("location.hash = 'exercise'")
    expect(page.locator(".score")).to_be_visible()
    check(page)
    check(visit(boiler, "/instructor", (1180, 820), user("instructor"), touch=True))


def test_a_run_that_the_first_release_stored_opens_with_its_trend(tmp_path, visit):
    released = ROOT / "tests/released/format1"
    (tmp_path / "old").mkdir()
    shutil.copy(released / "history.sqlite", tmp_path / "old")
    flags = "--name", "old", "--data-dir", tmp_path, "--lockstep", *only("http")
    with RunningPlant(released / "plant.toml", *flags) as server:
        page = visit(server, "/#trends/sim.time,alarm.model.cause")
        page.get_by_label("Run", exact=True).select_option(index=1)
        highest = page.locator(".trend-sheet tbody td:nth-child(5)")
        expect(highest).to_have_text([re.compile(r"^[1-9][\d.]* s$"), ""])
