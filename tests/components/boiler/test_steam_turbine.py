"""A turbine between two boundaries, and a condensing one, against closed forms and `iapws`."""

import math

import pytest
from iapws import IAPWS97

import emulator
from tests.support import ROOT, build, drift, problems

ATMOSPHERE = 1.01325  # bar
INSTANT = {"closing_time": "0 s", "lag": "0 s"}
CONDENSING = ROOT / "examples" / "condensing_turbine.toml"


def rig(inlet=40, celsius=400, exhaust=4, unit=None, **turbine):
    """Pressures are in bara. With `unit` it has a generator, and otherwise a held shaft."""
    tables = {
        "plant": {"step": "5 ms"},
        "boundary.supply": {"pressure": f"{inlet} bara"}
        | ({"temperature": f"{celsius} °C"} if celsius else {}),
        "boundary.sink": {"pressure": f"{exhaust} bara"},
        "steam_turbine.turbine": {"from": "supply", "to": "sink", "rated_power": "5 MW"}
        | {"rated_speed": "3000 rpm"}
        | turbine,
    }
    if unit is not None:
        tables["grid.grid"] = {"frequency": "50 Hz"}
        tables["generator.generator"] = {"turbine": "turbine", "grid": "grid"} | unit
    return tables


def live_steam(bara, celsius):
    return IAPWS97(P=bara / 10, T=celsius + 273.15) if celsius else IAPWS97(P=bara / 10, x=1)


def chest_of(plant, steam):
    return IAPWS97(P=(plant["turbine.chest_pressure"] + ATMOSPHERE) / 10, h=steam.h)


def ideal_drop(steam, exhaust):
    return steam.h - IAPWS97(P=exhaust / 10, s=steam.s).h


@pytest.mark.parametrize(
    ("inlet", "celsius", "exhaust"),
    [(20, 350, 4), (40, 440, 0.08), (12, None, 1.5), (160, 540, 0.05), (250, 560, 50)],
)
def test_the_rated_point_has_the_enthalpy_drop_and_the_exhaust_of_iapws(inlet, celsius, exhaust):
    plant, steam = build(None, rig(inlet, celsius, exhaust)), live_steam(inlet, celsius)
    drop = ideal_drop(steam, exhaust)
    assert plant["turbine.power"] == pytest.approx(5, rel=1e-3)
    assert plant["turbine.flow"] == pytest.approx(5000 / (0.75 * drop), rel=1e-3)
    behind_valves = ideal_drop(chest_of(plant, steam), exhaust)
    assert plant["turbine.head"] == pytest.approx(behind_valves, rel=1e-3)
    leaving = IAPWS97(P=exhaust / 10, h=steam.h - 0.75 * drop)
    assert plant["turbine.moisture"] == pytest.approx(100 * (1 - leaving.x), abs=0.1)
    assert plant["turbine.exhaust_temperature"] == pytest.approx(leaving.T - 273.15, abs=1)


def test_its_flow_lies_on_stodolas_ellipse_at_any_load_back_pressure_and_temperature():
    rated = {"rated_pressure": "40 bara", "rated_temperature": "400 °C"}
    rated["rated_exhaust_pressure"] = "4 bara"
    constants = []
    for opening, celsius, exhaust in (92, 400, 4), (20, 400, 4), (60, 400, 20), (60, 300, 1):
        plant = build(None, rig(40, celsius, exhaust, opening=f"{opening} %", **rated))
        chest = chest_of(plant, live_steam(40, celsius))
        ellipse = math.sqrt((chest.P**2 - (exhaust / 10) ** 2) / (chest.P * chest.v))
        constants.append(plant["turbine.flow"] / ellipse)
    assert constants == pytest.approx([constants[0]] * 4, rel=2e-4)


