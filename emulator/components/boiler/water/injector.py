import math
from collections.abc import Iterator

from pydantic import Field

from emulator.components.boiler.turbine.expansion import Expansion
from emulator.components.boiler.water.network import (
    Carrier,
    Conduit,
    ConduitSpec,
    PlaceName,
    SteamPlace,
)
from emulator.components.boiler.water.space import Outlet
from emulator.components.parts.actuator import Actuated, ActuatorSpec, Positioner, stroke
from emulator.engine.block import Block, Part, Real
from emulator.engine.errors import Unbuildable
from emulator.engine.program import Phase, kernel
from emulator.engine.signals import Device, Output, Span, Status
from emulator.engine.spec import MassFlow, Number, Share
from emulator.engine.symbol import Symbol
from emulator.engine.units import BAR_GAUGE, CELSIUS, MASS_FLOW
from emulator.physics.elementary import clamp
from emulator.physics.water import ATMOSPHERE

_NOZZLE = 0.9  # the jet's speed over the ideal one
_SUBCOOLING = 10.0  # K below boiling that the mixture must stay, to condense all the steam
_LIFTING = 0.1  # of the steam valve's stroke, from which it draws all its water
_COCK_TIME = 2.0  # s


class InjectorSpec(ActuatorSpec, ConduitSpec):
    steam: PlaceName | None = Field(None, description="Where its steam comes from; `to` without it")
    rated_flow: MassFlow = Field(gt=0, description="Of the water that it draws")
    water_ratio: Number = Field(
        12.0, ge=3, le=50, description="Water for a kilogram of steam, at the working pressure"
    )
    recovery: Share = Field(
        0.8, gt=0, le=1, description="Share of the mixed jet's dynamic pressure that it delivers"
    )
    opening: Share = Field(1.0, ge=0, le=1, description="Of its steam valve, at the start")


def _flows(self: "Injector") -> Span:
    return 0.0, 2.0 * self.spec.rated_flow


class Injector(Actuated, Carrier, kind="injector"):
    """Giffard's injector: a jet of steam condenses in the feed, and drives it into the boiler.

    It breaks if the steam cannot all condense, or if the jet cannot overcome the boiler.
    """

    symbol = Symbol("ejector", "flow", "overflow")
    spec: InjectorSpec
    stem = Device(Positioner, "the steam valve", "")
    cock = Device(Positioner, "the water cock", "water_")
    flow = Output("Water and condensed steam that it delivers", MASS_FLOW, _flows)
    steam_flow = Output("Steam that it takes", MASS_FLOW, _flows)
    overflow = Output("What it spills while it is broken", MASS_FLOW, _flows)
    temperature = Output("Of the mixture", CELSIUS, (CELSIUS.si(0.0), CELSIUS.si(400.0)))
    greatest_pressure = Output("That its jet could feed against", BAR_GAUGE, (0.0, 200e5))
    overflowing = Status("It has broken: it feeds nothing, and blows out of its overflow")
    # The water goes by `line` or `spill`. The steam leaves by `nozzle`, and may return condensed.
    line = Part(Conduit)
    spill = Part(Conduit)
    nozzle = Part(Conduit)
    condensed = Part(Conduit)
    condensate = Part(Outlet)
    jet = Part(Expansion)
    steam_per_pascal = Real()

    def build(self) -> None:
        spec, plant = self.spec, self.plant
        source = spec.steam or spec.outlet
        working = plant.find(source, SteamPlace).spec.pressure
        if working <= ATMOSPHERE:
            raise Unbuildable(f"{source} has no pressure to drive it", "steam")
        self.line.connect(plant, spec.inlet, spec.outlet, steam=False)
        self.spill.connect(plant, spec.inlet, None, steam=False)
        self.nozzle.connect(plant, source, None, steam=True)
        self.condensed.connect(plant, None, spec.outlet, steam=False)
        self.condensed.forward, self.condensate.wetness = self.condensate, 1.0
        self.steam_per_pascal = spec.rated_flow / spec.water_ratio / working
        self.jet.water.build(plant, working)
        self.build_stem(spec)
        self.cock.build(stroke(_COCK_TIME, _COCK_TIME), plant.dt)
        self.cock.rest_at(1.0)

    def companions(self) -> list[Block]:
        return [self.stem, self.cock, self.line, self.spill, self.nozzle, self.condensed]

    @kernel(Phase.THROTTLE)
    def inject(self, dt: float) -> None:
        pressure, feed = self.nozzle.upstream.pressure, self.line.forward
        # The nozzle is choked, unless there is hardly any pressure.
        opened = self.stem.position * clamp(pressure / ATMOSPHERE - 1.0, 0.0, 1.0)
        steam = opened * self.steam_per_pascal * pressure
        water = self.spec.rated_flow * self.cock.position * (1.0 - feed.void)
        water *= min(opened / _LIFTING, 1.0)
        feeds = self.mix(steam, water)
        self.steam_flow, self.overflowing = steam, steam > 0.0 and not feeds
        self.flow, self.overflow = (steam + water, 0.0) if feeds else (0.0, steam + water)
        self.condensate.enthalpy = self.nozzle.forward.enthalpy
        self.nozzle.impose(steam)
        self.condensed.impose(steam if feeds else 0.0)
        self.line.impose(water if feeds else 0.0)
        self.spill.impose(0.0 if feeds else water)

    def mix(self, steam: float, water: float) -> bool:
        """Momentum and heat are shared at the pressure of the overflow. Says whether it feeds."""
        self.temperature, self.greatest_pressure = self.line.upstream.water.temperature, ATMOSPHERE
        if steam <= 0.0:
            return False
        mixture, live, share = self.jet.water, self.nozzle.forward.enthalpy, steam / (steam + water)
        self.jet.follow(self.nozzle.upstream.pressure, live, ATMOSPHERE)
        mixture.look_up(share * live + (1.0 - share) * self.line.forward.enthalpy)
        self.temperature = mixture.temperature
        if mixture.temperature > mixture.boiling_point - _SUBCOOLING:
            return False
        speed = share * _NOZZLE * math.sqrt(2.0 * self.jet.drop)
        self.greatest_pressure += self.spec.recovery * 0.5 * speed**2 / mixture.volume
        return self.greatest_pressure > self.line.downstream.pressure

    @kernel(Phase.CARRY)
    def warm_feed(self, dt: float) -> None:
        """The steam has done a part of the heating that the cold water would need in the boiler."""
        boiler = self.line.downstream
        heat = self.condensed.flow * (self.condensate.enthalpy - boiler.water.liquid_enthalpy)
        boiler.chill = max(boiler.chill - heat, 0.0)

    def report(self) -> Iterator[str]:
        if self.overflowing:
            yield (
                "it is broken: its water is too hot, or its steam too weak for that much water; "
                "a lower water_ratio gives more pressure, and a higher one a cooler mixture"
            )
        else:
            yield f"delivers {MASS_FLOW.text(self.flow)} at {CELSIUS.text(self.temperature)}"
