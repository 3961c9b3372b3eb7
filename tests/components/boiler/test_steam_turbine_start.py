"""A steam turbine at rest, the stress in its metal, and what `check` says of its speed."""

import tomllib

import numpy as np
import pytest
from scipy.optimize import brentq

from emulator.scenarios.harms import harms_of
from emulator.sizing.boiler import Nameplate, design_boiler
from tests.components.boiler.test_steam_turbine import CONDENSING, chest_of, live_steam, rig
from tests.servers import plantemu
from tests.support import build, describe, drift, tables_of

EXAMPLE = str(CONDENSING.with_suffix(""))
STRESS_PER_KELVIN = 200e3 * 13e-6 / 0.7  # MPa/K


def cold_turbine():
    plant = build(None, rig(40, 440, 0.08, opening="0 %", wall="80 mm"))
    plant["turbine.stop_command"] = 100
    plant.advance(10)
    return plant


def test_a_sudden_load_stresses_its_metal_as_the_series_for_a_wall_says():
    plant = cold_turbine()
    start = plant["turbine.metal_temperature"]
    plant["turbine.valve_command"] = 92
    plant.advance(1)
    biot, diffusivity = 2000 * 0.08 / 35, 35 / (7850 * 550)
    roots = np.array(
        [brentq(lambda x: x * np.tan(x) - biot, n * np.pi, (n + 0.4999) * np.pi) for n in range(20)]
    )
    for second in 60, 120, 180, 240, 300:
        plant.advance(60)
        step = chest_of(plant, live_steam(40, 440)).T - 273.15 - start
        terms = 2 * np.sin(roots) / (roots + np.sin(roots) * np.cos(roots))
        terms *= step * np.exp(-(roots**2) * diffusivity * second / 0.08**2)
        face, mean = terms @ np.cos(roots), terms @ (np.sin(roots) / roots)
        assert plant["turbine.metal_temperature"] == pytest.approx(start + step - mean, abs=6)
        stress = STRESS_PER_KELVIN * (face - mean)
        assert plant["turbine.thermal_stress"] == pytest.approx(stress, rel=0.05)
        assert plant["turbine.warning_thermal_stress"]
    assert "turbine.warning_thermal_stress" in [harm.name for harm in harms_of(plant._model)]


@pytest.mark.thorough
def test_a_turbine_that_is_warmed_first_takes_the_same_load_without_a_warning():
    plant = cold_turbine()
    for opening, seconds in (6, 1200), (25, 900), (92, 200):
        plant["turbine.valve_command"] = opening
        trace = plant.record(seconds, ["turbine.warning_thermal_stress"], every=1)
        assert not trace["turbine.warning_thermal_stress"].any()


def test_at_standstill_the_bypass_carries_the_steam_and_the_turbine_is_cold():
    plant = build(EXAMPLE, {"bypass_control.bypass_control": {"starts_shut": True}}, "standstill")
    assert plant["steam_header.pressure"] == pytest.approx(41 - 1.01325, rel=1e-5)
    assert plant["turbine.metal_temperature"] == pytest.approx(plant["condenser.temperature"])
    assert drift(plant, 10)[0] < 1e-7


@pytest.mark.thorough
def test_check_warns_of_a_rejection_that_breaks_it(tmp_path):
    slow = {"closing_time": "14 s"}
    path = tmp_path / "slow.toml"
    changes = {"steam_turbine.turbine": {"valve": slow, "stop_valve": slow}}
    path.write_text(describe(EXAMPLE, changes), "utf-8")
    result = plantemu("check", path)
    assert (result.stdout + result.stderr).count("passes its limit of 3750 rpm") == 1


def unit_for_a_boiler():
    """The example without its supply, and without the name that a boiler's level sensor has."""
    unit = tables_of(EXAMPLE)
    for name in "boundary.supply", "steam_valve.supply_valve", "header.steam_header":
        del unit[name]
    unit["transmitter.hotwell_sensor"] = unit.pop("transmitter.level_sensor")
    unit["pi_control.hotwell_control"]["sensor"] = "hotwell_sensor"
    return unit


@pytest.mark.thorough
def test_a_condensing_unit_on_a_once_through_boiler_starts_at_standstill():
    boiler, unit = tables_of("once_through"), unit_for_a_boiler()
    del boiler["steam_valve.steam_valve"], boiler["boundary.steam_main"]
    boiler["boundary.flash_tank"] = boiler.pop("boundary.condenser")
    boiler["water_valve.drain_valve"]["to"] = "flash_tank"
    boiler["transmitter.steam_sensor"]["measures"] = "turbine.flow"
    unit["steam_turbine.turbine"]["rated_power"] = "24 MW"
    unit["steam_valve.bypass"]["kv"] = "32 m3/h"
    unit["bypass_control.bypass_control"]["setpoint"] = "255 barg"
    unit["condenser.condenser"] |= {"area": "1600 m2", "cooling_flow": "1200 kg/s"}
    unit["feed_pump.condensate_pump"]["rated_flow"] = "112 m3/h"
    unit["water_valve.condensate_valve"]["kv"] = "80 m3/h"
    plant = build(None, unit | boiler | {"plant": unit["plant"]}, "standstill")
    assert plant["bypass.flow"] > 20 and drift(plant, 5)[0] < 1e-7


@pytest.mark.thorough
def test_a_bypass_that_rests_shut_does_not_hold_the_spray_shut_with_it():
    text = design_boiler(Nameplate(55 / 3.6, 65.01325e5, "natural_gas", temperature=753.15))
    groups = tomllib.loads(text.replace('"steam_valve', '"turbine'))
    boiler = {
        f"{kind}.{name}": table
        for kind in groups.keys() - {"plant", "hmi", "watchdog"}
        for name, table in groups[kind].items()
    }
    boiler = dict(sorted(boiler.items(), key=lambda item: text.find(f"[{item[0]}]")))
    del boiler["steam_valve.steam_valve"]
    unit = unit_for_a_boiler()
    unit["transmitter.inlet_sensor"] = {"measures": "steam_header.pressure"}
    del unit["transmitter.pressure_sensor"]
    unit["bypass_control.bypass_control"] |= {"sensor": "inlet_sensor", "setpoint": "63.5 barg"}
    unit["steam_turbine.turbine"]["rated_power"] = "14 MW"
    unit["generator.generator"]["power"] = "12 MW"
    unit["steam_valve.bypass"]["kv"] = "110 m3/h"
    unit["condenser.condenser"] |= {"area": "1100 m2", "cooling_flow": "800 kg/s"}
    unit["feed_pump.condensate_pump"]["rated_flow"] = "75 m3/h"
    unit["water_valve.condensate_valve"]["kv"] = "55 m3/h"
    plant = build(None, boiler | unit)
    assert plant["bypass.position"] == 0 < plant["spray_valve.position"]
    assert plant["temperature_sensor.value"] == pytest.approx(480, abs=0.1)
