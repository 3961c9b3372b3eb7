import math
from collections.abc import Iterator
from typing import Annotated, NamedTuple

from pydantic import Field

from emulator.components.hydro.classical.buckets import BucketMachine, BucketSpec
from emulator.engine.block import Real
from emulator.engine.errors import Unbuildable
from emulator.engine.spec import OneOf
from emulator.engine.symbol import Reading, Symbol
from emulator.engine.units import METRE, RPM
from emulator.physics.impulse import jet_force
from emulator.physics.water import spouting_speed

_ENTRY = 0.95  # the water's speed along the rim, over Torricelli's
_PADDLE_ARC = 1.0  # radians in which an undershot wheel's paddles are in the race


class Feed(NamedTuple):
    depth: float  # of the water over the sill, as a share of the head
    efficiency: float
    leakage: float
    # Curved paddles turn the water round, and so may double its push.
    most_effect: float = 1.0


_FEEDS = {
    "overshot": Feed(0.12, 0.72, 0.0),
    "breastshot": Feed(0.25, 0.7, 0.08),
    "undershot": Feed(1.0, 0.33, 0.0, 2.0),
}


class WaterWheelSpec(BucketSpec):
    feed: Annotated[str, OneOf(*_FEEDS)] = Field(description="Where the water meets it")


class WaterWheel(BucketMachine, kind="water_wheel"):
    """An overshot, breastshot or undershot wheel, with the sluice that feeds it."""

    symbol = Symbol("wheel", Reading("gate_position", "sluice"), "flow")
    spec: WaterWheelSpec
    entry = Real()  # the elevation at which the water meets it

    def usual_efficiency(self) -> float:
        return _FEEDS[self.spec.feed].efficiency

    def build(self) -> None:
        spec, feed = self.spec, _FEEDS[self.spec.feed]
        if spec.feed == "undershot":
            for key in sorted({"sill", "leakage", "rated_filling"} & spec.model_fields_set):
                cause = "an undershot wheel has no buckets, and its sill is at `elevation`"
                raise Unbuildable(cause, key)
        super().build()
        depth, share = feed.depth, (spec.runner_diameter or 0.0) / spec.rated_head
        if spec.feed == "overshot" and share < 1.0:
            # The sill of a tall wheel is just above it.
            depth = min(depth, 1.0 - share)
        self.build_sluice(depth)
        self._build_wheel()
        fall = self.entry - self.foot
        carried_through = math.acos(max(1.0 - 2.0 * fall / self.diameter, -1.0))
        self.arc = max(carried_through, _PADDLE_ARC)
        self.build_buckets(feed.leakage, feed.most_effect)

    def _build_wheel(self) -> None:
        """Its rim should move at half the speed of the water that meets it."""
        spec, height = self.spec, self.sill - self.foot
        if spec.feed == "overshot":
            self.diameter = spec.runner_diameter or height
            if not 0.0 < self.diameter <= height * (1.0 + 1e-9):
                cause = f"it does not fit in the {METRE.text(height)} under its sill"
                raise Unbuildable(cause, "runner_diameter" if spec.runner_diameter else "sill")
            if self.diameter < 0.5 * height:
                cause = f"it is far too small for the {METRE.text(height)} under its sill"
                raise Unbuildable(cause, "runner_diameter")
            self.entry = self.foot + self.diameter
        else:
            self.entry = self.sill
        water = _ENTRY * spouting_speed(self.foot + spec.rated_head - self.entry)
        if spec.feed != "overshot":
            self.diameter = spec.runner_diameter or water / spec.rated_speed
            if height > 0.75 * self.diameter:
                raise Unbuildable(
                    f"a wheel of {METRE.text(self.diameter)} is too small to be fed "
                    f"{METRE.text(height)} above its foot; make it overshot, or slower and larger",
                    "runner_diameter" if spec.runner_diameter else "rated_speed",
                )
            if self.diameter < spec.rated_head:
                raise Unbuildable(
                    f"a wheel of {METRE.text(self.diameter)} is too small for this head; "
                    f"give the wheel's own size and speed, and not those of a geared generator",
                    "runner_diameter" if spec.runner_diameter else "rated_speed",
                )
        best = water / self.diameter
        if not 0.3 <= spec.rated_speed / best <= 1.6:
            suited = float(f"{RPM.shown(best):.2g}")
            raise Unbuildable(
                f"its rim would move at {0.5 * spec.rated_speed / best:.2f} of the water's speed, "
                f"where 0.15 to 0.8 is workable; about {suited:g} rpm suits it",
                "rated_speed",
            )

    def fall(self, level: float, tail: float, filling: float) -> float:
        return max(self.entry - max(tail, self.foot), 0.0)

    def push(self, flow: float, level: float, tail: float, speed: float) -> float:
        water, radius = _ENTRY * spouting_speed(level - max(self.entry, tail)), 0.5 * self.diameter
        return radius * jet_force(flow, water, radius * speed, 1.0)

    def report(self) -> Iterator[str]:
        yield from super().report()
        yield (
            f"{self.spec.feed}, {METRE.text(self.diameter)} across, with its sill at "
            f"{METRE.text(self.sill)}"
        )
