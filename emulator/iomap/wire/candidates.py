"""The tags of a plant that a row could mean, with what their names and descriptions say."""

import re
from collections.abc import Iterator, Set
from dataclasses import dataclass, replace

from emulator.components.electrical.prime_mover import PrimeMover
from emulator.engine.model import Model
from emulator.engine.tags import ALARM, FAULT, Role, Tag
from emulator.iomap.wire.words import ALSO_CALLED, GOES_WITH, QUANTITY_OF_UNIT, Meaning, meaning

VALVE_TAGS = "opened", "closed", "open_command", "close_command"
_INSTRUMENTS = {"transmitter", "switch", "motor", "on_off_valve", "motor_valve", "flow_meter"}
_NOT_WIRED = {"external", "raw", "reset_extremes", "imposed_level", "local_start", "local_stop"}
# A PLC reads these although they can be written, since people or the world work them.
_WORKED_BY_HAND = {"emergency_stop", "local", "connected", "value", "frequency", "voltage"}
# Where the name of a bundled component is not what a list would call it.
_SAID_AS = {
    ("reservoir", "upper"): "headwater",
    ("consumer", "process"): "steam",
    ("transmitter", "casing_sensor"): "spiral",
}


@dataclass(frozen=True)
class Candidate:
    """With `valve_of`, it is a contact of a valve that would first be added to that servo."""

    name: str
    meaning: Meaning
    context: frozenset[str]
    is_digital: bool
    may_be_input: bool
    may_be_output: bool
    is_instrument: bool
    valve_of: str = ""


def candidates(plant: Model, generated: Set[str]) -> list[Candidate]:
    """`generated` are the components that an earlier wiring has added."""
    own = {name: each for name, each in plant.components.items() if name not in generated}
    worked = {getattr(each.spec, "of", None) for each in own.values()}
    signals = [each for each in own.values() if each.kind == "signal"]
    driven = {getattr(each.spec, "drives", None) for each in signals}
    found = []
    for name, tag in plant.tags.items():
        owner, _, member = name.partition(".")
        if name.startswith((FAULT, ALARM, "sim.")) or member in _NOT_WIRED or owner not in own:
            continue
        candidate = _candidate(plant, tag)
        found += [candidate, *_by_other_names(plant, candidate)]
        servo = name.removesuffix("command").rstrip("._")
        has_position = name.removesuffix("command") + "position" in plant.tags
        if tag._role is Role.COMMAND and tag.type == "float" and has_position:
            found += [] if servo in worked or name in driven else _contacts(servo, candidate)
    return found


def _by_other_names(plant: Model, candidate: Candidate) -> Iterator[Candidate]:
    owner, _, member = candidate.name.partition(".")
    component = plant.components[owner]
    kind = "turbine" if isinstance(component, PrimeMover) else component.kind
    parts = re.sub(r"\d+", "", owner).split("_")
    endings = ("_".join(parts[start:]) for start in range(len(parts)))
    keys = (f"{each}.{member}" for each in (kind, *endings))
    for name in next((ALSO_CALLED[key] for key in keys if key in ALSO_CALLED), []):
        said = replace(meaning(name), number=candidate.meaning.number)
        yield replace(candidate, meaning=said, context=candidate.context | said.concepts)


def valve_name(servo: str) -> str:
    return f"{servo.replace('.', '_')}_contacts"


def _contacts(servo: str, command: Candidate) -> Iterator[Candidate]:
    for member in VALVE_TAGS:
        states = frozenset(["open" if member.startswith("open") else "closed"])
        said = replace(command.meaning, quantities=frozenset(), states=states)
        is_order = member.endswith("command")
        name = f"{valve_name(servo)}.{member}"
        yield Candidate(name, said, command.context, True, not is_order, is_order, False, servo)


def _words_of(plant: Model, name: str) -> str:
    """A tag's name in words, without the `closed` that every switch has."""
    owner, _, member = name.partition(".")
    kind = plant.components[owner].kind if owner in plant.components else ""
    return f"{_SAID_AS.get((kind, owner), owner)} {'' if kind == 'switch' else member}"


def _candidate(plant: Model, tag: Tag) -> Candidate:
    owner, _, member = tag.name.partition(".")
    component, is_digital = plant.components[owner], tag.type == "boolean"
    said, about = meaning(_words_of(plant, tag.name)), [component.kind]
    if source := getattr(component.spec, "measures", None):
        about.append(_words_of(plant, source))
        if cell := plant.components.get(source.partition(".")[0]):
            about.append(getattr(cell.spec, "drum", None) or "")
        if source.endswith(".value") and source in plant.tags:
            about.append(plant.tags[source].description)
    elif component.kind == "signal":
        about.append(getattr(component.spec, "description", None) or "")
    about.append(getattr(component.spec, "of", None) or "")
    if component.kind == "on_off_valve":
        about.append(getattr(component.spec, "supply", None) or "")
    context = meaning(" , ".join(about))
    if not is_digital and not said.quantities:
        said = replace(said, quantities=_quantities(tag, context))
    words = said.concepts | context.subject | context.quantities
    words = words.union(*(GOES_WITH.get(word, ()) for word in words))
    is_logic = getattr(component.spec, "drives", None) and component.kind == "signal"
    is_order = owner.endswith("_order")
    may_be_input = not tag.writable or (member in _WORKED_BY_HAND and not is_order)
    return Candidate(
        tag.name,
        said,
        words,
        is_digital,
        may_be_input and not (is_logic and not tag.writable and "lockout" not in words),
        tag.writable,
        component.kind in _INSTRUMENTS or member == "flame_seen",
    )


def _quantities(tag: Tag, context: Meaning) -> frozenset[str]:
    by_unit = QUANTITY_OF_UNIT.get(tag.unit)
    if "drop" in context.quantities and by_unit in ("pressure", "level"):
        return frozenset(["drop"])
    if by_unit:
        return frozenset([by_unit])
    return frozenset(["position"]) if tag._role is Role.COMMAND else context.quantities
