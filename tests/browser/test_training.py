"""The exercise and instructor's screens, for a trainee and an instructor who have logged in."""

import csv

import pytest
from playwright.sync_api import expect

from tests.browser.clicking import confirm, panel
from tests.servers import RunningPlant, only, plantemu, user

pytestmark = pytest.mark.thorough

TRAINEE, INSTRUCTOR = user("trainee"), user("instructor")


@pytest.fixture
def server(tmp_path):
    for role in "trainee", "instructor":
        name, password = user(role)
        assert plantemu("user", tmp_path / "users", name, role, input=password).returncode == 0
    flags = "--lockstep", "--users", tmp_path / "users", *only("http")
    with RunningPlant("pelton", *flags) as running:
        yield running


def test_a_trainee_is_briefed_and_debriefed_and_the_instructor_keeps_the_result(server, visit):
    def advance_to(seconds):
        server.write({"sim.frozen": False, "sim.target_step": 1000 * seconds}, INSTRUCTOR)

    desk, page = visit(server, "/instructor", user=INSTRUCTOR), visit(server, "/#io", user=TRAINEE)
    heard = []
    page.on("websocket", lambda socket: socket.on("framereceived", heard.append))
    page.reload()
    page.wait_for_selector("main > *")
    confirm(desk, desk, "Begin Load rejection")
    expect(page.locator("main ol li")).to_have_count(3)
    page.get_by_role("link", name="Alarms", exact=True).click()
    expect(panel(page, "Briefing")).to_contain_text("Isolate the unit")
    advance_to(30)
    server.write({"generator.brake_command": 100}, TRAINEE)
    advance_to(35)
    expect(panel(desk, "Exercises")).to_contain_text("Missed Spare the brakes")
    expect(panel(desk, "Exercises")).to_contain_text("had its brakes burnt")
    assert not [text for text in heard if "missed" in text or "burnt" in text]

    page.get_by_role("link", name="Exercise").click()
    confirm(page, page, "Finish the exercise")
    expect(page.locator(".score")).to_have_text("Score 0 %: not passed")
    expect(panel(page, "What happened")).to_contain_text("At 0:00:30, you set the brake command")
    expect(panel(page, "What a good run did")).to_contain_text("Inlet valve to 0 %")
    plots = page.locator("img.debrief-plot")
    expect(plots).to_have_count(4)
    expect(plots.last).not_to_have_js_property("naturalWidth", 0)
    assert not [text for text in heard if "generator.speed" in text or "deflector_stuck" in text]

    desk.get_by_label("Trainee", exact=True).fill("=<b>x</b>")
    confirm(desk, desk, "Begin Follow the dispatcher")
    advance_to(2)
    # The page asks before a replay only once it has heard that an exercise is running.
    expect(panel(desk, "Exercises")).to_contain_text("Follow the dispatcher, by =<b>x</b>")
    confirm(desk, desk, "Replay Load rejection by the_trainee")
    expect(panel(desk, "Recorded runs")).to_contain_text("bit for bit")
    expect(panel(desk, "Results").get_by_role("row")).to_contain_text(["=<b>x</b>", "the_trainee"])
    with desk.expect_download() as download:
        desk.get_by_role("link", name="Export CSV").click()
    rows = list(csv.DictReader(download.value.path().read_text("utf-8-sig").splitlines()))
    assert [(row["Trainee"], row["Result"]) for row in rows] == [
        ("'=<b>x</b>", "cut short"),
        ("the_trainee", "not passed"),
    ]
    panel(desk, "Results").get_by_label("Of").first.select_option("the_trainee")
    with desk.expect_popup() as printed:
        desk.get_by_role("link", name="Print with debriefs").click()
    expect(printed.value.locator("h1")).to_have_text(["Load rejection: not passed, 0 %"])
    expect(printed.value.locator("svg")).to_have_count(4)
    desk.get_by_role("link", name="Debrief of Load rejection by the_trainee").click()
    expect(desk.locator("main")).to_contain_text("generator.speed > 240 rpm")

    kept = server.http("/hmi/instructor", user=INSTRUCTOR)[1]["results"][0]["id"]
    paths = "results.csv", "results.html", f"results/{kept}/sheet", "exercise?instructor"
    assert {server.http(f"/hmi/{path}", user=TRAINEE)[0] for path in paths} == {403}
    assert server.http("/hmi/results/nothing/sheet", user=INSTRUCTOR)[0] == 404
