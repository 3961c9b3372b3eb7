from collections.abc import Iterator

import numpy as np

from emulator.components.hydro.waterway.column import MOST_FRICTION, Column
from emulator.components.hydro.waterway.drainage import AirPaths
from emulator.components.hydro.waterway.filling import Filling
from emulator.components.hydro.waterway.network import Link, highest_head
from emulator.components.hydro.waterway.pipe_spec import PipeSpec
from emulator.components.hydro.waterway.shear import UnsteadyShear
from emulator.components.hydro.waterway.station import MOST_STATIONS, GradeLine, Station
from emulator.components.hydro.waterway.wall_friction import WallFriction
from emulator.engine.block import Flag, Floats, Part, Real
from emulator.engine.errors import Unbuildable
from emulator.engine.program import Phase, kernel
from emulator.engine.signals import Button, Devices, Fault, Output, Span
from emulator.engine.symbol import Symbol
from emulator.engine.units import CUBIC_METRE, FLOW, METRE, METRE_PER_SECOND, PERCENT
from emulator.physics import water
from emulator.physics.elementary import circle_area
from emulator.physics.friction import Law
from emulator.physics.hints import inlined, seldom
from emulator.physics.piping import FITTINGS, MATERIALS

_MOST_REACHES = 1_000_000
_USUAL_WAVE_SPEED = 1000.0  # m/s
_NEVER_BOILS = -1e30
_CONTRACTION = 0.61  # of the jet from a hole


def _flows(self: "Pipe") -> Span:
    return -15.0 * self.area, 15.0 * self.area


