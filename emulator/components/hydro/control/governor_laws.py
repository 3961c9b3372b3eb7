"""How a governor works out an opening: its settings, and a law for each mode."""

from emulator.components.control.controller import Controller
from emulator.components.electrical.generator import Generator
from emulator.components.field.transmitter import Transmitter
from emulator.components.hydro.control.governor_spec import MODES, GovernorSpec
from emulator.components.hydro.control.limits import AccelerationLimit, HeadLimit, Limiter
from emulator.components.hydro.control.load_sharing import Sharer, common_loading
from emulator.components.hydro.control.tuning import Tuning
from emulator.components.parts.curve import Curve
from emulator.components.parts.servo import Servo
from emulator.engine.block import Flag, Integer, Many, Part, Real, Ref
from emulator.engine.signals import Device, Output, Selector, Setting, Span, Switch
from emulator.engine.units import MEGAWATT, NUMBER, PERCENT, RPM, SECOND
from emulator.physics.elementary import beyond, clamp, lagged, towards
from emulator.physics.hints import inlined

# Which law is in force: a mode, or one of three more.
SPEED, POWER, OPENING, NO_LOAD, TRACKING, ISLAND = range(6)
_HELD_BY_A_GRID = 0.01  # speed deviation
_TRAILING = 3.0  # power_time over the lag that is expected of the plant


def _speeds(self: "GovernorLaws") -> Span:
    return 0.5 * self.rated_speed, 1.2 * self.rated_speed


def _powers(self: "GovernorLaws") -> Span:
    return 0.0, 1.5 * self.generator.rated_power


