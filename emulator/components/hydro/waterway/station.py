"""The head along a pipe: at stations, which have tags, and as a line for the overview."""

import numpy as np

from emulator.components.hydro.waterway.column import Column
from emulator.engine.block import Array, Block, Integer, Real
from emulator.engine.signals import Output, Span
from emulator.engine.units import BAR_GAUGE, METRE
from emulator.physics import water
from emulator.physics.hints import inlined

MOST_STATIONS = 10
_GRADE_POINTS = 13
# On a fine grid the points of the grade line take turns, since a step changes little there.
_FINE_GRID, _TURNS = 100, 4


def head_span(elevation: float, highest: float) -> Span:
    """From a vacuum to twice the highest steady pressure."""
    return elevation - 11.0, elevation + 2.0 * max(highest - elevation, 10.0)


def pressure_span(elevation: float, highest: float) -> Span:
    depth = head_span(elevation, highest)[1] - elevation
    return BAR_GAUGE.si(-1.0), BAR_GAUGE.si(round(depth / 10.0))


def _heads(self: "Station") -> Span:
    return head_span(self.elevation, self.ceiling)


class Station(Block):
    head = Output("Head at {}", METRE, _heads)
    pressure = Output(
        "Pressure at {}", BAR_GAUGE, lambda self: pressure_span(self.elevation, self.ceiling)
    )
    highest_head = Output("Highest head so far at {}", METRE, _heads)
    lowest_head = Output("Lowest head so far at {}", METRE, _heads)
    point = Integer()
    share = Real()  # of the pipe's length
    elevation = Real()
    ceiling = Real()

    def observe(self, head: float, afresh: bool) -> None:
        self.head, self.pressure = head, water.pressure(head, self.elevation)
        self.highest_head = head if afresh else max(self.highest_head, head)
        self.lowest_head = head if afresh else min(self.lowest_head, head)


class GradeLine(Block):
    points = Array()
    # At each of those grid points: the head, its highest and its lowest.
    heads = Array()

    def build(self, grid_points: int) -> None:
        self.points = np.linspace(0, grid_points - 1, min(grid_points, _GRADE_POINTS)).round()
        self.heads = np.zeros(3 * len(self.points))

    @inlined
    def observe(self, column: Column, afresh: bool) -> None:
        points, heads = self.points, self.heads
        forward, backward, lift = column.forward, column.backward, column.lift
        n, stride = 0, 1
        if column.points > _FINE_GRID and not afresh:
            n, stride = column.shift % _TURNS, _TURNS
        while n < len(points):
            # An index without a sign spares the compiler the test for one from the end.
            point = np.uintp(int(points[n]))
            heads[3 * n] = head = 0.5 * (forward[point] + backward[point] - lift[point])
            if head > heads[3 * n + 1] or afresh:
                heads[3 * n + 1] = head
            if head < heads[3 * n + 2] or afresh:
                heads[3 * n + 2] = head
            n += stride
