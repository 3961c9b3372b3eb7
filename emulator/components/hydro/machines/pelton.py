from collections.abc import Callable

from pydantic import Field

from emulator.components.hydro.machines.turbine import Turbine, TurbineSpec
from emulator.components.parts.curve import Curve, tabulate
from emulator.components.parts.servo import Servo, ServoSpec, TrippedServoSpec
from emulator.engine.block import Part, Real
from emulator.engine.errors import Unbuildable
from emulator.engine.program import Phase, kernel
from emulator.engine.signals import Device, Devices, Fault, Output
from emulator.engine.spec import Length, Number, Share, StrokeCurve, Time, Whole, YesNo
from emulator.engine.symbol import Reading, Symbol
from emulator.engine.units import PERCENT, RPM
from emulator.physics.hints import inlined
from emulator.physics.impulse import (
    MISSING_BEGINS,
    caught_share,
    jet_force,
    missing_ends,
    needle_area,
    wasted_area,
)
from emulator.physics.water import spouting_speed

_MOST_JETS = 6
_USUAL_RIM_SPEED = 0.46  # of the spouting speed
_USUAL_RUNAWAY = 0.87  # of the jet speed


class NeedleSpec(TrippedServoSpec):
    opening_time: Time = Field(20.0, ge=0, description="Full stroke from shut to open")
    closing_time: Time = Field(20.0, ge=0, description="Full stroke from open to shut")


class DeflectorSpec(ServoSpec):
    opening_time: Time = Field(1.5, ge=0, description="Full stroke into the jet")
    closing_time: Time = Field(1.5, ge=0, description="Full stroke out of the jet")


class PeltonSpec(TurbineSpec):
    jets: Whole = Field(1, ge=1, le=_MOST_JETS, description="Number of nozzles")
    separate_needles: YesNo = Field(False, description="Give each needle its own servo and tags")
    elevation: Length | None = Field(None, description="Of the nozzles; that of `from` without it")
    nozzle_coefficient: Number = Field(0.98, ge=0.8, le=1, description="Jet speed over √(2gH)")
    area_curve: StrokeCurve | None = Field(
        None, description="Pairs of needle stroke and jet area; a conical needle without it"
    )
    deflector_curve: StrokeCurve = Field(
        [(0.0, 0.0), (1.0, 1.0)], description="Pairs of deflector stroke and share of jet cut off"
    )
    windage: Share = Field(
        0.015, ge=0, le=0.1, description="Air drag at rated speed, as a share of rated torque"
    )
    jet_loss: Share = Field(
        0.0, ge=0, le=0.1, description="Share of its rated water that a jet wastes at any opening"
    )
    brake_jet_area: Share = Field(
        0.05, ge=0, le=0.5, description="Of the braking jet, as a share of the rated jet area"
    )
    needle: NeedleSpec = Field(default_factory=NeedleSpec, description="The needles' servo")
    deflector: DeflectorSpec = Field(
        default_factory=DeflectorSpec, description="The deflector's servo"
    )
    brake_jet: ServoSpec = Field(default_factory=ServoSpec, description="The braking jet's valve")


def _separate(self: "Pelton") -> bool:
    return self.spec.separate_needles


