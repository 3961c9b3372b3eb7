"""The plants are worked by clicking. They run in lockstep, so that a test sets the pace."""

import csv
import re

import pytest
from playwright.sync_api import expect

from tests.browser.clicking import click, confirm, panel, plate, press
from tests.servers import RunningPlant, free_port, only, user


@pytest.fixture(scope="module")
def served():
    with RunningPlant("pelton", "--lockstep", *only("http")) as server:
        yield server


@pytest.fixture
def pelton(served):
    assert served.http("/hmi/instructor/start", {"name": ""})[0] == 200
    served.write({"sim.frozen": False})
    return served


def test_a_trainee_starts_and_synchronises_a_unit_and_is_debriefed(pelton, visit):
    desk, page = visit(pelton, "/instructor"), visit(pelton)
    confirm(desk, desk, "Begin Start and synchronise a unit")
    expect(page.locator("main")).to_contain_text("the grid asks for 3.5 MW")
    press(page, page, "Run")
    click(page, "Controls", "link")
    press(page, panel(page, "Sequencer"), "Start")
    pelton.advance(30_000)
    expect(panel(page, "Sequencer").locator(".present-step")).to_contain_text("Open inlet")
    pelton.advance(200_000)
    expect(page.locator(".score")).to_have_text("Score 100 %: passed")
    expect(panel(page, "What happened")).to_contain_text("you pressed Start on Sequencer")


@pytest.mark.thorough
def test_a_fault_is_hidden_from_the_trainee_whose_alarm_is_acknowledged_and_then_backtracked(
    pelton, visit
):
    desk, page, received = visit(pelton, "/instructor"), visit(pelton), []
    page.on("websocket", lambda socket: socket.on("framereceived", received.append))
    page.on(
        "response",
        lambda answer: (
            "json" in answer.headers.get("content-type", "") and received.append(answer.text())
        ),
    )
    page.reload()
    faults = panel(desk, "Faults")
    faults.get_by_label("Fault").select_option("fault.turbine.deflector_stuck")
    faults.get_by_label("When").fill("not generator.breaker_closed")
    press(desk, faults, "Inject")
    expect(faults).to_contain_text("when not generator.breaker_closed")
    pelton.advance(5000)
    confirm(page, plate(page, "Generator"), "Open breaker")
    pelton.advance(8000)
    expect(faults.get_by_role("button", name="Clear Turbine: deflector stuck")).to_be_visible()
    expect(plate(page, "Protection")).to_contain_text("Tripped. First out: overspeed")
    expect(plate(page, "Sequencer")).to_contain_text("A start waits for: a reset of the trip")
    click(page, "Alarms", "link")
    press(page, page, "Acknowledge Protection: Unit tripped")
    pelton.advance(1)
    expect(panel(page, "Alarm journal").get_by_role("row").nth(1)).to_contain_text(
        re.compile("Unit tripped: overspeed.*Acknowledged")
    )
    click(page, "I/O", "link")
    # The two pages are one browser, which has a dozen connections.
    expect(panel(page, "Clients").get_by_role("cell", name="HTTP")).to_have_count(1)
    assert len(received) > 10
    assert not [text for text in received if "fault." in text or "deflector_stuck" in text]

    desk.get_by_label("Plant time", exact=True).and_(desk.locator("input")).fill("3")
    press(desk, desk, "Go back")
    expect(page.locator("time")).to_have_text("0:00:03")
    expect(panel(page, "Alarm banner")).to_contain_text("No alarms")
    expect(faults).to_contain_text("when not generator.breaker_closed")
    expect(panel(desk, "Recorded runs")).to_contain_text("0:00:00 to 0:00:13")
    press(desk, panel(desk, "Recorded runs"), "Replay Start: as in the file")
    expect(panel(desk, "Recorded runs")).to_contain_text("in the recorded state, bit for bit")


def test_by_keyboard_a_refused_value_shows_its_reason_and_a_set_point_is_entered(pelton, visit):
    page = visit(pelton, "/#controls")
    page.may_fail = True
    for _ in range(80):
        page.keyboard.press("Tab")
        if page.evaluate("document.activeElement.getAttribute('aria-label')") == "Power set-point":
            break
    for text in "99", "2,5":
        page.keyboard.press("Control+A")
        page.keyboard.type(text)
        with page.expect_response("**/api/tags"):
            page.keyboard.press("Enter")
        if text == "99":
            expect(panel(page, "Governor")).to_contain_text("Refused: 99 is outside 0 to")
    assert pelton.tags()["governor.power_setpoint"] == 2.5


