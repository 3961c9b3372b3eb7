"""`plantemu list`"""

from typing import NamedTuple

from emulator.cli.terminal import print_columns


class _Subject(NamedTuple):
    """`plants` and `suites` are the names of files and of folders, with spaces between them."""

    title: str
    plants: str
    suites: str


_SUBJECTS = (
    _Subject(
        "Hydro units and their governors",
        "pelton multi_jet francis kaplan trollheim",
        "hydro fcr needles river",
    ),
    _Subject(
        "Hydro stations: sequences, protection and the grid",
        "francis_station two_units weak_grid",
        "unit electrical system island joint rope",
    ),
    _Subject("Pumped storage and pumping", "pumped_storage pumping_main", "pumping condenser"),
    _Subject("Classical water machines", "mill hydraulic_ram", ""),
    _Subject(
        "Drum boilers, their controls and their fires",
        "boiler shell_boiler grate_boiler utility_drum water_wall",
        "boilers loops burner grate",
    ),
    _Subject(
        "Boiler houses and steam power",
        "boiler_house once_through cogeneration",
        "house benson steam_unit",
    ),
    _Subject("Exercises for operators", "", "exercises"),
)


def list_plants() -> None:
    """List the bundled plants and scenarios by subject."""
    from emulator.plantfile.catalogue import bundled, shipped
    from emulator.plantfile.document import Document

    plants, folder = bundled(), shipped("plant_configs")
    for subject in _SUBJECTS:
        rows = [
            (name, Document(plants[name]).tables["plant"]["title"])
            for name in subject.plants.split()
        ]
        for suite in subject.suites.split():
            found = {path.stem: Document(path).tables for path in (folder / suite).glob("*.toml")}
            # Exercises come in the order of their course.
            lessons = {name: found[name].get("exercise", {}).get("lesson", 0) for name in found}
            for name in sorted(sorted(found), key=lessons.__getitem__):
                header = found[name]["scenario"]
                rows.append((f"{suite}/{name}", f"{header['title']} ({header['plant']})"))
        print(f"{subject.title}\n{'-' * len(subject.title)}")
        print_columns(rows)
        print()
    print("Run a plant with `plantemu run NAME`. The names with a slash are scenarios, for")
    print("`plantemu test NAME`, where the part before the slash runs the whole suite.")
