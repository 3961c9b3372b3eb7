import math
from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from emulator.components.control.controller import Controller, SensorName
from emulator.components.electrical.bus import DEAD
from emulator.components.electrical.grid import Grid
from emulator.components.electrical.starter import Starter
from emulator.components.field.transmitter import Transmitter
from emulator.components.hydro.control.governor import Governor
from emulator.engine.block import Many, Real, Ref
from emulator.engine.program import Phase, kernel
from emulator.engine.signals import Output, Status, Switch
from emulator.engine.spec import Angle, Frequency, Names, Share, Spec, YesNo
from emulator.engine.units import DEGREE, HERTZ, PERCENT
from emulator.physics.elementary import clamp, lag_share, lagged, wrapped
from emulator.physics.hints import inlined, seldom

_SLIP_FILTER = 0.2  # s
_VOLTAGE_TRIM = 3.0  # s
_LIVE = 0.8  # of rated voltage
_GREATEST_BIAS = 0.05


class SynchroniserSpec(Spec):
    governor: Annotated[str, Names(Governor)] = Field(description="The governor of its unit")
    phase_sensor: SensorName = Field(description="The transmitter of the angle across the breaker")
    voltage_sensor: SensorName = Field(description="That of the generator's voltage")
    bus_voltage_sensor: SensorName = Field(description="That of the bus's voltage")
    slip_limit: Frequency = Field(0.2, gt=0, le=1, description="It aims at half of this, ahead")
    angle_limit: Angle = Field(math.radians(5), gt=0, le=1, description="At which it may close")
    voltage_limit: Share = Field(0.02, gt=0, le=0.2, description="At which it may close")
    dead_bus: YesNo = Field(True, description="Also close onto a bus that has no voltage")


