"""What harms a steam turbine, and what an operator can feel of it."""

from emulator.components.boiler.turbine.nameplate import Nameplate
from emulator.components.parts.thermal import FLUID_TEMPERATURES
from emulator.engine.block import Block, Real
from emulator.engine.errors import Unbuildable
from emulator.engine.signals import Output, Status
from emulator.engine.units import CELSIUS, Unit
from emulator.physics.elementary import lagged

VIBRATION = Unit("speed", "mm/s", 1e-3)
_USUAL_SPEED_LIMIT = 1.25
# Steam that is admitted with more water than this carries drops that the blades feel.
_BORNE_WETNESS = 0.04
# Water beyond that share, in seconds of rated flow, which breaks blades. It drains meanwhile.
_BORNE_WATER, _DRAINING = 0.5, 60.0  # s
_ENDURANCE = 120.0  # s with too hot an exhaust, or too high a pressure there
_BORNE_MOTORING = 90.0  # s
_TURNING, _FAST = 0.1, 0.5  # of rated speed
# At rated speed, in m/s: when sound, for water of all the rated flow, and when damaged.
_SMOOTH, _WATER_SHAKE, _BROKEN = 2e-3, 100e-3, 25e-3
_SHAKE_LAG = 0.5  # s


class Condition(Block):
    exhaust_temperature = Output("Of the casing at its exhaust", CELSIUS, FLUID_TEMPERATURES)
    vibration = Output("Of its bearings, as a rough sign of trouble", VIBRATION, (0.0, 0.05))
    warning_water = Status("Water is carried into it, or stands in its exhaust")
    warning_wet = Status("Its exhaust is wet enough to erode the last blades")
    warning_back_pressure = Status("It runs against too high a pressure at its exhaust")
    warning_overheated = Status("Too little steam cools its exhaust")
    damaged = Status("Water, overspeed, heat or back pressure has broken blades")
    pace_limit = Real()
    pressure_limit = Real()
    temperature_limit = Real()
    water_taken = Real()
    strained_for = Real()
    motored_for = Real()

    def build(self, rated: Nameplate) -> None:
        spec = rated.spec
        speed_limit = spec.speed_limit or _USUAL_SPEED_LIMIT * spec.rated_speed
        if speed_limit <= spec.rated_speed:
            raise Unbuildable("it must be above rated_speed", "speed_limit")
        self.pace_limit = speed_limit / spec.rated_speed
        self.pressure_limit = spec.exhaust_pressure_limit or 1.5 * rated.exhaust_pressure + 0.3e5
        self.temperature_limit = spec.exhaust_temperature_limit or rated.temperature + 50.0

    def take_water(
        self, load: float, wetness: float, flooded: bool, pace: float, dt: float
    ) -> None:
        """`load` is the flow over rated, and `pace` the speed over rated."""
        water = load * max(wetness - _BORNE_WETNESS, 0.0) + (1.0 if flooded else 0.0)
        self.warning_water = water > 1e-3
        striking = water if pace > _TURNING else 0.0
        self.water_taken = lagged(self.water_taken, striking * _DRAINING, dt / _DRAINING)
        shake = _SMOOTH + _WATER_SHAKE * min(water, 1.0) + (_BROKEN if self.damaged else 0.0)
        share = min(dt / _SHAKE_LAG, 1.0) if dt > 0.0 else 1.0
        self.vibration = lagged(self.vibration, shake * pace**2, share)

    def judge(self, exhaust_pressure: float, pace: float, is_motored: bool, dt: float) -> None:
        """The last blades of a motored turbine heat up long before its casing shows it."""
        self.warning_back_pressure = exhaust_pressure > self.pressure_limit and pace > _FAST
        self.motored_for = self.motored_for + dt if is_motored else 0.0
        is_hot = self.exhaust_temperature > self.temperature_limit
        self.warning_overheated = is_hot or self.motored_for > _BORNE_MOTORING
        if self.warning_back_pressure or is_hot:
            self.strained_for += dt
        self.damaged |= (
            pace > self.pace_limit
            or self.water_taken > _BORNE_WATER
            or self.strained_for > _ENDURANCE
        )
