from collections.abc import Iterator

from pydantic import Field

from emulator.components.boiler.fire.fuel import Delivery, Fire, FuelSpec
from emulator.components.parts.actuator import Actuated, ActuatorSpec, Positioner
from emulator.engine.block import Part
from emulator.engine.program import Phase, kernel
from emulator.engine.signals import Button, Device, Output, Solenoid, Span, Status
from emulator.engine.spec import Time
from emulator.engine.symbol import Reading, Symbol
from emulator.engine.units import KILOGRAM, MASS_FLOW
from emulator.physics.elementary import clamp

# A bed goes out below this share of its rated mass, and smoulders on this share of rated air.
_EMBERS, _SMOULDERING = 0.01, 0.02


class GrateSpec(ActuatorSpec, FuelSpec):
    bed_time: Time = Field(300.0, ge=10, description="How long fuel lies on it, at rated air")


def _flows(self: "Grate") -> Span:
    return 0.0, 2.0 * self.spec.rated_flow


def _beds(self: "Grate") -> Span:
    return 0.0, 10.0 * self.spec.rated_flow * self.spec.bed_time


class Grate(Fire, Actuated, kind="grate"):
    """A stoker and its bed of solid fuel, which burns in proportion to its mass and its air.

    More air raises the fire at once, and more fuel only slowly. It burns on after a trip.
    """

    symbol = Symbol("grate", Reading("flame", words=("no flame", "alight")), "flow")
    spec: GrateSpec
    stem = Device(Positioner, "the stoker", "")
    trip = Solenoid("Stop the stoker, whatever its command")
    ignite = Button("Light the bed, once there is fuel on it")
    flow = Output("Fuel that the stoker feeds", MASS_FLOW, _flows)
    burning_rate = Output("Fuel that leaves the bed", MASS_FLOW, _flows)
    bed = Output("Fuel on the grate", KILOGRAM, _beds)
    flame = Status("The bed is alight")
    tripped = Status("The stoker is held stopped")
    flame_seen = Status("Its fire is seen through the sight glass").since(2)
    delivery = Part(Delivery)

    def build(self) -> None:
        spec = self.spec
        self.firing.define(spec)
        self.source, self.delivery.opened, self.delivery.asked = self.name, 1.0, 1.0
        self.build_stem(spec)
        self.flame = self.firing.burning = self.firing.ignites = not spec.cold
        self.flame_seen = self.flame
        self.bed = 0.0 if spec.cold else spec.rated_flow * spec.bed_time
        self.vary(self, bed=0.1 * self.bed)
        self.vary(self.firing, air_share=1.0)

    @kernel(Phase.ACTUATE)
    def kindle(self, dt: float) -> None:
        self.tripped = self.trip.is_active()
        lit = self.ignite.is_active() or self.flame or self.firing.neighbour_ignites
        self.flame = lit and self.bed > _EMBERS * self.spec.rated_flow * self.spec.bed_time
        self.flame_seen = self.firing.burning = self.firing.ignites = self.flame

    @kernel(Phase.THROTTLE)
    def stoke(self, dt: float) -> None:
        self.flow = 0.0 if self.tripped else self.stem.position * self.spec.rated_flow
        air = clamp(self.firing.air_share, _SMOULDERING, 2.0) if self.flame else 0.0
        self.burning_rate = self.firing.flow = air * self.bed / self.spec.bed_time
        self.bed += (self.flow - self.burning_rate) * dt

    def report(self) -> Iterator[str]:
        yield f"burns {MASS_FLOW.text(self.burning_rate)} from a bed of {KILOGRAM.text(self.bed)}"