class Synchroniser(Controller, kind="synchroniser"):
    """Matches a unit's speed and voltage to the bus, and closes the breaker in step."""

    spec: SynchroniserSpec
    enabled = Switch("Synchronise. It turns itself off when the breaker has closed")
    slip = Output("Frequency ahead of the bus", HERTZ, (-5.0, 5.0))
    speed_bias = Output(
        "Speed that it asks of the governor, beyond its set-point", PERCENT, (-0.05, 0.05)
    )
    in_step = Status("Slip, angle and voltage all allow the breaker to close")
    line_enabled = Switch(
        "Synchronise the island to the grid. It turns itself off when the line has closed",
        when=lambda self: bool(self.lines),
    ).since(2)
    lines = Many(Grid)
    starters = Many(Starter)
    governor = Ref(Governor)
    phase_sensor = Ref(Transmitter)
    voltage_sensor = Ref(Transmitter)
    bus_voltage_sensor = Ref(Transmitter)
    phase = Real()
    smoothing = Real()

    def build(self) -> None:
        self.governor = self.plant.find(self.spec.governor, Governor)
        self.phase_sensor = self.sensor("phase_sensor", DEGREE)
        self.voltage_sensor = self.sensor("voltage_sensor", PERCENT)
        self.bus_voltage_sensor = self.sensor("bus_voltage_sensor", PERCENT)
        self.smoothing = lag_share(_SLIP_FILTER, self.plant.dt)
        bus = self.governor.generator.bus
        self.lines = [bus] if isinstance(bus, Grid) else []
        generator = self.governor.generator
        self.starters = [each for each in self.plant.every(Starter) if each.generator is generator]

    def settle(self) -> None:
        self.phase = self.phase_sensor.value
        self.check()

    @kernel(Phase.CONTROL)
    def synchronise(self, dt: float) -> None:
        generator = self.governor.generator
        turned, self.phase = wrapped(self.phase_sensor.value - self.phase), self.phase_sensor.value
        # Without both voltages there is no angle to measure.
        live = min(self.voltage_sensor.value, self.bus_voltage_sensor.value) > DEAD
        self.slip = lagged(self.slip, turned / (math.tau * dt), self.smoothing) if live else 0.0
        self.check()
        self.speed_bias = 0.0
        if self.enabled and not self.external:
            if generator.breaker_closed:
                self.enabled = False
            elif self.in_step and (not live or self.is_nearest(self.phase, self.slip)):
                generator.close_breaker.press()
            elif live:
                self.match(dt)
        if self.line_enabled and not self.external:
            for line in self.lines:
                self.rejoin(line, dt)
        self.governor.speed_bias = self.speed_bias
        for starter in self.starters:
            starter.speed_bias = self.speed_bias

    @seldom
    def rejoin(self, line: Grid, dt: float) -> None:
        """Bring the island that its unit feeds into step with the grid, and close the line."""
        spec, governor = self.spec, self.governor
        if line.connected:
            self.line_enabled = False
            return
        if not governor.generator.breaker_closed or line.line_voltage < _LIVE:
            return
        slip, gap = line.bus_frequency - line.frequency, line.line_voltage - line.bus_voltage
        matched = abs(slip) <= spec.slip_limit and abs(gap) <= spec.voltage_limit
        matched &= abs(line.phase_angle) <= spec.angle_limit
        if matched and self.is_nearest(line.phase_angle, slip):
            line.connected = True
            return
        governor.island = True
        wanted = (line.frequency + 0.5 * spec.slip_limit) / line.spec.frequency
        bias = wanted - governor.speed_setpoint / governor.rated_speed
        self.speed_bias = clamp(bias, -_GREATEST_BIAS, _GREATEST_BIAS)
        for each in governor.sharers:
            if each.generator.breaker_closed:
                trimmed = each.generator.voltage_setpoint + gap * dt / _VOLTAGE_TRIM
                each.generator.voltage_setpoint = clamp(trimmed, 0.8, 1.2)

    @inlined
    def check(self) -> None:
        spec, voltage, bus = self.spec, self.voltage_sensor.value, self.bus_voltage_sensor.value
        # The filtered slip trails that of a unit which is still gathering speed.
        generator = self.governor.generator
        acceleration = generator.direction * self.governor.acceleration
        gained = _SLIP_FILTER * acceleration * generator.bus.spec.frequency
        slip = max(abs(self.slip), abs(self.slip + gained))
        matched = slip <= spec.slip_limit and abs(voltage - bus) <= spec.voltage_limit
        matched &= abs(self.phase) <= spec.angle_limit
        may_energise = spec.dead_bus and self.sees_dead_bus() and generator.direction > 0.0
        self.in_step = voltage > _LIVE and (matched or may_energise)

    def sees_dead_bus(self) -> bool:
        """A failed transmitter reads no voltage either, and that is no proof."""
        return self.bus_voltage_sensor.value < DEAD and not self.bus_voltage_sensor.bad

    def is_nearest(self, phase: float, slip: float) -> bool:
        """Whether waiting would bring the angle no nearer to zero, or hardly."""
        return phase * slip >= 0.0 or abs(phase) <= 0.1 * self.spec.angle_limit

    @seldom
    def match(self, dt: float) -> None:
        governor, generator = self.governor, self.governor.generator
        ahead = (0.5 * self.spec.slip_limit - self.slip) / generator.bus.spec.frequency
        # The slip is filtered, so the speed that goes with it is that of a moment ago.
        speed = generator.direction * (governor.speed - _SLIP_FILTER * governor.acceleration)
        setpoint = governor.speed_setpoint
        for starter in self.starters:
            if starter.running:
                setpoint = starter.speed_setpoint
        bias = speed + ahead - setpoint / governor.rated_speed
        self.speed_bias = clamp(bias, -_GREATEST_BIAS, _GREATEST_BIAS)
        if self.voltage_sensor.value > _LIVE:
            trim = (self.bus_voltage_sensor.value - self.voltage_sensor.value) * dt / _VOLTAGE_TRIM
            generator.voltage_setpoint = clamp(generator.voltage_setpoint + trim, 0.8, 1.2)

    def report(self) -> Iterator[str]:
        spec = self.spec
        yield f"closes within {HERTZ.text(spec.slip_limit)} and {DEGREE.shown(spec.angle_limit):g}°"
