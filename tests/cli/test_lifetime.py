import os
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
from asyncua import Client, ua
from pymodbus.client import ModbusTcpClient

from tests.servers import (
    FREE_PORTS,
    PATIENCE,
    PLANTEMU,
    RunningPlant,
    Subscriber,
    has_ended,
    only,
    wait_until,
)
from tests.support import describe

pytestmark = pytest.mark.skipif(
    sys.platform != "linux", reason="needs Linux's signals and /dev/shm"
)


def children(server):
    return psutil.Process(server.process.pid).children(recursive=True)


def stepper(server):
    return next(child for child in children(server) if "spawn_main" in " ".join(child.cmdline()))


def test_it_listens_on_loopback_only_and_ctrl_c_leaves_nothing_behind():
    memory = set(Path("/dev/shm").iterdir())
    with RunningPlant("pelton") as server, Subscriber(server.mqtt_port, "state"):
        sockets = psutil.Process(server.process.pid).net_connections()
        assert {each.laddr.ip for each in sockets} == {"127.0.0.1"}
        started = children(server)
        assert server.interrupt() == 0
        assert started
        assert not any(child.is_running() for child in started)
    assert set(Path("/dev/shm").iterdir()) <= memory


@pytest.mark.thorough
def test_ctrl_c_while_the_first_start_shows_its_progress_ends_it_quietly(tmp_path):
    with subprocess.Popen(
        [*PLANTEMU, "run", "pelton", *FREE_PORTS],
        env=os.environ | {"PLANTEMU_CACHE": str(tmp_path)},
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as process:
        first = process.stderr.readline()
        os.killpg(process.pid, signal.SIGINT)
        assert first.startswith("Compiling the models")
        assert "Traceback" not in process.stderr.read()
    assert process.returncode == 0


@pytest.mark.thorough
def test_when_the_link_process_is_killed_the_stepping_process_ends():
    with RunningPlant("pelton", *only()) as server:
        started = children(server)
        server.process.kill()
        assert wait_until(lambda: all(map(has_ended, started)))


@pytest.mark.thorough
def test_when_the_stepping_process_is_killed_the_link_process_ends():
    with RunningPlant("pelton", *only()) as server:
        stepper(server).kill()
        assert server.process.wait(PATIENCE) == 1
        assert "the stepping process ended" in server.log


@pytest.mark.thorough
def test_a_plant_that_was_held_up_slips_counts_it_and_says_so():
    with (
        RunningPlant("pelton", *only("mqtt")) as server,
        Subscriber(server.mqtt_port, "state") as client,
    ):
        before = client.next("state", lambda state: state["sim.step"] > 0)
        stepper(server).suspend()
        for _ in range(100):
            client.next("state")
        stepper(server).resume()
        after = client.next("state", lambda state: state["sim.slips"] > before["sim.slips"])
        assert after["sim.late_steps"] > before["sim.late_steps"]
        assert wait_until(lambda: "behind the wall clock" in server.log)


@pytest.mark.thorough
async def test_a_failed_plant_freezes_marks_its_values_bad_and_names_the_component(tmp_path):
    (tmp_path / "sitecustomize.py").write_text(
        "from tests.engine.test_plant import KINDS, Fuse\nKINDS['fuse'] = Fuse\n"
    )
    path = tmp_path / "pelton.toml"
    path.write_text(describe("valve_closure", {"fuse.wick": {"lasts": "0.0505 s"}}))
    modules = os.pathsep.join([str(tmp_path), str(Path(__file__).parents[2])])
    with RunningPlant(path, "--lockstep", env=os.environ | {"PYTHONPATH": modules}) as server:
        async with Client(server.opcua) as client:
            with pytest.raises(ua.uaerrors.BadDeviceFailure):
                await client.get_node("ns=2;s=sim.target_step").write_value(100)
            with pytest.raises(ua.uaerrors.BadDeviceFailure):
                await client.get_node("ns=2;s=foot.head").read_value()
        with Subscriber(server.mqtt_port, "state") as client:
            state = client.next("state")
        assert (state["sim.step"], state["sim.frozen"], state["foot.head"]) == (50, True, None)
        assert server.tags() == state
        assert server.http("/api/tags", {"sim.target_step": 200})[0] == 503
        with ModbusTcpClient("127.0.0.1", port=server.port("modbus"), timeout=PATIENCE) as master:
            assert master.read_input_registers(0, count=2).exception_code == 4
            assert master.read_input_registers(65014, count=2).registers == [0, 3]
        assert wait_until(lambda: "a value of wick is not finite" in server.log)
