"""What a name or a description means, in the concepts of vocabulary.toml."""

import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path

_VOCABULARY = tomllib.loads(Path(__file__).with_name("vocabulary.toml").read_text("utf-8"))
QUANTITIES, STATES = frozenset(_VOCABULARY["quantity"]), frozenset(_VOCABULARY["state"])
WEAK = frozenset(_VOCABULARY["weak"].split())
GOES_WITH = {word: frozenset(text.split()) for word, text in _VOCABULARY["goes_with"].items()}
ALSO_CALLED: dict[str, list[str]] = _VOCABULARY["also_called"]
_MEANINGS: dict[str, list[str]] = {word: [] for word in _VOCABULARY["filler"].split()}
_MEANINGS |= {
    word: concepts.split()
    for table in ("subject", "state", "quantity")
    for concepts, words in _VOCABULARY[table].items()
    for word in words.split()
}
_KNOWN = frozenset(concept for concepts in _MEANINGS.values() for concept in concepts)

_GERMAN = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "ß": "ss"})
_TOKEN = re.compile(r"[A-ZÄÖÜ]+(?![a-zäöüß])|[^\W\d_][^\W\d_A-ZÄÖÜ]*|\d+")
# Ranges, limits and remarks on the level of a signal, whose numbers name nothing.
_AMOUNTS = re.compile(
    r"\b[01]\s*=\s*\w+|\[[^\]]*\]|\([^)]*[\d=][^)]*\)|[+-]?\d[\d.,]*\s*(?:\.\.+|…|-|–|to|bis)\s*[+-]?\d[\d.,]*\s*\S*"
)
_LETTERS = {"a": "1", "b": "2", "c": "3", "d": "4", "u": "1", "v": "2", "w": "3"}
_PHASES = {"u", "v", "w"}
# What a list may call the first and the second of two pumps.
_RANKS = {"ac": "1", "duty": "1", "dc": "2", "standby": "2"}
_LONGEST_PHRASE, _SHORTEST_PART = 3, 3
_INSTRUMENTS = {"sensor", "transmitter", "fuehler", "geber", "messung"}
_JOINTS = ("", "s", "n", "en", "e")
_BY_UNIT = {
    "temperature": "°C °F K",
    "pressure": "bar barg bara mbar Pa kPa MPa psi psig",
    "level": "m mm cm ft masl",
    "flow": "m³/s m3/s m³/h m3/h l/s l/min L/s L/min l/h kg/s kg/h t/h gpm cfs",
    "speed": "rpm RPM",
    "power": "W kW MW",
    "reactive": "var kvar Mvar MVAr kVAr",
    "voltage": "V kV",
    "current": "A kA",
    "frequency": "Hz",
    "vibration": "mm/s µm um",
    "angle": "°",
}
QUANTITY_OF_UNIT = {unit: name for name, units in _BY_UNIT.items() for unit in units.split()}
# The first letters of an instrument's name in the manner of ISA, and the C of one in KKS.
_ISA = re.compile(r"(?:^|[\W_\d])(PD|[TPLFSJEIZV])(?:I?T|E|I|S(HH?|LL?|O|C)?)[-_ ]?\d{2,}")
_KKS = re.compile(r"\d\d[ _]?C([TPLFSG])[ _]?\d{3}")
_BY_LETTER = {"T": "temperature", "P": "pressure", "PD": "drop", "L": "level", "F": "flow"}
_BY_LETTER |= {"S": "speed", "J": "power", "E": "voltage", "I": "current", "V": "vibration"}
_BY_LETTER |= {"Z": "position", "G": "position"}
_SWITCHES = {"H": "high", "L": "low", "O": "open", "C": "closed"}


