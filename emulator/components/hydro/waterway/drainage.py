"""Air in a waterway: where it gets in, where it spreads, and when the last of it has left.

While every node is under water this only looks at the nodes, once in a step.
"""

from emulator.components.hydro.waterway.air_space import AirSpace
from emulator.components.hydro.waterway.filling import Filling, PipeEnd
from emulator.components.hydro.waterway.pockets import Pocket
from emulator.engine.block import Block, Flag, Many, Memory, Part, Real, Ref
from emulator.engine.program import Phase, Task, kernel
from emulator.engine.shared import Shared
from emulator.physics.air import compression
from emulator.physics.elementary import clamp
from emulator.physics.hints import seldom
from emulator.physics.water import VAPOUR_HEAD
from emulator.solvers.network import Branch, Node
from emulator.solvers.topology import Topology

# A vapour cavity beyond this share of its pipes' volume lowers their water, as air does.
_LARGE_CAVITY = 0.1


class Run(Block):
    """A pipe, with the spaces at its ends."""

    filling = Ref(Filling)
    inlet = Ref(AirSpace)
    outlet = Ref(AirSpace)


class Way(Block):
    """A valve or a machine, with the spaces at its ends."""

    branch = Ref(Branch)
    inlet = Ref(AirSpace)
    outlet = Ref(AirSpace)
    offset = Real()

    def passes_air(self) -> bool:
        return not (self.branch.shut or self.branch.blocked or self.branch.free_outlet)

    def shield(self) -> None:
        """Keep a node that lacks water from sucking any in: it has air to take instead."""
        branch, inlet, outlet = self.branch, self.inlet, self.outlet
        self.offset = branch.offset
        if not branch.free_outlet:
            drive = branch.drive()
            branch.offset += clamp(drive, 0.0, outlet.lack) - clamp(-drive, 0.0, inlet.lack)


class Drainage(Block):
    free_nodes = Many(Node)
    spaces = Many(AirSpace)
    runs = Many(Run)
    ways = Many(Way)
    pocket = Part(Pocket)
    is_active = Flag()

    @kernel(Phase.THROTTLE)
    def watch(self, dt: float) -> None:
        is_full = not self.is_active
        for free in self.free_nodes:
            is_full &= not (free.boiling or free.aired)
        if is_full:
            return
        self.is_active = False
        for space in self.spaces:
            node = space.node
            if node.boiling or space.exposed:
                self.admit_air(space)
            self.is_active |= node.aired
        if self.is_active:
            for run in self.runs:
                run.filling.is_open = run.inlet.node.aired or run.outlet.node.aired

    @seldom
    def admit_air(self, space: AirSpace) -> None:
        """Where the water has parted in the last step, and air could follow it."""
        node, cavity = space.node, space.node.cavity
        if node.boiling and not node.aired and space.is_hollow:
            if space.exposed or space.inlet_area > 0.0:
                head = space.head if space.exposed else 0.0
                space.open(cavity, head, cavity * compression(head, 1.0))
            elif cavity > _LARGE_CAVITY * space.pipe_volume() > 0.0:
                space.open(cavity, VAPOUR_HEAD, 0.0)
                self.spread_vapour(space)
        if space.exposed:
            space.exposed, node.floor = False, space.floor

    def spread_vapour(self, space: AirSpace) -> None:
        """Move the cavity into the pipes whose water is leaving the node."""
        for end in space.ends:
            if end.is_leaving():
                end.air = min(space.owed, 0.5 * end.capacity)
                space.owed -= end.air

    @kernel(Phase.SOLVE)
    def offer(self, dt: float) -> None:
        if not self.is_active:
            return
        for run in self.runs:
            if run.filling.is_open:
                run.filling.meet_waves()
        self.number_pockets()
        for number, space in enumerate(self.spaces):
            if space.node.aired and space.pocket == number:
                self.pocket.press(number, space.head, dt)
        for run in self.runs:
            if run.filling.is_open:
                run.filling.offer(dt)
                self.expose(run.filling.inlet, run.inlet, run.outlet)
                self.expose(run.filling.outlet, run.outlet, run.inlet)
        for way in self.ways:
            way.shield()
            if way.passes_air() and way.inlet.node.aired:
                way.outlet.expose(way.inlet.head)
            elif way.passes_air() and way.outlet.node.aired:
                way.inlet.expose(way.outlet.head)
        for space in self.spaces:
            if space.node.aired:
                space.hold(dt)

    def expose(self, end: PipeEnd, near: AirSpace, far: AirSpace) -> None:
        if end.running_out:
            near.expose(far.head)

    def number_pockets(self) -> None:
        """Give each space the lowest number of those that its air can reach."""
        for number, space in enumerate(self.spaces):
            space.pocket = number
        joined = True
        while joined:
            joined = False
            for run in self.runs:
                if run.filling.is_open and run.filling.inlet.open_through:
                    joined |= self.join(run.inlet, run.outlet)
            for way in self.ways:
                if way.passes_air():
                    joined |= self.join(way.inlet, way.outlet)

    def join(self, first: AirSpace, second: AirSpace) -> bool:
        if first.pocket == second.pocket or not (first.node.aired and second.node.aired):
            return False
        first.pocket = second.pocket = min(first.pocket, second.pocket)
        return True

    @kernel(Phase.CARRY)
    def carry(self, dt: float) -> None:
        if not self.is_active:
            return
        for space in self.spaces:
            space.conductance = 0.0
        for way in self.ways:
            way.branch.offset = way.offset
            if way.inlet.pocket != way.outlet.pocket:
                way.inlet.conductance += way.branch.conductance * way.inlet.node.boiling
                way.outlet.conductance += way.branch.conductance * way.outlet.node.boiling
        for run in self.runs:
            if run.filling.is_open:
                run.filling.take_answer(run.filling.inlet)
                run.filling.take_answer(run.filling.outlet)
        for space in self.spaces:
            if space.node.aired:
                space.take_surplus(dt)
        for run in self.runs:
            if run.filling.is_open:
                run.filling.reflect(dt)


class AirPaths(Shared):
    """Collects a plant's spaces and pipes while it is built."""

    def __init__(self, memory: Memory) -> None:
        super().__init__(memory)
        self.spaces: dict[Node, AirSpace] = {}
        self.fillings: list[Filling] = []

    def task(self, topology: Topology) -> Task:
        """This lays it out in the state, so call it once."""
        drainage, spaces = Drainage(self.memory), self.spaces
        drainage.spaces = drainage.pocket.spaces = list(spaces.values())
        drainage.free_nodes = [node for node in spaces if not node.fixed]
        ends: dict[Node, list[PipeEnd]] = {node: [] for node in spaces}
        runs, ways = [], []
        for filling in self.fillings:
            run = Run(self.memory)
            run.filling = filling
            run.inlet, run.outlet = spaces[filling.inlet.node], spaces[filling.outlet.node]
            ends[filling.inlet.node].append(filling.inlet)
            ends[filling.outlet.node].append(filling.outlet)
            runs.append(run)
        pipes = {filling.inlet.branch for filling in self.fillings}
        for branch, _, steady_only in topology.links:
            if not steady_only and branch not in pipes and branch.outlet in spaces:
                way = Way(self.memory)
                way.branch, way.inlet, way.outlet = (
                    branch,
                    spaces[branch.inlet],
                    spaces[branch.outlet],
                )
                ways.append(way)
        for node, space in spaces.items():
            space.ends = ends[node]
        drainage.runs, drainage.ways = runs, ways
        return Task(drainage, "the air in the waterway")