class GovernorLaws(Controller):
    """`Governor` joins these to a unit, and decides when they are in charge."""

    spec: GovernorSpec
    manual = Switch("Hold the opening at manual_output")
    manual_output = Setting("Opening in manual; otherwise it follows the output", PERCENT)
    mode = Selector("On load: 0 speed, 1 power, 2 opening", NUMBER, (0, len(MODES) - 1))
    speed_setpoint = Setting("Speed asked for", RPM, _speeds)
    power_setpoint = Setting("Power asked for at speed_setpoint", MEGAWATT, _powers)
    opening_setpoint = Setting("Opening asked for", PERCENT)
    running = Switch("Regulate; when false it shuts the turbine")
    output = Output("Opening that it commands", PERCENT)
    opening_limit = Setting("Greatest opening", PERCENT)
    gain = Setting("Opening per unit of speed error", NUMBER, (0.0, 20.0))
    integral_time = Setting("Integral time of speed control", SECOND, (0.1, 1000.0))
    derivative_time = Setting("Derivative time of speed control", SECOND, (0.0, 10.0))
    droop = Setting("Speed given up for rated power", PERCENT, (0.0, 0.2))
    limiter = Device(Limiter, "level control", "limit_", lambda self: self.is_limited)
    island = Switch(
        "Island operation: it holds speed_setpoint at any load, until the line to the grid closes"
    ).since(2)
    head_limit = Output(
        "Greatest opening at this head", PERCENT, when=lambda self: bool(self.head_limiters)
    ).since(2)
    generator = Ref(Generator)
    servo = Ref(Servo)
    power_sensor = Ref(Transmitter)
    rated_speed = Real()
    no_load = Real()
    least_opening = Real()  # on load
    opening_at = Part(Curve)  # against power, at rated head
    # Everything below is per unit. The references ramp towards the set-points.
    speed = Real()
    acceleration = Real()
    power_reference = Real()
    power_expected = Real()
    opening_reference = Real()
    integral = Real()
    law = Integer()
    was_on_load = Flag()
    speed_bias = Real()  # from a synchroniser
    no_load_tuning = Part(Tuning)
    island_tuning = Part(Tuning)
    run_up = Part(AccelerationLimit)
    head_limiters = Many(HeadLimit)
    sharers = Many(Sharer)  # of every governor on its busbar
    is_limited = False

    def reachable(self, opening: float) -> float:
        """`opening` within the limit and the servo's speed, so that nothing winds up."""
        limit = self.opening_limit
        if self.law == NO_LOAD:
            limit = min(limit, self.no_load + self.spec.start_margin)
        elif self.generator.breaker_closed:
            # Short of motoring, which would trip the unit.
            limit = min(limit, self.head_limit, max(self.limiter.command, self.least_opening))
        servo, wanted = self.servo, clamp(opening, 0.0, limit)
        return clamp(wanted, self.output - servo.closing_travel, self.output + servo.opening_travel)

    @inlined
    def regulate(self, dt: float) -> None:
        law = self.choose_law()
        entering, self.law = law != self.law, law
        if entering:
            self.power_reference, self.opening_reference = self.power(), self.output
            self.power_expected = self.power()
        ahead = self.ramp_references(dt)
        if law == OPENING:
            self.output = self.reachable(self.opening_reference)
            return
        if law == POWER:
            # The plant trails a ramp, and chasing that lag would only make it overshoot.
            share = min(_TRAILING * dt / self.spec.power_time, 1.0)
            self.power_expected = lagged(self.power_expected, self.power_reference, share)
            error = self.power_expected - self.power()
            error += self.speed_error() / self.droop if self.droop > 0.0 else 0.0
            prompt, growth = self.spec.power_gain * error, error * dt / self.spec.power_time
        else:
            error, (gain, integral_time, derivative_time) = self.drooped_error(), self.tuning()
            prompt = gain * (error - derivative_time * self.acceleration)
            growth = gain * error * dt / integral_time
        if entering:
            self.integral = self.output - prompt
        if law == NO_LOAD and (self.was_on_load or self.speed < 0.9):
            self.integral = self.no_load
        wanted = self.integral + growth + ahead + prompt
        ceiling = 1.0
        if law == NO_LOAD and self.run_up.greatest > 0.0:
            ceiling = self.run_up.ceiling(self.output, self.speed, error, self.acceleration, dt)
        self.output = self.reachable(min(wanted, ceiling))
        if (wanted - self.output) * (growth + ahead) <= 0.0:
            self.integral += growth + ahead

    def tuning(self) -> tuple[float, float, float]:
        gain, integral_time, derivative_time = self.gain, self.integral_time, self.derivative_time
        if self.law == NO_LOAD:
            return self.no_load_tuning.instead_of(gain, integral_time, derivative_time)
        if self.law == ISLAND:
            return self.island_tuning.instead_of(gain, integral_time, derivative_time)
        return gain, integral_time, derivative_time

    def choose_law(self) -> int:
        if not self.generator.breaker_closed:
            return NO_LOAD
        if self.island:
            return ISLAND
        is_astray = abs(self.speed - 1.0) > self.spec.island_band
        if is_astray and self.spec.detects_island:
            self.island = True
            return ISLAND
        if is_astray and self.mode != SPEED:
            # No grid is holding the speed, and only speed control is stable without one.
            if self.mode == POWER:
                self.opening_setpoint = self.output
            self.mode = SPEED
        return self.mode

    @inlined
    def ramp_references(self, dt: float) -> float:
        """Move towards the set-points, and return the change of opening that this calls for."""
        most = dt / self.spec.loading_time
        power, opening = self.power_reference, self.opening_reference
        if self.ramps_opening():
            self.opening_reference = towards(opening, self.opening_setpoint, most)
        elif self.law in (SPEED, POWER):
            wanted = self.power_setpoint / self.generator.rated_power
            self.power_reference = towards(power, wanted, most)
        if self.power_reference == power:
            return self.opening_reference - opening
        by_power = self.opening_at.at(self.power_reference) - self.opening_at.at(power)
        return by_power + self.opening_reference - opening

    def power(self) -> float:
        return self.power_sensor.value / self.generator.rated_power

    def speed_error(self) -> float:
        error = self.speed_setpoint / self.rated_speed - self.speed
        if self.generator.breaker_closed:
            return beyond(error, self.spec.dead_band)
        return error + self.speed_bias

    @inlined
    def drooped_error(self) -> float:
        if self.law == ISLAND:
            loading, bias = common_loading(self.sharers)
            error = self.speed_setpoint / self.rated_speed + bias - self.speed
            return error + self.droop * (loading - self.power())
        if self.law != SPEED:
            return self.speed_error()
        if self.spec.droop_on_opening:
            return self.speed_error() + self.droop * (self.opening_reference - self.output)
        return self.speed_error() + self.droop * (self.power_reference - self.power())

    @inlined
    def deflect(self, deflector: Servo) -> None:
        """Cut the jet on overspeed, and close the needles until the deflector is free again."""
        spec, cut = self.spec, 0.0
        if self.law in (SPEED, ISLAND) or not self.generator.breaker_closed:
            overspeed = spec.deflector_lead * self.acceleration - self.drooped_error()
            cut = clamp((overspeed - spec.deflector_threshold) / spec.deflector_band, 0.0, 1.0)
        was = deflector.command
        deflector.command = clamp(
            cut, was - deflector.closing_travel, was + deflector.opening_travel
        )
        if self.integral > self.no_load:
            self.integral -= cut * self.servo.closing_travel

    def foreseen_opening(self) -> float:
        """The most that it may soon need. Without a grid to hold the speed, that is everything."""
        if self.law == TRACKING:
            return max(self.output, self.manual_output if self.manual and self.running else 0.0)
        if self.law == NO_LOAD:
            return self.output
        if self.law == ISLAND or abs(self.speed - 1.0) > _HELD_BY_A_GRID:
            return 1.0
        if self.ramps_opening():
            return self.output + max(self.opening_setpoint - self.opening_reference, 0.0)
        wanted = self.opening_at.at(self.power_setpoint / self.generator.rated_power)
        return self.output + max(wanted - self.opening_at.at(self.power_reference), 0.0)

    def ramps_opening(self) -> bool:
        return self.law == OPENING or (self.law == SPEED and self.spec.droop_on_opening)
