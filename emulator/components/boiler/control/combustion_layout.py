"""What a combustion control is connected to, and the steady start that it asks for."""

from typing import TYPE_CHECKING

from emulator.components.boiler.control.fuel_lines import FuelLine
from emulator.components.boiler.fire.burner import Burner
from emulator.components.boiler.fire.fans import Fan
from emulator.components.boiler.fire.fuel import Fire
from emulator.components.boiler.fire.fuel_valve import FuelValve
from emulator.components.boiler.fire.furnace import Furnace
from emulator.components.boiler.fire.grate import Grate
from emulator.components.boiler.water.drum import Drum, SteamTank
from emulator.components.parts.actuator import Actuated, Positioner
from emulator.components.parts.curve import Curve
from emulator.components.parts.motor import Motor
from emulator.engine.block import Block, Flag, Part, Real, Ref
from emulator.engine.component import Component
from emulator.engine.errors import Unbuildable
from emulator.engine.spec import Points
from emulator.engine.units import BAR_GAUGE, CELSIUS, MASS_FLOW, PERCENT
from emulator.physics.combustion import burn
from emulator.properties.steam import WATER_SPECIFIC_HEAT
from emulator.solvers.thermal_balance import Balance, Trim

if TYPE_CHECKING:
    from emulator.components.boiler.control.combustion_control import CombustionControl

# A boiler on standby loses less than this share of its full fire.
_STANDING_LOSS = 0.03
# Walls and banks add this much to the heat capacity of the drum and its water.
_BOILER_OVER_DRUM = 1.3


class Schedule(Block):
    """An actuator whose position is a curve over load."""

    stem = Ref(Positioner)
    curve = Part(Curve)
    is_used = Flag()
    # The steady start brings this to nothing.
    error = Real()

    def define(self, stem: Positioner, points: Points) -> None:
        self.stem, self.is_used = stem, True
        self.curve.define(points)

    def compare(self, load: float) -> None:
        if self.is_used:
            self.error = self.stem.position - self.curve.at(load)


class Bed(Block):
    """A grate and its forced fan."""

    grate = Ref(Grate)
    fan = Ref(Motor)
    is_used = Flag()

    def burns_without_fan(self) -> bool:
        """Then an open damper would let the stack or the induced fan draw air through the fire."""
        return self.is_used and self.grate.flame and not self.fan.running


def furnace_of(control: "CombustionControl") -> Furnace:
    return control.plant.find(control.spec.furnace, Furnace)


def fires_of(control: "CombustionControl") -> list[Fire]:
    return [control.plant.find(name, Fire) for name in furnace_of(control).spec.burners]


def connect_fuels(control: "CombustionControl") -> None:
    spec, fuels, fires = control.spec, control.fuels, fires_of(control)
    fuels.rate_for(furnace_of(control))
    control.full_fire = _connect_line(control, fuels.first, "fuel", 0.0)
    if spec.second_fuel:
        _connect_line(control, fuels.second, "second_fuel", control.full_fire)
        fuels.has_second = fuels.first.counts_burners = fuels.second.counts_burners = True
        for fire in fires:
            if fire.source == spec.second_fuel and not fire.in_reserve:
                cause = f"the start is on the first fuel, so {fire.name} needs cold = true"
                raise Unbuildable(cause, "second_fuel")
        fuels.second.stem.rest_at(0.0)
    fuels.others = [f.firing for f in fires if f.source not in (spec.fuel, spec.second_fuel)]
    first = fuels.first
    air = fuels.design_ratio * first.air_demand
    control.oxygen_setpoint = burn(air, first.air_demand, first.carbon)[2]
    if spec.air_curve:
        fuels.curve.define(spec.air_curve)
        fuels.has_curve, fuels.top_oxygen = True, spec.air_curve[-1][1]
        control.oxygen_setpoint = fuels.top_oxygen
    fuels.aim(first.delivery.low, control.oxygen_setpoint)
    low_fire_air = first.delivery.low * first.air
    control.light_off_air = max(spec.least_air, low_fire_air)
    control.floor = low_fire_air if spec.air_curve else spec.least_air
    if spec.air_floor is not None:
        control.floor = spec.air_floor


def _connect_line(control: "CombustionControl", line: FuelLine, key: str, first: float) -> float:
    name = getattr(control.spec, key)
    source = control.plant.find(name, Actuated)
    if not isinstance(source, FuelValve | Grate):
        raise Unbuildable(f"{name} is {source.noun}, not a fuel valve or a grate", key)
    fires = [fire for fire in fires_of(control) if fire.source == name]
    if not fires:
        raise Unbuildable(f"{name} feeds nothing in {control.spec.furnace}", key)
    control.stokes |= isinstance(source, Grate)
    if control.stokes and control.spec.second_fuel:
        raise Unbuildable("a grate cannot hand its load to another fuel", "second_fuel")
    control.drive(key)
    line.counts_burners = len(fires) > 1 and any(f.in_reserve or f.has_register for f in fires)
    warms = key == "fuel" and control.spec.warming_rate
    if warms and isinstance(source, FuelValve) and source.spec.small_tip:
        control.plant.own(control, source.tip, key)
        control.tip, control.has_tip = source.tip, True
        control.tip.command = control.spec.cold
    return line.connect(source, control.sensor(f"{key}_sensor", MASS_FLOW), first)


