"""What an engineer checks first on a plant."""

from collections import deque
from collections.abc import Callable

from emulator.components.electrical.generator import Generator
from emulator.components.hydro.control.governor import Governor
from emulator.components.hydro.machines.gated import GatedTurbine
from emulator.components.hydro.machines.pump import Pump
from emulator.components.hydro.machines.pump_turbine import PumpTurbine
from emulator.components.hydro.machines.relief_valve import ReliefValve
from emulator.components.hydro.machines.turbine import Turbine
from emulator.components.hydro.waterway.canal import Canal
from emulator.components.hydro.waterway.crest import Crest
from emulator.components.hydro.waterway.network import Link, Place
from emulator.components.hydro.waterway.pipe import Pipe
from emulator.components.hydro.waterway.surge_tank import SurgeTank
from emulator.components.hydro.waterway.valve import Valve
from emulator.engine.component import Component
from emulator.engine.model import Model
from emulator.engine.signals import is_notice
from emulator.physics import transients
from emulator.sizing import reversible
from emulator.sizing.doubts import doubts
from emulator.sizing.island import Gains, Loop, tune

_NO_THROUGH_WAY = Turbine, Pump, ReliefValve, Crest, Canal
_ISLAND_LOADS = (1.0, 0.75, 0.5, 0.25)


def _apparent_powers(plant: Model) -> list[tuple[str, str]]:
    """Volt-amperes have the dimension of watts, so the units alone let them pass."""
    return [
        (table.rpartition(".")[2], f"{key} is an active power, and {typed} was taken as watts")
        for table, keys in plant.source.values.items()
        for key, (_, typed) in keys.items()
        if key in ("rated_power", "power") and typed.endswith("VA'")
    ]


