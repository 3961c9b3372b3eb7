"""Finds the mistakes in a user's own kind, and says where they are."""

import contextlib
import inspect
import re
import sys
import traceback
from collections.abc import Collection, Iterable, Iterator
from numbers import Real
from pathlib import Path

from emulator.engine.block import Block, Part
from emulator.engine.compiler import Uncompilable
from emulator.engine.component import Component
from emulator.engine.errors import PlantError, Unbuildable
from emulator.engine.signals import Signal
from emulator.engine.units import Unit
from emulator.kit.other_tags import Connected

_NO_ALLOCATING = (
    "it cannot make a list, an array or a text; declare an Array, and fill it in `build`"
)
# What the compiler may say, the most telling first, and what that means.
_MEANINGS = {
    r"NRT required|Only accept returning of array|in f-strings": _NO_ALLOCATING,
    r"Unknown attribute '(\w+)' of type": (
        r"there is no '\1' that it could use; it has only fields, methods and the numbers of `spec`"
    ),
    r"Cannot resolve setattr: \S+\.(\w+) =": r"'\1' is no field; declare it, as in \1 = Real()",
    r"Untyped global name '(\w+)'.*function": r"the function '\1' needs the mark @formula",
    r"Signature mismatch": "it must take `self` and `dt`, and nothing else",
    r"(?s)Cannot bind .*?<function (\w+\.\w+) at": (
        r"\1 is called with other arguments than it takes; "
        "if you never call it, its base class uses that name"
    ),
    r"found for signature:\s+>>> (.*)": r"it cannot work out \1",
}


def is_users(kind: type) -> bool:
    return not kind.__module__.startswith("emulator.")


def check_declarations(component: Component) -> None:
    for name, field in component.fields.items():
        if isinstance(field, Signal) and (advice := _advice(field)):
            raise Unbuildable(f"in the class {type(component).__name__}, {name} {advice}")


def _advice(signal: Signal) -> str | None:
    if not (isinstance(signal.unit, Unit) or callable(signal.unit)):
        return f"needs a unit from `units`, such as units.METRE, and not {signal.unit!r}"
    if not callable(signal.when):
        return "has an argument too many; a range is one pair, such as (0.0, 10.0)"
    if not (callable(signal.span) or _is_pair(signal.span)):
        return "needs a range that is a pair, such as (0.0, 10.0)"
    return None


def _is_pair(span: object) -> bool:
    return isinstance(span, Collection) and [isinstance(x, Real) for x in span] == [True, True]


def check_connections(block: Block) -> None:
    """A part that was never connected would read zero, or drive nothing, without a word."""
    for name, field in block.fields.items():
        if isinstance(field, Part):
            part = getattr(block, name)
            if isinstance(part, Connected) and not part.was_offered_a_key:
                raise Unbuildable(f"`build` must call self.{name}.connect(self, KEY)")
            check_connections(part)


@contextlib.contextmanager
def located(kinds: Iterable[type[Component]]) -> Iterator[None]:
    """Turn an error in the code of these kinds into a PlantError that names its line."""
    try:
        yield
    except PlantError:
        raise
    except Exception as error:
        classes = (each for kind in kinds for each in kind.__mro__ if issubclass(each, Block))
        modules = (sys.modules.get(each.__module__) for each in classes if is_users(each))
        files = {Path(getattr(each, "__file__", None) or "").resolve() for each in modules}
        places = [(x.filename, x.lineno) for x in traceback.extract_tb(error.__traceback__)]
        cause = f"{type(error).__name__}: {error}"
        if isinstance(error, Uncompilable):
            text = re.sub(r"\x1b\[\d*m", "", str(error))
            places = [*_declared_at(error), *_places_in(text)[::-1]]
            cause = f"a kernel cannot be compiled: {_meaning_of(text)}"
        for file, line in reversed(places):
            if (path := Path(file).resolve()) in files:
                raise PlantError(f"{path}:{line}: {cause}") from error
        raise


def _declared_at(error: Uncompilable) -> Iterator[tuple[str, int]]:
    """The class and the kernel, for an error that names no line."""
    for each in error.owner, error.method:
        with contextlib.suppress(OSError, TypeError):
            yield inspect.getfile(each), inspect.getsourcelines(each)[1]


def _places_in(text: str) -> list[tuple[str, int]]:
    """The innermost first."""
    forms = r'^During: .* at (.+) \((\d+)\)$|Raised from (.+) \((\d+)\)|^File "(.+)", line (\d+)'
    found = (filter(None, groups) for groups in re.findall(forms, text, re.MULTILINE))
    return [(file, int(line)) for file, line in found]


def _meaning_of(text: str) -> str:
    for pattern, meaning in _MEANINGS.items():
        if match := re.search(pattern, text):
            return match.expand(meaning)
    lines = (line for line in text.splitlines() if line.strip())
    return next((line for line in lines if not line.startswith(("Failed in", "- Resolution"))), "")
