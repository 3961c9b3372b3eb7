"""The clock, the wait and the sockets, as compiled code calls them.

On Linux these are the C library's own functions. Elsewhere Python stands in for each of them, with
the same arguments, so there is one loop for every system.
"""

import contextlib
import ctypes
import math
import socket
import struct
import sys
import time
from typing import Any

import numpy as np

from emulator.engine.block import Block, Buffer, Integer, Memory
from emulator.engine.calling import C_FUNCTION, address_of, call_function
from emulator.runtime.stepping.pipe import Pipe

_WALL_CLOCK, _MONOTONIC = 0, 1
_READABLE = 1
_SET_TIMER_SLACK = 29
_BILLION = 1_000_000_000
_SPIN = 150e-6  # s; Python's sleep overshoots, so a stand-in spends the last of a wait awake
_COARSE = 0.025  # s; waits on a socket are no finer than this on every system


class Destination(Block):
    """A socket that never blocks, and the peer that it sends to unless it is connected."""

    descriptor = Integer()
    peer = Buffer(np.uint8)


class System(Block):
    """A message in `pipe` ends a wait."""

    clock_gettime = Integer()
    ppoll = Integer()
    sendto = Integer()
    timespec = Buffer(np.int64)
    # The descriptor in two halves, the events that are asked for, and those that came.
    pollfd = Buffer(np.int16)

    def build(self, pipe: Pipe) -> None:
        self.timespec, self.pollfd = np.zeros(2, np.int64), np.zeros(4, np.int16)
        self._pipe = pipe
        self._sockets: dict[int, tuple[socket.socket, tuple[str, int] | None]] = {}
        if sys.platform == "linux" and sys.maxsize > 2**32:
            self._use_the_c_library()
        else:
            self.use_stand_ins()

    def _use_the_c_library(self) -> None:
        library = ctypes.CDLL(None)
        # By default the kernel may add 50 µs to every sleep, to save power.
        library.prctl(_SET_TIMER_SLACK, 1, 0, 0, 0)
        self.pollfd[:] = np.frombuffer(
            struct.pack("ihh", self._pipe.channel.fileno(), _READABLE, 0), "h"
        )
        self._point_at(library.clock_gettime, library.ppoll, library.sendto)

    def use_stand_ins(self) -> None:
        self._point_at(*map(C_FUNCTION, (self._read_clock, self._poll, self._send)))

    def _point_at(self, *functions: Any) -> None:
        self._functions = functions
        addresses = (ctypes.cast(each, ctypes.c_void_p).value or 0 for each in functions)
        self.clock_gettime, self.ppoll, self.sendto = addresses

    def destination(
        self, memory: Memory, channel: socket.socket, peer: tuple[str, int] | None = None
    ) -> Destination:
        channel.setblocking(False)
        self._sockets[channel.fileno()] = channel, peer
        target = Destination(memory)
        target.descriptor = channel.fileno()
        target.peer = np.frombuffer(_socket_address(channel, peer) if peer else b"", np.uint8)
        return target

    def now(self) -> float:
        """Seconds on a clock that never jumps."""
        return self.read(_MONOTONIC)

    def wall_time(self) -> float:
        return self.read(_WALL_CLOCK)

    def read(self, clock: int) -> float:
        timespec = self.timespec
        call_function(self.clock_gettime, clock, address_of(timespec), 0, 0, 0, 0)
        return float(timespec[0] + timespec[1] / _BILLION)

    def wait(self, seconds: float) -> bool:
        """Sleep, unless a message comes first. Returns whether one has."""
        timespec, pollfd = self.timespec, self.pollfd
        nanoseconds = math.ceil(max(seconds, 0.0) * _BILLION)
        timespec[0], timespec[1], pollfd[3] = nanoseconds // _BILLION, nanoseconds % _BILLION, 0
        call_function(self.ppoll, address_of(pollfd), 1, address_of(timespec), 0, 0, 0)
        return bool(pollfd[3] != 0)

    def send(self, target: Destination, address: int, count: int) -> int:
        """Returns how many of the `count` bytes at `address` could go at once."""
        length = len(target.peer)
        peer = address_of(target.peer) if length else 0
        sent = call_function(self.sendto, target.descriptor, address, count, 0, peer, length)
        return max(sent, 0)

    def _read_clock(self, clock: int, *_: int) -> int:
        nanoseconds = time.perf_counter_ns() if clock == _MONOTONIC else time.time_ns()
        self.timespec[:] = divmod(nanoseconds, _BILLION)
        return 0

    def _poll(self, *_: int) -> int:
        seconds = self.timespec[0] + self.timespec[1] / _BILLION
        end = time.perf_counter() + seconds
        if not self._pipe.poll(max(seconds - _COARSE, 0.0)):
            time.sleep(max(end - time.perf_counter() - _SPIN, 0.0))
            while time.perf_counter() < end:
                pass
        self.pollfd[3] = self._pipe.poll()
        return 0

    def _send(self, descriptor: int, address: int, count: int, *_: int) -> int:
        (channel, peer), data = self._sockets[descriptor], ctypes.string_at(address, count)
        with contextlib.suppress(OSError):
            return channel.sendto(data, peer) if peer else channel.send(data)
        return 0


def _socket_address(channel: socket.socket, peer: tuple[str, int]) -> bytes:
    """As Linux lays out `sockaddr_in` and `sockaddr_in6`."""
    host, port, *more = socket.getaddrinfo(*peer, channel.family, socket.SOCK_DGRAM)[0][4]
    start = struct.pack("H", channel.family) + int(port).to_bytes(2)
    packed = socket.inet_pton(channel.family, str(host).partition("%")[0])
    if channel.family == socket.AF_INET:
        return start + packed + bytes(8)
    return start + bytes(4) + packed + struct.pack("I", more[1])
