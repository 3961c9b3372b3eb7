"""Heads and flows where pipes, valves and machines meet.

Whatever stores water or carries waves attaches to a node as a head behind a resistance.
Whatever does neither is a branch between two nodes. Branches join nodes into small clusters,
and each is solved on its own, from the last step's answer.
"""

import math
from collections.abc import Sequence

import numpy as np

from emulator.engine.block import Array, Block, Flag, Many, Part
from emulator.engine.program import Phase, kernel
from emulator.physics.hints import seldom
from emulator.solvers.elements import SWITCHING, Branch, Node
from emulator.solvers.series import Series

__all__ = ["Branch", "Cluster", "Node"]

_MOST_ITERATIONS = 200


class Cluster(Block):
    """Nodes that are not fixed, and the branches that touch them."""

    nodes = Many(Node)
    branches = Many(Branch)
    # A steady solution ignores cavities, and leaves it to its caller to report a failure.
    steady = Flag()
    converged = Flag()
    # coupling[i × n + j] is how the inflow of node i rises with the head of node j, and
    # leak[j] is how the flow out of the whole cluster does.
    coupling = Array()
    leak = Array()
    change = Array()
    series = Part(Series)

    def gather(self, nodes: Sequence[Node], branches: Sequence[Branch]) -> None:
        self.nodes, self.branches = nodes, branches
        self.coupling = np.zeros(len(nodes) ** 2)
        self.leak = np.zeros(len(nodes))
        self.change = np.zeros(len(nodes))

    @kernel(Phase.SOLVE)
    def solve(self, dt: float) -> None:
        if not (self.series.fits and self.series.solve()):
            self.iterate(dt)

    @seldom
    def iterate(self, dt: float) -> None:
        """Newton's method."""
        for row, node in enumerate(self.nodes):
            node.row, node.rise = row, 0.0
            node.supply -= node.cavity / dt
        self.converged = False
        for _ in range(_MOST_ITERATIONS):
            self.linearise()
            self.eliminate()
            if self.update() and not self.switch():
                self.converged = True
                break
        for node in self.nodes:
            node.cavity = -node.surplus * dt if node.boiling and not node.aired else 0.0
            node.supply = node.admittance = 0.0
        if not (self.converged or self.steady):
            # A wrong answer must not pass for a right one: this stops the plant.
            for branch in self.branches:
                branch.flow = math.nan

    def linearise(self) -> None:
        coupling, leak, change = self.coupling, self.leak, self.change
        count = len(leak)
        for i in range(count * count):
            coupling[i] = 0.0
        for node in self.nodes:
            leak[node.row] = node.admittance if node.is_free() else 0.0
            change[node.row] = node.supply - node.admittance * node.rise
        for branch in self.branches:
            branch.linearise()
            inlet, outlet, conductance = branch.inlet, branch.outlet, branch.conductance
            both_free = inlet.is_free() and outlet.is_free()
            if inlet.is_free():
                change[inlet.row] -= branch.flow + branch.correction
                if both_free:
                    coupling[outlet.row * count + inlet.row] += conductance
                else:
                    leak[inlet.row] += conductance
            if outlet.is_free():
                change[outlet.row] += branch.flow + branch.correction
                conductance *= branch.backwater()
                if both_free:
                    coupling[inlet.row * count + outlet.row] += conductance
                else:
                    leak[outlet.row] += conductance

    def eliminate(self) -> None:
        """Turn each node's surplus in `change` into the change of head that removes it.

        This is Gauss's elimination with each pivot summed from positive terms, so that a wide
        open valve beside a nearly shut one loses no digits. Water that is shut in on all sides
        has a pivot of exactly zero, and the last of its nodes keeps its head.
        """
        coupling, leak, change = self.coupling, self.leak, self.change
        count = len(leak)
        for k in range(count):
            pivot = leak[k]
            for i in range(k + 1, count):
                pivot += coupling[i * count + k]
            if pivot == 0.0:
                change[k] = 0.0
                continue
            change[k] /= pivot
            for j in range(k + 1, count):
                coupling[k * count + j] /= pivot
                leak[j] += coupling[k * count + j] * leak[k]
            for i in range(k + 1, count):
                into = coupling[i * count + k]
                if into != 0.0:
                    change[i] += into * change[k]
                    for j in range(k + 1, count):
                        coupling[i * count + j] += into * coupling[k * count + j]
        for k in range(count - 2, -1, -1):
            for j in range(k + 1, count):
                change[k] += coupling[k * count + j] * change[j]

    def update(self) -> bool:
        """Apply the changes, and say whether they were too small to matter."""
        change, converged = self.change, True
        for node in self.nodes:
            node.head += change[node.row]
            node.rise += change[node.row]
            node.surplus = node.supply - node.admittance * node.rise
        for branch in self.branches:
            inlet, outlet = branch.inlet, branch.outlet
            drive = 0.0 if inlet.fixed else change[inlet.row]
            if not outlet.fixed:
                drive -= branch.backwater() * change[outlet.row]
            branch.correction += branch.conductance * drive
            branch.flow += branch.correction
            if not inlet.fixed:
                inlet.surplus -= branch.flow
            if not outlet.fixed:
                outlet.surplus += branch.flow
            converged &= branch.has_converged()
        return converged

    def switch(self) -> bool:
        """Drown outlets, or else seat one-way branches, or else open cavities, or undo these."""
        switched = False
        for branch in self.branches:
            above = branch.outlet.head - branch.tailwater
            if branch.free_outlet and abs(above) > SWITCHING and branch.drowned != (above > 0.0):
                branch.drowned, switched = above > 0.0, True
        if switched:
            return True
        for branch in self.branches:
            if branch.blocked:
                branch.blocked = branch.one_way and branch.drive() <= SWITCHING
                switched |= not branch.blocked
            elif branch.one_way and branch.flow < 0.0:
                branch.blocked = switched = True
        if switched or self.steady:
            return switched
        for node in self.nodes:
            switched |= node.switch()
        return switched
