from collections.abc import Iterator

from emulator.components.boiler.control.safeguard import Cause, Safeguard, SafeguardSpec, Step
from emulator.components.boiler.fire.fuel import Fire
from emulator.components.boiler.fire.grate import Grate
from emulator.components.control.controller import words
from emulator.components.parts.motor import Motor
from emulator.engine.block import Many
from emulator.engine.errors import Unbuildable
from emulator.engine.program import Phase, kernel


class GrateManagement(Safeguard, kind="grate_management"):
    """Guards a fire on a grate. A trip stops the stoker and the forced fans, and the bed smoulders.

    The induced fan runs on. A cold furnace is purged before its bed is laid and lit; a bed that
    still burns is not.
    """

    spec: SafeguardSpec
    grates = Many(Grate)
    forced_fans = Many(Motor)

    def build(self) -> None:
        self.interlocks = self.connect()
        fires = [self.plant.find(name, Fire) for name in self.furnace().spec.burners]
        self.grates = [fire for fire in fires if isinstance(fire, Grate)]
        if len(self.grates) < len(fires):
            cause = f"{self.furnace().name} has a burner, which takes a burner_management"
            raise Unbuildable(cause, "combustion_control")
        self.forced_fans = [fan.motor for fan in self.fans_in("air_path")]

    def settle(self) -> None:
        self.missing = self.first_missing()
        if self.step == Step.OFF:
            for grate in self.grates:
                grate.trip.demand()
                grate.tripped = grate.trip.shown = True

    def first_missing(self) -> int:
        # The trip itself holds the air off.
        return self.first_open(not self.tripped)

    def is_alight(self) -> bool:
        alight = True
        for grate in self.grates:
            alight &= grate.flame
        return alight

    @kernel(Phase.PROTECT)
    def manage(self, dt: float) -> None:
        self.elapsed += dt
        self.missing, cause = self.first_missing(), self.first_tripped(dt)
        if self.step == Step.FIRING and cause == 0 and not self.is_alight():
            cause = Cause.FLAME_LOST.value
        start, stop = self.start.was_pressed(), self.stop.is_active()
        # A bed makes heat whether or not it is stoked, so the water side counts at any time.
        fed = self.step == Step.MAIN_TRIAL or self.step == Step.FIRING
        if not fed:
            cause = self.water_side_cause() if self.is_alight() and not self.tripped else 0
        self.latch(cause, self.reset.was_pressed())
        if self.tripped:
            for motor in self.forced_fans:
                motor.trip.demand()
        elif self.external:
            self.enter(Step.FIRING.value if self.is_alight() else Step.OFF.value)
        else:
            self.sequence(start, stop, dt)
        self.command()

    def water_side_cause(self) -> int:
        for interlock in self.interlocks:
            if interlock.open_for > interlock.delay and not interlock.is_about_air():
                return interlock.cause
        return Cause.NONE.value

    def sequence(self, start: bool, stop: bool, dt: float) -> None:
        step = self.step
        if stop:
            self.enter(Step.OFF.value)
        elif step == Step.OFF and start:
            self.enter(Step.LOW_FIRE.value if self.is_alight() else Step.PURGE.value)
        elif step == Step.PURGE:
            self.purge(dt)
        elif step == Step.LOW_FIRE and self.missing == 0 and self.airless_for == 0.0:
            self.enter(Step.MAIN_TRIAL.value)
        elif step == Step.MAIN_TRIAL and self.is_alight():
            self.enter(Step.FIRING.value)

    def command(self) -> None:
        step, control = self.step, self.control
        fed = step == Step.MAIN_TRIAL or step == Step.FIRING
        for grate in self.grates:
            if self.tripped or not (fed or self.external):
                grate.trip.demand()
            elif step == Step.MAIN_TRIAL:
                grate.ignite.press()
        if not self.external:
            control.release.command, control.purge.command = fed, step == Step.PURGE

    def report(self) -> Iterator[str]:
        yield f"{words(Step(self.step))}; {len(self.interlocks)} interlocks"
