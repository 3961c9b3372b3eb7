import os
import subprocess
import sys

import pytest

from emulator.engine.block import Array, Block, Flag, Many, Memory, Real, Ref, View
from emulator.engine.errors import SimulationError
from emulator.engine.forces import Cell
from emulator.engine.program import Phase, Program, Task, kernel
from emulator.physics.hints import seldom, stretch

HELPER = """
from emulator.physics.formula import formula

@formula
def gain():
    return {}
"""
KIND = """
from emulator.engine.block import Block, Memory, Real
from emulator.engine.program import Phase, Program, Task, kernel
from mine.helper import gain

def generated(): pass
def borrowed(): pass
generated.__module__, borrowed.__module__ = None, "mine.never_imported"

class Meter(Block):
    value = Real()

    @kernel(Phase.MEASURE)
    def step(self, dt):
        self.value = gain()

def main():
    meter, compiled = Meter(Memory()), []
    Program([Task(meter, "meter")], 1.0, lambda *_: compiled.append(1)).run(meter.memory.values, 1)
    print(meter.value, "compiled" if compiled else "cached")
"""


@pytest.mark.thorough
def test_a_kernel_is_cached_until_a_helper_in_another_file_changes(tmp_path):
    package = tmp_path / "mine"
    package.mkdir()
    (package / "kind.py").write_text(KIND)
    (tmp_path / "file").touch()

    def run(gain, cache):
        (package / "helper.py").write_text(HELPER.format(gain))
        return subprocess.check_output(
            [sys.executable, "-B", "-c", "import mine.kind; mine.kind.main()"],
            cwd=tmp_path,
            env=os.environ | {"PLANTEMU_CACHE": str(tmp_path / cache)},
            text=True,
        ).strip()

    assert run(1.0, "cache") == "1.0 compiled"
    assert run(1.0, "cache") == "1.0 cached"
    assert run(2.0, "cache") == "2.0 compiled"
    assert run(3.0, "file/cannot be written") == "3.0 compiled"


class Wasteful(Block):
    value = Real()

    @kernel(Phase.MEASURE)
    def step(self, dt):
        self.value = [dt, dt][0]


def test_a_kernel_that_would_allocate_does_not_compile():
    with pytest.raises(Exception, match="NRT"):
        Program([Task(Wasteful(Memory()), "wasteful")], 1.0)


class Touchy(Block):
    before = Real()
    after = Real()

    @seldom
    def doubled(self, value):
        if value > 1.5:
            raise ValueError("too much")
        return 2.0 * value

    @kernel(Phase.MEASURE)
    def step(self, dt):
        self.before += dt
        self.after = self.doubled(self.before)


@pytest.mark.parametrize("place", [3, 66], ids=["early", "beyond the loop's places for calls"])
def test_an_exception_in_a_kernel_stops_at_the_last_good_step(place):
    memory = Memory()
    blocks = [Touchy(memory) for _ in range(70)]
    blocks[place].before = 1.0
    program = Program([Task(each, f"number {n}") for n, each in enumerate(blocks)], 0.25)
    with pytest.raises(SimulationError, match=f"^number {place} raised ValueError: too much$"):
        program.run(memory.values, 5)
    assert [each.after for each in blocks] == [3.0 if n == place else 1.0 for n in range(70)]


class Follower(Block):
    flag = Flag()
    seen = Flag()
    other = Ref(Cell)
    others = Many(Cell)
    row = Array()
    tail = View()
    total = Real()

    @kernel(Phase.MEASURE)
    def step(self, dt):
        self.seen, self.tail = self.flag, stretch(self.row, 1, 2)
        self.total = self.other.value + self.tail[-1]
        for each in self.others:
            self.total += each.value


@pytest.mark.parametrize(
    ("stored", "seen"), [(0.0, False), (-0.0, False), (1, True), (-1e-9, True)]
)
def test_kernels_and_python_read_flags_and_references_alike(stored, seen):
    memory = Memory()
    earlier, block, later = Cell(memory), Follower(memory), Cell(memory)
    earlier.value, later.value = 100.0, 20.0
    block.other, block.others, block.row = earlier, [earlier, later], [1.0, 2.0, 3.0, 4.0]
    memory.values[Follower.fields["flag"].slot(block)] = stored
    Program([Task(block, "follower")], 1.0).run(memory.values, 1)
    assert (block.flag, block.seen) == (seen, seen)
    assert (block.total, block.tail.tolist()) == (223.0, [2.0, 3.0])


class Talkative(Block):
    value = Real()

    @kernel(Phase.MEASURE)
    def step(self, dt):
        self.value += dt
        print("value", self.value)


def test_a_kernel_can_print_a_number(capsys):
    block = Talkative(Memory())
    Program([Task(block, "talkative")], 0.5).run(block.memory.values, 2)
    assert capsys.readouterr().out == "value 0.5\nvalue 1.0\n"
