"""Against the first release: the time of a step, and the time until `ready`

That release is taken from git. Each runs in a process of its own, and they take turns.
"""

import io
import os
import statistics
import subprocess
import sys
import tarfile
import tempfile
import time

import pytest

from tests.servers import RunningPlant, tool
from tests.support import ROOT

RELEASE, ROUNDS, STEPS = "0982f71", 12, 30_000
# Where a process happens to lie in memory moves its speed by a tenth, so several are tried.
PROCESSES = 6
STARTS = 20  # after one that fills the caches
# A plant of today, and the released one that it is set against.
PAIRS = {"pelton": "pelton", "francis": "francis", "boiler": "boiler", "boiler_house": "boiler"}
# For each line with a plant's name, it prints the time of a step after every breaker has opened.
TIMER = f"""
import functools, sys, time, emulator
@functools.cache
def prepared(name):
    plant = emulator.load(name)
    plant.write({{tag: True for tag in plant.tags if tag.endswith(".open_breaker")}})
    return plant, plant.snapshot()
for line in sys.stdin:
    plant, start = prepared(line.strip())
    plant.restore(start)
    began = time.process_time()
    plant.advance({STEPS} * plant["sim.step_size"])
    print((time.process_time() - began) / {STEPS}, flush=True)
"""


def within(folder):
    return {"cwd": folder, "env": os.environ | {"PYTHONPATH": str(folder)}}


def step_time(timer, plant):
    print(plant, file=timer.stdin, flush=True)
    return float(timer.stdout.readline())


def step_times(released):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with (
        subprocess.Popen([sys.executable, "-c", TIMER], **pipes, **within(ROOT)) as now,
        subprocess.Popen([sys.executable, "-c", TIMER], **pipes, **within(released)) as then,
    ):
        return {
            plant: [(step_time(now, plant), step_time(then, old)) for _ in range(ROUNDS)]
            for plant, old in PAIRS.items()
        }


def time_to_ready(folder):
    began = time.perf_counter()
    with RunningPlant("pelton", **within(folder)):
        return time.perf_counter() - began


def show(label, pairs, scale, unit):
    """The ratio is that within each turn, since the host's speed changes from one to the next."""
    now, then = (scale * statistics.median(each) for each in zip(*pairs, strict=True))
    low, ratio, high = statistics.quantiles([old / new for new, old in pairs], method="inclusive")
    print(
        f"  {label:14}{now:7.2f} against {then:5.2f} {unit}: {ratio:.2f} × as fast "
        f"(half of the turns gave {low:.2f} to {high:.2f})",
        flush=True,
    )


def main():
    found = subprocess.run([tool("git"), "archive", RELEASE], cwd=ROOT, capture_output=True)
    if found.returncode:
        pytest.skip("needs a clone with the project's history")
    with tempfile.TemporaryDirectory() as released:
        with tarfile.open(fileobj=io.BytesIO(found.stdout)) as archive:
            archive.extractall(released, filter="data")
        times = [step_times(released) for _ in range(PROCESSES)]
        for plant in PAIRS:
            show(plant, [pair for each in times for pair in each[plant]], 1e6, "µs")
        pairs = [(time_to_ready(ROOT), time_to_ready(released)) for _ in range(STARTS + 1)]
        show("ready", pairs[1:], 1, "s")
