"""The water in an elastic pipe, by the method of characteristics at a Courant number of one.

Each grid point holds the two waves that leave it, H + BQ forward and H − BQ backward, less the
friction of the reach ahead. A wave moves exactly one point in a step, so instead of copying the
waves the grid slides over them. What is left is one pass that the compiler can vectorise.
"""

import numpy as np

from emulator.engine.block import Array, Block, Flag, Floats, Integer, Real, View
from emulator.physics.formula import formula
from emulator.physics.hints import inlined, seldom, stretch

# Friction that took more than this share of a wave in one reach would reverse the flow.
MOST_FRICTION = 0.5


@formula
def _friction(difference: float, linear: float, quadratic: float) -> float:
    """The head lost in a reach, where `difference` is forward − backward = 2BQ."""
    return difference * min(linear + quadratic * abs(difference), MOST_FRICTION)


class Column(Block):
    points = Integer()
    impedance = Real()  # B = a/(gA)
    linear = Real()
    quadratic = Real()
    forward = View()
    backward = View()
    # Twice as long as the grid, which has slid `shift` places along them.
    forward_store = Array()
    backward_store = Array()
    shift = Integer()
    # Column separation. `lift` is how far a cavity has moved both waves at its point.
    floor = Array()
    highest_floor = Real()
    cavities = Array()
    lift = Array()
    cavity = Real()
    parted = Flag()
    # The grid points at either end that air has taken.
    dry_in = Integer()
    dry_out = Integer()

    def build(self, impedance: float, floor: Floats) -> None:
        """`floor` is the vapour head at each grid point."""
        self.points, self.impedance, self.floor = len(floor), impedance, floor
        self.highest_floor = float(floor.max())
        self.forward_store = np.zeros(2 * len(floor))
        self.backward_store = np.zeros(2 * len(floor))
        self.cavities = np.zeros(len(floor))
        self.lift = np.zeros(len(floor))
        self.look()

    def look(self) -> None:
        points, shift = self.points, self.shift
        self.forward = stretch(self.forward_store, points - shift, points)
        self.backward = stretch(self.backward_store, shift, points)

    def last(self) -> int:
        """The last grid point that is wet."""
        return self.points - 1 - self.dry_out

    def resist(self, linear: float, quadratic: float) -> None:
        """Lose linear Q + quadratic Q |Q| of head over the whole length."""
        half_admittance = 0.5 / self.impedance
        per_reach = half_admittance / (self.points - 1)
        self.linear = linear * per_reach
        self.quadratic = quadratic * (per_reach * half_admittance)

    def fill(self, inlet_head: float, flow: float) -> None:
        """Take up steady flow."""
        push = self.impedance * flow
        loss = _friction(2.0 * push, self.linear, self.quadratic)
        head = inlet_head - loss * np.arange(self.points)
        self.forward[:] = head + push - loss
        self.backward[:] = head - push + loss

    def level(self, head: float, flow: float) -> None:
        """Give all the water one head and one flow."""
        forward, backward, push = self.forward, self.backward, self.impedance * flow
        for i in range(self.dry_in, self.last() + 1):
            forward[i], backward[i] = head + push, head - push

    def move_ends(self, dry_in: int, dry_out: int) -> tuple[float, float]:
        """Returns the volume of the cavities that the air has reached from either side."""
        forward, backward, cavities = self.forward, self.backward, self.cavities
        first, last, above, below = self.dry_in, self.last(), 0.0, 0.0
        self.dry_in, self.dry_out = dry_in, dry_out
        for i in range(dry_in, first):
            forward[i], backward[i] = forward[first], backward[first]
        for i in range(last + 1, self.last() + 1):
            forward[i], backward[i] = forward[last], backward[last]
        for i in range(first, dry_in + 1):
            above, cavities[i], self.lift[i] = above + cavities[i], 0.0, 0.0
        for i in range(self.last(), last + 1):
            below, cavities[i], self.lift[i] = below + cavities[i], 0.0, 0.0
        return above, below

    def head(self, point: int) -> float:
        return 0.5 * float(self.forward[point] + self.backward[point] - self.lift[point])

    @inlined
    def advance(self, dt: float) -> None:
        """Move the waves on. The ends then wait for `close_ends`."""
        self.slide()
        # Slices that share one index let LLVM vectorise the loop.
        start = self.dry_in + 1
        count = max(self.last() - start, 0)
        forward, backward = (
            stretch(self.forward, start, count),
            stretch(self.backward, start, count),
        )
        linear, quadratic, highest, is_low = self.linear, self.quadratic, self.highest_floor, False
        for i in range(len(forward)):
            onward, back = forward[i], backward[i]
            loss = _friction(onward - back, linear, quadratic)
            forward[i], backward[i] = onward - loss, back + loss
            is_low |= onward + back < 2.0 * highest
        if self.parted or (is_low and self.boils(start, start + count)):
            self.separate(dt)

    def boils(self, start: int, end: int) -> bool:
        forward, backward, floor = (
            self.forward[start:end],
            self.backward[start:end],
            self.floor[start:end],
        )
        found = False
        for i in range(len(forward)):
            found |= 0.5 * (forward[i] + backward[i]) < floor[i]
        return found

    def slide(self) -> None:
        if self.shift == self.points:
            self.rewind()
        self.shift += 1
        self.look()

    @seldom
    def rewind(self) -> None:
        points, forward, backward = self.points, self.forward_store, self.backward_store
        for i in range(points):
            forward[points + i], backward[i] = forward[i], backward[points + i]
        self.shift = 0

    @seldom
    def separate(self, dt: float) -> None:
        """Discrete vapour cavities: hold the head at vapour pressure until the gap has closed."""
        forward, backward, floor = self.forward, self.backward, self.floor
        cavities, lift = self.cavities, self.lift
        volume_per_head = 2.0 * dt / self.impedance
        total, parted = 0.0, False
        for i in range(self.dry_in + 1, self.last()):
            head = 0.5 * (forward[i] + backward[i])
            volume = max(cavities[i] + volume_per_head * (floor[i] - head), 0.0)
            lift[i] = 2.0 * (volume - cavities[i]) / volume_per_head
            forward[i] += lift[i]
            backward[i] += lift[i]
            parted |= volume > 0.0 or cavities[i] > 0.0
            cavities[i] = volume
            total += volume
        self.cavity, self.parted = total, parted

    @seldom
    def leak(self, capacity: float, elevation: float) -> None:
        """Lose capacity × √(H − elevation) at the middle point, which takes BQ/2 off its head."""
        middle, half = self.points // 2, 0.25 * self.impedance * capacity
        if not self.dry_in < middle < self.last():
            return
        root = np.sqrt(half * half + max(self.head(middle) - elevation, 0.0)) - half
        self.forward[middle] -= self.impedance * capacity * root
        self.backward[middle] -= self.impedance * capacity * root

    def close_ends(self, inlet_head: float, outlet_head: float) -> tuple[float, float]:
        """Reflect the waves that have reached the nodes, and return the flows in and out."""
        forward, backward, first, last = self.forward, self.backward, self.dry_in, self.last()
        push_in, push_out = inlet_head - float(backward[first]), float(forward[last]) - outlet_head
        net = push_in - _friction(2.0 * push_in, self.linear, self.quadratic)
        forward[first], backward[first] = inlet_head + net, inlet_head - net
        net = push_out - _friction(2.0 * push_out, self.linear, self.quadratic)
        forward[last], backward[last] = outlet_head + net, outlet_head - net
        admittance = 1.0 / self.impedance
        return push_in * admittance, push_out * admittance