@pytest.mark.thorough
def test_a_trend_is_zoomed_and_exported_with_its_peak(pelton, visit):
    pelton.write({"generator.open_breaker": True})
    pelton.advance(40_000)
    pelton.write({"sim.frozen": True})
    page = visit(pelton, "/?model#trends/generator.speed")
    page.get_by_label("Tag", exact=True).fill("inlet.head")
    click(page, "Add")

    def exported():
        with page.expect_download() as download:
            click(page, "Export CSV")
        return list(csv.DictReader(download.value.path().read_text("utf-8-sig").splitlines()))

    rows = exported()
    assert max(float(row["generator.speed highest [rpm]"]) for row in rows) == pytest.approx(
        830.2, abs=0.2
    )
    box = page.locator(".u-over").last.bounding_box()
    page.mouse.move(box["x"] + 0.1 * box["width"], box["y"] + 20)
    expect(panel(page, "Trends")).to_contain_text("At 0:00:0")
    page.mouse.down()
    page.mouse.move(box["x"] + 0.3 * box["width"], box["y"] + 20, steps=4)
    page.mouse.up()
    assert [5 < float(row["time [s]"]) < 19 for row in exported()].count(False) == 0


@pytest.mark.thorough
def test_the_instructor_forces_a_tag_and_keeps_a_snapshot(pelton, visit):
    page = visit(pelton, "/instructor#io")
    page.get_by_label("Search").fill("speed_sensor.value")
    page.get_by_label("Value to force speed_sensor.value to").fill("700")
    press(page, page, "Force speed_sensor.value")
    expect(panel(page, "Tags")).to_contain_text(re.compile("700 rpm.*Forced"))
    click(page, "Instructor", "link")
    panel(page, "Snapshots").get_by_label("Name").fill("<b>mine</b>")
    press(page, page, "Save")
    confirm(page, page, "Standstill")
    assert pelton.tags()["speed_sensor.value"] == 0
    press(page, page, "Restore <b>mine</b>")
    assert pelton.tags()["speed_sensor.value"] == pytest.approx(700)


@pytest.mark.thorough
def test_an_operator_lights_the_boiler(visit):
    with RunningPlant("boiler", "--start", "cold", "--lockstep", *only("http")) as server:
        page = visit(server)
        for motor in "Feed pump 1", "Induced fan", "Forced fan":
            press(page, plate(page, motor), "Start")
        press(page, plate(page, "Burner management"), "Start")
        server.advance(3000)
        expect(page.locator(".present-step")).to_contain_text("Purge")
        server.advance(9000)
        expect(plate(page, "Burner")).to_contain_text(re.compile("Flame scanner.*flame"))


@pytest.mark.thorough
def test_a_lost_link_marks_values_stale_and_the_page_recovers(visit):
    flags = "pelton", *only("http"), "--http-port", free_port()
    with RunningPlant(*flags) as server:
        page = visit(server)
        page.may_fail, lost = True, page.get_by_text("No connection to the plant")
        # Like a pulled cable, this closes nothing.
        with server.suspended():
            expect(lost).to_be_visible()
        expect(lost).to_be_hidden()
    expect(lost).to_be_visible()
    with RunningPlant(*flags):
        expect(lost).to_be_hidden()


def test_roles_are_held_by_the_server(secured, visit):
    orders = [
        f"/hmi/instructor/{name}" for name in ("force", "schedule", "start", "restore", "exercise")
    ]
    for role in "viewer", "operator", "controller":
        assert {secured.http(path, {}, user(role))[0] for path in orders} == {403}
        hidden = "/instructor", "/hmi/instructor", "/hmi/plant?instructor", "/hmi/live?instructor"
        assert {secured.http(path, user=user(role))[0] for path in hidden} == {403}
    assert secured.http("/hmi/finish", {}, user("viewer"))[0] == 403
    assert secured.http("/hmi/trend?tag=fault.grid.lost", user=user("operator"))[0] == 409
    assert secured.http("/hmi/instructor/backtrack", {"time": "x"}, user("instructor"))[0] == 409
    assert (
        secured.http("/hmi/live", user=user("viewer"), headers={"Origin": "http://other.test"})[0]
        == 403
    )
    expect(
        plate(visit(secured, user=user("viewer")), "Generator").get_by_text("Open breaker")
    ).to_be_disabled()


def test_another_sites_page_can_neither_read_nor_command(pelton, visit):
    """To a browser, localhost and 127.0.0.1 are two sites."""
    page, port = visit(pelton).context.new_page(), pelton.port("http")
    page.route("**/elsewhere", lambda route: route.fulfill(body="<p>", content_type="text/html"))
    page.goto(f"http://localhost:{port}/elsewhere")
    heard = page.evaluate(f"""async () => {{
        const plant = "127.0.0.1:{port}", body = '{{"grid.frequency": 51}}';
        const post = {{method: "POST", mode: "no-cors", body}};
        await fetch(`http://${{plant}}/api/tags`, post).catch(() => 0);
        const read = await fetch(`http://${{plant}}/api/tags`).then(() => true, () => false);
        const socket = new WebSocket(`ws://${{plant}}/hmi/live`);
        return [read, await new Promise((tell) => {{
            socket.onmessage = () => tell(true);
            socket.onerror = () => tell(false);
        }})];
    }}""")
    assert (heard, pelton.tags()["grid.frequency"]) == ([False, False], 50)
