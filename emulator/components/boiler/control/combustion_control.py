from collections.abc import Iterator

from emulator.components.boiler.control import combustion_layout as layout
from emulator.components.boiler.control.fire_demand import Pressurestat, WarmingRamp
from emulator.components.boiler.control.firing_spec import LEAST_OXYGEN, MOST_OXYGEN, CombustionSpec
from emulator.components.boiler.control.fuel_lines import Fuels
from emulator.components.control.loop import Loop, Reset, is_held_at_limit
from emulator.components.field.transmitter import Transmitter
from emulator.components.parts.actuator import Actuated, Positioner, stroke
from emulator.components.parts.motor import Relay
from emulator.engine.block import Block, Flag, Part, Real, Ref, Wire
from emulator.engine.errors import Unbuildable
from emulator.engine.program import Phase, kernel
from emulator.engine.signals import Device, Output, Setting, Span, Status, Switch
from emulator.engine.units import BAR_GAUGE, MASS_FLOW, NUMBER, PERCENT, SECOND
from emulator.physics.elementary import clamp, towards
from emulator.physics.water import ATMOSPHERE

_AIR_GAIN, _AIR_TIME = 0.3, 1.5  # strokes per rated air, s
# A bed smoulders behind this opening. With the damper shut it would fill the furnace with CO.
_BANKING_DAMPER = 0.1
_MOST_TRIM = 0.15
_TRIM_RATE = 0.08  # per second and share of O₂
# On an air curve the trim waits this long after light-off, while its analyser still shows air.
_TRIM_WAIT = 60.0  # s


def _pressures(self: "CombustionControl") -> Span:
    return self.pressure_sensor.low, self.pressure_sensor.high


def _is_driven(self: "CombustionControl") -> bool:
    return self.is_driven()


def _has_duty(self: "CombustionControl") -> bool:
    return self.is_driven() or self.spec.keep_warm is not None


def _may_stop(self: "CombustionControl") -> bool:
    return self.may_stop()


def _has_second(self: "CombustionControl") -> bool:
    return self.spec.second_fuel is not None