def test_off_design_its_efficiency_follows_the_parabola_of_the_velocity_ratio():
    full, part = (build(None, rig(windage="0 %", opening=x)) for x in ("92 %", "40 %"))
    ratio = math.sqrt(full["turbine.head"] / part["turbine.head"])
    expected = full["turbine.efficiency"] * (2 * ratio - ratio**2)
    assert ratio > 1.15 and part["turbine.efficiency"] == pytest.approx(expected, rel=1e-4)


def test_moisture_costs_what_baumanns_rule_says():
    def per_moisture(celsius):
        keys = {"rated_temperature": "440 °C", "windage": "0 %"}
        plant = build(None, rig(40, celsius, 0.08, **keys))
        rated = build(None, rig(40, 440, 0.08, **keys))["turbine.head"]
        ratio, moisture = math.sqrt(rated / plant["turbine.head"]), plant["turbine.moisture"]
        dry = plant["turbine.efficiency"] / (2 * ratio - ratio**2) / (1 - moisture / 200)
        return dry, plant["turbine.warning_wet"]

    (hot, hot_warns), (cool, cool_warns) = per_moisture(440), per_moisture(270)
    assert cool == pytest.approx(hot, rel=1e-4) and cool_warns and not hot_warns


def test_the_chest_empties_as_a_vessel_does_through_a_choked_nozzle():
    plant = build(None, rig(40, 500, 0.05, chest_time="1 s", valve=INSTANT))
    before, gamma = plant["turbine.chest_pressure"] + ATMOSPHERE, 1.29
    plant["turbine.valve_command"] = 0
    plant.advance(1.0)
    left = (1 + (gamma - 1) / 2) ** (-2 * gamma / (gamma - 1))
    assert (plant["turbine.chest_pressure"] + ATMOSPHERE) / before == pytest.approx(left, rel=0.02)


def test_the_overspeed_is_what_the_stored_steam_gives_the_inertia():
    """The valves shut at once. The chest's steam can do u₁ − h₂ + p₂ v₁ of work for a kilogram."""
    keys = {"chest_time": "0.5 s", "windage": "0 %", "baumann": 0}
    unit = {"starting_time": "10 s", "efficiency": "100 %"}
    plant = build(None, rig(40, 500, 0.05, unit, valve=INSTANT, **keys))
    chest, rated = chest_of(plant, live_steam(40, 500)), plant["turbine.head"]
    mass, best = 0.5 * plant["turbine.flow"], plant["turbine.efficiency"] / 100
    work, density = 0.0, chest.rho
    for n in range(1, 61):
        left = IAPWS97(P=chest.P * (0.005 / chest.P) ** (n / 60), s=chest.s)
        middle = IAPWS97(P=chest.P * (0.005 / chest.P) ** ((n - 0.5) / 60), s=chest.s)
        drop, gone = ideal_drop(middle, 0.05), mass * (density - left.rho) / chest.rho
        work += gone * best * max(2 * 1.02 * math.sqrt(drop * rated) - 1.02**2 * rated, 0)
        density = left.rho
    expected = math.sqrt(1 + 2 * work / (10 * 5000)) - 1
    plant.write({"generator.open_breaker": True, "turbine.valve_command": 0})
    peak = plant.record(10, ["generator.speed"])["generator.speed"].max()
    assert peak / 3000 - 1 == pytest.approx(expected, rel=0.02)


def test_with_both_valves_stuck_a_trip_does_not_save_it():
    plant = build(None, rig(unit={}))
    plant.write({"fault.turbine.valve_stuck": True, "fault.turbine.stop_stuck": True})
    plant.write({"generator.open_breaker": True, "turbine.trip": True})
    plant.advance(10)
    assert plant["generator.speed"] > 4000 and plant["turbine.damaged"]
    assert plant["turbine.vibration"] > 20


