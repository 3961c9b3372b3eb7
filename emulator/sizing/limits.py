"""Holds the extremes of a dangerous case against the limits in the plant's file."""

from collections.abc import Iterator
from typing import NamedTuple

from emulator.components.boiler.turbine.steam_turbine import SteamTurbine
from emulator.components.electrical.generator import Generator
from emulator.components.hydro.control.protection import Protection
from emulator.components.hydro.machines.gated import GatedTurbine
from emulator.components.hydro.machines.pump import Pump
from emulator.components.hydro.machines.turbine import Turbine
from emulator.components.hydro.waterway.air_vessel import AirVessel
from emulator.components.hydro.waterway.junction import Junction
from emulator.components.hydro.waterway.surge_tank import SurgeTank
from emulator.components.hydro.waterway.tank import OpenTank
from emulator.engine.model import Model
from emulator.engine.signals import is_notice
from emulator.engine.units import BAR_GAUGE, RPM
from emulator.physics import water
from emulator.sizing.dangers import Case, every

_BOILING = water.VAPOUR_PRESSURE + 1.0  # Pa


class Extreme(NamedTuple):
    """In words. `breach` is empty where the limit holds, or where there is none."""

    component: str
    reached: str
    limit: str
    breach: str = ""


def extremes(model: Model, case: Case) -> list[Extreme]:
    if not case.highest:
        return []
    return [*_speeds(model, case), *_pressures(model, case), *_levels(model, case)]


def findings(model: Model, case: Case) -> list[str]:
    """All that went wrong in it."""
    found = [f"{each.component}: {each.breach}" for each in extremes(model, case) if each.breach]
    for name, highest in case.highest.items():
        component, _, signal = name.partition(".")
        if highest > 0.0 and is_notice(model.tags[name]):
            text = model.tags[name].description
            found.append(f"{component}: {text[0].lower()}{text[1:]}")
        elif highest > 1e-6 and signal == "cavity":
            found.append(f"{component}: the water parts, with a cavity of {highest:.3g} m³")
        elif highest > 0.0 and signal == "tripped" and case.name == "load rejection":
            found.append(f"{component}: it trips the unit")
    found += _unparted_vacuums(model, case)
    return found + ([case.trouble] if case.trouble else [])


def _unparted_vacuums(model: Model, case: Case) -> Iterator[str]:
    """Where the water would boil, but the model opens no cavity and so shows no slam."""
    if not case.highest:
        return
    unseen = "falls to vapour pressure; the slam that may follow is not in these figures"
    for pipe, envelope in case.envelopes.items():
        places = pipe, pipe.upstream, pipe.downstream
        parted = any(case.highest.get(f"{each.name}.cavity", 0.0) > 1e-6 for each in places)
        if envelope.pressures()[0] < _BOILING and not parted:
            yield f"{pipe.name}: the water {unseen}"
    for turbine in every(model, GatedTurbine):
        least = BAR_GAUGE.si(case.lowest[f"{turbine.name}.draft_tube_pressure"])
        if least < _BOILING and not case.highest[f"{turbine.name}.warning_column_parted"]:
            yield f"{turbine.name}: the water under the runner {unseen}"


def _span(case: Case, tag: str, unit: str) -> str:
    return f"{case.lowest[tag]:.2f} to {case.highest[tag]:.2f} {unit}"


def _speeds(model: Model, case: Case) -> Iterator[Extreme]:
    trips = {each.generator: each.spec.overspeed for each in every(model, Protection)}
    for generator in every(model, Generator):
        spec, peak = generator.turbine.spec, case.highest[f"{generator.name}.speed"]
        rated, most = RPM.shown(spec.rated_speed), RPM.shown(spec.speed_limit or 0.0)
        is_judged = True
        if isinstance(generator.turbine, SteamTurbine):
            # It always has a limit, and none is built to bear a runaway.
            most = rated * generator.turbine.condition.pace_limit
            is_judged = case.name != "runaway"
        limits = [f"limit {most:.0f} rpm" if most else "no speed_limit given"]
        if not is_judged:
            limits.append("not judged, since no steam turbine bears a runaway")
        if generator in trips and case.name == "load rejection":
            limits.append(f"trips at {100 * trips[generator]:.0f} %")
        reached = f"speed up to {peak:.0f} rpm ({100 * peak / rated:.0f} %)"
        if peak <= 0.0 and case.lowest[f"{generator.name}.speed"] < 0.0:
            reached = "does not turn as a turbine"
        passed = is_judged and 0.0 < most < peak
        yield Extreme(
            generator.name,
            reached,
            ", ".join(limits),
            f"{peak:.0f} rpm passes its limit of {most:.0f} rpm" if passed else "",
        )
    for pump in every(model, Pump):
        backwards = -case.lowest[f"{pump.name}.speed"]
        share, most = backwards / RPM.shown(pump.spec.rated_speed), pump.spec.speed_limit or 0.0
        passed = 0.0 < RPM.shown(most) < backwards
        yield Extreme(
            pump.name,
            f"backwards up to {backwards:.0f} rpm ({100 * share:.0f} %)"
            if backwards > 0.0
            else "does not turn backwards",
            f"limit {RPM.text(most)}" if most else "no speed_limit given",
            f"{backwards:.0f} rpm backwards passes its limit" if passed else "",
        )


def _pressures(model: Model, case: Case) -> Iterator[Extreme]:
    for pipe, envelope in case.envelopes.items():
        (least, most), limit = envelope.pressures(), pipe.spec.pressure_limit
        peak = f"{BAR_GAUGE.shown(most):.2f} bar"
        yield Extreme(
            pipe.name,
            f"pressure {BAR_GAUGE.shown(least):.2f} to {peak}",
            f"limit {BAR_GAUGE.text(limit)}" if limit else "no pressure_limit given",
            f"{peak} passes its limit of {BAR_GAUGE.text(limit)}" if limit and most > limit else "",
        )
    trips = {
        each.sensor("pressure_sensor", BAR_GAUGE).spec.measures: each.spec.high_pressure
        for each in every(model, Protection)
        if each.spec.high_pressure
    }
    machines = [*every(model, Turbine), *every(model, Pump)]
    beside = {end for machine in machines for end in (machine.upstream, machine.downstream)}
    for junction in every(model, Junction):
        if (tag := f"{junction.name}.pressure") in trips or junction in beside:
            level = f"trips at {BAR_GAUGE.text(trips[tag])}" if tag in trips else ""
            yield Extreme(junction.name, f"pressure {_span(case, tag, 'bar')}", level)
    for turbine in every(model, GatedTurbine):
        reached = _span(case, f"{turbine.name}.draft_tube_pressure", "bar")
        can_part = turbine.draft_tube.inertia > 0.0
        limit_text = "vapour at -0.99 bar" if can_part else "no draft_tube.length given"
        yield Extreme(turbine.name, f"under the runner {reached}", limit_text)


def _levels(model: Model, case: Case) -> Iterator[Extreme]:
    for tank in every(model, OpenTank):
        tag, spec = f"{tank.name}.level", tank.spec
        spills = isinstance(tank, SurgeTank) and case.highest[tag] > spec.top > model[tag]
        yield Extreme(
            tank.name,
            f"level {_span(case, tag, 'm')}",
            f"bottom {spec.bottom:g} m, top {spec.top:g} m",
            "it overflows" if spills else "",
        )
    for vessel in every(model, AirVessel):
        reached = f"level {_span(case, f'{vessel.name}.level', 'm')}"
        yield Extreme(vessel.name, reached, f"bottom {vessel.spec.elevation:g} m")
