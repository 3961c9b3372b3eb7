"""A hydro plant from its nameplate: waterway, closing times, inertia and governor."""

import math
from typing import NamedTuple

from emulator.engine.units import RPM
from emulator.physics import transients, water
from emulator.physics.elementary import circle_area, clamp
from emulator.physics.friction import Law, friction_factor
from emulator.sizing import pump_runner
from emulator.sizing.regulation import Water, regulate
from emulator.sizing.runner import Runner, design_runner
from emulator.sizing.writing import Infeasible, filled, rounded

_STRESS = 160e6  # Pa, allowed in the steel
_STEEL = 210e9  # Pa
_ROUGHNESS = 1e-4  # m
_FITTINGS, _INLET_VALVE = 0.4, 0.1  # loss coefficients
# Shares of the net head.
_MOST_LOSS, _SURGE = 0.05, 0.12
_PUMP_LOSSES = 0.6  # of those in generating, since a pump passes less water
_LONGEST_STARTING_TIME = 2.5  # s, of a penstock without a surge tank
# The widest inlet valve in m. Wider waterways are shut by gates at the intake instead.
_WIDEST_VALVE = {
    "pelton": math.inf,
    "francis": 6.0,
    "kaplan": 4.0,
    "bulb": 0.0,
    "pump_turbine": 6.0,
}


class Nameplate(NamedTuple):
    """In SI. `head` is net, and `power` is at the shaft."""

    kind: str
    head: float
    power: float
    speed: float | None = None
    frequency: float | None = None
    length: float | None = None
    diameter: float | None = None
    inertia: float | None = None
    starting_time: float | None = None
    closing_time: float | None = None
    condenser: bool = False
    voltage: float | None = None
    # Whether `power` was typed in volt-amperes.
    is_apparent: bool = False


class Conduit(NamedTuple):
    length: float
    diameter: float
    loss: float

    @property
    def length_per_area(self) -> float:
        return self.length / circle_area(self.diameter)


class Tank(NamedTuple):
    tunnel: Conduit
    area: float
    period: float
    swing: float


def bore(flow: float, speed: float) -> float:
    return math.sqrt(4.0 * flow / (math.pi * speed))


def _conduit(length: float, diameter: float, flow: float) -> Conduit:
    reynolds = flow * diameter / (circle_area(diameter) * water.VISCOSITY)
    friction = friction_factor(Law.COLEBROOK, reynolds, _ROUGHNESS / diameter)
    coefficient = friction * length / diameter + _FITTINGS
    return Conduit(length, diameter, coefficient * water.velocity_head(diameter) * flow**2)


def _waterway(plate: Nameplate, runner: Runner) -> tuple[Conduit, Tank | None]:
    head, flow = plate.head, runner.flow
    fastest = clamp(5.0 + flow / 200.0, 5.0, 8.0)
    usual = bore(flow, clamp(0.125 * water.spouting_speed(head), 1.0, fastest))
    if runner.kind in ("kaplan", "bulb") and not plate.length:
        # A short intake that narrows towards the runner.
        usual = min(usual, 1.9 * runner.diameter)
    diameter = plate.diameter or rounded(usual)
    shortest = rounded(max(1.5 * head, (1.5 if runner.kind == "bulb" else 2.0) * diameter))
    length = plate.length or shortest
    if length < 0.95 * head and head > 30.0:
        raise Infeasible(f"a penstock of {length:g} m cannot fall by {head:g} m")
    while not plate.diameter and _conduit(length, diameter, flow).loss > _MOST_LOSS * head:
        diameter = rounded(1.03 * diameter)
    whole = _conduit(length, diameter, flow)
    if whole.loss > 0.3 * head:
        raise Infeasible(
            f"this penstock would lose {whole.loss:.3g} m at {flow:.3g} m³/s, so that more flow "
            f"gave hardly more power; make it wider"
        )
    starting_time = transients.water_starting_time(whole.length_per_area, flow, head)
    # A deflector lets a Pelton's needles take their time.
    longest = _LONGEST_STARTING_TIME * (2.0 if runner.kind == "pelton" else 1.0)
    if starting_time <= longest or length < 2.0 * shortest:
        return whole, None
    tunnel = _conduit(length - shortest, diameter, flow)
    inertia = tunnel.length_per_area
    calm = (transients.surge_height(inertia, 1.0, flow) / (_SURGE * head)) ** 2
    area = rounded(max(2.0 * transients.thoma_area(inertia, flow, tunnel.loss, head), calm))
    period, swing = (
        transients.surge_period(inertia, area),
        transients.surge_height(inertia, area, flow),
    )
    return _conduit(shortest, diameter, flow), Tank(tunnel, area, period, swing)