@dataclass(frozen=True)
class Meaning:
    """`number` tells like things apart: pump 2, pump B and phase V all have "2"."""

    subject: frozenset[str] = frozenset()
    quantities: frozenset[str] = frozenset()
    states: frozenset[str] = frozenset()
    number: str = ""
    unit_number: str = ""

    @property
    def concepts(self) -> frozenset[str]:
        return self.subject | self.quantities | self.states

    @property
    def is_understood(self) -> bool:
        return bool(self.concepts & _KNOWN)

    @property
    def known_subject(self) -> frozenset[str]:
        return self.subject & _KNOWN


def tokens(text: str) -> list[str]:
    return [each.lower().translate(_GERMAN) for each in _TOKEN.findall(_AMOUNTS.sub(" ", text))]


def concepts(text: str) -> Iterator[str]:
    """In the order of the text. A word that is not known stands for itself."""
    words, at = tokens(text[:300]), 0
    while at < len(words):
        for length in range(_LONGEST_PHRASE, 0, -1):
            phrase = "_".join(words[at : at + length])
            if length == 1 or (phrase in _MEANINGS and "_" in phrase):
                yield from _of_word(phrase)
                at += length
                break


@cache
def _of_word(word: str) -> tuple[str, ...]:
    for form in word, word.removesuffix("s") if len(word) > 3 else word:
        if form in _MEANINGS:
            return tuple(_MEANINGS[form])
    parts = _parts(word)
    return (word,) if parts is None else parts


@cache
def _parts(word: str) -> tuple[str, ...] | None:
    """The concepts of a compound. Its last part must be known, since that is what it names."""
    if word in _MEANINGS:
        return tuple(_MEANINGS[word])
    if len(word) > 50:
        return None
    for cut in range(len(word) - _SHORTEST_PART, _SHORTEST_PART - 1, -1):
        if word[:cut] in _MEANINGS:
            for joint in _JOINTS:
                rest = word[cut:].removeprefix(joint)
                if len(rest) >= _SHORTEST_PART and (found := _parts(rest)) is not None:
                    return (*_MEANINGS[word[:cut]], *found)
    for cut in range(_SHORTEST_PART + 1, len(word) - _SHORTEST_PART - 1):
        if word[cut:] in _MEANINGS:
            return (word[:cut], *_MEANINGS[word[cut:]])
    return None


def meaning(text: str) -> Meaning:
    words, number, unit_number, before = set(), "", "", ""
    for word in concepts(text):
        digits = (word.lstrip("0") or "0") if word.isdecimal() else _LETTERS.get(word)
        if digits and before == "unit":
            unit_number = digits
        elif digits:
            # U1 and U2 are two sensors in one phase.
            number = number if before in _PHASES else digits
        elif word == "no" and not before:
            words.add("not")
        elif len(word) > 1 and word not in ("no", "nr", "phase"):
            words.add(word)
        before = word
    if "pump" in words and not number and len(ranks := words & _RANKS.keys()) == 1:
        words, number = words - ranks, _RANKS[min(ranks)]
    # The turbine's guide bearing is the lowest, and "lower" is no order there.
    if "bearing" in words and words & {"lower", "turbine"} and not words & {"thrust", "upper"}:
        words = words - {"lower"} | {"lower_part"}
    if "fault" in words and not _INSTRUMENTS.isdisjoint(tokens(text)):
        words = words - {"fault"} | {"bad"}
    if words == {"fault", "reset"} and "trip" in tokens(text):
        words.add("unit")
    for special, general in ("drop", "pressure"), ("reactive", "power"), ("reset", "fault"):
        if special in words:
            words.discard(general)
    quantities, states = words & QUANTITIES, words & STATES
    subject = frozenset(words - quantities - states)
    return Meaning(subject, frozenset(quantities), frozenset(states), number, unit_number)


def coded(name: str) -> Meaning:
    """What the letters of a name such as PSL-103 or 1MEA10CT001 say."""
    match = _KKS.search(name.upper()) or _ISA.search(name.upper())
    if not match:
        return Meaning()
    switch = match[2] if match.re is _ISA else None
    states = frozenset([_SWITCHES[switch[0]]] if switch else [])
    return Meaning(quantities=frozenset([_BY_LETTER[match[1]]]), states=states)
