"""Traffic that can be accounted for: a TCP transfer, and a stream of numbered datagrams."""

import contextlib
import ipaddress
import random
import socket
import struct
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from .capture import drain, make_roomy
from .netns import Namespace
from .system import PATIENCE_S, LabError, wait_for

STREAM_PORT = 5004
STREAM_PACKETS_MAX = 100_000
STREAM_TTL = 64

_NUMBER = struct.Struct("!I")
_PAUSE_MIN_S = 0.001
_SHARE_OF_A_CORE = 0.1  # under emulation, the full rate would starve the daemons


def family_of(address: str) -> socket.AddressFamily:
    return socket.AF_INET6 if ":" in address else socket.AF_INET


def join_group(receiver: socket.socket, group: str, ifindex: int) -> None:
    packed = ipaddress.ip_address(group).packed
    if receiver.family == socket.AF_INET6:
        receiver.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_JOIN_GROUP,
                            struct.pack("16si", packed, ifindex))
    else:
        receiver.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP,
                            struct.pack("4s4xi", packed, ifindex))


def tcp_transfer(sender: Namespace, receiver: Namespace, address: str, size: int) -> None:
    """Fails unless all `size` bytes arrive at `address` intact."""
    data = random.Random(size).randbytes(size)
    with (receiver.socket(family_of(address), socket.SOCK_STREAM) as listener,
          sender.socket(family_of(address), socket.SOCK_STREAM) as client):
        listener.bind((address, 0))
        listener.listen()
        client.settimeout(PATIENCE_S)
        client.connect(listener.getsockname())
        with listener.accept()[0] as server, ThreadPoolExecutor(1) as pool:
            server.settimeout(PATIENCE_S)
            pool.submit(client.sendall, data)
            with server.makefile("rb") as stream:
                if stream.read(size) != data:
                    raise LabError(f"TCP to {address} did not deliver what was sent")


@dataclass(frozen=True)
class Tally:
    lost: int
    duplicated: int


class Stream(contextlib.AbstractContextManager["Stream"]):
    """Up to 1,000 datagrams a second to `address`, which may be a group, from start() on."""

    def __init__(self, sender: Namespace, address: str, port: int = STREAM_PORT) -> None:
        self.sent = 0
        self._destination = (address, port)
        self._socket = sender.socket(family_of(address))
        level, ttl, loop = (
            (socket.IPPROTO_IPV6, socket.IPV6_MULTICAST_HOPS, socket.IPV6_MULTICAST_LOOP)
            if self._socket.family == socket.AF_INET6
            else (socket.IPPROTO_IP, socket.IP_MULTICAST_TTL, socket.IP_MULTICAST_LOOP))
        self._socket.setsockopt(level, ttl, STREAM_TTL)
        self._socket.setsockopt(level, loop, 0)
        self._receivers: dict[str, tuple[socket.socket, Counter[int]]] = {}
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._send, daemon=True)

    def __exit__(self, *_: object) -> None:
        self._stop()
        self._socket.close()
        for receiver, _counts in self._receivers.values():
            receiver.close()

    def listen(self, name: str, namespace: Namespace, interface: str = "lo") -> None:
        """A group is joined on `interface`."""
        receiver = namespace.socket(self._socket.family)
        self._receivers[name] = receiver, Counter()
        make_roomy(receiver)
        receiver.bind(self._destination)
        if ipaddress.ip_address(self._destination[0]).is_multicast:
            join_group(receiver, self._destination[0], namespace.ifindex(interface))

    def start(self) -> None:
        self._thread.start()

    def _send(self) -> None:
        pause_s = _PAUSE_MIN_S
        while self.sent < STREAM_PACKETS_MAX and not self._stopping.wait(pause_s):
            with contextlib.suppress(OSError):  # no route: the packet counts as lost
                self._socket.sendto(_NUMBER.pack(self.sent), self._destination)
            self.sent += 1
            pause_s = max(_PAUSE_MIN_S, time.thread_time() / self.sent / _SHARE_OF_A_CORE)

    def _stop(self) -> None:
        self._stopping.set()
        if self._thread.is_alive():
            self._thread.join()

    def received(self, name: str) -> Counter[int]:
        """How often each number has arrived."""
        receiver, counts = self._receivers[name]
        counts.update(_NUMBER.unpack(datagram)[0] for datagram, _ in drain(receiver))
        return counts

    def wait_until_flowing(self, *names: str, packets: int = 20) -> None:
        """Until each of these receivers, or all, gets a packet that is yet to be sent."""
        goal = self.sent + packets
        for name in names or self._receivers:
            wait_for(f"the stream to reach {name}",
                     lambda: max(self.received(name), default=-1) >= goal)

    def finish(self, *names: str) -> dict[str, Tally]:
        """Stops, and accounts for every packet at these receivers, or all."""
        self.wait_until_flowing(*names)
        self._stop()
        tallies = {}
        for name in names or self._receivers:
            with contextlib.suppress(LabError):
                wait_for("the last packet", lambda: self.sent - 1 in self.received(name), 5)
            counts = self.received(name)
            tallies[name] = Tally(self.sent - len(counts), counts.total() - len(counts))
        return tallies
