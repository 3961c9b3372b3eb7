"""`plantemu wire`"""

from collections import Counter
from pathlib import Path
from typing import Annotated

import typer

from emulator.cli.options import PlantArgument
from emulator.cli.terminal import compile_progress, fail, print_columns
from emulator.engine.errors import PlantError

_ROWS_LEFT_OUT = 1


def wire(
    plant: PlantArgument,
    io_list: Annotated[
        Path, typer.Argument(metavar="IO_LIST", help="Your I/O list as it is, in CSV or xlsx")
    ],
    output: Annotated[
        Path,
        typer.Option("--output", "-o", metavar="FOLDER", help="For the plant file and the map"),
    ],
) -> None:
    """Serve every row of a raw I/O list: write a map, and a plant with what the list needs."""
    from emulator.cli.list_report import columns_read
    from emulator.iomap.wire import folder
    from emulator.plantfile.catalogue import locate

    try:
        with compile_progress() as progress:
            wired = folder.wire(locate(plant), io_list, output, progress)
    except PlantError as error:
        fail(error)
    listed, plant_path, map_path = wired.listed, output / folder.PLANT, output / folder.MAP
    print(*columns_read(listed.sheets, listed.other_sheets), sep="\n")
    if guesses := [row for row in wired.rows if row["match"] == "guess"]:
        print()
        shown = [(x["name"], x["description"][:60], x["plant_tag"]) for x in guesses]
        print_columns([("Name", "Description", "Guessed tag"), *shown])
    matches = Counter(row["match"] for row in wired.rows if row["plant_tag"])
    kinds = Counter(wired.plant.components[name].kind for name in wired.added)
    print(f"\n{map_path}: {matches.total()} rows served ({_counted(matches)})")
    print(f"{plant_path}: {kinds.total()} components added ({_counted(kinds) or 'none'})")
    for warning in listed.warnings:
        print(f"Warning: {warning}")
    if guesses:
        print("Check each guess: correct its plant_tag, or change its match to 'checked'.")
    print(f"Next: plantemu run {plant_path} --io-map {map_path}")
    print("Add --external for each built-in controller that your PLC replaces.")
    print("With several rigs, give each a --name, or they share their MQTT topics and history.")
    if listed.refused:
        heading = f"\n{len(listed.refused)} rows of the list are not served:"
        fail("\n".join([heading, *listed.refused]), _ROWS_LEFT_OUT)


def _counted(counts: Counter[str]) -> str:
    return ", ".join(f"{count} {name or 'your own'}" for name, count in counts.most_common())
