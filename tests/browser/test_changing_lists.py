"""A list that changes under an operator's hand keeps the click and the focus."""

import pytest
from playwright.sync_api import expect

from tests.browser.clicking import panel, press
from tests.servers import RunningPlant, only

pytestmark = pytest.mark.thorough

FIRST = "alarm.flow_sensor.failed.state"
UNACKNOWLEDGED, ACKNOWLEDGED = 1, 2


@pytest.fixture(scope="module")
def served():
    with RunningPlant("pelton", "--lockstep", *only("http")) as server:
        yield server


@pytest.fixture
def alarmed(served, visit):
    """The page of alarms, on which one stands, and that alarm's button."""
    assert served.http("/hmi/instructor/start", {"name": ""})[0] == 200
    served.write({"sim.frozen": False, "fault.flow_sensor.open_wire": True})
    served.advance(5000)
    page = visit(served, "/#alarms")
    assert served.tags()[FIRST] == UNACKNOWLEDGED
    return page, page.get_by_role("button", name="Acknowledge Flow")


def trip(server, page):
    """Its alarm is more urgent, and so pushes the first one down the list."""
    server.write({"protection.emergency_stop": True})
    server.advance(1000)
    expect(panel(page, "Alarm banner")).to_contain_text("Unit tripped")


def test_a_click_counts_though_an_alarm_comes_while_the_button_is_down(served, alarmed):
    page, acknowledge = alarmed
    acknowledge.hover()
    page.mouse.down()
    trip(served, page)
    with page.expect_response("**/api/tags"):
        page.mouse.up()
    served.advance(1)
    assert served.tags()[FIRST] == ACKNOWLEDGED
    expect(page.get_by_role("button", name="Acknowledge Protection: Unit tripped")).to_be_visible()


def test_the_focus_stays_on_its_alarm_when_another_comes(served, alarmed):
    page, acknowledge = alarmed
    acknowledge.focus()
    trip(served, page)
    rows = panel(page, "Alarms").get_by_role("row")
    expect(rows.nth(1)).to_contain_text("Unit tripped")
    expect(acknowledge).to_be_focused()


def test_a_click_on_the_banner_counts_though_its_alarm_changes(served, alarmed):
    page, _ = alarmed
    page.get_by_role("link", name="I/O", exact=True).click()
    page.locator(".first-alarm .priority").hover(force=True)
    page.mouse.down()
    trip(served, page)
    page.mouse.up()
    expect(panel(page, "Alarm journal")).to_be_visible()


def test_the_list_holds_still_under_the_pointer_and_is_sorted_once_that_has_left(served, alarmed):
    page, acknowledge = alarmed
    # However slow this machine is, the pointer has then only just moved.
    page.evaluate("Date.now = () => 1")
    acknowledge.hover()
    columns = panel(page, "Alarms").get_by_role("columnheader").all()
    before = [each.bounding_box() for each in (acknowledge, *columns)]
    trip(served, page)
    rows = panel(page, "Alarms").get_by_role("row")
    expect(rows).to_contain_text(["Flow", "Unit tripped"])
    assert [each.bounding_box() for each in (acknowledge, *columns)] == before
    page.mouse.move(0, 0)
    expect(rows).to_contain_text(["Unit tripped", "Flow"])


def test_an_alarm_is_not_named_after_the_healthy_state_of_its_switch(visit):
    with RunningPlant("francis_station", "--lockstep", *only("http")) as server:
        rows = panel(visit(server, "/#alarms/all"), "Alarms")
        expect(rows.get_by_role("button", name="Cooling flow", exact=True).first).to_be_visible()
        expect(rows).not_to_contain_text("flow ok")


def test_a_double_click_gives_one_order(served, alarmed):
    page, _ = alarmed
    orders = []
    page.on("request", lambda request: request.method == "POST" and orders.append(request))
    page.get_by_role("button", name="Shelve Flow").dblclick()
    press(page, page, "Silence")
    assert [[*order.post_data_json] for order in orders] == [
        ["alarm.flow_sensor.failed.shelved"],
        ["alarm.silence"],
    ]


def test_after_enter_the_focus_is_on_the_row_and_on_no_other_button(served, alarmed):
    page, acknowledge = alarmed
    with page.expect_response("**/api/tags"):
        acknowledge.press("Enter")
    served.advance(1)
    expect(panel(page, "Alarms").get_by_role("row", name="Acknowledged")).to_be_focused()
