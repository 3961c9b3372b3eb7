"""The one servo that moves every needle, deflector, gate and valve."""

from pydantic import Field

from emulator.components.parts.closing_law import (
    ClosingLaw,
    ClosingPoints,
    Slopes,
    has_pause,
    slopes_of,
)
from emulator.components.parts.delay import DelayLine
from emulator.engine.block import Part, Real
from emulator.engine.errors import Unbuildable
from emulator.engine.signals import Command, Fault, FaultSwitch, Output
from emulator.engine.spec import Share, Spec, Time
from emulator.engine.units import PERCENT
from emulator.physics.elementary import beyond, clamp, lag_share
from emulator.physics.hints import inlined

# A lag never arrives. Closer than this share of the stroke, the servo is taken to be there.
_ARRIVED = 1e-9


class ServoSpec(Spec):
    opening_time: Time = Field(10.0, ge=0, description="Full stroke from 0 to 100 %; 0 is instant")
    closing_time: Time = Field(10.0, ge=0, description="Full stroke from 100 to 0 %; 0 is instant")
    cushion: Share = Field(
        0.0, ge=0, le=1, description="Position below which it closes at a second speed"
    )
    cushion_time: Time | None = Field(
        None, gt=0, description="Time that it takes to close from `cushion` to 0 %"
    )
    closing_law: ClosingPoints | None = Field(
        None, description="Pairs of time and position, instead of `closing_time` and `cushion`"
    )
    lag: Time = Field(0.0, ge=0, description="Time constant of small movements")
    dead_time: Time = Field(0.0, ge=0, le=60, description="Delay before it sees a command")
    dead_band: Share = Field(0.0, ge=0, le=0.25, description="Error, either way, that it ignores")
    backlash: Share = Field(0.0, ge=0, le=0.25, description="Total play in the linkage")
    fail_position: Share | None = Field(
        None, ge=0, le=1, description="Where it goes when the watchdog expires; it holds without"
    )


class TrippedServoSpec(ServoSpec):
    """Of a servo that a trip closes, which may be through a valve of its own."""

    emergency_closing_time: Time | None = Field(
        None, ge=0, description="Full stroke on a trip. Any further slopes stay as they are"
    )
    emergency_closing_law: ClosingPoints | None = Field(
        None, description="Pairs of time and position on a trip, instead of that time"
    )


class Servo(DelayLine):
    """Dead time, dead band, lag and speed limits drive a piston, which drags its load."""

    spec: ServoSpec
    command = Command("Position asked of {}")
    position = Output("Position of {}", PERCENT)
    stuck = FaultSwitch("Nothing moves {}")
    slow = Fault("Share of its speed that is lost to {}", PERCENT)
    leaking = Fault("Something keeps {} from closing further than this", PERCENT)
    runaway = Fault("Drives {} at this share of full speed, whatever is asked", PERCENT, (-1, 1))
    piston = Real()
    # For an oil system: the share of full speed that its pressure allows, and the strokes made.
    pace = Real()
    travelled = Real()
    # Per step: the share of the error that the lag passes, and the greatest travels.
    response = Real()
    opening_travel = Real()
    closing_travel = Real()
    closing_law = Part(ClosingLaw)
    emergency_law = Part(ClosingLaw)

    def build(self, spec: ServoSpec, dt: float, key: str = "") -> None:
        """`key` is the name of the table that `spec` came from, if it has its own."""
        _check_pauses(spec, key)
        slopes = _slopes(spec, key)
        self.closing_law.define(slopes, dt)
        self.emergency_law.define(_emergency_slopes(spec, slopes, key), dt)
        self.spec, self.pace = spec, 1.0
        self.response = lag_share(spec.lag, dt)
        self.opening_travel = dt / max(spec.opening_time, dt / 2)
        self.closing_travel = float(self.closing_law.travels.max())
        self.set_delay(spec.dead_time, dt)

    def rest_at(self, position: float) -> None:
        self.command = self.position = position
        self.piston = self.aim(position)
        self.delayed[:] = position

    def aim(self, demand: float) -> float:
        """At either end of its range the piston takes up the play, so that shut is tight."""
        if demand <= 0.0:
            return -0.5 * self.spec.backlash
        return 1.0 + 0.5 * self.spec.backlash if demand >= 1.0 else demand

    @inlined
    def follow(self) -> None:
        """One step towards the command."""
        self.drive(self.delay(self.command))

    def force(self, end: float) -> None:
        """One step towards an end stop, whatever the command and without its dead time."""
        self.delay(self.command)
        self.approach(end, self.emergency_law)

    def drive(self, demand: float) -> None:
        self.approach(demand, self.closing_law)

    def approach(self, demand: float, closing: ClosingLaw) -> None:
        error = self.aim(demand) - self.piston
        if error != 0.0 or self.runaway != 0.0 or self.leaking != 0.0:
            self.close_gap(demand, error, closing)

    def close_gap(self, demand: float, error: float, closing: ClosingLaw) -> None:
        if 0.0 < demand < 1.0:
            error = beyond(error, self.spec.dead_band)
        travel = error if abs(error) < _ARRIVED else self.response * error
        play, pace = 0.5 * self.spec.backlash, self.pace * (1.0 - self.slow)
        if self.runaway != 0.0:
            travel = (1.0 + play if self.runaway > 0.0 else -play) - self.piston
            pace *= abs(self.runaway)
        if self.leaking > 0.0:
            travel = max(travel, self.leaking - play - self.piston)
        if self.stuck:
            return
        if travel < 0.0:
            travel = pace * max(travel, -closing.limit(self.position))
        else:
            travel = pace * min(travel, self.opening_travel)
        self.piston += travel
        self.travelled += abs(travel)
        self.position = clamp(clamp(self.position, self.piston - play, self.piston + play), 0, 1)


def _check_pauses(spec: ServoSpec, table: str) -> None:
    """A piston that turned round during a pause would creep through all of its play."""
    for key in "closing_law", "emergency_closing_law":
        if spec.backlash > 0.0 and has_pause(getattr(spec, key, None) or []):
            cause = "a servo with backlash cannot pause; give a gentle slope instead"
            raise Unbuildable(cause, f"{table}.{key}".lstrip("."))


def _slopes(spec: ServoSpec, table: str) -> Slopes:
    if spec.closing_law:
        for key in sorted({"closing_time", "cushion", "cushion_time"} & spec.model_fields_set):
            cause = f"give either {key} or closing_law, not both"
            raise Unbuildable(cause, f"{table}.closing_law".lstrip("."))
        return slopes_of(spec.closing_law)
    if (spec.cushion > 0.0) != (spec.cushion_time is not None):
        cause = "a two-slope closing law needs both cushion and cushion_time"
        raise Unbuildable(cause, f"{table}.cushion".lstrip("."))
    cushioned = [(0.0, spec.cushion_time / spec.cushion)] if spec.cushion_time else []
    return [(spec.cushion, spec.closing_time), *cushioned]


def _emergency_slopes(spec: ServoSpec, usual: Slopes, table: str) -> Slopes:
    if not isinstance(spec, TrippedServoSpec):
        return usual
    if spec.emergency_closing_time is None:
        return slopes_of(spec.emergency_closing_law) if spec.emergency_closing_law else usual
    if spec.emergency_closing_law:
        cause = "give either emergency_closing_time or emergency_closing_law, not both"
        raise Unbuildable(cause, f"{table}.emergency_closing_law".lstrip("."))
    return [(usual[0][0], spec.emergency_closing_time), *usual[1:]]
