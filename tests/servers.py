"""Real processes and clients on loopback."""

import base64
import contextlib
import functools
import http.client
import itertools
import json
import os
import queue
import random
import re
import shutil
import signal
import socket
import ssl
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil
import pytest
from paho.mqtt.client import CallbackAPIVersion, Client

PLANTEMU = [sys.executable, "-m", "emulator"]
FREE_PORTS = [
    each for link in ("http", "opcua", "mqtt", "modbus") for each in (f"--{link}-port", "0")
]
# Only a bound on a test that would otherwise hang: no test measures speed.
PATIENCE = 30.0


ROLES = "viewer", "operator", "controller", "instructor"


def user(role):
    """The name and the password of the user with that role, in the plants that have users."""
    return f"the_{role}", f"sécret: of the {role}"


def only(*links):
    """The flags that turn the other links off, which saves their start-up."""
    others = [f"--{each}-port" for each in ("http", "opcua", "mqtt", "modbus") if each not in links]
    return [word for flag in others for word in (flag, "off")]


def udp_socket(port=0):
    channel = socket.socket(type=socket.SOCK_DGRAM)
    channel.bind(("127.0.0.1", port))
    channel.settimeout(PATIENCE)
    return channel


def plantemu(*arguments, **options):
    command = [*PLANTEMU, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, encoding="utf-8", timeout=180, **options)


def _own_ports():
    """Below those that the system hands to clients, and apart from those of other workers."""
    worker = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0").removeprefix("gw"))
    ports = list(range(20_000 + worker % 16, 32_000, 16))
    random.SystemRandom().shuffle(ports)
    return itertools.cycle(ports)


_PORTS = _own_ports()


def free_port():
    for port in itertools.islice(_PORTS, 100):
        with contextlib.suppress(OSError), socket.socket() as probe:
            probe.bind(("127.0.0.1", port))
            return port
    raise OSError("no port is free")


def wait_until(condition, patience=PATIENCE):
    deadline = time.monotonic() + patience
    while not (result := condition()):
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.02)
    return result


class RunningPlant:
    """`plantemu run` on free ports, from `ready` until the end of a `with` block."""

    USUAL = "run", *FREE_PORTS, "--udp-port", "0"
    # Who logs in to HTTP where a test names nobody.
    own_user = None

    def __init__(self, *arguments, command=PLANTEMU, **options):
        self._folder = tempfile.TemporaryDirectory()
        self._log = Path(self._folder.name, "log")
        own = [*self.USUAL, "--data-dir", self._folder.name]
        with self._log.open("w") as log:
            self.process = subprocess.Popen(
                [*command, *own, *map(str, arguments)],
                stdout=subprocess.PIPE,
                stderr=log,
                encoding="utf-8",
                start_new_session=True,
                **options,
            )
        self.output = ""
        while not self.output.endswith("ready\n"):
            line = self.process.stdout.readline()
            assert line, f"it ended before it was ready:\n{self.log}"
            self.output += line

    @property
    def log(self):
        return self._log.read_text("utf-8")

    @property
    def opcua(self):
        return re.search(r"opc\.tcp://\S+", self.output)[0]

    @property
    def mqtt_port(self):
        return self.port("mqtt")

    def port(self, scheme):
        return int(re.search(rf"{scheme}s?://\S+:(\d+)", self.output)[1])

    @property
    def certificate(self):
        return next(Path(self._folder.name).glob("*/certificate.pem"))

    @staticmethod
    def credentials(user):
        return {"Authorization": "Basic " + base64.b64encode(":".join(user).encode()).decode()}

    def http(self, path, body=None, user=None, headers=()):
        """The status, and the answer as JSON or else as text."""
        if "https://" in self.output:
            context = ssl.create_default_context(cafile=self.certificate)
            kind = functools.partial(http.client.HTTPSConnection, context=context)
        else:
            kind = http.client.HTTPConnection
        user = user or self.own_user
        headers = dict(headers) | (self.credentials(user) if user else {})
        data = json.dumps(body) if isinstance(body, dict) else body
        with contextlib.closing(kind("127.0.0.1", self.port("http"), timeout=PATIENCE)) as client:
            client.request("GET" if body is None else "POST", path, data, headers)
            response = client.getresponse()
            text = response.read().decode()
        is_json = "json" in response.getheader("Content-Type", "")
        return response.status, json.loads(text) if is_json else text

    def tags(self, user=None):
        return self.http("/api/tags", user=user)[1]

    def write(self, batch, user=None):
        assert self.http("/api/tags", batch, user) == (204, "")

    def advance(self, steps):
        self.write({"sim.target_step": self.tags()["sim.step"] + steps})
        return self.tags()

    @contextlib.contextmanager
    def suspended(self):
        """The links stand still meanwhile."""
        links = psutil.Process(self.process.pid)
        links.suspend()
        try:
            yield
        finally:
            links.resume()

    def interrupt(self):
        """Ctrl-C, which a terminal sends to the whole group."""
        if os.name == "nt":
            self.process.terminate()
        else:
            os.killpg(self.process.pid, signal.SIGINT)
        return self.process.wait(PATIENCE)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        try:
            if self.process.poll() is None:
                self.interrupt()
            assert "Traceback" not in self.log, self.log
            assert "sécret" not in self.log + self.output
        finally:
            self.process.kill()
            self.process.communicate()
            self._folder.cleanup()


