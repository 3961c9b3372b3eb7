"""One table of bad writes, through every link."""

import contextlib
import math

import pytest

from tests import drivers
from tests.plcs import ModbusPlc, OpcUaPlc
from tests.servers import Mosquitto, RunningPlant, only, udp_socket, user, wait_until

INSTRUCTOR, CONTROLLER = user("instructor"), user("controller")
WRITES = {
    "NaN": {"governor.droop": math.nan},
    "range": {"governor.droop": 500.0},
    "type": {"governor.mode": 1.5},
    "array": {"governor.droop": [5.0, 6.0]},
    "read-only": {"inlet.head": 5.0},
    "half a float": {"governor.droop": 7.25},
    "old command": {"governor.droop": 7.25},
    "wrong role": {"sim.speed": 2.0},
}
# In the order of WRITES. None is a write that the link has no way to express.
_ = None
REASONS = ["not finite", "out of range", "wrong type", "wrong type", "read-only", "wrong type"]
UA = ["BadOutOfRange"] * 2 + ["BadTypeMismatch"] * 2 + ["BadNotWritable", "BadWriteNotSupported"]
ERRORS = {
    "HTTP": [422, 422, 422, 422, 403, 400, _, 403],
    "OPC UA": [*UA, _, "BadUserAccessDenied"],
    "Modbus": [3, 3, 3, 2, 2, 2, _, 1],
    "MQTT": [*REASONS, _, "not permitted"],
    "Sparkplug": [*REASONS, _, "not permitted"],
    "MQTT on Mosquitto": [*REASONS, "not permitted", "not permitted"],
    "Sparkplug on Mosquitto": [*REASONS, "not permitted", "not permitted"],
    "UDP": [4, 5, 3, 3, _, 3, 6, 6],
    "OPC UA client": [*REASONS[:4], _, _, _, "not permitted"],
    "Modbus client": [*REASONS[:3], _, _, _, _, "not permitted"],
}
GOOD = {"governor.droop": 3.5, "governor.mode": 1}


def cases(*links):
    return [
        pytest.param(link, case, error, id=f"{link}-{case}")
        for link in links
        for case, error in zip(WRITES, ERRORS[link], strict=True)
        if error is not None
    ]


@contextlib.contextmanager
def unchanged(server):
    def values():
        return server.tags(INSTRUCTOR)

    before = values()
    yield
    assert values() == before


def refuse(server, driver, case, error):
    """A good write must get through first, or a dead link would pass."""
    server.write({"governor.droop": 4}, INSTRUCTOR)
    with contextlib.closing(driver):
        driver.write(GOOD)
        wait_until(lambda: server.tags(INSTRUCTOR)["governor.droop"] == 3.5)
        with unchanged(server):
            driver.write(WRITES[case], cut=case == "half a float")
            assert driver.error() == error


@pytest.mark.parametrize(("link", "case", "error"), cases(*list(ERRORS)[:5]))
def test_a_server_refuses_it(secured, pelton, link, case, error):
    kinds = {"HTTP": drivers.Http, "OPC UA": drivers.OpcUa, "MQTT": drivers.Mqtt}
    if link == "Modbus":
        driver = drivers.Modbus(secured, pelton.tags)
    else:
        driver = kinds.get(link, drivers.Sparkplug)(secured, CONTROLLER)
    refuse(secured, driver, case, error)


@pytest.fixture(scope="module")
def brokered(tmp_path_factory, users_file):
    broker = Mosquitto(tmp_path_factory.mktemp("broker"))
    broker.start()
    flags = "--broker", broker.url, "--sparkplug", "bench", "--users", users_file, "--lockstep"
    try:
        with RunningPlant("pelton", *flags, *only("http")) as server:
            yield server, broker
    finally:
        broker.stop()


