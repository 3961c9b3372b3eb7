from collections.abc import Iterator, Mapping, Sequence
from enum import IntEnum
from typing import Annotated, ClassVar

from pydantic import Field

from emulator.components.control.controller import Controller, legend
from emulator.components.field.flag_list import Listing, Watched, first_with, watched
from emulator.components.hydro.control.governor import Governor
from emulator.components.hydro.control.load_sharing import any_sharing, units_on_load
from emulator.components.hydro.control.protection import Protection
from emulator.components.hydro.control.steps import FOLLOWS, Permissive, Step, Timeouts
from emulator.components.hydro.control.synchroniser import Synchroniser
from emulator.components.hydro.machines.oil_system import OilSystem
from emulator.components.hydro.waterway.inlet_valve import InletValve
from emulator.engine.block import Array, Flag, Integer, Many, Real, Ref
from emulator.engine.errors import Unbuildable
from emulator.engine.program import Phase, kernel
from emulator.engine.signals import Button, Count, Output, Setting, Status
from emulator.engine.spec import Names, Power, Share, Spec
from emulator.engine.units import MEGAWATT, NUMBER, SECOND
from emulator.physics.hints import inlined, seldom

# Limit switches and thresholds, per unit.
_SHUT, _OPEN = 0.002, 0.998
_AT_REST, _NEAR_RATED = 0.001, 0.97
_EXCITED = 0.9
_NEAR_LOAD = 0.02
_UNLOADING_GRACE = 10.0  # s, after the governor's ramp


class SequencerSpec(Spec):
    synchroniser: Annotated[str, Names(Synchroniser)] = Field(
        description="The unit's synchroniser, through which it finds governor and generator"
    )
    protection: Annotated[str, Names(Protection)] = Field(description="The unit's protection")
    inlet_valve: Annotated[str, Names(InletValve)] | None = Field(None, description="If it has one")
    oil_system: Annotated[str, Names(OilSystem)] | None = Field(None, description="If it has one")
    load: Power | None = Field(None, ge=0, description="To start to; rated power without it")
    brake_speed: Share = Field(
        0.3, gt=0, le=1, description="Share of rated speed below which it applies the brakes"
    )
    permissives: list[str] = Field(
        default_factory=list, description="Further flags without which it does not start"
    )
    auxiliaries_ready: list[str] = Field(
        default_factory=list, description="Flags that a start waits for, in a first step of its own"
    )
    timeout: Timeouts = Field(default_factory=Timeouts, description="The time allowed each step")


_STEPS = (0, max(Step))