class Pelton(Turbine, kind="pelton"):
    """An impulse turbine. Its jets leave into the air, and the water then falls into `to`."""

    symbol = Symbol(
        "pelton", Reading("needle_position", "needle"), Reading("deflector_position", "deflector")
    )
    spec: PeltonSpec
    needle = Device(Servo, "the needles", "needle_", when=lambda self: not _separate(self))
    deflector = Device(Servo, "the deflector (100 % cuts off the whole jet)", "deflector_")
    brake_jet = Device(Servo, "the braking jet's valve", "brake_jet_")
    needles = Devices(Servo, "needle {}", "needle{}_", when=_separate, most=_MOST_JETS)
    needle_position = Output("Mean position of the needles", PERCENT, when=_separate)
    blocked_nozzle = Fault("Share of the first nozzle that debris blocks", PERCENT)
    area = Part(Curve)
    cut = Part(Curve)
    radius = Real()
    turning = Real()
    all_missed = Real()
    # Flows per √head: of all nozzles wide open, of the braking jet wide open, and of both now.
    nozzle_capacity = Real()
    brake_capacity = Real()
    driving = Real()
    braking = Real()
    # The area that each jet wastes, and the flow per √head that all waste now.
    fringe = Real()
    wasting = Real()
    # From a governor that sequences the needles: how many it uses at a steady opening.
    steady_jets: Callable[[float], int] | None = None

    def build(self) -> None:
        spec, dt = self.spec, self.plant.dt
        self.build_nameplate()
        elevation = self.upstream.elevation if spec.elevation is None else spec.elevation
        if elevation is None:
            raise Unbuildable(f"give the nozzles' elevation, since {spec.inlet} has none")
        self.branch.fall_freely(elevation, elevation)
        separate = [Servo(self.memory) for _ in range(spec.jets)] if spec.separate_needles else []
        self.needles, self.regulators = separate, separate or [self.needle]
        self.deflectors, self.brakes = [self.deflector], [self.brake_jet]
        for needle in self.regulators:
            needle.build(spec.needle, dt, "needle")
        for servo, key in ((self.deflector, "deflector"), (self.brake_jet, "brake_jet")):
            servo.build(getattr(spec, key), dt, key)
            servo.rest_at(0.0)
        self.area.define(spec.area_curve or tabulate(needle_area))
        self.cut.define(spec.deflector_curve)
        rated_capacity = self.rated_flow / spec.rated_head**0.5
        self.nozzle_capacity = rated_capacity / self.area.at(spec.rated_opening)
        self.brake_capacity = rated_capacity * spec.brake_jet_area
        self.fringe = self.area.at(spec.rated_opening) * spec.jet_loss / (1.0 - spec.jet_loss)
        self._build_wheel()

    def _build_wheel(self) -> None:
        """Find the bucket losses that give the rated point, and the miss that gives runaway."""
        spec, spouting = self.spec, spouting_speed(self.spec.rated_head)
        diameter = spec.runner_diameter or 2.0 * _USUAL_RIM_SPEED * spouting / spec.rated_speed
        self.radius = diameter / 2.0
        jet, rim = spec.nozzle_coefficient * spouting, spec.rated_speed * self.radius
        if not 0.3 <= rim / jet <= MISSING_BEGINS:
            raise Unbuildable(
                f"at rated speed and head the buckets would move at {rim / jet:.2f} of the jet's "
                f"speed, where 0.3 to {MISSING_BEGINS} is workable",
                "runner_diameter",
            )
        working_flow = self.rated_flow * (1.0 - spec.jet_loss)
        # The force is a straight line in `turning`.
        none, one = (self.radius * self.bucket_force(working_flow, jet, rim, k) for k in (0.0, 1.0))
        self.turning = (self.rated_torque + self.drag(spec.rated_speed) - none) / (one - none)
        if self.turning > 2.0:
            raise Unbuildable(
                f"an efficiency of {PERCENT.text(self.rated_efficiency())} is more than nozzles "
                f"and windage like these allow",
                "rated_power",
            )
        runaway = spec.runaway_speed or _USUAL_RUNAWAY * jet / self.radius
        ratio = runaway * self.radius / jet
        whole = self.radius * self.bucket_force(working_flow, jet, ratio * jet, self.turning)
        if ratio <= MISSING_BEGINS or whole <= self.drag(runaway):
            raise Unbuildable(
                f"these jets cannot run the wheel away to {RPM.text(runaway)}; "
                f"about {RPM.text(_USUAL_RUNAWAY * jet / self.radius)} is usual",
                "runaway_speed" if spec.runaway_speed else "windage",
            )
        self.all_missed = missing_ends(ratio, self.drag(runaway) / whole)

    def bucket_force(self, flow: float, jet: float, rim: float, turning: float) -> float:
        return jet_force(flow, jet, rim, turning)

    def steady_torque(self, opening: float, head: float, speed: float) -> float:
        jets, area = self._steady_nozzles(opening)
        working = self.area.at(opening) - wasted_area(area, self.fringe) * jets / self.spec.jets
        flow = self.nozzle_capacity * working * max(head, 0.0) ** 0.5
        return self.wheel_torque(flow, 0.0, head, speed)

    def _steady_nozzles(self, opening: float) -> tuple[int, float]:
        """How many are open, and the area of each, to pass what all would at `opening`."""
        jets = self.steady_jets(opening) if self.steady_jets else self.spec.jets
        return jets, self.area.at(opening) * self.spec.jets / jets

    def settle(self) -> None:
        super().settle()
        if self.steady_jets:
            jets, area = self._steady_nozzles(self.regulators[0].position)
            for n, needle in enumerate(self.regulators):
                needle.rest_at(self.area.inverse(area) if n < jets else 0.0)
            self.rest()

    def rest(self) -> None:
        self.throttle()
        self.turn(0.0)

    @kernel(Phase.ACTUATE)
    def move(self, dt: float) -> None:
        if self.trip.is_active():
            self.deflector.force(1.0)
            for needle in self.regulators:
                needle.force(0.0)
        else:
            self.deflector.follow()
            for needle in self.regulators:
                needle.follow()
        self.brake_jet.follow()
        self.throttle()

    @inlined
    def throttle(self) -> None:
        area, stroke, count, blocked, wasted = 0.0, 0.0, 0, 0.0, 0.0
        for needle in self.regulators:
            own = self.area.at(needle.position)
            area += own
            if self.fringe > 0.0:
                wasted += wasted_area(own, self.fringe)
            if count == 0:
                blocked = area * self.blocked_nozzle / self.spec.jets
            stroke += needle.position
            count += 1
        self.needle_position = stroke / count
        self.driving = self.nozzle_capacity * (area / count - blocked)
        if self.fringe > 0.0:
            self.wasting = self.driving * wasted / area if area > 0.0 else 0.0
        self.braking = self.brake_capacity * self.brake_jet.position
        self.branch.throttle(self.driving + self.braking)

    @kernel(Phase.RESPOND)
    def turn(self, dt: float) -> None:
        self.flow, self.head = self.branch.flow, self.branch.drive()
        per_capacity = 0.0 if self.branch.shut else self.flow / (self.driving + self.braking)
        working = self.driving - self.wasting
        on_wheel = per_capacity * working * (1.0 - self.cut.at(self.deflector.position))
        on_backs = per_capacity * self.braking
        self.torque = self.wheel_torque(on_wheel, on_backs, self.head, self.speed)
        self.power = self.torque * self.speed

    def wheel_torque(self, on_wheel: float, on_backs: float, head: float, speed: float) -> float:
        jet, rim = self.spec.nozzle_coefficient * spouting_speed(head), speed * self.radius
        if jet == 0.0:
            return -self.drag(speed)
        caught = on_wheel * caught_share(rim / jet, self.all_missed)
        # The backs of the buckets stop the braking jet but do not turn it round.
        force = self.bucket_force(caught, jet, rim, self.turning)
        force -= jet_force(on_backs, jet, -rim, 1.0)
        return force * self.radius - self.drag(speed)

    def drag_share(self) -> float:
        return self.spec.windage

    def drag(self, speed: float) -> float:
        ratio = speed / self.spec.rated_speed
        return self.drag_share() * self.rated_torque * ratio * abs(ratio)