class CombustionControl(Loop, Actuated, kind="combustion_control"):
    """A pressure master with cross-limited fuel and air, and O₂ trim. It puts out a firing rate.

    Air follows the greater of that rate and the measured fuel, and fuel the lesser of it and the
    measured air. Until it is released it holds low fire, with the least air or the purge air.
    A plant master or a `pi_control` may drive it: their 0 % is low fire.
    """

    spec: CombustionSpec
    setpoint = Setting("Steam pressure to hold", BAR_GAUGE, _pressures)
    working_setpoint = Output("The set-point, after its ramp", BAR_GAUGE, _pressures)
    gain = Setting("Full fires for an error as large as the file's set-point", NUMBER, (0, 1000))
    integral_time = Setting("Of the pressure loop", SECOND, (1.0, 1e5))
    oxygen_setpoint = Setting(
        "O₂ to hold; on an air curve, at its end", PERCENT, (LEAST_OXYGEN, MOST_OXYGEN)
    )
    air_trim = Output("Air that the O₂ loop adds", PERCENT, (-_MOST_TRIM, _MOST_TRIM))
    release = Device(Relay, "modulation; low fire is held without it", "release_")
    purge = Device(Relay, "the purge air", "purge_")
    working_oxygen = Output("O₂ to hold at this firing rate", PERCENT, (0.0, 0.2)).since(2)
    call = Device(Relay, "the call for a fire", "call_", _may_stop).since(2)
    rest = Device(Relay, "standby, in which the air is shut off", "rest_", _may_stop).since(2)
    pressurestat = Device(Pressurestat, "", "", lambda self: self.pressurestat.cycles).since(2)
    duty = Device(Relay, "duty; without it the boiler only keeps warm", "duty_", _has_duty).since(2)
    stem = Device(Positioner, "the remote firing demand", "demand_", _is_driven).since(2)
    remote = Switch("Fire by that demand, and not by its own pressure", when=_is_driven).since(2)
    high_fire = Status(
        "It asks for high fire", when=lambda self: self.spec.firing != "modulating"
    ).since(2)
    change = Device(Relay, "the change to the second fuel", "second_fuel_", _has_second).since(2)
    second_share = Output("That fuel's part of the fire", PERCENT, when=_has_second).since(2)
    pressure_sensor = Ref(Transmitter)
    air_sensor = Ref(Transmitter)
    oxygen_sensor = Ref(Transmitter)
    steam_sensor = Ref(Transmitter)
    air = Ref(Positioner)
    tip = Ref(Relay)
    fuels = Part(Fuels)
    bed = Part(layout.Bed)
    ramp = Part(WarmingRamp)
    fan_speed = Part(layout.Schedule)
    returned_gas = Part(layout.Schedule)
    master = Part(Reset)
    air_reset = Part(Reset)
    trims = Flag()
    has_tip = Flag()
    stokes = Flag()
    staged = Flag()
    on_off = Flag()
    warming = Flag()
    per_steam = Real()
    full_fire = Real()
    rated_air = Real()
    # Shares of rated air: for light-off, the least while firing, and what the fire needs.
    light_off_air = Real()
    floor = Real()
    needed_air = Real()
    trim_wait = Real()
    # The steady start brings `air_error` to nothing.
    true_fuel = Wire()
    true_air = Wire()
    air_error = Real()
    started = Flag()
    on_standby = False

    def build(self) -> None:
        spec, stat = self.spec, self.pressurestat
        spec.check()
        layout.connect_fuels(self)
        layout.connect_air(self)
        layout.connect_sensors(self)
        self.check_setpoint(self.pressure_sensor, spec.setpoint)
        self.setpoint, self.gain, self.integral_time = spec.setpoint, spec.gain, spec.integral_time
        stat.stop_margin, stat.start_margin = spec.stop_margin or 0.0, spec.start_margin
        stat.cycles, stat.keep_warm = spec.stop_margin is not None, spec.keep_warm or 0.0
        stat.widest = self.pressure_sensor.high - ATMOSPHERE
        if spec.setpoint + stat.stop_margin >= self.pressure_sensor.high:
            raise Unbuildable(f"{spec.pressure_sensor} does not read so high", "stop_margin")
        self.staged, self.on_off = spec.firing != "modulating", spec.firing == "on_off"
        self.release.command, self.on_standby = not spec.cold, spec.standby
        self.call.command = self.duty.command = True
        self.stem.build(stroke(0.0, 0.0), self.plant.dt)

    def is_driven(self) -> bool:
        return self.spec.remote or self.stem.fields["command"].slot(self.stem) in self.plant.owners

    def may_stop(self) -> bool:
        return _has_duty(self) or bool(self.spec.stop_margin or self.spec.warming_rate)

    def companions(self) -> list[Block]:
        return [self.stem] if self.is_driven() else []

    def prepare_start(self) -> None:
        self.remote = self.is_driven()
        if self.may_stop():
            self.plant.own(self, self.call, "stop_margin")
        if self.on_standby and not self.spec.cold:
            layout.start_on_standby(self)
        else:
            layout.start_firing(self)

    @kernel(Phase.ACCOUNT)
    def compare(self, dt: float) -> None:
        if self.started:
            return
        fuels = self.fuels
        rate = max(self.true_fuel / fuels.first.unit_flow, fuels.first.rate_of(0.0))
        fuels.aim(rate, self.oxygen_setpoint)
        wanted = max(fuels.other_air + rate * fuels.first.air, self.floor)
        self.air_error = self.true_air / self.rated_air - wanted
        self.fan_speed.compare(wanted)
        self.returned_gas.compare(rate)

    def settle(self) -> None:
        first = self.fuels.first
        self.output = self.manual_output = first.rate = first.rate_of(first.stem.position)
        if self.stokes and not self.release.command:
            self.output = self.manual_output = self.fuels.least()
        own = self.release.command and not self.remote
        self.working_setpoint = self.setpoint if own else self.pressure_sensor.value
        self.ramp.rest(self.fuels.least())
        self.tracking = self.started = True
        self.air_reset.value, self.working_oxygen = self.air.position, self.fuels.oxygen
        self.needed_air, self.high_fire = self.fuels.air_needed(), self.on_off
        self.stem.rest_at(self.stem.position)

    def verify(self) -> None:
        if not self.release.command:
            return
        fuel, sensor = self.fuels.first.stem, self.pressure_sensor
        rests = is_held_at_limit(fuel.position, self.setpoint - sensor.sensed)
        self.check_reached(sensor, self.setpoint, fuel, rests or self.remote)
        too_much = self.air_error > self.tolerance() and self.air.position > 0.0
        if too_much or self.air_error < -self.tolerance():
            at = PERCENT.text(self.air.position)
            found, wanted = self.true_air, self.true_air - self.air_error * self.rated_air
            raise Unbuildable(
                f"at {at} it gives {MASS_FLOW.text(found)}, and the fire needs "
                f"{MASS_FLOW.text(wanted)}",
                "air",
            )

    @kernel(Phase.CONTROL)
    def control(self, dt: float) -> None:
        fuels, released = self.fuels, self.release.command
        if fuels.has_second:
            fuels.change(self.change.command, dt / self.spec.change_time)
            self.second_share = fuels.blend
        automatic = not (self.external or self.manual)
        self.warm(automatic, dt)
        modulating = automatic and self.is_free()
        modulating = modulating and not (self.warming or self.ramp.active or self.remote)
        if not modulating:
            self.working_setpoint = self.pressure_sensor.value
        if self.external:
            self.air_reset.value = self.air.command - _AIR_GAIN * self.air_lack(self.output)
            self.finish(fuels.commanded(), True)
            return
        self.call.command = self.manual or self.calls()
        rate = self.firing_rate(dt) if modulating else self.given_rate()
        self.blow(rate, dt)
        air = self.air_sensor.value / (self.rated_air * (1.0 + self.air_trim))
        allowed = min(rate, fuels.allowed_by(air))
        fuels.drive(allowed if released else 0.0)
        if modulating:
            steam = self.per_steam * self.steam_sensor.value
            self.master.follow(max(allowed, fuels.least()) - steam, self.integral_time, dt)
        self.finish(rate, not modulating)

    def is_free(self) -> bool:
        """Whether it may leave low fire. A grate cannot go out, so it stays there instead."""
        return self.release.command and self.duty.command and (self.call.command or not self.stokes)

    def warm(self, automatic: bool, dt: float) -> None:
        """After light-off a cold boiler follows its ramp, or else is held at low fire."""
        ramp, released = self.ramp, self.release.command
        share = (self.pressure_sensor.value - ATMOSPHERE) / max(self.setpoint - ATMOSPHERE, 1.0)
        if ramp.rate == 0.0:
            cool = automatic and share < self.spec.warm_from
            self.warming = cool and (self.warming or not released)
            return
        least = self.fuels.least() - self.per_steam * self.steam_sensor.value
        ramp.watch(share, released, least, dt)
        # A state that was stored while low fire was held goes over to the ramp.
        ramp.active, self.warming = (ramp.active or self.warming) and automatic, False
        if self.has_tip and not self.external:
            self.tip.command = ramp.active

    def calls(self) -> bool:
        # While a lowered set-point ramps down, the margins go with the ramp.
        setpoint = self.setpoint if self.tracking else max(self.setpoint, self.working_setpoint)
        pressure, calling = self.pressure_sensor.value, self.call.command
        wanted = self.pressurestat.calls(calling, pressure, setpoint, self.duty.command)
        return wanted and not self.ramp.pausing

    def given_rate(self) -> float:
        """The firing rate while its own pressure loop does not set it."""
        least, most = self.fuels.least(), self.fuels.most()
        if self.manual and self.release.command:
            return clamp(self.manual_output, least, most)
        if self.warming or not self.is_free():
            return least
        rate = least + self.stem.position * (most - least) if self.remote else most
        if self.ramp.active:
            rate = min(rate, self.ramp.fire + self.per_steam * self.steam_sensor.value)
        return max(rate, least)

    def firing_rate(self, dt: float) -> float:
        spec, pressure = self.spec, self.pressure_sensor.value
        least, most = self.fuels.least(), self.fuels.most()
        if self.staged:
            below = 0.0 if self.high_fire else spec.high_margin
            self.high_fire = self.on_off or pressure < self.setpoint - below
            self.working_setpoint = self.setpoint
            return most if self.high_fire else least
        span = spec.setpoint - ATMOSPHERE
        # Low fire may raise the pressure faster than the ramp, which then starts from there.
        start = max(self.working_setpoint, min(pressure, self.setpoint))
        self.working_setpoint = towards(start, self.setpoint, span * dt / max(spec.ramp_time, dt))
        rate = self.gain * (self.working_setpoint - pressure) / span
        rate += self.per_steam * self.steam_sensor.value
        if self.tracking:
            self.master.value = self.output - rate
        return clamp(rate + self.master.value, least, most)

    def air_lack(self, rate: float) -> float:
        fuels = self.fuels
        fuels.share_out(rate)
        fuels.aim(max(rate, fuels.measured()), self.oxygen_setpoint)
        self.needed_air, self.working_oxygen = fuels.air_needed(), fuels.oxygen
        wanted = max(self.needed_air * (1.0 + self.air_trim), self.least_air())
        return wanted - self.air_sensor.value / self.rated_air

    def least_air(self) -> float:
        if self.purge.command:
            return self.spec.purge_air
        # The air for light-off would blow a small tip's flame out.
        if self.release.command or (self.has_tip and self.tip.command):
            return self.floor
        return self.spec.least_air

    def blow(self, rate: float, dt: float) -> None:
        lack, released = self.air_lack(rate), self.release.command
        wanted = lack + self.air_sensor.value / self.rated_air
        is_idle = not (released or self.purge.command)
        if is_idle and self.rest.command:
            self.air.command = self.air_reset.value = wanted = 0.0
        elif is_idle and self.bed.burns_without_fan():
            self.air.command = self.air_reset.value = _BANKING_DAMPER
        # With the fan stopped there is nothing to control, and the damper stays as it is.
        elif self.air_sensor.value > 1e-3 * self.rated_air or released:
            self.air.command = clamp(self.air_reset.value + _AIR_GAIN * lack, 0.0, 1.0)
            self.air_reset.follow(self.air.command, _AIR_TIME, dt)
        if self.fan_speed.is_used:
            self.fan_speed.stem.command = self.fan_speed.curve.at(wanted)
        if self.returned_gas.is_used:
            idle = 1.0 if self.purge.command else 0.0
            self.returned_gas.stem.command = self.returned_gas.curve.at(rate) if released else idle
        self.trim_wait = max(self.trim_wait - dt, 0.0) if released else _TRIM_WAIT
        waiting = self.fuels.has_curve and self.trim_wait > 0.0
        if self.trims and released and self.needed_air > self.floor + 1e-9 and not waiting:
            change = _TRIM_RATE * (self.working_oxygen - self.oxygen_sensor.value) * dt
            self.air_trim = clamp(self.air_trim + change, -_MOST_TRIM, _MOST_TRIM)

    def report(self) -> Iterator[str]:
        if not self.call.command:
            yield f"on standby at {BAR_GAUGE.text(self.pressure_sensor.value)}"
            return
        task = "follows its demand" if self.remote else f"holds {BAR_GAUGE.text(self.setpoint)}"
        yield (
            f"{task} at {PERCENT.text(self.output)} of full fire, "
            f"and {PERCENT.text(self.working_oxygen)} of O₂"
        )
        if not self.remote:
            yield from self.report_limit(self.pressure_sensor, self.setpoint)
