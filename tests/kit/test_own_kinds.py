"""Kinds that are built from the kept names alone."""

import os
import re
import tomllib
from pathlib import Path

import pytest

import emulator
from emulator import kit
from emulator.engine.component import KINDS
from tests.scenarios.bench import written
from tests.servers import plantemu
from tests.support import ROOT, build, drift, problems
from tests.test_docs import write_files

PAGE = ROOT / "docs" / "extending.md"


def test_the_tutorial_adds_its_kinds_from_outside_the_package(tmp_path):
    write_files(PAGE, tmp_path)
    # What installing that project would leave beside its modules.
    project = tomllib.loads((tmp_path / "pyproject.toml").read_text())["project"]
    ((group, entries),) = project["entry-points"].items()
    (installed := tmp_path / "stoves-1.dist-info").mkdir()
    (installed / "METADATA").write_text("Name: stoves\nVersion: 1\n")
    lines = [f"[{group}]", *(f"{name} = {module}" for name, module in entries.items())]
    (installed / "entry_points.txt").write_text("\n".join(lines))
    paths = os.pathsep.join([str(tmp_path), os.environ.get("PYTHONPATH", "")])

    def passes(plant, events, *checks):
        keys = "from", "to", "tag", "min", "max"
        tables = [dict(zip(keys, (f"{at} s", f"{at} s", *x), strict=True)) for at, *x in checks]
        scenario = written(tmp_path, events, tables, plant=plant)
        result = plantemu("test", scenario, env=os.environ | {"PYTHONPATH": paths})
        assert (result.returncode, f"{len(checks)} passed" in result.stdout) == (0, True), result

    passes("kitchen.toml", [{"set": {"left.demand": 100}}], (2, "left.heat", 63.2, 63.3))
    passes(
        "cistern.toml",
        [{"at": "1 s", "set": {"cistern.imposed_level": 6.5}}],
        (0, "filler.flow", 0.04999, 0.05001),
        (0.9, "filler.flow", 0.04999, 0.05001),
        (1.5, "filler.position", 24, 26),
        (2.5, "filler.flow", 0, 0),
        (0.9, "booster.current", 1e-9, 1e9),
        (2.5, "booster.current", 0, 0),
    )


def test_the_manual_names_all_that_is_kept():
    table = PAGE.read_text("utf-8").partition("## The stable interface")[2]
    assert set(kit.__all__) <= set(re.findall(r"`(\w+)", table))


class FollowerSpec(kit.Spec):
    reads: str
    drives: str


class Follower(kit.Component, kind="follower"):
    spec: FollowerSpec
    external = kit.Switch("Handed over")
    source = kit.Part(kit.TagReader)
    target = kit.Part(kit.TagDriver)

    def build(self):
        self.source.connect(self, "reads", kit.units.SECOND)
        self.target.connect(self, "drives")

    @kit.kernel(kit.Phase.CONTROL)
    def follow(self, dt):
        self.target.set(1.0 - self.source.value)


class Strainer(kit.SteamLinePart, kind="strainer"):
    blocked = kit.Fault("Share of it that is blocked", kit.units.PERCENT)

    @kit.kernel(kit.Phase.EQUILIBRATE)
    def strain(self, dt):
        self.throttle(1.0 - self.blocked)


del KINDS["follower"], KINDS["strainer"]


@pytest.fixture(autouse=True)
def own_kinds(monkeypatch):
    monkeypatch.setitem(KINDS, "follower", Follower)
    monkeypatch.setitem(KINDS, "strainer", Strainer)


def follower(**keys):
    clock = {"signal.clock": {"formula": "sim.time", "unit": "s"}}
    return clock | {"follower.f": {"reads": "clock.value", "drives": "outlet.command"} | keys}


def test_a_kind_owns_what_it_drives_until_it_is_handed_over():
    plant = build("valve_closure", follower())
    plant.advance(0.25)
    assert plant["outlet.command"] == pytest.approx(75, abs=0.3)
    with pytest.raises(emulator.WriteRefused, match=r"f\.external"):
        plant["outlet.command"] = 5
    plant.advance(2)
    assert plant["outlet.command"] == 0
    plant.write({"f.external": True, "outlet.command": 5})
    plant.advance(0.1)
    assert plant["outlet.command"] == 5


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (follower(reads="foot.head"), "reads: it needs a time, and foot.head is a length"),
        (follower(drives="foot.head"), "follower.f.drives: foot.head is no command"),
        (follower() | {"follower.g": follower()["follower.f"]}, "f already drives it"),
    ],
)
def test_a_wrong_tag_is_refused_at_its_key(changes, message):
    assert message in problems("valve_closure", changes)


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({"x": kit.Output("X", kit.units.METRE, 0, 100)}, "Wrong, x has an argument too many"),
        ({"x": kit.Output("X", kit.units.METRE, 100)}, "x needs a range that is a pair"),
        ({"x": kit.Setting("X", "m")}, "x needs a unit from `units`"),
        ({"x": kit.Part(kit.TagReader)}, "must call self.x.connect"),
        ({"x": kit.Part(kit.TagDriver)}, "must call self.x.connect"),
    ],
)
def test_a_mistake_in_a_declaration_is_named(monkeypatch, members, message):
    wrong = type("Wrong", (Follower,), members | {"__module__": __name__})
    monkeypatch.setitem(KINDS, "follower", wrong)
    assert message in problems("valve_closure", follower())


class WrongKey(Follower):
    def build(self):
        self.source.connect(self, "raeds")