def connect_air(control: "CombustionControl") -> None:
    spec, plant = control.spec, control.plant
    control.air, control.rated_air = control.drive("air"), furnace_of(control).rated_air
    grate = plant.find(spec.fuel, Actuated)
    parts = (plant.find(name, Component) for name in furnace_of(control).spec.air_path)
    forced = next((part for part in parts if isinstance(part, Fan)), None)
    if isinstance(grate, Grate) and forced:
        control.bed.grate, control.bed.fan, control.bed.is_used = grate, forced.motor, True
    if spec.speed_curve:
        fan = plant.find(spec.air, Actuated)
        if not isinstance(fan, Fan) or not fan.has_drive or fan.spec.modulates != "damper":
            cause = f"{spec.air} must be a fan with a least_speed, whose damper modulates"
            raise Unbuildable(cause, "speed_curve")
        plant.own(control, fan.drive, "speed_curve")
        control.fan_speed.define(fan.drive, spec.speed_curve)
    if spec.recirculation_curve:
        control.returned_gas.define(control.drive("recirculation"), spec.recirculation_curve)
        control.returned_gas.stem.rest_at(0.0)


def connect_sensors(control: "CombustionControl") -> None:
    spec, control.trims = control.spec, control.spec.oxygen_sensor is not None
    control.pressure_sensor = control.sensor("pressure_sensor", BAR_GAUGE)
    control.steam_sensor = control.air_sensor = control.sensor("air_sensor", MASS_FLOW)
    control.oxygen_sensor = control.air_sensor
    control.true_fuel = control.truth_of(control.fuels.first.sensor)
    control.true_air = control.truth_of(control.air_sensor)
    if control.trims:
        control.oxygen_sensor = control.sensor("oxygen_sensor", PERCENT)
    if spec.steam_sensor:
        control.steam_sensor = control.sensor("steam_sensor", MASS_FLOW)
        steam = control.plant.quantity(spec.full_fire_steam, MASS_FLOW, "full_fire_steam")
        if steam <= 0.0:
            raise Unbuildable("it must be more than 0 kg/s", "full_fire_steam")
        control.per_steam = 1.0 / steam
    if spec.warming_rate:
        sensor = control.sensor("temperature_sensor", CELSIUS)
        drum = control.plant.find(sensor.spec.measures.partition(".")[0], Component)
        if not isinstance(drum, Drum):
            raise Unbuildable(f"{sensor.name} must measure a drum", "temperature_sensor")
        capacity = drum.space.mass * WATER_SPECIFIC_HEAT + drum.space.metal_capacity
        control.ramp.define(
            sensor, spec.warming_rate, _BOILER_OVER_DRUM * capacity, control.full_fire
        )


def start_firing(control: "CombustionControl") -> None:
    """Let the steady start find the fire, its air and whatever is scheduled on them."""
    spec, balance, fuel = control.spec, Balance.of(control.plant), control.fuels.first
    position = fuel.stem.fields["position"].slot(fuel.stem)
    # Below low fire the steady state is that of a burner which is on for a part of the time.
    lowest = -0.98 * fuel.delivery.low / (1.0 - fuel.delivery.low) if spec.stop_margin else 0.0
    if control.is_driven():
        control.stem.rest_at(fuel.stem.position)
        balance.amend(control.stem.fields["position"].slot(control.stem), [position], lowest)
    else:
        control.trim(fuel.stem, control.truth_of(control.pressure_sensor), spec.setpoint, spec.fuel)
        balance.amend(position, [], lowest)
    control.trim(control.air, control.fields["air_error"].slot(control), 0.0, spec.air)
    for schedule in (control.fan_speed, control.returned_gas):
        if schedule.is_used:
            control.trim(schedule.stem, schedule.fields["error"].slot(schedule), 0.0)


def start_on_standby(control: "CombustionControl") -> None:
    """Put the burners out, and let the steady start make good what the hot boiler loses."""
    furnace, stat = furnace_of(control), control.pressurestat
    for fire in fires_of(control):
        if not isinstance(fire, Burner):
            raise Unbuildable(f"{fire.name} is a grate, which cannot stand by")
        fire.rest(lit=False)
    control.release.command, control.call.command, control.rest.command = False, False, True
    for stem in (control.fuels.first.stem, control.air):
        stem.rest_at(0.0)
    if control.fan_speed.is_used:
        control.fan_speed.stem.rest_at(control.fan_speed.curve.at(0.0))
    # With every boiler on standby, nothing passes through their feed tanks either.
    all_idle = all(each.on_standby for each in control.plant.every(type(control)))
    for drum in control.plant.every(Drum):
        if furnace.name in drum.heated_by or (all_idle and isinstance(drum, SteamTank)):
            drum.stand_by()
    warm = not control.duty.command and stat.keep_warm > 0.0
    heat = [furnace.fields["keeping_heat"].slot(furnace)]
    pressure = control.truth_of(control.pressure_sensor)
    target = stat.warm_enough() if warm else control.setpoint
    most = _STANDING_LOSS * furnace.rated_heat
    Balance.of(control.plant).trims.append(Trim(control.name, heat, pressure, target, -most, most))
