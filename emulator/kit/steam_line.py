"""The base of a user's kind that lies between two places of a boiler's steam or water."""

import contextlib

from pydantic import Field

from emulator.components.boiler.water.network import Carrier, Conduit, ConduitSpec, full_flow
from emulator.engine.block import Block
from emulator.engine.signals import Device
from emulator.engine.spec import Flow, YesNo
from emulator.engine.symbol import Symbol


class SteamLineSpec(ConduitSpec):
    kv: Flow = Field(gt=0, description="Cold water that it passes under 1 bar, when fully open")
    draws_water: YesNo = Field(False, description="It draws from the bottom of a vessel")


class SteamLinePart(Carrier):
    """Call `throttle` in a kernel of `Phase.EQUILIBRATE`, which the steady start runs too."""

    symbol = Symbol("box", "flow")
    spec: SteamLineSpec
    line = Device(Conduit, "it", "")

    def build(self) -> None:
        spec, steam = self.spec, not self.spec.draws_water
        self.line.connect(self.plant, spec.inlet, spec.outlet, steam)
        self.line.greatest_flow = full_flow(self.plant, spec.inlet, spec.kv, steam)
        self.line.kv = spec.kv

    def prepare_start(self) -> None:
        """Steam finds its steady state before the rounds of `settle`, so call that now too."""
        with contextlib.suppress(ArithmeticError):  # nothing flows yet
            self.settle()

    def companions(self) -> list[Block]:
        return [self.line]

    def throttle(self, share: float) -> None:
        """Be an orifice of this share of `kv`, whose flow chokes as a valve's does."""
        self.line.kv = self.spec.kv * max(share, 0.0)

    def mass_flow(self) -> float:
        return self.line.flow

    def pressure_drop(self) -> float:
        return self.line.upstream.pressure - self.line.downstream.pressure