class Review:
    """`figures` and `warnings` are lines of text, each with the name of its component."""

    def __init__(self, plant: Model) -> None:
        self.figures: list[tuple[str, str]] = []
        self.warnings: list[tuple[str, str]] = []
        self.slowest_swing = 0.0
        parts = list(plant.components.values())
        self._links = [each for each in parts if isinstance(each, Link)]
        self._governors = {each.turbine: each for each in parts if isinstance(each, Governor)}
        self._generators = {each.turbine: each for each in parts if isinstance(each, Generator)}
        for part in parts:
            self._part = part
            if isinstance(part, Turbine):
                self._turbine(part)
            elif isinstance(part, SurgeTank):
                self._surge(part)
            elif type(part) is Valve and part.flow > 0.0:
                closing = part.stem.closing_law.fastest_stroke(plant.clock.step_size)
                self._hammer(part, part.flow, part.branch.drive(), closing)
            self.warnings += [(part.name, text) for text in doubts(part)]
        self.warnings += _apparent_powers(plant)
        for tag in (tag for tag in plant.tags.values() if is_notice(tag) and plant[tag.name]):
            self.warnings.append((tag.name, f"at the start: {tag.description}"))

    def _say(self, text: str) -> None:
        self.figures.append((self._part.name, text))

    def _warn(self, text: str) -> None:
        self.warnings.append((self._part.name, text))

    def _pipes(
        self, start: Place, avoided: Component, is_end: Callable[[Place], bool]
    ) -> list[Pipe]:
        """The pipes along the way with the fewest links from `start` to an end."""
        ways: dict[Place, list[Link]] = {start: []}
        waiting = deque([start])
        while waiting:
            if is_end(place := waiting.popleft()):
                return [link for link in ways[place] if isinstance(link, Pipe)]
            for link in self._links:
                ends = link.upstream, link.downstream
                is_open = link is not avoided and not isinstance(link, _NO_THROUGH_WAY)
                if is_open and place in ends and (other := ends[ends[0] is place]) not in ways:
                    ways[other] = [*ways[place], link]
                    waiting.append(other)
        return []

    def _hammer(self, link: Link, flow: float, head: float, closing_time: float) -> float:
        """Returns the water's starting time."""
        before, behind = (
            self._pipes(end, link, _is_free) for end in (link.upstream, link.downstream)
        )
        if not before or head <= 0.0:
            return 0.0

        def starting_time(pipes: list[Pipe]) -> float:
            # A pipe that feeds several units carries more than this one's flow.
            return sum(
                transients.water_starting_time(_inertia([p]), max(abs(p.flow_in), flow), head)
                for p in pipes
            )

        whole = starting_time(before + behind)
        if isinstance(link, GatedTurbine):
            whole += link.draft_tube.inertia * flow / head
        reflection = sum(2.0 * pipe.spec.length / pipe.wave_speed for pipe in before)
        sudden = transients.joukowsky_rise(before[0].wave_speed, flow / before[0].area)
        self._say(f"water starting time {whole:.3g} s, reflection time {reflection:.3g} s")
        self._say(f"Joukowsky rise {sudden:.4g} m ({100 * sudden / head:.0f} % of the head)")
        if closing_time > reflection:
            rise = transients.michaud_rise(starting_time(before), head, closing_time)
            share = f"{100 * rise / head:.0f} % of the head"
            self._say(f"Michaud rise {rise:.4g} m ({share}) for a closure in {closing_time:.3g} s")
        else:
            self._warn("it closes within the reflection time, so the whole Joukowsky rise comes")
        return whole

    def _turbine(self, turbine: Turbine) -> None:
        spec = turbine.spec
        laws = turbine.regulators[0].closing_law, turbine.regulators[0].emergency_law
        closing = min(law.fastest_stroke(turbine.plant.dt) for law in laws) * turbine.rated_opening
        water = self._hammer(turbine, turbine.rated_flow, spec.rated_head, closing)
        if generator := self._generators.get(turbine):
            mechanical = generator.rotor.inertia * spec.rated_speed**2 / spec.rated_power
            ratio = f", {mechanical / water:.3g} times the water's" if water else ""
            self._say(f"mechanical starting time {mechanical:.3g} s{ratio}")
            if not 1.0 < mechanical < 40.0:
                self._warn(
                    f"a mechanical starting time of {mechanical:.3g} s is far from 5 to 10 s"
                )
            elif mechanical < 2.0 * water:
                self._warn("its rotor is too light for its water to govern an island well")
            if isinstance(turbine, PumpTurbine):
                for text in reversible.figures(turbine, water, mechanical):
                    self._say(text)
            if governor := self._governors.get(turbine):
                self._island(turbine, governor, water, mechanical)

    def _island(self, turbine: Turbine, governor: Governor, water: float, rotor: float) -> None:
        """Whether its gains are stable without a grid."""
        if governor.gain == 0.0:
            return
        spec, servo = turbine.spec, turbine.regulators[0].spec
        pipes = self._pipes(turbine.upstream, turbine, _is_free)
        rated = Loop(
            water_time=water,
            crossing_time=sum(pipe.spec.length / pipe.wave_speed for pipe in pipes),
            mechanical_time=rotor,
            lag=servo.lag + servo.dead_time + governor.speed_sensor.spec.lag,
            loss=sum(abs(pipe.branch.drive()) for pipe in pipes) / spec.rated_head,
        )
        loops = [rated._replace(load=load, slope=_slope(turbine, load)) for load in _ISLAND_LOADS]
        loops = [loop for loop in loops if loop.slope > 0.0]
        gains = Gains(governor.gain, governor.integral_time, governor.derivative_time)
        if hunting := [loop.load for loop in loops if not loop.is_stable(gains)]:
            calm = tune(loops, governor.derivative_time)
            self._warn(
                f"{governor.name} would hunt in an island at {100 * hunting[0]:.0f} % load; try a "
                f"gain of {calm.gain:.2g} and an integral time of {calm.integral_time:.0f} s"
            )

    def _surge(self, tank: SurgeTank) -> None:
        tunnel = self._pipes(tank, tank, lambda place: place is not tank and place.node.fixed)
        feeding = [p for p in self._links if isinstance(p, Pipe) and p.downstream is tank]
        if feeding and feeding[0] not in tunnel:
            tunnel = [feeding[0], *self._pipes(feeding[0].upstream, feeding[0], _is_free)]
        if not tunnel:
            return
        area, inertia = 1.0 / tank.level_at.slope(tank.volume), _inertia(tunnel)
        flow, loss = abs(tunnel[0].flow_in), sum(abs(pipe.branch.drive()) for pipe in tunnel)
        height = transients.surge_height(inertia, area, flow)
        period = transients.surge_period(inertia, area)
        self.slowest_swing = max(self.slowest_swing, period)
        self._say(f"surge period {period:.4g} s; a sudden stop swings it by at most {height:.3g} m")
        heads = [each.head for each in self._links if isinstance(each, Turbine) and each.flow > 0.0]
        if heads and flow > 0.0 and min(loss, *heads) > 1e-9:
            least = transients.thoma_area(inertia, flow, loss, min(heads))
            self._say(f"Thoma area {least:.4g} m², margin {area / least:.3g}")
            if area < least:
                self._warn("it is below Thoma's area, so holding power feeds its surge")


def _slope(turbine: Turbine, load: float) -> float:
    """Power per opening, at rated head."""
    rated = turbine.spec.rated_head, turbine.spec.rated_speed
    opening = turbine.opening_for(load * turbine.rated_torque, *rated)
    less, more = (turbine.steady_torque(opening - step, *rated) for step in (0.02, 0.0))
    return (more - less) / (0.02 * turbine.rated_torque)


def _is_free(place: Place) -> bool:
    return place.node.fixed or "level" in place.fields


def _inertia(pipes: list[Pipe]) -> float:
    return sum(pipe.spec.length / pipe.area for pipe in pipes)
