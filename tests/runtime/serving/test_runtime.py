import asyncio
import contextlib

import pytest

import emulator
from emulator.access.tag_permissions import UserRole
from emulator.engine.tags import Origin
from emulator.runtime.messages import Settings
from emulator.runtime.serving.diagnostics import Client
from emulator.runtime.serving.runtime import Runtime

PLC = Client("a PLC", role=UserRole.INSTRUCTOR)


@contextlib.asynccontextmanager
async def running(**settings):
    runtime = Runtime(Settings("pelton", **settings))
    try:
        await runtime.load()
        runtime.begin()
        yield runtime
    finally:
        runtime.close()


async def test_a_frozen_plant_stands_still_and_goes_on_again():
    async with running(speed=20.0) as runtime:
        for batch in {"grid.frequency": 50.2}, {"generator.open_breaker": True}, {"sim.frozen": 1}:
            await asyncio.sleep(0.1)
            await runtime.write(batch, Origin.FIELD, PLC)
        frozen = runtime.frame().values
        await asyncio.sleep(0.1)
        assert runtime.frame().values == frozen
        assert frozen["generator.speed"] > 760

        await runtime.write({"sim.frozen": False}, Origin.FIELD, PLC)
        async with asyncio.timeout(30):
            while runtime.frame().values["sim.step"] == frozen["sim.step"]:  # noqa: ASYNC110
                await asyncio.sleep(0.01)


async def test_a_plant_never_runs_ahead_of_the_clock():
    async with running(speed=0.5) as runtime:
        began = runtime.frame().wall_time
        await asyncio.sleep(1.0)
        frame = runtime.frame()
        assert 0 < frame.values["sim.time"] <= 0.5 * (frame.wall_time - began) + 0.002


async def test_an_owned_command_is_refused_to_a_script_and_explained_once_to_a_plc(caplog):
    async with running() as runtime:
        with pytest.raises(emulator.WriteRefused, match=r"governor\.external"):
            await runtime.write({"turbine.needle_command": 5}, Origin.SCRIPT, PLC)
        for _ in range(5):
            await runtime.write({"turbine.needle_command": 5}, Origin.FIELD, PLC)
    assert caplog.text.count("turbine.needle_command over a PLC has no effect") == 1


async def test_the_commands_of_one_controller_are_explained_in_one_line(caplog):
    async with running() as runtime:
        batch = {"turbine.needle_command": 5, "turbine.deflector_command": 0}
        await runtime.write(batch, Origin.FIELD, PLC)
        assert runtime.report(PLC.role)["standby"].keys() == batch.keys()
    (line,) = (each for each in caplog.messages if "has no effect" in each)
    assert all(tag in line for tag in batch)


@pytest.mark.parametrize("lockstep", [False, True])
async def test_a_target_is_taken_without_lockstep_too_but_said_once_to_be_in_vain(caplog, lockstep):
    async with running(lockstep=lockstep) as runtime:
        for target in 10, 20, 30:
            batch = {"sim.target_step": target, "governor.droop": 5}
            assert await runtime.write_and_reach(batch, Origin.SCRIPT, PLC)
        assert runtime.frame().values["governor.droop"] == 5
        standby = runtime.report(PLC.role)["standby"]
    assert list(standby) == ([] if lockstep else ["sim.target_step"])
    assert all("--lockstep" in cause for cause in standby.values())
    assert caplog.text.count("sim.target_step over a PLC has no effect") == len(standby)
