"""The boiler's pages against its plant file, and how the drawings are worked."""

import itertools
import re
import tomllib

import pytest
from playwright.sync_api import expect

from emulator.engine.shapes import SHAPES
from emulator.plantfile.catalogue import bundled
from tests.browser.drawn import connections, look, page_names, turn_to
from tests.servers import RunningPlant, only
from tests.support import ROOT, describe

FILE = tomllib.loads(bundled()["boiler"].read_text("utf-8"))
OUTSIDE = ""  # what an open end or a supply without a name is called


@pytest.fixture(scope="module")
def boiler():
    with RunningPlant("boiler", "--lockstep", *only("http")) as server:
        yield server


def item(page, name):
    return page.locator(f'.sheet .item[data-name="{name}"]')


def wanted_lines():
    furnace, circuit = FILE["furnace"]["furnace"], FILE["circuit"]["walls"]
    lines = connections(FILE)
    for kind in "steam_valve", "water_valve", "safety_valve", "steam_trap":
        lines |= {(name, OUTSIDE) for name, table in FILE[kind].items() if "to" not in table}
    lines |= set(itertools.pairwise(["furnace", *furnace["gas_path"]]))
    lines |= set(itertools.pairwise([OUTSIDE, *furnace["air_path"], "air_heater", "furnace"]))
    lines |= set(itertools.pairwise([OUTSIDE, FILE["burner"]["burner"]["fuel_valve"], "burner"]))
    for riser in circuit["risers"]:
        lines |= set(itertools.pairwise([circuit["drum"], "walls", riser, circuit["drum"]]))
    return lines | {(name, table["drum"]) for name, table in FILE["boiling_bank"].items()}


def test_each_line_of_the_boiler_is_in_its_file_and_meets_the_right_nozzle(boiler, visit):
    page, lines = visit(boiler), []
    for name in "boiler", "feed":
        turn_to(page, name)
        lines += look(page, "lines")
        assert look(page, "faults") == []
    drawn = {(line["from"], line["to"]): line for line in lines}
    assert drawn.keys() == wanted_lines()
    assert [pair for pair, line in drawn.items() if not (line["start"] and line["end"])] == []

    def nozzle(source, sink):
        """Across and down the vessel, from 0 to 1."""
        place = drawn[source, sink]["start" if source in ("drum", "deaerator") else "end"]
        return place["x"], place["y"]

    tops = [nozzle("drum", name) for name in ("drum_safety", "drum_vent", "superheater")]
    bottoms = [nozzle("drum", name) for name in ("blowdown", "drum_drain", "walls")]
    assert all(down < 0.1 for _, down in tops)
    assert all(down > 0.9 for _, down in bottoms)
    for row in tops, bottoms:
        assert min(b - a for a, b in itertools.pairwise(sorted(x for x, _ in row))) > 0.05
    across, down = nozzle("economiser", "drum")
    assert across > 0.95
    assert 0.3 < down < 0.7
    assert nozzle("heating_valve", "deaerator")[1] < 0.1
    assert nozzle("deaerator", "feed_pump1")[1] > 0.9
    media = {
        ("drum", "superheater"): "steam",
        ("drum", "blowdown"): "water",
        ("spray_valve", "steam_header"): "water",
        ("deaerator", "deaerator_vent"): "steam",
        ("deaerator", "feed_pump2"): "water",
        ("branch1", "drum"): "mixture",
        ("furnace", "screen"): "gas",
        ("air_heater", "furnace"): "air",
        ("fuel_valve", "burner"): "fuel",
    }
    assert {pair: drawn[pair]["medium"] for pair in media} == media


@pytest.mark.thorough
def test_lines_that_cross_have_a_gap_and_only_those_of_one_nozzle_run_together(boiler, visit):
    page = visit(boiler, "/#overview/boiler")

    def points(line):
        corners = [tuple(map(int, x)) for x in re.findall(r"(-?\d+) (-?\d+)", line["course"])]
        return corners, {
            (x, y)
            for (a, b), (c, d) in itertools.pairwise(corners)
            for x in range(min(a, c), max(a, c) + 1, 10)
            for y in range(min(b, d), max(b, d) + 1, 10)
        }

    crossings = set()
    for (one, on_one), (other, on_other) in itertools.combinations(
        map(points, look(page, "lines")), 2
    ):
        if not {one[0], one[-1]} & {other[0], other[-1]}:
            assert not on_one & on_other & {*one, *other}
            crossings |= on_one & on_other
    gaps = page.locator(".gap").evaluate_all(
        "gaps => gaps.map((gap) => gap.getPointAtLength(8)).map(({x, y}) => [x, y])"
    )
    assert crossings == {(round(x), round(y)) for x, y in gaps} != set()


