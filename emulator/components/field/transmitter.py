import math
from collections.abc import Iterator

import numpy as np
from pydantic import Field

from emulator.components.field.noise import Noise
from emulator.components.field.references import has_range, quality_slot
from emulator.components.parts.delay import DelayLine
from emulator.engine.block import Flag, Part, Real, Wire
from emulator.engine.component import Component
from emulator.engine.errors import Unbuildable
from emulator.engine.program import Phase, kernel
from emulator.engine.signals import Fault, FaultSwitch, Output, Span, Status
from emulator.engine.spec import Share, Spec, Time, Whole
from emulator.engine.units import MILLIAMPERE, NUMBER, PERCENT, Unit
from emulator.physics.elementary import clamp, lag_share, lagged
from emulator.physics.hints import seldom

_LIVE_ZERO, _FULL_SCALE = 4e-3, 20e-3  # A
_NO_CURRENT, _SHORTED = -0.25, 1.125  # of the range: 0 mA and 22 mA
_PER_SECOND = Unit("rate", "%/s", 0.01)


class TransmitterSpec(Spec):
    measures: str = Field(description="The tag that it measures")
    range: tuple[object, object] | None = Field(
        None, description="Lowest and highest reading, with units; the tag's range without it"
    )
    lag: Time = Field(0.0, ge=0, description="Time constant")
    delay: Time = Field(0.0, ge=0, le=60, description="Dead time")
    noise: Share = Field(0.0, ge=0, le=1, description="Standard deviation, as a share of the range")
    resolution: Share = Field(
        0.0, ge=0, le=1, description="Smallest change that it reports, as a share of the range"
    )
    counts: tuple[Whole, Whole] | None = Field(
        None, description="`raw` at the ends of the range, such as [0, 27648]; 4 to 20 mA without"
    )


def _range(self: "Transmitter") -> Span:
    return self.low, self.high


class Transmitter(Component, kind="transmitter"):
    """An instrument. Controllers, built in or outside, read the plant through these."""

    spec: TransmitterSpec
    value = Output("What the instrument reports", lambda self: self.unit, _range)
    raw = Output(
        "Its loop current in mA, or its counts",
        lambda self: NUMBER if self.counting else MILLIAMPERE,
        lambda self: (self.raw_low, self.raw_high),
    )
    stuck = FaultSwitch("The reading stands still")
    open_wire = FaultSwitch("No current flows, and the reading is the bottom of the range")
    offset = Fault("Error, as a share of the range", PERCENT, (-1.0, 1.0))
    drift = Fault("Growth of an error, which zero clears", _PER_SECOND, (-1.0, 1.0))
    noise = Fault("Further noise: its standard deviation, as a share of the range", PERCENT)
    short_circuit = FaultSwitch("22 mA flow, and the reading is the top of the range").since(2)
    bad = Status("Bad quality: its loop has failed, or the signal that it measures is bad").since(2)
    truth = Wire()
    source_bad = Wire()
    sensed = Real()
    low = Real()
    high = Real()
    response = Real()
    counting = Flag()
    raw_low = Real()
    raw_high = Real()
    # Whether a lag and its range are all that it adds to the truth, while it has no fault.
    is_plain = Flag()
    drifted = Real()
    # What it would report with a sound wire.
    reading = Real()
    line = Part(DelayLine)
    chance = Part(Noise)
    unit: Unit

    def build(self) -> None:
        spec = self.spec
        source = self.plant.signal(spec.measures, "measures")
        if source.tag.type != "float":
            raise Unbuildable(f"{spec.measures} is not an analogue value", "measures")
        self.truth, self.unit = source.slot, source.unit
        self.source_bad = quality_slot(source) or self.fields["open_wire"].slot(self)
        self.response = lag_share(spec.lag, self.plant.dt)
        self.line.set_delay(spec.delay, self.plant.dt)
        self.chance.seed(self.name)
        self.counting = spec.counts is not None
        self.is_plain = not (spec.delay or spec.noise or spec.resolution or self.counting)
        if spec.counts and not -(2**31) <= spec.counts[0] < spec.counts[1] < 2**32:
            raise Unbuildable("give the lowest count, then a higher one, within 32 bits", "counts")
        self.raw_low, self.raw_high = spec.counts or (_LIVE_ZERO, _FULL_SCALE)
        if spec.range is None:
            if not has_range(source) and (spec.noise or spec.resolution or spec.counts):
                raise Unbuildable(f"give it a range, since {spec.measures} has none", "range")
            self.low, self.high = self.unit.si(source.tag.low), self.unit.si(source.tag.high)
            return
        self.low, self.high = (self.plant.quantity(end, self.unit, "range") for end in spec.range)
        if self.low >= self.high:
            raise Unbuildable("give the lowest reading first, then a higher one", "range")

    def expect(self, unit: Unit, key: str) -> "Transmitter":
        """This transmitter, for a controller whose `key` needs one that measures `unit`."""
        if not hasattr(self, "unit"):
            raise Unbuildable(f"{self.name} measures what depends on this component", key)
        if self.unit.quantity != unit.quantity:
            cause = f"{self.name} measures {self.spec.measures}, which is no {unit.quantity}"
            raise Unbuildable(cause, key)
        return self

    def settle(self) -> None:
        self.sensed = self.line.delayed[:] = self.truth
        self.reading = self.digitised(self.sensed)
        self.transmit()

    @kernel(Phase.MEASURE)
    def measure(self, dt: float) -> None:
        if not self.is_plain or self.has_fault():
            self.measure_in_full(dt)
            return
        self.sensed, self.drifted = lagged(self.sensed, self.truth, self.response), 0.0
        self.value = self.reading = clamp(self.sensed, self.low, self.high)
        self.raw, self.bad = self.raw_at(self.share()), self.source_bad != 0.0

    def has_fault(self) -> bool:
        has_error = abs(self.offset) + abs(self.drift) + self.noise != 0.0
        return has_error or self.stuck or self.open_wire or self.short_circuit

    @seldom
    def measure_in_full(self, dt: float) -> None:
        self.sensed = lagged(self.sensed, self.line.delay(self.truth), self.response)
        self.drifted = self.drifted + self.drift * dt if self.drift != 0.0 else 0.0
        error = self.offset + self.drifted
        if self.spec.noise > 0.0 or self.noise > 0.0:
            error += math.hypot(self.spec.noise, self.noise) * self.chance.normal()
        if not self.stuck:
            self.reading = self.digitised(self.sensed + error * (self.high - self.low))
        self.transmit()

    def digitised(self, value: float) -> float:
        step = self.spec.resolution * (self.high - self.low)
        if step > 0.0:
            value = self.low + step * np.rint((value - self.low) / step)
        return clamp(value, self.low, self.high)

    def transmit(self) -> None:
        if self.open_wire:
            self.value, share = self.low, _NO_CURRENT
        elif self.short_circuit:
            self.value, share = self.high, _SHORTED
        else:
            self.value, share = self.reading, self.share()
        self.bad = self.open_wire or self.short_circuit or self.source_bad != 0.0
        self.raw = np.rint(self.raw_at(share)) if self.counting else self.raw_at(share)

    def share(self) -> float:
        return (self.reading - self.low) / (self.high - self.low)

    def raw_at(self, share: float) -> float:
        return self.raw_low + share * (self.raw_high - self.raw_low)

    def report(self) -> Iterator[str]:
        yield (
            f"{self.spec.measures} reads {self.unit.text(self.value)} "
            f"of {self.unit.shown(self.low):.5g} to {self.unit.text(self.high)}"
        )
