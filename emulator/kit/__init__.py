"""All that a user's own kind of component is built from. Later releases keep these names.

Of each class they keep the members that docs/extending.md describes.
"""

from emulator.components.parts.servo import Servo, ServoSpec
from emulator.engine import units
from emulator.engine.block import Array, Flag, Integer, Part, Real
from emulator.engine.component import Component
from emulator.engine.errors import Unbuildable
from emulator.engine.program import Phase, kernel
from emulator.engine.signals import (
    Button,
    Command,
    Count,
    Device,
    Fault,
    FaultSwitch,
    Output,
    Selector,
    Setting,
    Status,
    Switch,
)
from emulator.engine.spec import Quantity, Spec
from emulator.engine.symbol import Reading, Symbol
from emulator.kit.other_tags import TagDriver, TagReader, own
from emulator.kit.steam_line import SteamLinePart, SteamLineSpec
from emulator.kit.waterway import WaterwayPart, WaterwaySpec
from emulator.physics.formula import formula

__all__ = [
    "Array", "Button", "Command", "Component", "Count", "Device", "Fault", "FaultSwitch", "Flag",
    "Integer", "Output", "Part", "Phase", "Quantity", "Reading", "Real", "Selector", "Servo",
    "ServoSpec", "Setting", "Spec", "Status", "SteamLinePart", "SteamLineSpec", "Switch", "Symbol",
    "TagDriver", "TagReader", "Unbuildable", "WaterwayPart", "WaterwaySpec", "formula", "kernel",
    "own", "units",
]  # fmt: skip