class WrongKernel(Follower):
    @kit.kernel(kit.Phase.CONTROL)
    def follow(self, dt):
        self.target.set(self.source.vaule)


class WrongMethod(Follower):
    def wanted(self):
        return self.spec.gian

    @kit.kernel(kit.Phase.CONTROL)
    def follow(self, dt):
        self.target.set(self.wanted())


class Undeclared(Follower):
    @kit.kernel(kit.Phase.CONTROL)
    def follow(self, dt):
        self.memo = dt


def unmarked(value):
    return value


class Unmarked(Follower):
    @kit.kernel(kit.Phase.CONTROL)
    def follow(self, dt):
        self.target.set(unmarked(dt))


class Listing(Follower):
    @kit.kernel(kit.Phase.CONTROL)
    def follow(self, dt):
        self.target.set([dt, 2.0][0])


class Timeless(Follower):
    @kit.kernel(kit.Phase.PROTECT)
    def follow(self):
        self.target.set(1.0)


@pytest.mark.parametrize(
    ("kind", "typo", "cause"),
    [
        (WrongKey, "raeds", "'raeds'"),
        (WrongKernel, "vaule", "no 'vaule'"),
        (WrongMethod, "gian", "no 'gian'"),
        (Undeclared, "self.memo", "'memo' is no field"),
        (Unmarked, "unmarked(dt)", "'unmarked' needs the mark @formula"),
        (Listing, "[dt, 2.0]", "cannot make a list"),
        (Timeless, "Phase.PROTECT", "must take `self` and `dt`"),
    ],
)
def test_an_error_in_a_kinds_code_is_one_line_with_its_place(monkeypatch, kind, typo, cause):
    monkeypatch.setitem(KINDS, "follower", kind)
    lines = Path(__file__).read_text("utf-8").splitlines()
    number = next(n for n, line in enumerate(lines, start=1) if typo in line)
    with pytest.raises(emulator.PlantError, match=rf"^.*kinds.py:{number}: .*{cause}.*$"):
        build("valve_closure", follower())


class Overrunning(Follower):
    row = kit.Array()

    def build(self):
        super().build()
        self.row = [0.0, 0.0, 0.0]

    @kit.kernel(kit.Phase.CONTROL)
    def follow(self, dt):
        self.row[int(100.0 * self.source.value)] = 7.0


def test_an_index_beyond_an_array_stops_the_plant(monkeypatch):
    monkeypatch.setitem(KINDS, "follower", Overrunning)
    plant = build("valve_closure", follower())
    with pytest.raises(emulator.SimulationError, match=r"at 0\.03\d* s: f raised IndexError"):
        plant.advance(1)


class BleedSpec(kit.ServoSpec, kit.SteamLineSpec):
    pass


class Bleed(kit.SteamLinePart):
    kind = "strainer"
    spec: BleedSpec
    external = kit.Switch("Handed over")
    stem = kit.Device(kit.Servo, "the valve", "")

    def build(self):
        super().build()
        self.stem.build(self.spec, self.plant.dt)
        kit.own(self, self.stem)

    def settle(self):
        self.stem.rest_at(0.5)

    @kit.kernel(kit.Phase.EQUILIBRATE)
    def bleed(self, dt):
        self.throttle(self.stem.position)


def test_a_servo_in_a_steam_line_starts_where_it_settles_and_has_one_owner(monkeypatch):
    monkeypatch.setitem(KINDS, "strainer", Bleed)
    own, valve = steam_line("strainer"), steam_line("steam_valve", opening="50 %")
    assert own["h.pressure"] == pytest.approx(valve["h.pressure"], rel=1e-5)
    assert drift(own, 2)[0] < 1e-5
    with pytest.raises(emulator.WriteRefused, match=r"x\.external"):
        own["x.command"] = 90


class OptionalSpec(kit.Spec):
    reads: str | None = None
    drives: str | None = None


class Idle(Follower):
    spec: OptionalSpec
    seen = kit.Output("What it reads")

    @kit.kernel(kit.Phase.MEASURE)
    def show(self, dt):
        self.seen = self.source.value + 0.5


def test_parts_whose_keys_are_left_out_read_zero_and_drive_nothing(monkeypatch):
    monkeypatch.setitem(KINDS, "follower", Idle)
    plant = build("valve_closure", {"follower.f": {}})
    plant.advance(0.1)
    assert (plant["f.seen"], plant["outlet.command"]) == (0.5, 100)


def steam_line(kind, **keys):
    ends = {"boundary.a": {"pressure": "10 barg"}, "boundary.b": {"pressure": "5 barg"}}
    last = {"from": "h", "to": "b", "kv": "40 m3/h", "opening": "100 %"}
    ends |= {"header.h": {"pressure": "8 barg", "volume": "1 m3"}, "steam_valve.last": last}
    return build(None, ends | {f"{kind}.x": {"from": "a", "to": "h", "kv": "40 m3/h"} | keys})


def test_a_kind_in_a_steam_line_passes_what_a_valve_of_its_size_does():
    own, valve = steam_line("strainer"), steam_line("steam_valve", opening="100 %")
    assert own["x.flow"] == pytest.approx(valve["x.flow"], rel=1e-5) and own["x.flow"] > 0.1
    assert drift(own, 2)[0] < 1e-5
    own["fault.x.blocked"], valve["x.command"] = 50, 50
    for each in own, valve:
        each.advance(200)
    assert own["x.flow"] == pytest.approx(valve["x.flow"], rel=1e-3)