class Sequencer(Controller, kind="sequencer"):
    """Starts a unit from rest to load, and stops it again. A trip or a failed start stops it.

    It gives each order once, on entering a step, and so owns no command.
    """

    steps: ClassVar[Sequence[IntEnum]] = tuple(Step)
    follows: ClassVar[Mapping[IntEnum, tuple[IntEnum, IntEnum]]] = FOLLOWS

    spec: SequencerSpec
    start = Button("Start from rest, or synchronise again from no load")
    stop = Button("Unload and stop. While held, it cannot start")
    reset = Button("Clear a failure")
    load = Setting(
        "Power to start to", MEGAWATT, lambda s: (0, 1.5 * s.governor.generator.rated_power)
    )
    step = Count(f"Where it is: {legend(Step)}", NUMBER, _STEPS)
    step_time = Output("Time in a step that has a timeout", SECOND, (0.0, 900.0))
    missing = Listing(
        f"The first start permissive missing: {legend(Permissive)}",
        len(Permissive),
        lambda self: self.spec.permissives,
    )
    failed = Status("A step has timed out")
    failed_step = Count("The one that timed out first, as step", NUMBER, _STEPS)
    braking = Status("It asks for the friction brakes").since(2)
    governor = Ref(Governor)
    synchroniser = Ref(Synchroniser)
    protection = Ref(Protection)
    inlet_valves = Many(InletValve)
    oil_systems = Many(OilSystem)
    # For each step. A timeout of zero marks one in which the unit rests.
    timeouts = Array()
    when_done = Array()
    when_late = Array()
    has_braking_jet = Flag()
    permissives = Many(Watched)
    auxiliaries = Many(Watched)
    first_step = Integer()
    # A signal owns the brakes' command, and takes `braking` for its order.
    leaves_brakes = Flag()
    bus_was_dead = Flag()
    lowered_speed = Real()  # by so much it has lowered the governor's set-point, to unload

    def build(self) -> None:
        spec, find = self.spec, self.plant.find
        self.synchroniser = find(spec.synchroniser, Synchroniser)
        self.governor = self.synchroniser.governor
        self.protection = find(spec.protection, Protection)
        generator = self.governor.generator
        if self.protection.generator is not generator:
            raise Unbuildable(f"it does not guard {generator.name}", "protection")
        self.inlet_valves = [find(spec.inlet_valve, InletValve)] if spec.inlet_valve else []
        self.oil_systems = [find(spec.oil_system, OilSystem)] if spec.oil_system else []
        self.load = generator.rated_power if spec.load is None else spec.load
        if self.load > 1.5 * generator.rated_power:
            raise Unbuildable("it is over 1.5 times the generator's rated power", "load")
        self.has_braking_jet = bool(generator.turbine.brakes)
        self.permissives = watched(self.plant, spec.permissives, "permissives", len(Permissive))
        self.auxiliaries = watched(self.plant, spec.auxiliaries_ready, "auxiliaries_ready", 1)
        self.first_step = Step.AUXILIARIES if self.auxiliaries else Step.FILL
        self.timeouts = [getattr(spec.timeout, step.name.lower(), 0.0) for step in self.steps]
        self.when_done = [self.follows.get(step, (step, step))[0] for step in self.steps]
        self.when_late = [self.follows.get(step, (step, step))[1] for step in self.steps]

    def settle(self) -> None:
        self.step, self.missing = self.resting_step(), self.missing_permissive()
        brake = self.governor.generator.brake
        self.leaves_brakes = brake.fields["command"].slot(brake) in self.plant.owners

    @kernel(Phase.CONTROL)
    def sequence(self, dt: float) -> None:
        start, stop = self.start.was_pressed(), self.stop.is_active()
        if self.reset.was_pressed():
            self.failed, self.failed_step = False, 0
        if self.external or self.timeouts[self.step] == 0.0:
            self.step, self.step_time = self.resting_step(), 0.0
        self.missing = self.missing_permissive()
        if self.external:
            return
        step = self.step
        going = Step.STOPPED.value < step < Step.UNLOAD.value or step >= Step.NO_LOAD.value
        on_load = self.governor.generator.breaker_closed
        if self.protection.tripped and (going or step == Step.UNLOAD):
            if not self.protection.unloading:
                self.enter(Step.DISCONNECT.value)
        elif stop and (going or (step == Step.STOPPED and self.is_open())):
            can_unload = on_load and not self.is_alone()
            self.enter(Step.UNLOAD.value if can_unload else Step.DISCONNECT.value)
        elif (
            start
            and not stop
            and self.missing == 0
            and step in (Step.STOPPED.value, Step.NO_LOAD.value)
        ):
            self.enter(self.first_step)
        elif self.timeouts[step] > 0.0:
            self.work(dt)

    def resting_step(self) -> int:
        if self.governor.generator.breaker_closed:
            return Step.GENERATING.value
        return Step.NO_LOAD.value if self.governor.running else Step.STOPPED.value

    def pace(self) -> float:
        return self.governor.speed

    def next_step(self) -> int:
        return int(self.when_done[self.step])

    def is_alone(self) -> bool:
        """Whether it feeds an island that has no other unit to take its load."""
        return self.governor.island and units_on_load(self.governor.sharers) == 1

    def has_joined_island(self) -> bool:
        governor = self.governor
        line_is_open = governor.generator.bus.has_line and governor.line_closed == 0.0
        return self.bus_was_dead or line_is_open or any_sharing(governor.sharers)

    def is_open(self) -> bool:
        """Whether anything is left to stop on a unit that was worked by hand."""
        left = self.pace() > _AT_REST
        for valve in self.inlet_valves:
            left |= valve.stem.position > _SHUT
        return left

    @inlined
    def missing_permissive(self) -> int:
        charged = True
        for oil in self.oil_systems:
            charged &= oil.charged
        if self.protection.tripped or self.governor.turbine.trip.shown:
            return Permissive.NOT_TRIPPED.value
        if self.failed:
            return Permissive.FAILURE_RESET.value
        if not charged:
            return Permissive.OIL_PRESSURE.value
        if self.step == Step.STOPPED and not self.gates_shut():
            return Permissive.GATES_SHUT.value
        return first_with(self.permissives, False)

    def gates_shut(self) -> bool:
        shut = True
        for servo in self.governor.turbine.regulators:
            shut &= servo.position < _SHUT
        return shut

    @seldom
    def work(self, dt: float) -> None:
        step = self.step
        self.step_time += dt
        if step == Step.BRAKE and self.pace() < self.spec.brake_speed:
            self.brake(0.0, 1.0)
        if step <= Step.SYNCHRONISE and not self.governor.generator.breaker_closed:
            self.bus_was_dead = self.synchroniser.sees_dead_bus()
        if step == Step.UNLOAD:
            self.overcome_droop()
        if self.is_done():
            self.enter(self.next_step())
        elif self.step_time > self.timeouts[step]:
            if step != Step.LOAD and not self.failed:
                self.failed, self.failed_step = True, step
            self.enter(int(self.when_late[step]))

    def overcome_droop(self) -> None:
        """On a slow grid the droop holds power up, until the set-point comes down to its speed."""
        governor = self.governor
        is_late = self.step_time > governor.spec.loading_time + _UNLOADING_GRACE
        if is_late and governor.line_closed != 0.0:
            speed = max(governor.speed, _NEAR_RATED) * governor.rated_speed
            excess = max(governor.speed_setpoint - speed, 0.0)
            governor.speed_setpoint -= excess
            self.lowered_speed += excess

    def is_done(self) -> bool:
        step, governor = self.step, self.governor
        on_load, done = governor.generator.breaker_closed, True
        for valve in self.inlet_valves:
            if step == Step.FILL:
                done = valve.equalised and max(valve.bypass.position, valve.stem.position) > _OPEN
            elif step == Step.OPEN_INLET:
                done = valve.stem.position > _OPEN
            elif step == Step.SHUT_INLET:
                done = valve.stem.position <= 0.0
        if step == Step.AUXILIARIES:
            return first_with(self.auxiliaries, False) == 0
        if step == Step.RUN_UP:
            return governor.speed > _NEAR_RATED
        if step == Step.EXCITE:
            return self.synchroniser.voltage_sensor.value > _EXCITED
        if step == Step.SYNCHRONISE:
            return on_load
        if step == Step.LOAD:
            load = self.load / governor.generator.rated_power
            return governor.power() > load - _NEAR_LOAD or governor.island or not on_load
        if step == Step.UNLOAD:
            return governor.power() < _NEAR_LOAD or not on_load
        if step == Step.DISCONNECT:
            return not on_load
        if step == Step.SHUT_GATES:
            return self.gates_shut()
        return self.pace() < _AT_REST if step == Step.BRAKE else done

    @seldom
    def enter(self, step: int) -> None:
        governor, generator = self.governor, self.governor.generator
        self.step, self.step_time = step, 0.0
        governor.speed_setpoint += self.lowered_speed
        self.lowered_speed = 0.0
        self.synchroniser.enabled = step == Step.SYNCHRONISE
        if step == Step.FILL:
            # Leaking gates must not turn it before its time.
            self.brake(0.0, 0.0 if governor.running else 1.0)
            for valve in self.inlet_valves:
                valve.bypass.command = 1.0
        elif step == Step.OPEN_INLET:
            self.set_inlet(1.0, 1.0)
        elif step == Step.RUN_UP:
            self.set_inlet(1.0, 0.0)
            self.brake(0.0, 0.0)
            governor.running = True
        elif step == Step.EXCITE:
            generator.excitation = True
        elif step == Step.LOAD:
            if self.has_joined_island():
                governor.island = True
            else:
                governor.ask_for(self.load)
        elif step == Step.UNLOAD:
            governor.island = False
            governor.ask_for(0.0)
        elif step == Step.DISCONNECT:
            generator.open_breaker.press()
        elif step == Step.SHUT_GATES:
            governor.running = generator.excitation = False
        elif step == Step.BRAKE:
            # A braking jet needs the water, but otherwise leaking gates would keep it turning.
            self.brake(1.0, 0.0)
            if not (self.has_braking_jet and self.gates_shut()):
                self.set_inlet(0.0, 0.0)
        elif step == Step.SHUT_INLET:
            self.brake(0.0, 1.0)
            self.set_inlet(0.0, 0.0)
        elif step == Step.STOPPED and self.gates_shut():
            self.brake(0.0, 0.0)

    def set_inlet(self, main: float, bypass: float) -> None:
        for valve in self.inlet_valves:
            valve.stem.command, valve.bypass.command = main, bypass

    def brake(self, jets: float, friction: float) -> None:
        self.braking = friction > 0.0
        if not self.leaves_brakes:
            self.governor.generator.brake.command = friction
        for jet in self.governor.turbine.brakes:
            jet.command = jets

    def report(self) -> Iterator[str]:
        yield f"{self.steps[self.step].name.lower()}; starts to {MEGAWATT.text(self.load)}"