class RunningClass(RunningPlant):
    """`plantemu class`, likewise."""

    USUAL = "class", "--http-port", "0"

    def log_in(self, name):
        """As it was printed."""
        return name, re.search(rf"^{name} +(\S+)", self.output, re.MULTILINE)[1]

    def order(self, name, /, **details):
        return self.http(f"/hmi/class/{name}", details, self.log_in("instructor"))

    def desks(self):
        return self.http("/hmi/class/desks", user=self.log_in("instructor"))[1]

    def results(self):
        return self.http("/hmi/class/results", user=self.log_in("instructor"))[1]["results"]

    def plants(self):
        """The stepping processes, the oldest first. The one they are forked from is left out."""
        children = psutil.Process(self.process.pid).children()
        forks = [fork for child in children for fork in child.children()]
        return sorted(forks, key=lambda each: (each.create_time(), each.pid))


def tool(name):
    path = os.pathsep.join([os.environ["PATH"], "/usr/sbin"])
    return shutil.which(name, path=path) or pytest.skip(f"needs {name}")


class Mosquitto:
    def __init__(self, folder, settings=""):
        self._program = tool("mosquitto")
        self.port = free_port()
        self.url = f"mqtt://127.0.0.1:{self.port}"
        self._config = folder / "mosquitto.conf"
        usual = f"listener {self.port} 127.0.0.1\nallow_anonymous true\nset_tcp_nodelay true\n"
        self._config.write_text(usual + settings)

    def start(self):
        self._process = subprocess.Popen(
            [self._program, "-c", self._config], stderr=subprocess.DEVNULL
        )
        wait_until(self._listens)

    def _listens(self):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0

    def stop(self):
        self._process.kill()
        self._process.wait()


class Subscriber:
    """An MQTT client whose topics lie under `root`."""

    def __init__(self, port, *topics, root="plant/pelton/", user=None):
        self.root = root
        self.messages = queue.Queue()
        self.client = Client(CallbackAPIVersion.VERSION2)
        self.client.on_message = lambda client, data, message: self.messages.put(message)
        subscribed = queue.Queue()
        self.client.on_subscribe = lambda *_: subscribed.put(True)
        if user:
            self.client.username_pw_set(*user)
        self.client.connect("127.0.0.1", port)
        self.client.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.client.loop_start()
        self.client.subscribe([(root + topic, 0) for topic in topics])
        subscribed.get(timeout=PATIENCE)

    def send(self, topic, payload, retain=False):
        text = payload if isinstance(payload, str | bytes) else json.dumps(payload)
        self.client.publish(self.root + topic, text, qos=1, retain=retain).wait_for_publish(
            PATIENCE
        )

    def next(self, topic, condition=lambda value: True):
        """The next value on `topic` that meets `condition`. What comes before it is dropped."""
        deadline = time.monotonic() + PATIENCE
        while True:
            message = self.messages.get(timeout=max(deadline - time.monotonic(), 0))
            if message.topic == self.root + topic:
                text = message.payload.decode()
                value = text if topic == "status" else json.loads(text)
                if condition(value):
                    return value

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.client.disconnect()
        self.client.loop_stop()


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