@pytest.mark.thorough
def test_the_operator_sees_instruments_and_states_and_the_model_view_true_values(boiler, visit):
    page = visit(boiler, "/#overview/boiler")
    assert item(page, "drum").locator("text").all_text_contents() == ["Drum"]
    assert page.locator(".reads.true").count() == 0
    expect(item(page, "drum_drain")).to_contain_text("shut")
    expect(item(page, "drum_drain").locator('[data-state="off"]')).to_have_count(1)
    expect(item(page, "steam_valve").locator('[data-state="on"]')).to_have_count(1)
    model = visit(boiler, "/?model#overview/boiler")
    expect(item(model, "drum").locator(".reads.true")).to_have_count(2)

    def water(view):
        return item(view, "drum").locator(".liquid").bounding_box()["height"]

    shown, true = water(page), water(model)
    boiler.write({"fault.level_sensor.offset": -40})
    boiler.advance(600)
    # The level falls on the operator's drum, and the alarm stands at its transmitter and its page.
    expect(item(page, "level_sensor").locator(".in-alarm")).to_be_visible()
    assert water(page) < 0.8 * shown
    assert water(model) > 0.95 * true
    links = page.get_by_role("navigation", name="Drawings").get_by_role("link")
    expect(links.filter(has=page.locator(".priority:visible"))).to_have_text([re.compile("Boiler")])
    boiler.write({"fault.level_sensor.offset": 0, "fault.level_sensor.open_wire": True})
    boiler.advance(2)
    expect(item(page, "level_sensor").locator(".reads.bad")).to_have_text("bad")
    expect(item(page, "drum").locator(".liquid.unknown")).to_have_count(1)
    boiler.write({"fault.level_sensor.open_wire": False})
    boiler.advance(2)


@pytest.mark.thorough
def test_keys_open_pages_and_faceplates_and_the_drawing_stays_put(boiler, visit):
    page = visit(boiler, size=(1024, 768))
    page.get_by_role("link", name="Feed water").first.press("Enter")
    expect(page.locator(".pages a:focus")).to_contain_text("Feed water")
    pump = item(page, "feed_pump1")
    before = pump.bounding_box()
    pump.press("Enter")
    expect(page.get_by_label("Faceplate", exact=True)).to_contain_text("Feed pump 1")
    assert pump.bounding_box() == before
    page.keyboard.press("Escape")
    expect(pump).to_be_focused()
    page.get_by_role("link", name="Spray valve").click()
    expect(item(page, "superheater")).to_be_visible()


def test_every_shape_that_a_kind_may_declare_has_a_glyph():
    catalogue = (ROOT / "hmi" / "shapes" / "catalogue.js").read_text("utf-8")
    assert set(re.findall(r"^  (\w+):", catalogue, re.MULTILINE)) == set(SHAPES)


@pytest.mark.thorough
def test_included_units_each_have_their_pages(tmp_path, visit):
    shared = {name: name for name in ("upper", "tail", "grid")}
    tables = {
        "plant": {"format": 1},
        "reservoir.upper": {"level": "84.5 m"},
        "reservoir.tail": {"level": "0 m"},
        "grid.grid": {},
    }
    for n in 1, 2, 3, 4:
        tables[f"include.u{n}"] = {"file": "francis", "title": f"Unit {n}", "names": shared}
    (tmp_path / "four.toml").write_text(describe(None, tables))
    with RunningPlant(tmp_path / "four.toml", "--lockstep", *only("http")) as server:
        page = visit(server, size=(1920, 1080))
        titles = page.locator(".pages a").all_inner_texts()
        assert titles[1:-1] == ["Unit 1", "Unit 2", "Unit 3", "Unit 4", "Waterway", "Single line"]
        for name in page_names(page):
            turn_to(page, name)
            assert [x for x in look(page, "faults") if "does not fit" not in x] == [], name
        turn_to(page, "u3_generator")
        names = page.locator(".item[data-name^=u]").evaluate_all("x => x.map(y => y.dataset.name)")
        assert {name[:2] for name in names if name != "upper"} == {"u3"}


@pytest.mark.thorough
def test_a_profile_has_a_scale_only_where_a_height_is_known(tmp_path, visit):
    (file := tmp_path / "two_ponds.toml").write_text(
        'plant = { format = 1 }\nreservoir = { up.level = "30 m", down.level = "5 m" }\n'
        'valve.v = { from = "up", to = "down", diameter = "0.2 m" }\n'
    )
    with RunningPlant(file, "--lockstep", *only("http")) as server:
        page = visit(server)
        expect(item(page, "up")).to_be_visible()
        expect(page.locator(".sheet .tick")).to_have_count(0)
        page.get_by_label("Model view").check()
        expect(page.locator(".sheet .tick", has_text="30 m")).to_be_visible()