def test_water_in_its_steam_shakes_it_and_then_breaks_it():
    tables = rig(20, 300) | {
        "steam_valve.stop": {"from": "supply", "to": "main", "kv": "900 m3/h", "opening": "100 %"},
        "header.main": {"pressure": "20 bara", "temperature": "300 °C", "volume": "5 m3"},
        "feeder.spray": {"to": "main", "rated_flow": "8 kg/s", "temperature": "100 °C"}
        | {"opening": "0 %"},
    }
    tables["steam_turbine.turbine"]["from"] = "main"
    plant = build(None, tables)
    plant["spray.command"] = 10
    plant.advance(20)
    assert not plant["turbine.warning_water"] and plant["turbine.vibration"] < 3
    plant["spray.command"] = 100
    plant.advance(8)
    assert plant["turbine.warning_water"] and plant["turbine.vibration"] > 7
    plant.advance(20)
    assert plant["turbine.damaged"]


@pytest.mark.thorough
def test_motoring_without_steam_overheats_its_exhaust():
    plant = build(None, rig(unit={}) | {"plant": {"step": "20 ms"}})
    plant["turbine.trip"] = True
    plant.advance(60)
    assert plant["generator.power"] < 0 and not plant["turbine.warning_overheated"]
    plant.advance(40)
    assert plant["turbine.warning_overheated"] and not plant["turbine.damaged"]
    plant.advance(2400)
    assert plant["turbine.warning_overheated"] and plant["turbine.damaged"]


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        (rig(exhaust=39), "steam cannot drive it"),
        (rig(efficiency="97 %"), "no blades give an efficiency of 97 %"),
        (rig(rated_flow="1 kg/s"), "no blades give"),
        (rig(rated_temperature="200 °C"), "it needs steam"),
        (rig(speed_limit="2000 rpm"), "speed_limit: it must be above rated_speed"),
        (rig(chest_time="10 ms"), "at least 5 times plant.step"),
        (rig(unit={"power": "7 MW"}), "no steady state"),
    ],
)
def test_a_turbine_that_cannot_be_is_refused(tables, words):
    assert words in problems(None, tables)


def test_the_condensers_vacuum_is_that_of_its_heat_exchange_and_its_air():
    plant = emulator.load(CONDENSING)
    assert drift(plant, 20)[0] < 1e-6
    for cooling in 20, 32:
        plant["condenser.cooling_temperature"] = cooling
        plant.advance(600)
        shell = IAPWS97(T=plant["condenser.temperature"] + 273.15, x=0)
        steam = (plant["turbine.flow"] + plant["bypass.flow"]) * (live_steam(44, 440).h - shell.h)
        heat = steam - 1000 * plant["turbine.power"]
        assert plant["condenser.heat"] == pytest.approx(heat, rel=2e-3)
        air = 2 / 3600 * 287 * shell.T / 0.1 / 1e6
        units = 3.0 * 400 / (1 + 5 * air / (air + shell.P)) / (300 * 4.18)
        boiling = 273.15 + cooling + heat / (300 * 4.18 * (1 - math.exp(-units)))
        expected = 10 * (IAPWS97(T=boiling, x=0).P + air)
        assert plant["condenser.pressure"] + ATMOSPHERE == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize(
    "fault",
    [
        {"fault.condenser.cooling_trip": True},
        {"fault.condenser.air_leak": 0.05},
        {"fault.condensate_pump.trip": True},
    ],
    ids=["cooling", "air", "flooding"],
)
@pytest.mark.thorough
def test_a_lost_vacuum_trips_the_unit(fault):
    plant = emulator.load(CONDENSING)
    plant.write(fault)
    while not plant["protection.tripped"] and plant["sim.time"] < 3600:
        plant.advance(5)
    assert plant["protection.first_out"] == 6 and plant["condenser.pressure"] > -0.7


def test_without_its_protection_a_lost_vacuum_ruins_the_turbine():
    plant = emulator.load(CONDENSING)
    plant.write({"protection.external": True, "fault.condenser.cooling_trip": True})
    plant.advance(300)
    assert plant["bursting_disc.lifted"] or plant["condenser.pressure"] > 0
    assert plant["turbine.warning_back_pressure"] and plant["turbine.damaged"]
