import math
from collections.abc import Iterator, Mapping
from typing import ClassVar

from emulator.components.boiler.turbine.condition import Condition
from emulator.components.boiler.turbine.expansion import Blading, Expansion
from emulator.components.boiler.turbine.hot_metal import HotMetal
from emulator.components.boiler.turbine.nameplate import Nameplate, SteamTurbineSpec
from emulator.components.boiler.water.network import Carrier, Conduit, Network, SteamPlace
from emulator.components.boiler.water.space import Space
from emulator.components.electrical.generator import Generator
from emulator.components.electrical.prime_mover import PrimeMover
from emulator.components.parts.curve import Curve
from emulator.components.parts.servo import Servo
from emulator.engine.block import Block, Flag, Part, Real, Wire
from emulator.engine.errors import Unbuildable
from emulator.engine.program import Phase, kernel
from emulator.engine.signals import Device, Output, Solenoid, Span
from emulator.engine.symbol import Reading, Symbol
from emulator.engine.units import BAR_GAUGE, CELSIUS, ENTHALPY, MASS_FLOW, MEGAWATT, PERCENT
from emulator.physics.elementary import clamp, lagged, root_of
from emulator.properties import if97
from emulator.properties.steam import STEAM_SPECIFIC_HEAT
from emulator.solvers.thermal_balance import Balance, Trim

_STOP_VALVE_SIZE = 3.0  # over that of the open control valves
_LEAST_CHEST_STEPS = 5
_BROKEN_BLADES = 0.7  # of the torque, once it is damaged
_FLOODED = 0.9  # share of steam, by volume, at the exhaust
# Rated flow would renew the heat of the casing in the first time. Idle, it cools with the second.
_CASING_TIME, _COOLING_TIME = 10.0, 3600.0  # s


def _flows(self: "SteamTurbine") -> Span:
    return -0.5 * self.rated_flow, 2.0 * self.rated_flow


def _pressures(self: "SteamTurbine") -> Span:
    return 0.0, BAR_GAUGE.si(math.ceil(1.5 * self.rated.pressure / 1e5))


