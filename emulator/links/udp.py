"""One fixed frame each step, to and from one peer. The I/O map gives the frames their values."""

import asyncio
import contextlib
import logging
import socket
import struct
import time
from collections.abc import AsyncIterator, Sequence
from dataclasses import replace

from emulator.engine.tags import Origin, Reason, Refusal, WriteRefused
from emulator.iomap.points import Point, Scale
from emulator.links.gate import Gate
from emulator.links.listening import LinkError, Remote, authority, binding, is_loopback
from emulator.runtime.messages import FRAME_HEADER, Tap
from emulator.runtime.serving.diagnostics import Client
from emulator.runtime.serving.runtime import RuntimeEnded

log = logging.getLogger(__name__)

# Each starts with its mark and a sequence number. Little-endian, with no padding.
_OUTPUTS, _OUTPUTS_MARK = "<4sI", b"PEMO"
_REFUSAL, _REFUSAL_MARK = "<4sIII", b"PEMR"  # then the reason, and which output from 1
_CODES = {
    Reason.UNKNOWN: 1,
    Reason.READ_ONLY: 2,
    Reason.WRONG_TYPE: 3,
    Reason.NOT_FINITE: 4,
    Reason.OUT_OF_RANGE: 5,
    Reason.NOT_PERMITTED: 6,
}
_LONGEST = 1400  # bytes, which Ethernet carries in one piece
_MOST_WAITING = 64  # frames
_FORGET_AFTER = 1.0  # s of silence, after which the peer may count from anywhere
_WRAP = 2**32


def _layout(header: str, points: Sequence[Point]) -> str:
    layout = header + "".join(point.type.value for point in points)
    if (size := struct.calcsize(layout)) > _LONGEST:
        raise LinkError(f"--io-map: its UDP frame would have {size} bytes, and {_LONGEST} fit")
    return layout


class _Receiver:
    def __init__(
        self, gate: Gate, channel: socket.socket, client: Client, points: Sequence[Point]
    ) -> None:
        self._gate, self._channel, self._client = gate, channel, client
        self._points = points
        self._frame = struct.Struct(_layout(_OUTPUTS, points))
        self._writes: set[asyncio.Task[None]] = set()
        self._newest, self._heard = 0, -_FORGET_AFTER

    async def receive_forever(self) -> None:
        loop, client = asyncio.get_running_loop(), self._client
        while True:
            # Windows reports here that an earlier frame found no listener.
            with contextlib.suppress(OSError):
                data, sender = await loop.sock_recvfrom(self._channel, 65_536)
                if sender[0] == client.address:
                    self._take(data)
                else:
                    self._gate.complain(Client("UDP", sender[0]), "is not the peer, and is ignored")
            await asyncio.sleep(0)

    def _take(self, data: bytes) -> None:
        if len(data) != self._frame.size or not data.startswith(_OUTPUTS_MARK):
            detail = f"it has {len(data)} bytes, and the map makes a frame of {self._frame.size}"
            if not data.startswith(_OUTPUTS_MARK):
                detail = (
                    f"it begins with the bytes {data[:4].hex(' ') or 'none'}, and not with PEMO"
                )
            return self._refuse(int.from_bytes(data[4:8], "little"), Reason.WRONG_TYPE, detail)
        _, sequence, *values = self._frame.unpack(data)
        now, ahead = time.monotonic(), (sequence - self._newest) % _WRAP
        if now < self._heard + _FORGET_AFTER and not 0 < ahead < _WRAP // 2:
            return self._refuse(sequence, Reason.NOT_PERMITTED, "a newer frame has been taken")
        if len(self._writes) >= _MOST_WAITING:
            return self._refuse(sequence, Reason.NOT_PERMITTED, "too many frames are waiting")
        self._newest, self._heard = sequence, now
        batch = {p.tag.name: p.from_plc(raw) for p, raw in zip(self._points, values, strict=True)}
        task = asyncio.create_task(self._write(sequence, batch))
        self._writes.add(task)
        return task.add_done_callback(self._writes.remove)

    async def _write(self, sequence: int, batch: dict[str, object]) -> None:
        try:
            with self._client.request(), contextlib.suppress(RuntimeEnded):
                await self._gate.runtime.write(batch, Origin.FIELD, self._client)
        except WriteRefused as error:
            first = error.refusals[0]
            self._answer(sequence, first.reason, 1 + list(batch).index(first.tag))

    def _refuse(self, sequence: int, reason: Reason, detail: str) -> None:
        self._gate.runtime.admission.note_refusal(Refusal("frame", reason, detail), self._client)
        self._answer(sequence, reason, 0)

    def _answer(self, sequence: int, reason: Reason, output: int) -> None:
        frame = struct.pack(_REFUSAL, _REFUSAL_MARK, sequence, _CODES[reason], output)
        with contextlib.suppress(OSError):
            self._channel.sendto(frame, (self._client.address, self._client.port))


def _addresses(host: str, peer: Remote) -> tuple[socket.AddressFamily, str]:
    """A family that both ends have, and the peer's address in it."""
    with contextlib.suppress(OSError):
        families = {each[0] for each in socket.getaddrinfo(host, None)}
        for family, _, _, _, address in socket.getaddrinfo(peer.host, None):
            if family in families:
                return family, str(address[0])
    raise LinkError(f"--udp-peer: {peer.host} has no address that --host {host} could reach")


def _as_seen(gate: Gate, client: Client, point: Point) -> Point:
    """A value that is hidden from the peer keeps its place in the frame, and is always zero."""
    if gate.runtime.permissions.may_read(client.role, point.tag.name):
        return point
    log.warning("UDP: %s is sent as zero, since the peer is a %s", point.tag.name, client.role)
    return replace(point, scale=Scale(0.0, 1.0, 0.0, 0.0))


@contextlib.asynccontextmanager
async def serve(gate: Gate, port: int, peer: Remote, points: Sequence[Point]) -> AsyncIterator[str]:
    family, address = _addresses(gate.host, peer)
    if is_loopback(gate.host) and not is_loopback(address):
        raise LinkError(f"--udp-peer: to reach {peer.host}, give --host an address on its network")
    client = Client("UDP", address, peer.port)
    client.role = gate.listed_role(address) or gate.trusted_role
    inputs = [_as_seen(gate, client, point) for point in points if not point.output]
    with socket.socket(family, socket.SOCK_DGRAM) as channel:
        with binding(gate.host, port, "--udp-port"):
            channel.bind((gate.host, port))
        channel.setblocking(False)
        receiver = _Receiver(gate, channel, client, [point for point in points if point.output])
        _layout(FRAME_HEADER, inputs)
        await gate.runtime.tap(Tap(inputs, channel, (address, peer.port)))
        task = asyncio.create_task(receiver.receive_forever())
        try:
            with gate.runtime.diagnostics.connected(client):
                here = authority(gate.host, channel.getsockname()[1])
                yield f"udp://{here}  with {authority(address, peer.port)}"
        finally:
            task.cancel()
            await asyncio.wait([task])