@pytest.mark.parametrize(("link", "case", "error"), cases(*list(ERRORS)[5:7]))
@pytest.mark.thorough
def test_it_is_refused_on_another_broker(brokered, link, case, error):
    server, broker = brokered
    kind = drivers.Mqtt if link.startswith("MQTT") else drivers.Sparkplug
    if case != "old command":
        refuse(server, kind(server), case, error)
        return

    def connections():
        clients = server.http("/api/diagnostics", user=INSTRUCTOR)[1]["clients"]
        return sum(each["link"] == "MQTT" for each in clients)

    # The command is left at the broker while the plant is away, and is there when it comes back.
    with unchanged(server), contextlib.ExitStack() as stack:
        with server.suspended():
            broker.stop()
            broker.start()
            driver = stack.enter_context(contextlib.closing(kind(server)))
            driver.write(WRITES[case], retain=True)
        assert driver.error() == error
        wait_until(lambda: connections() == 2)


@pytest.fixture(scope="module")
def udp(secured, encrypted):
    outputs = {"governor.droop": "f", "governor.mode": "f"}
    return {each: drivers.Udp(each, each.peer, {}, outputs) for each in (secured, encrypted)}


@pytest.mark.thorough
def test_a_frame_with_another_mark_is_told_from_one_of_another_size(tmp_path):
    (tmp_path / "io.csv").write_text("tag,type\nsim.step,DINT\ngovernor.droop,REAL\n")
    with udp_socket() as peer:
        udp = "--io-map", tmp_path / "io.csv", "--udp-peer", f"127.0.0.1:{peer.getsockname()[1]}"
        with RunningPlant("pelton", "--lockstep", *udp, *only("http")) as server:
            for frame, cause in [
                (b"PEMI" + bytes(8), "it begins with the bytes 50 45 4d 49, and not with PEMO"),
                (b"PEMO" + bytes(12), "it has 16 bytes, and the map makes a frame of 12"),
            ]:
                peer.sendto(frame, ("127.0.0.1", server.port("udp")))
                wait_until(lambda x=cause: x in str(server.http("/api/diagnostics")))


@pytest.mark.parametrize(("link", "case", "error"), cases("UDP"))
@pytest.mark.thorough
def test_a_frame_is_refused(secured, encrypted, udp, link, case, error):
    secured.write({"governor.droop": 4}, INSTRUCTOR)
    udp[secured].write(GOOD)
    wait_until(lambda: secured.tags(INSTRUCTOR)["governor.droop"] == 3.5)
    server = encrypted if case == "wrong role" else secured
    with unchanged(server):
        if case == "old command":
            # Two frames with one number, which arrive together however busy the machine is.
            with server.suspended():
                udp[server].write(GOOD)
                udp[server].sequence -= 1
                udp[server].write(GOOD | WRITES[case])
        else:
            udp[server].write(GOOD | WRITES[case], cut=case == "half a float")
        assert udp[server].error() == error


@pytest.fixture(scope="module")
def scanned(tmp_path_factory, users_file):
    variables = {"governor.droop": "f", "governor.mode": "f", "sim.speed": "f"}
    with contextlib.ExitStack() as stack:
        found = {}
        for link, kind in ("OPC UA client", OpcUaPlc), ("Modbus client", ModbusPlc):
            plc = stack.enter_context(contextlib.closing(kind(variables)))
            plc.start(GOOD | {"sim.speed": 1.0})
            io_map = plc.io_map(tmp_path_factory.mktemp("map") / "io.csv")
            flags = "--plc", plc.url, "--io-map", io_map, "--users", users_file, "--lockstep"
            found[link] = stack.enter_context(RunningPlant("pelton", *flags, *only("http"))), plc
        yield found


@pytest.mark.parametrize(("link", "case", "error"), cases(*list(ERRORS)[8:]))
@pytest.mark.thorough
def test_an_output_that_is_read_from_a_plc_is_refused(scanned, link, case, error):
    server, plc = scanned[link]
    (tag,) = WRITES[case]

    def refusals():
        listed = server.http("/api/diagnostics", user=INSTRUCTOR)[1]["refused"]
        return sum(
            each["count"] for each in listed if (each["tag"], each["reason"]) == (tag, error)
        )

    plc.write(GOOD)
    wait_until(lambda: server.tags(INSTRUCTOR)["governor.droop"] == 3.5)
    with unchanged(server):
        plc.write(WRITES[case])
        before = refusals()
        wait_until(lambda: refusals() > before + 2)