class SteamTurbine(PrimeMover, Carrier, kind="steam_turbine"):
    """A stop valve, control valves, a steam chest, and blades that swallow by Stodola's law."""

    symbol = Symbol("steam_turbine", Reading("valve_position", "valves"), "flow")
    starts: ClassVar[Mapping[str, Mapping[str, object]]] = {
        "cold": {"cold": True, "opening": 0.0},
        "standstill": {"opening": 0.0},
    }
    supply = "with this steam"

    spec: SteamTurbineSpec
    flow = Output("Steam that its valves admit", MASS_FLOW, _flows)
    head = Output("Isentropic drop of enthalpy across its blades", ENTHALPY, (0.0, 2.5e6))
    trip = Solenoid("Trip solenoid: shuts the stop and control valves, whatever the commands")
    valve = Device(Servo, "the control valves", "valve_")
    stop_valve = Device(Servo, "the stop valve", "stop_")
    chest_pressure = Output("Behind its control valves", BAR_GAUGE, _pressures)
    efficiency = Output("Shaft power over the isentropic power of its blades", PERCENT)
    moisture = Output("Water in its exhaust, by mass", PERCENT)
    condition = Device(Condition, "", "")
    metal = Device(HotMetal, "", "")
    line = Part(Conduit)
    chest = Part(Space)
    blading = Part(Blading)
    expansion = Part(Expansion)
    kv = Part(Curve)
    stop_kv = Real()
    rated_flow = Real()
    # The torque of windage at rated speed, for each pascal at its exhaust.
    drag = Real()
    # The temperature that its casing tends to, and the share of the way that it goes in a second.
    casing_target = Real()
    casing_rate = Real()
    # Without a generator its shaft is held at speed.
    is_held = Flag()
    breaker_closed = Wire()
    rated: Nameplate
    # The governor that finds its opening at the start, by a pressure.
    held_by = ""

    def is_high_pressure(self) -> bool:
        return (self.spec.rated_pressure or 0.0) > if97.HIGHEST_PRESSURE

    def has_no_supply(self) -> bool:
        return self.spec.cold

    def build(self) -> None:
        spec, dt = self.spec, self.plant.dt
        if spec.chest_time < _LEAST_CHEST_STEPS * dt:
            cause = f"it must be at least {_LEAST_CHEST_STEPS} times plant.step"
            raise Unbuildable(cause, "chest_time")
        self.rated = rated = Nameplate(self.plant, spec, self.expansion)
        self.speed, self.rated_torque = spec.rated_speed, spec.rated_power / spec.rated_speed
        self.rated_flow, self.blading.swallowing = rated.flow, rated.swallowing
        self.drag = spec.windage * self.rated_torque / rated.exhaust_pressure
        self.kv.define(rated.kv)
        self.stop_kv = _STOP_VALVE_SIZE * self.kv.at(1.0)
        self.valve.build(spec.valve, dt, "valve")
        self.stop_valve.build(spec.stop_valve, dt, "stop_valve")
        self.regulators = [self.valve]
        self.condition.build(rated)
        self.metal.build(spec, dt)
        self._join_network()

    def _join_network(self) -> None:
        plant, spec, chest = self.plant, self.spec, self.chest
        supply, sink = (plant.find(name, SteamPlace).space for name in (spec.inlet, spec.outlet))
        chest.volume = self.rated.chest_volume
        chest.volume *= chest.volume / chest.room(self.rated.chest_pressure)
        chest.fill_with_air(plant)
        Network.of(plant).nodes.append(chest.node)
        self.line.join(plant, supply, chest, steam=True)
        self.blading.join(plant, chest, sink, steam=True)

    def companions(self) -> list[Block]:
        return [self.chest, self.line, self.blading]

    def rated_opening_for(self, torque: float) -> float:
        def excess(opening: float) -> float:
            return self.rated.torque_at(opening) - torque

        if excess(0.0) >= 0.0:
            return 0.0
        return root_of(excess, 0.0, 1.0) if excess(1.0) > 0.0 else 1.0

    def prepare_start(self) -> None:
        spec, chest, torque = self.spec, self.chest, self._start_torque()
        self.is_held = self.driven is None
        if self.driven:
            self.breaker_closed = self.plant.signal(f"{self.driven}.breaker_closed", "").slot
        opening = spec.rated_opening if spec.opening is None else spec.opening
        if spec.cold or self.speed == 0.0:
            opening = 0.0
        elif torque is not None:
            opening = self.rated_opening_for(torque)
            self.trim_valve(self.name, self.fields["torque"].slot(self), torque)
        self.valve.rest_at(opening)
        self.stop_valve.rest_at(1.0 if opening > 0.0 else 0.0)
        if spec.cold:
            return
        chest.water.move_to(self.rated.chest_pressure_at(opening))
        chest.fill(self.rated.enthalpy, chest.water.pressure)
        if self.speed == 0.0:
            # Nothing decides the state of a chest without flow, so it is left out until `settle`.
            self.blading.swallowing = 0.0
            return
        floors = {"mass": 1e-3 * chest.mass, "energy": 1e4 * chest.mass}
        self.vary(chest, air=chest.volume, **floors)

    def _start_torque(self) -> float | None:
        """What its generator asks for at the start, if that is not left to the steam."""
        if self.driven is None or self.speed == 0.0:
            return None
        generator = self.plant.find(self.driven, Generator)
        power = generator.bus.start_power(self.driven) if generator.breaker_closed else 0.0
        if self.held_by and (power is not None or self.spec.opening is not None):
            raise Unbuildable(
                f"{self.held_by} sets its load by a pressure, so it takes a grid, "
                f"no `opening`, and no `power` in {self.driven}"
            )
        return None if power is None else generator.shaft_torque(power)

    def trim_valve(self, owner: str, measured: int, target: float) -> None:
        """Let the steady start move the control valves until the slot `measured` is `target`."""
        slots = [self.valve.fields["position"].slot(self.valve)]
        trim = Trim(owner, slots, measured, target, essential=f"the valves of {self.name}")
        Balance.of(self.plant).trims.append(trim)

    def settle(self) -> None:
        chest, exhaust = self.chest, self.blading.downstream
        if self.blading.swallowing == 0.0:
            self.blading.swallowing = self.rated.swallowing
            chest.water.move_to(exhaust.pressure)
            chest.fill(self.rated.enthalpy, exhaust.pressure)
            self.expand(0.0)
        self.valve.rest_at(self.valve.position)
        self.condition.exhaust_temperature = self.casing_target
        self.metal.rest(chest.water.temperature, exhaust.water.temperature, self.load())
        self.wear(0.0)

    @kernel(Phase.ACTUATE)
    def move_valves(self, dt: float) -> None:
        if self.trip.is_active():
            self.valve.force(0.0)
            self.stop_valve.force(0.0)
        else:
            self.valve.follow()
            self.stop_valve.follow()

    @kernel(Phase.EQUILIBRATE)
    def admit(self, dt: float) -> None:
        """The two valves are in series. `kv` includes the loss of the open stop valve."""
        control, stop = self.kv.at(self.valve.position), self.stop_valve.position
        self.line.kv = 0.0
        if control > 0.0 and stop > 0.0:
            self.line.kv = control / math.sqrt(
                1.0 + (control / self.stop_kv) ** 2 * (1.0 / stop**2 - 1.0)
            )

    @kernel(Phase.ACCOUNT)
    def expand(self, dt: float) -> None:
        chest, exhaust, expansion = self.chest, self.blading.downstream, self.expansion
        rated_speed = self.spec.rated_speed
        pace = self.speed / rated_speed
        steam = max(self.blading.flow, 0.0) * (1.0 - chest.top.air_share)
        expansion.follow(chest.pressure, chest.top.enthalpy, exhaust.pressure)
        drive = steam * expansion.thrust(pace) / rated_speed
        if self.condition.damaged and drive > 0.0:
            drive *= _BROKEN_BLADES
        self.torque = drive - self.drag * exhaust.pressure * pace * abs(pace)
        self.power = self.torque * self.speed
        # The blading has carried the steam over with all its heat.
        exhaust.energy -= self.power * dt
        self.flow, self.head, self.chest_pressure = self.line.flow, expansion.drop, chest.pressure
        self.observe_exhaust(steam)

    def observe_exhaust(self, steam: float) -> None:
        """Without steam, the casing loses the heat of windage only slowly, to what lies behind."""
        water, behind = self.expansion.water, self.blading.downstream
        idle = self.rated_flow * _CASING_TIME / _COOLING_TIME
        brought = steam * self.expansion.enthalpy
        brought += idle * max(behind.top.enthalpy, water.vapour_enthalpy)
        enthalpy = (brought - self.power) / (steam + idle)
        self.casing_target = water.temperature_of(enthalpy)
        if behind.top.air_share > 0.5 and steam < idle:
            heating = -self.power / (idle * STEAM_SPECIFIC_HEAT)
            self.casing_target = behind.water.temperature + heating
        self.casing_rate = (steam + idle) / (self.rated_flow * _CASING_TIME)
        self.moisture = self.efficiency = 0.0
        if steam > idle:
            water.look_up(self.expansion.enthalpy - self.power / steam)
            self.moisture = 1.0 - water.quality
            self.efficiency = clamp(self.power / max(steam * self.head, 1.0), 0.0, 1.0)

    def load(self) -> float:
        return max(self.flow, 0.0) / self.rated_flow

    @kernel(Phase.RESPOND)
    def wear(self, dt: float) -> None:
        condition, exhaust = self.condition, self.blading.downstream
        pace, load = abs(self.speed) / self.spec.rated_speed, self.load()
        condition.exhaust_temperature = lagged(
            condition.exhaust_temperature, self.casing_target, min(self.casing_rate * dt, 1.0)
        )
        condition.warning_wet = self.moisture > self.spec.moisture_limit and load > 0.05
        flooded = exhaust.top.void < _FLOODED
        condition.take_water(load, self.line.forward.wetness, flooded, pace, dt)
        is_motored = self.power < 0.0 and (self.is_held or self.breaker_closed != 0.0)
        condition.judge(exhaust.pressure, pace, is_motored, dt)
        if dt > 0.0:
            self.metal.follow(self.chest.water.temperature, exhaust.water.temperature, load, dt)

    def report(self) -> Iterator[str]:
        rated = self.rated
        yield (
            f"rated for {MASS_FLOW.text(rated.flow)} and an isentropic drop of "
            f"{ENTHALPY.text(rated.drop)}"
        )
        yield (
            f"{PERCENT.text(self.valve.position)} open, flow {MASS_FLOW.text(self.flow)}, "
            f"shaft power {MEGAWATT.text(self.power)}"
        )
        yield (
            f"exhaust at {CELSIUS.text(self.condition.exhaust_temperature)}, "
            f"with {PERCENT.shown(self.moisture):.1f} % of moisture"
        )
