"""The values of a component that are allowed, but look wrong."""

from collections.abc import Iterator
from typing import NamedTuple

from emulator.components.boiler.fire.furnace import Furnace
from emulator.components.boiler.fire.heat_balance import HeatBalance
from emulator.components.boiler.once_through.separator import Separator
from emulator.components.boiler.once_through.tube import HeatedTube
from emulator.components.boiler.turbine.steam_turbine import SteamTurbine
from emulator.components.boiler.water.drum import Drum
from emulator.components.boiler.water.injector import Injector
from emulator.components.electrical.generator import Generator
from emulator.components.hydro.classical.throttled import ThrottledMachine
from emulator.components.hydro.classical.water_wheel import WaterWheel
from emulator.components.hydro.machines.gated import GatedTurbine
from emulator.components.hydro.machines.pump import Pump
from emulator.components.hydro.machines.pump_turbine import PumpTurbine
from emulator.components.hydro.machines.turbine import Turbine
from emulator.components.hydro.waterway.pipe import Pipe
from emulator.engine.component import Component
from emulator.engine.units import BAR_GAUGE
from emulator.physics.water import ATMOSPHERE
from emulator.sizing import reversible

_YIELD_STRESS = 300e6  # Pa, of a good boiler steel when it is warm


class _Efficiencies(NamedTuple):
    """In per cent: beyond the first two it is doubted."""

    least: float
    most: float
    usual: str


_OF_TURBINES = _Efficiencies(60.0, 97.0, "75 to 96")
_OF_CLASSICAL = _Efficiencies(45.0, 90.0, "60 to 88")
_OF_UNDERSHOT = _Efficiencies(15.0, 70.0, "25 to 65")
_OF_STEAM = _Efficiencies(35.0, 93.0, "50 to 90")


def doubts(part: Component) -> Iterator[str]:
    if isinstance(part, Turbine):
        spec = part.spec
        yield from _of_efficiency(part.rated_efficiency(), _efficiencies_of(part))
        if not 1e3 <= spec.rated_power <= 1.5e9:
            yield f"rated_power is {spec.rated_power:.4g} W; check W against kW and MW"
        if part.flow > 0.0 and not 0.7 < part.head / spec.rated_head < 1.3:
            yield f"it starts at {part.head:.4g} m, far from its rated {spec.rated_head:g} m"
    if isinstance(part, GatedTurbine) and part.cavitation_margin < 0.0:
        yield f"it stands {-part.cavitation_margin:.1f} m too high not to cavitate"
    if isinstance(part, PumpTurbine):
        yield from reversible.doubts(part)
    if isinstance(part, Generator):
        if not 0.5 < part.rated_power / part.turbine.spec.rated_power < 1.6:
            yield "its rated_power is far from its turbine's; check W against kW and MW"
        if 0.0 < abs(part.spec.power or 0.0) < 0.005 * part.rated_power:
            yield f"it starts at only {part.spec.power:.4g} W; check W against kW and MW"
        if (
            part.bus.spec.frequency not in (50.0, 60.0)
            and abs(part.bus.spec.frequency - 16.7) > 0.1
        ):
            yield f"its grid has {part.bus.spec.frequency:g} Hz, and not 50 or 60"
    if isinstance(part, Pipe):
        if (speed := abs(part.flow_in) / part.area) > 12.0:
            yield f"its water runs at {speed:.3g} m/s; check its diameter"
        if part.spec.diameter > min(30.0, 4.0 * part.spec.length):
            yield f"it is {part.spec.diameter:g} m wide; check mm against m"
    if isinstance(part, Pump) and part.suction_margin < 0.0:
        yield f"it lacks {-part.suction_margin:.1f} m of suction head"
    if isinstance(part, Furnace) and part.heat > 600e3 * part.spec.area:
        yield f"its walls take {part.heat / part.spec.area / 1e3:.0f} kW/m²; check its area"
    if isinstance(part, HeatBalance) and not 0.6 < (part.direct_efficiency or 1.0) <= 1.0:
        yield f"an efficiency of {100 * part.direct_efficiency:.1f} % is not plausible"
    if isinstance(part, SteamTurbine):
        yield from _of_steam_turbine(part)
    if isinstance(part, HeatedTube):
        pressure = part.sections[0].space.pressure
        yield from _of_wall(pressure, part.spec.bore, part.spec.wall)
    if isinstance(part, Separator | Drum) and part.spec.wall:
        yield from _of_wall(part.spec.pressure, part.spec.diameter, part.spec.wall)
    if isinstance(part, Injector) and part.overflowing:
        yield "it starts broken, and feeds nothing"


def _efficiencies_of(turbine: Turbine) -> _Efficiencies:
    if isinstance(turbine, WaterWheel) and turbine.spec.feed == "undershot":
        return _OF_UNDERSHOT
    return _OF_CLASSICAL if isinstance(turbine, ThrottledMachine) else _OF_TURBINES


def _of_efficiency(share: float, known: _Efficiencies) -> Iterator[str]:
    if not known.least <= 100.0 * share <= known.most:
        yield f"its ratings mean an efficiency of {100 * share:.1f} %; {known.usual} % is usual"


def _of_steam_turbine(turbine: SteamTurbine) -> Iterator[str]:
    rated, pressure = turbine.rated, turbine.line.upstream.pressure
    yield from _of_efficiency(turbine.spec.rated_power / (rated.flow * rated.drop), _OF_STEAM)
    if pressure > 1.2 * rated.pressure:
        given, meant = map(BAR_GAUGE.text, (pressure, rated.pressure))
        yield f"its steam has {given}, far above its rated {meant}"


def _of_wall(pressure: float, diameter: float, wall: float) -> Iterator[str]:
    stress = (pressure - ATMOSPHERE) * (diameter + wall) / (2.0 * wall)
    if stress > _YIELD_STRESS:
        yield f"its wall bears {stress / 1e6:.0f} MPa and would burst; the model lets it hold"
