from collections.abc import Iterator, Mapping
from typing import ClassVar

from emulator.components.electrical.generator import Generator
from emulator.components.electrical.prime_mover import PrimeMover
from emulator.components.field.transmitter import Transmitter
from emulator.components.hydro.control.governor_laws import SPEED, TRACKING, GovernorLaws
from emulator.components.hydro.control.governor_spec import DERIVATIVE_FILTER, MODES
from emulator.components.hydro.control.limits import head_limiters
from emulator.components.hydro.control.load_sharing import Sharer
from emulator.components.hydro.control.needle_sequence import NeedleSequence
from emulator.components.hydro.machines.turbine import Turbine
from emulator.engine.block import Flag, Integer, Many, Part, Real, Ref, Wire
from emulator.engine.errors import Unbuildable
from emulator.engine.program import Phase, kernel
from emulator.engine.signals import Devices
from emulator.engine.units import MEGAWATT, PERCENT, RPM
from emulator.physics.elementary import lag_share, lagged, towards
from emulator.physics.hints import inlined, seldom

_LEAST_LOAD = 0.05


class Governor(GovernorLaws, kind="governor"):
    """A PID governor with droop. With the breaker open it holds speed, whatever its mode."""

    starts: ClassVar[Mapping[str, Mapping[str, object]]] = {"standstill": {"running": False}}

    sequences = Devices(NeedleSequence, "the needles", "", most=1).since(2)
    turbine = Ref(PrimeMover)
    runners = Many(Turbine)  # the same, if it is a water turbine
    speed_sensor = Ref(Transmitter)
    smoothing = Real()
    sharer = Part(Sharer)
    line_closed = Wire()
    line_was_closed = Flag()
    mode_on_grid = Integer()

    def build(self) -> None:
        spec = self.spec
        self.generator = generator = self.plant.find(spec.generator, Generator)
        self.turbine = turbine = generator.turbine
        self.speed_sensor = self.sensor("speed_sensor", RPM)
        self.power_sensor = self.sensor("power_sensor", MEGAWATT)
        self.runners = [turbine] if isinstance(turbine, Turbine) else []
        blades = (servo for runner in self.runners for servo in runner.blades)
        for servo in (*turbine.regulators, *turbine.deflectors, *blades):
            self.plant.own(self, servo, "generator")
        self.servo = turbine.regulators[0]
        if spec.needle_sequence:
            if not isinstance(turbine, Turbine):
                raise Unbuildable(f"{turbine.name} has no needles", "needle_sequence")
            sequence = NeedleSequence(self.memory)
            sequence.build(spec.needle_sequence, turbine, self.plant.dt)
            self.sequences, self.servo = [sequence], sequence.together
        self.speed_setpoint = self.rated_speed = generator.rotor.rated_speed
        self.opening_at.define([(n / 10, self._opening_for(n / 10)) for n in range(16)])
        self.no_load = self.opening_at.at(0.0)
        self.least_opening = self.opening_at.at(_LEAST_LOAD)
        self.limiter.command = 1.0
        self.smoothing = lag_share(DERIVATIVE_FILTER, self.plant.dt)
        self.mode, self.running, self.law = self.modes().index(spec.mode), spec.running, TRACKING
        self.gain, self.droop, self.opening_limit = spec.own_gain(), spec.droop, spec.opening_limit
        self.integral_time, self.derivative_time = spec.integral_time, spec.derivative_time
        self.no_load_tuning.build(spec.no_load, "no_load")
        self.island_tuning.build(spec.island, "island")
        self.run_up.build(spec.acceleration_time, generator.rotor)
        self.head_limit, self.head_limiters = 1.0, head_limiters(self, spec)
        self.line_closed = generator.bus.line_contact()
        self.sharer.build(generator, self.power_sensor)
        generator.bus.governors.append(self)
        peers = [each for each in generator.bus.governors if isinstance(each, Governor)]
        for governor in peers:
            governor.sharers = [each.sharer for each in peers]

    def modes(self) -> tuple[str, ...]:
        return MODES

    def _opening_for(self, power: float) -> float:
        torque = self.generator.shaft_torque(power * self.generator.rated_power)
        return self.turbine.rated_opening_for(torque)

    def settle(self) -> None:
        self.speed = self.speed_sensor.value / self.rated_speed
        self.was_on_load = self.generator.breaker_closed
        for sequence in self.sequences:
            sequence.track()
        self.output = self.manual_output = self.opening_setpoint = self.servo.command
        self.power_setpoint = self.power_sensor.value
        if self.turbine.motoring_opening is not None:
            self.power_setpoint, self.running = 0.0, self.output > 0.0
        self.line_was_closed = self.line_closed != 0.0
        for limiter in self.head_limiters:
            self.head_limit = limiter.settle()

    def verify(self) -> None:
        if self.generator.breaker_closed and self.output > self.head_limit:
            raise Unbuildable(
                f"there is no steady state: the turbine starts {PERCENT.text(self.output)} open, "
                f"and this head allows {PERCENT.text(self.head_limit)}",
                "head_limits",
            )
        if self.output > (self.opening_limit if self.running else 0.0):
            raise Unbuildable(
                f"there is no steady state: the turbine starts {PERCENT.text(self.output)} open",
                "opening_limit" if self.running else "running",
            )
        if self.running and not self.generator.spec.turning:
            raise Unbuildable("it would start a unit that is meant to be at rest", "running")
        for sensor, key in (self.speed_sensor, "speed_sensor"), (self.power_sensor, "power_sensor"):
            if sensor.sensed > sensor.high:
                raise Unbuildable(f"the plant starts beyond the range of {sensor.name}", key)

    @kernel(Phase.CONTROL)
    def control(self, dt: float) -> None:
        speed = self.speed_sensor.value / self.rated_speed
        self.acceleration = lagged(self.acceleration, (speed - self.speed) / dt, self.smoothing)
        self.speed = speed
        for limiter in self.head_limiters:
            self.head_limit = limiter.follow(dt)
        if self.island or self.sharer.is_sharing or self.spec.detects_island:
            self.watch_island()
        self.line_was_closed = self.line_closed != 0.0
        if self.external:
            for sequence in self.sequences:
                sequence.track()
            self.output, self.law = self.servo.command, TRACKING
        else:
            self.drive(dt)
        if not self.manual:
            self.manual_output = self.output
        self.was_on_load = self.generator.breaker_closed

    @seldom
    def watch_island(self) -> None:
        """Begin and end island operation. The mode is 0 during it, and what it was afterwards."""
        on_load, line_closed = self.generator.breaker_closed, self.line_closed != 0.0
        if (line_closed and not self.line_was_closed) or (self.was_on_load and not on_load):
            self.island = False
        elif self.spec.detects_island and on_load and not self.external:
            self.island |= self.line_was_closed and not line_closed
        sharing = self.island and on_load
        if sharing:
            if not self.sharer.is_sharing:
                self.mode_on_grid = self.mode
            self.mode, self.opening_setpoint = SPEED, self.output
            self.power_setpoint = max(self.power_sensor.value, 0.0)
        elif self.sharer.is_sharing:
            self.mode = self.mode_on_grid
        self.sharer.is_sharing, self.sharer.speed_bias = sharing, self.speed_bias

    @inlined
    def drive(self, dt: float) -> None:
        if not self.running or self.turbine.trip.shown:
            self.output, self.law = self.reachable(0.0), TRACKING
        elif self.manual:
            self.output, self.law = self.reachable(self.manual_output), TRACKING
        elif self.generator.direction < 0.0:
            self.output, self.law = self.reachable(self.pump_opening(dt)), TRACKING
        else:
            self.regulate(dt)
        for servo in self.turbine.regulators:
            servo.command = self.output
        for sequence in self.sequences:
            sequence.choose(self.foreseen_opening(), dt)
            sequence.share_out(self.output)
        for deflector in self.turbine.deflectors:
            self.deflect(deflector)
        for runner in self.runners:
            for blades in runner.blades:
                blades.command = runner.blades_for(self.output)

    def pump_opening(self, dt: float) -> float:
        """A pump has no speed or power to regulate. Without its supply it must shut at once."""
        if not self.generator.breaker_closed:
            return 0.0
        return towards(self.output, self.opening_setpoint, dt / self.spec.loading_time)

    def ask_for(self, power: float) -> None:
        """Set the set-point of whichever mode is in force."""
        self.power_setpoint = power
        self.opening_setpoint = self.opening_at.at(power / self.generator.rated_power)

    def report(self) -> Iterator[str]:
        yield (
            f"{self.modes()[self.mode]} mode, droop {PERCENT.text(self.droop)}, "
            f"no-load opening {PERCENT.shown(self.no_load):.1f} %"
        )
