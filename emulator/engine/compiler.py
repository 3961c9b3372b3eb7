"""Compiles kernels when a plant first needs them, and keeps them in the user's cache folder."""

import hashlib
import inspect
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numba
from numba.core.caching import UserProvidedCacheLocator

from emulator.engine.block import Floats
from emulator.engine.cache import cache_folder
from emulator.engine.calling import call_kernel
from emulator.engine.lowering import BlockType
from emulator.physics.formula import options_for


class Uncompilable(Exception):
    """Its text is the compiler's own."""

    def __init__(self, owner: type, method: Callable[..., object], error: Exception) -> None:
        super().__init__(str(error))
        self.owner, self.method = owner, method


class Kernel(NamedTuple):
    """`address` is for `calling.py`. It is valid for as long as `compiled` is kept."""

    address: int
    was_cached: bool
    compiled: object


@cache
def compile_kernel(owner: type, name: str) -> Kernel:
    """The method `name(self, dt)` of `owner`, without the wrappers for Python and for C."""
    signature, method = numba.void(BlockType(owner), numba.float64), getattr(owner, name)
    options = options_for(method) | {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    with _cache_for(owner.__module__, owner.__name__) as cached:
        try:
            compiled = numba.njit(signature, cache=cached, **options)(method)
        except Exception as error:
            raise Uncompilable(owner, method, error) from error
    result = compiled.overloads[signature.args]
    address = result.library.get_pointer_to_function(result.fndesc.llvm_func_name)
    return Kernel(address, bool(compiled.stats.cache_hits), compiled)


def _run_kernel(address: int, state: Floats, base: int, dt: float) -> None:
    call_kernel(address, state, base, dt)


def kernel_runner() -> Callable[[int, Floats, int, float], None]:
    """For Python to call a kernel as `call_kernel` does. It frees the GIL meanwhile."""
    runner: Callable[..., None] = compile_function(_run_kernel, "void(i8, f8[::1], i8, f8)")
    return runner


@cache
def compile_function(function: Callable[..., object], signature: str) -> Any:
    """`function`, compiled to be called from Python."""
    with _cache_for(function.__module__, function.__name__) as cached:
        return numba.njit(signature, cache=cached, nogil=True, error_model="numpy")(function)


@contextmanager
def _cache_for(module: str, name: str) -> Iterator[bool]:
    """Point Numba at a folder named for all the source that `module` is compiled from.

    Numba itself notices only edits to the file that holds the kernel, and would run stale code
    after a helper changed. Each `name` has a folder of its own, since two processes that compile
    one method for two classes could mix up Numba's index.

    Yields False when there is nowhere to write.
    """
    folder = cache_folder() / "kernels" / _source_hash(module) / name
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        usable = False
    else:
        usable = hasattr(sys.modules[module], "__file__")
    config = numba.config
    before = config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES
    config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES = str(folder), f"{__name__}.Locator"
    try:
        yield usable
    finally:
        config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES = before


class Locator(UserProvidedCacheLocator):
    """Leaves the source's path out of the cache's, so that installs of one release share it."""

    @classmethod
    def get_suitable_cache_subpath(cls, py_file: str) -> str:
        return ""


@cache
def _source_hash(module: str) -> str:
    """A hash of `module`, of all that it imports from its package or ours, and of the constants."""
    packages = {"emulator", module.partition(".")[0]}
    found: set[str] = set()
    waiting = {module, __name__}
    while waiting:
        found |= waiting
        imported = {other for name in waiting for other in _contents(name)[1]}
        waiting = {other for other in imported - found if other.partition(".")[0] in packages}
    parts = [numba.__version__.encode(), *(_contents(name)[0] for name in sorted(found))]
    return hashlib.sha256(b"".join(parts)).hexdigest()[:16]


@cache
def _contents(module: str) -> tuple[bytes, set[str]]:
    """A hash of a module's source and constants, and the modules that it takes names from."""
    members = vars(sys.modules[module]) if module in sys.modules else {}
    path = members.get("__file__")
    digest, imported = hashlib.sha256(Path(path).read_bytes() if path else b""), set()
    for key, member in members.items():
        if isinstance(member, int | float):
            digest.update(f"{key}={member}".encode())
        elif inspect.ismodule(member):
            imported.add(member.__name__)
        elif inspect.isclass(member) or inspect.isfunction(member):
            imported.add(member.__module__ or "")  # generated code has none
    return digest.digest(), imported