class Pipe(Link, kind="pipe"):
    """An elastic pipe. One that a wave crosses within a step is a rigid column instead."""

    symbol = Symbol("pipe", "flow_out")
    spec: PipeSpec
    flow_in = Output("Flow at the upstream end", FLOW, _flows)
    flow_out = Output("Flow at the downstream end", FLOW, _flows)
    cavity = Output("Volume of vapour where the water column has parted", CUBIC_METRE)
    reset_extremes = Button("Start the extremes of its head afresh")
    stations = Devices(Station, "station {}", "station{}_", most=MOST_STATIONS)
    leak = Fault("A hole half-way along it, as a share of its bore's area", PERCENT)
    empty_volume = Output(
        "Volume that the water has left", CUBIC_METRE, lambda self: (0.0, self.filling.volume)
    ).since(2)
    column = Part(Column)
    friction = Part(WallFriction)
    filling = Part(Filling)
    shear = Part(UnsteadyShear)
    grade = Part(GradeLine)
    rigid = Flag()
    area = Real()
    inertia = Real()  # L/(gA)
    middle = Real()  # elevation
    # Whether a rigid pipe's water is in `column`, as it is while air stands at one of its ends.
    loaded = Flag()
    wave_speed: float

    def build(self) -> None:
        spec, dt = self.spec, self.plant.dt
        self.area = circle_area(spec.diameter)
        if not np.isfinite(self.area * spec.length):
            raise Unbuildable("it is too large to compute with; check its unit", "diameter")
        self.inertia = spec.length / (water.GRAVITY * self.area)
        self.wave_speed = self._wave_speed()
        self._build_friction()
        reaches = spec.length / (self.wave_speed * dt)
        if reaches > _MOST_REACHES:
            cause = f"it needs over {_MOST_REACHES} reaches; check the unit or lengthen the step"
            raise Unbuildable(cause, "length")
        self.rigid = reaches < 1.0 - 1e-9
        self.join_network(steady_only=not self.rigid)
        profile = self.profile()
        self.middle = float(np.interp(spec.length / 2.0, *profile))
        count = max(round(reaches), 1)
        floor = np.interp(np.linspace(0.0, spec.length, count + 1), *profile) + water.VAPOUR_HEAD
        if not spec.column_separation:
            floor[:] = _NEVER_BOILS
        # The nudged wave speed goes into the impedance too, which keeps the inertia exact.
        self.column.build(self.inertia / (count * dt), floor)
        self.filling.build(self.column, self.branch, profile, self.area)
        AirPaths.of(self.plant).fillings.append(self.filling)
        if not self.rigid:
            self.grade.build(len(floor))
            if spec.unsteady_friction:
                self.shear.build(len(floor))
        self._build_stations(profile, count)

    def _wave_speed(self) -> float:
        spec, material = self.spec, MATERIALS[self.spec.material]
        spec.at_most_one("wave_speed", "wall")
        if spec.wall is None:
            return spec.wave_speed or _USUAL_WAVE_SPEED
        restraint = 1.0 - material.poisson**2 if spec.anchored else 1.0
        modulus = spec.youngs_modulus or material.modulus
        return water.wave_speed(spec.diameter, spec.wall, modulus, restraint)

    def _build_friction(self) -> None:
        spec, friction = self.spec, self.friction
        spec.at_most_one("friction_factor", "roughness")
        velocity_head = water.velocity_head(spec.diameter)
        fittings = sum(FITTINGS[name] for name in spec.fittings)
        friction.local = (spec.loss_coefficient + fittings) * velocity_head
        friction.per_friction_factor = spec.length / spec.diameter * velocity_head
        if spec.friction_factor is not None:
            friction.quadratic = (
                friction.local + spec.friction_factor * friction.per_friction_factor
            )
            return
        roughness = MATERIALS[spec.material].roughness if spec.roughness is None else spec.roughness
        if roughness > 0.25 * spec.diameter:
            raise Unbuildable("it is more than a quarter of the bore; check its unit", "roughness")
        friction.rough, friction.law = True, Law[spec.friction_law.upper()]
        friction.relative_roughness = roughness / spec.diameter
        friction.reynolds_per_flow = spec.diameter / (self.area * spec.viscosity)
        friction.linear = 64.0 / friction.reynolds_per_flow * friction.per_friction_factor

    def profile(self) -> Floats:
        """A row of distances and a row of elevations, from one end to the other."""
        length, ends = self.spec.length, (self.upstream, self.downstream)
        lowest = min(end.node.head if end.elevation is None else end.elevation for end in ends)
        first, last = (lowest if end.elevation is None else end.elevation for end in ends)
        distances = [distance for distance, _ in self.spec.profile]
        if distances != sorted(set(distances)) or not all(0 <= d <= length for d in distances):
            raise Unbuildable(f"its distances must rise from 0 to {METRE.text(length)}", "profile")
        points = {0.0: first, length: last} | dict(self.spec.profile)
        return np.array(sorted(points.items())).T

    def _build_stations(self, profile: Floats, reaches: int) -> None:
        spec, distances = self.spec, self.spec.stations
        if distances is None:
            few = len(spec.profile) > 0 and profile.shape[1] <= MOST_STATIONS
            distances = profile[0].tolist() if few else []
        if not all(0.0 <= distance <= spec.length for distance in distances):
            raise Unbuildable(f"they must lie from 0 to {METRE.text(spec.length)}", "stations")
        self.stations = [Station(self.memory) for _ in distances]
        for station, distance in zip(self.stations, distances, strict=True):
            station.share = distance / spec.length
            station.point = round(station.share * reaches)
            station.elevation = float(np.interp(distance, *profile))
            station.ceiling = highest_head(self.plant)

    def settle(self) -> None:
        branch = self.branch
        self.friction.work_out(abs(branch.flow))
        branch.linear, branch.quadratic = self.friction.linear, self.friction.quadratic
        self.flow_in = self.flow_out = branch.flow
        if not self.rigid:
            self.column.resist(self.friction.linear, self.friction.quadratic)
            self.column.fill(branch.inlet.head, branch.flow)
        if self.spec.unsteady_friction and not self.rigid:
            spec = self.spec
            reynolds = abs(branch.flow) * spec.diameter / (self.area * spec.viscosity)
            viscous_step = 4.0 * spec.viscosity * self.plant.dt / spec.diameter**2
            self.shear.rest(self.column, reynolds, viscous_step)
        self.observe(True)

    def verify(self) -> None:
        if self.rigid:
            return
        column = self.column
        loss = self.friction.per_flow(self.flow_in)
        if loss > MOST_FRICTION * column.impedance * (column.points - 1):
            raise Unbuildable("its losses are too great for so long a step; shorten plant.step")
        short = column.floor - 0.5 * (column.forward + column.backward)
        if (worst := int(np.argmax(short))) not in (0, column.points - 1) and short[worst] > 0:
            raise Unbuildable(
                f"there is no steady state: the water would boil "
                f"{worst / (column.points - 1) * self.spec.length:.0f} m along it"
            )

    @kernel(Phase.PROPAGATE)
    def propagate(self, dt: float) -> None:
        branch, column, friction = self.branch, self.column, self.friction
        if self.filling.is_open:
            self.propagate_partly_full(dt)
        elif self.rigid:
            friction.follow(abs(branch.flow))
            branch.shut = self.loaded = False
            branch.offset = -self.inertia / dt * branch.flow
            branch.linear = friction.linear + self.inertia / dt
            branch.quadratic = friction.quadratic
        else:
            # Most of the loss is where the flow is greatest.
            friction.follow(max(abs(self.flow_in), abs(self.flow_out)))
            column.resist(friction.linear, friction.quadratic)
            column.advance(dt)
            if self.spec.unsteady_friction:
                self.shear.apply(column)
            admittance = 1.0 / column.impedance
            branch.inlet.attach(column.backward[0], admittance)
            branch.outlet.attach(column.forward[-1], admittance)
        if self.leak > 0.0:
            hole = self.leak * self.area * water.spouting_speed(_CONTRACTION**2)
            if column.points < 3:
                self.leak_at_an_end(hole)
            else:
                column.leak(hole, self.middle)

    @seldom
    def propagate_partly_full(self, dt: float) -> None:
        """`Drainage` joins its ends to the nodes. A rigid pipe is one reach meanwhile."""
        branch, column, friction, filling = self.branch, self.column, self.friction, self.filling
        if self.rigid and not self.loaded:
            column.impedance = max(self.inertia / dt, 2.0 * friction.per_flow(branch.flow))
            column.level(0.5 * (branch.inlet.head + branch.outlet.head), branch.flow)
            branch.shut = self.loaded = True
        moving = max(abs(filling.inlet.outflow), abs(filling.outlet.outflow))
        friction.follow(max(moving, abs(self.flow_in), abs(self.flow_out)))
        share = filling.friction_share()
        column.resist(share * friction.linear, share * friction.quadratic)
        column.advance(dt)
        self.shear.is_following = False

    @seldom
    def leak_at_an_end(self, capacity: float) -> None:
        """For a pipe too short to have a middle."""
        node = self.branch.inlet if self.branch.outlet.fixed else self.branch.outlet
        if node.head > self.middle and not node.aired:
            node.attach(self.middle, capacity / np.sqrt(node.head - self.middle))

    @kernel(Phase.RESPOND)
    def respond(self, dt: float) -> None:
        branch, filling = self.branch, self.filling
        if filling.is_open:
            self.flow_in, self.flow_out = 0.0 - filling.inlet.delivery, filling.outlet.delivery
            self.cavity, branch.flow = self.column.cavity, self.flow_out
            self.empty_volume, filling.is_open = filling.volume - filling.water(), False
        elif self.rigid:
            self.flow_in = self.flow_out = branch.flow
        else:
            flows = self.column.close_ends(branch.inlet.head, branch.outlet.head)
            self.flow_in, self.flow_out = flows
            self.cavity, branch.flow = self.column.cavity, self.flow_out
        self.observe(self.reset_extremes.was_pressed())

    @inlined
    def observe(self, afresh: bool) -> None:
        first, last = self.branch.inlet.head, self.branch.outlet.head
        self.grade.observe(self.column, afresh)
        for station in self.stations:
            if self.rigid and not self.loaded:
                station.observe(first + station.share * (last - first), afresh)
            else:
                station.observe(self.column.head(station.point), afresh)

    def report(self) -> Iterator[str]:
        yield (
            f"flow {FLOW.text(self.flow_in)} at {METRE_PER_SECOND.text(self.flow_in / self.area)}, "
            f"head loss {METRE.text(self.branch.drive())}"
        )
        if self.rigid:
            yield "a rigid column, since a wave crosses it within one step"
            return
        reaches = self.column.points - 1
        used = self.spec.length / (reaches * self.plant.dt)
        yield (
            f"{reaches} reaches; wave speed {METRE_PER_SECOND.text(self.wave_speed)}, "
            f"nudged by {100.0 * (used / self.wave_speed - 1.0):+.2f} %"
        )
