"""The nameplate of a hydro unit, as `plantemu new` takes it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, ClassVar

import typer

from emulator.cli.nameplate_flags import NameplateFlags, Ranges
from emulator.cli.options import quantity_option
from emulator.cli.terminal import fail
from emulator.engine import units
from emulator.engine.tags import Tag


@dataclass
class HydroFlags(NameplateFlags):
    kinds = ("pelton", "francis", "kaplan", "bulb", "hydro", "pump_turbine", "pumped_storage")
    required = ("head", "power")
    ranges: ClassVar[Ranges] = {
        "head": (units.METRE, 1.0, 2500.0),
        "power": (units.MEGAWATT, 1e3, 1.5e9),
        "speed": (units.RPM, 2.0, 700.0),
        "frequency": (units.HERTZ, 10.0, 400.0),
        "penstock_length": (units.METRE, 1.0, 1e5),
        "penstock_diameter": (units.METRE, 0.02, 30.0),
        "inertia": (units.INERTIA, 1e-4, 1e10),
        "starting_time": (units.SECOND, 0.5, 60.0),
        "closing_time": (units.SECOND, 0.5, 600.0),
        "voltage": (units.Unit("voltage", "kV", 1e3), 100.0, 40e3),
    }

    head: Annotated[str | None, quantity_option('Net head, such as "120 m"')] = None
    power: Annotated[str | None, quantity_option("Shaft power")] = None
    speed: Annotated[str | None, quantity_option("Rated speed")] = None
    frequency: Annotated[str | None, quantity_option("Of the grid; 50 Hz by default")] = None
    penstock_length: Annotated[str | None, quantity_option("From the intake to the turbine")] = None
    penstock_diameter: Annotated[str | None, quantity_option("Its bore")] = None
    auxiliaries: Annotated[
        bool,
        typer.Option("--auxiliaries", help="Add all that its PLC is wired to, and an I/O list"),
    ] = False
    inertia: Annotated[str | None, quantity_option('J of the unit, such as "12 t m2"')] = None
    starting_time: Annotated[str | None, quantity_option("J ω²/P, instead of --inertia")] = None
    closing_time: Annotated[str | None, quantity_option("Of the gates or the needles")] = None
    condenser: Annotated[
        bool, typer.Option("--condenser", help="Add the air and the logic for condenser mode")
    ] = False
    voltage: Annotated[
        str | None, quantity_option("The generator's; adds its switchgear, relays and limiter")
    ] = None

    def design(self, kind: str) -> str:
        from emulator.sizing.auxiliaries import with_auxiliaries
        from emulator.sizing.hydro import Nameplate, design_hydro

        values = self.quantities()
        if self.inertia and self.starting_time:
            fail("give either --inertia or --starting-time, not both")
        kind = "pump_turbine" if kind == "pumped_storage" else kind
        if self.auxiliaries and (self.condenser or kind == "pump_turbine"):
            fail("--auxiliaries goes only with a unit that does nothing but generate")
        plate = Nameplate(
            kind,
            values["head"],
            values["power"],
            speed=values.get("speed"),
            frequency=values.get("frequency"),
            length=values.get("penstock_length"),
            diameter=values.get("penstock_diameter"),
            inertia=values.get("inertia"),
            starting_time=values.get("starting_time"),
            closing_time=values.get("closing_time"),
            condenser=self.condenser,
            voltage=values.get("voltage"),
            is_apparent=str(self.power).rstrip().endswith("VA"),
        )
        text = design_hydro(plate)
        return with_auxiliaries(text, plate.power, plate.head) if self.auxiliaries else text

    def io_list(self, tags: Mapping[str, Tag]) -> str | None:
        from emulator.sizing.io_list import io_list_for

        return io_list_for(tags) if self.auxiliaries else None
