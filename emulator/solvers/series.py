"""The closed form of the commonest clusters: one node, or two, with their branches in a row."""

import math
from collections.abc import Sequence

from emulator.engine.block import Block, Flag, Many, Ref
from emulator.physics.formula import formula
from emulator.physics.hints import inlined
from emulator.solvers.elements import Branch, Node

_MOST_ITERATIONS = 4
_LEAST_SLOPE = 1e-30
_TOLERANCE = 1e-6  # of the least drive, which Newton's method then squares


@formula
def _flow(drive: float, linear: float, quadratic: float) -> float:
    """The root of linear Q + quadratic Q |Q| = drive, where `linear` is above zero."""
    return 2.0 * drive / (linear + math.sqrt(linear * linear + 4.0 * quadratic * abs(drive)))


@formula
def _linearise(branch: Branch, drive: float, resistance: float) -> float:
    """Set its conductance, and return its flow, with a further `resistance` before it."""
    linear = branch.linear + resistance
    root = math.sqrt(linear * linear + 4.0 * branch.quadratic * abs(drive)) + _LEAST_SLOPE
    branch.conductance = 1.0 / root
    return 2.0 * drive / (linear + root)


class Series(Block):
    """Pipes feed the inlet of `last`, or of a `first` before it, and its outlet is fixed.

    Each method gives up, with nothing changed, at anything that needs the general solver.
    """

    fits = Flag()
    has_first = Flag()
    first = Ref(Branch)
    last = Ref(Branch)
    # These must be shut, unless they all lie beside `last`, as a relief valve does.
    spare = Many(Branch)
    leaving = Many(Branch)
    all_leave = Flag()

    def find(self, nodes: Sequence[Node], branches: Sequence[Branch]) -> None:
        inner = [each for each in branches if not (each.inlet.fixed or each.outlet.fixed)]
        if len(nodes) not in (1, 2) or (len(nodes) == 2 and not inner):
            return
        start = inner[0].outlet if inner else nodes[0]
        leaving = [each for each in branches if each.inlet is start and each.outlet.fixed]
        if leaving:
            self.fits, self.has_first = True, bool(inner)
            self.first, self.last = (inner or leaving)[0], leaving[0]
            self.spare = [each for each in branches if each not in (self.first, self.last)]
            self.leaving = leaving
            self.all_leave = self.has_first and all(each in leaving for each in self.spare)

    @inlined
    def solve(self) -> bool:
        first, last = self.first, self.last
        source = first.inlet
        if not (last.is_plain() and source.is_plain() and source.admittance > 0.0):
            return False
        is_alone = True
        for branch in self.spare:
            is_alone &= branch.shut and branch.flow == 0.0
        if self.has_first:
            middle = first.outlet
            is_bare = middle.admittance == 0.0 and middle.supply == 0.0
            if not (first.is_plain() and middle.is_plain() and is_bare) or first.free_outlet:
                return False
        if not is_alone:
            return self.all_leave and self.divide()
        resistance = 1.0 / source.admittance
        open_head = source.head + source.supply * resistance
        end = last.offset + last.back_pressure()
        if not self.has_first:
            flow = _flow(open_head - end, resistance + last.linear, last.quadratic)
            head = open_head - resistance * flow
            if head < source.floor or (last.one_way and flow < 0.0):
                return False
        else:
            middle = first.outlet
            linear = resistance + first.linear + last.linear
            flow = _flow(open_head - first.offset - end, linear, first.quadratic + last.quadratic)
            head = open_head - resistance * flow
            between = end + (last.linear + last.quadratic * abs(flow)) * flow
            if head < source.floor or between < middle.floor:
                return False
            if flow < 0.0 and (first.one_way or last.one_way):
                return False
            middle.head = between
        source.head, source.supply, source.admittance = head, 0.0, 0.0
        first.flow = last.flow = flow
        return True

    def divide(self) -> bool:
        """Newton's method on the one head at which the water divides among several branches."""
        first, source, middle = self.first, self.first.inlet, self.first.outlet
        resistance = 1.0 / source.admittance
        open_head, head = source.head + source.supply * resistance, middle.head
        for _ in range(_MOST_ITERATIONS):
            drive = open_head - first.offset - head
            feeding = _linearise(first, drive, resistance)
            surplus, conductance, least = feeding, first.conductance, abs(drive)
            for branch in self.leaving:
                branch.correction = branch.conductance = 0.0
                if branch.shut:
                    continue
                drive = head - branch.offset - branch.back_pressure()
                if not branch.is_plain() or (branch.one_way and drive <= 0.0):
                    return False
                branch.correction = _linearise(branch, drive, 0.0)
                surplus, conductance = surplus - branch.correction, conductance + branch.conductance
                least = min(least, abs(drive))
            rise = surplus / conductance
            head += rise
            if abs(rise) < _TOLERANCE * least:
                feeding -= first.conductance * rise
                fed = open_head - resistance * feeding
                if fed < source.floor or head < middle.floor or (first.one_way and feeding < 0.0):
                    return False
                for branch in self.leaving:
                    branch.flow = branch.correction + branch.conductance * rise
                first.flow, middle.head = feeding, head
                source.head, source.supply, source.admittance = fed, 0.0, 0.0
                return True
        return False