def _starting_time(plate: Nameplate, runner: Runner) -> float | None:
    """The mechanical one, if the nameplate gives it."""
    if plate.inertia is None:
        return plate.starting_time
    time = plate.inertia * runner.speed**2 / plate.power
    if not 0.5 <= time <= 60.0:
        raise Infeasible(
            f"at {RPM.text(runner.speed)} this inertia means a starting time of {time:.3g} s, "
            f"where 2 to 12 s is usual; check its unit, and give J, which is a quarter of GD²"
        )
    return time


def design_hydro(plate: Nameplate) -> str:
    """The text of the plant file. Raises Infeasible."""
    head, frequency = plate.head, plate.frequency or 50.0
    if plate.kind == pump_runner.KIND:
        runner = pump_runner.design_pump_runner(head, plate.power, plate.speed, frequency)
    else:
        runner = design_runner(plate.kind, head, plate.power, plate.speed, frequency)
    if plate.condenser and runner.kind in ("pelton", "bulb"):
        raise Infeasible(f"the water cannot be blown down from a {runner.kind.capitalize()} runner")
    penstock, tank = _waterway(plate, runner)
    draft_tube = 0.0 if runner.kind == "pelton" else rounded(3.5 * runner.diameter)
    inertia = penstock.length_per_area + draft_tube / (2.0 * circle_area(runner.diameter))
    starting_time = transients.water_starting_time(inertia, runner.flow, head)
    elevation = round(runner.elevation, 1)
    losses = penstock.loss + (tank.tunnel.loss if tank else 0.0)
    has_valve = penstock.diameter <= _WIDEST_VALVE[runner.kind]
    if has_valve:
        losses += _INLET_VALVE * water.velocity_head(penstock.diameter) * runner.flow**2
    level = head + losses + (elevation if runner.kind == "pelton" else 0.0)
    static = level - elevation
    wall = max(1.5 * water.WEIGHT * static * penstock.diameter / (2 * _STRESS), 0.004)
    wall = rounded(max(wall, (penstock.diameter + 0.5) / 400.0), 2)
    pairs = math.tau * frequency / runner.speed
    wave_speed = water.wave_speed(penstock.diameter, wall, _STEEL)
    column = Water(starting_time, penstock.length / wave_speed, penstock.loss / head)
    regulation = regulate(
        runner, head, plate.power, column, plate.closing_time, _starting_time(plate, runner)
    )
    return filled(
        "hydro.jinja",
        plate=plate,
        runner=runner,
        rpm=RPM.shown(runner.speed),
        pairs=round(pairs) if abs(pairs - round(pairs)) < 0.002 * pairs else None,
        frequency=frequency,
        penstock=penstock,
        tank=tank,
        draft_tube=draft_tube,
        starting_time=starting_time,
        level=level,
        pump_head=level + _PUMP_LOSSES * losses,
        pump_power=pump_runner.PUMP_POWER * plate.power,
        intake=level - min(2.0 * penstock.diameter + 1.0, 0.5 * static),
        elevation=elevation,
        static=static * water.WEIGHT / 1e5,
        wall=wall,
        wave_speed=wave_speed,
        roughness=_ROUGHNESS,
        fittings=_FITTINGS,
        valve_loss=_INLET_VALVE if has_valve else 0.0,
        **regulation._asdict(),
    )
