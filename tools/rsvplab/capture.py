"""The frames that cross a link, from the moment the capture is made."""

import contextlib
import ipaddress
import socket
import struct
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Iterable, Iterator

from .netns import Namespace

ETHERTYPE_IPV4 = 0x0800
ETHERTYPE_IPV6 = 0x86DD
ETHERTYPE_MPLS = 0x8847

_ETH_P_ALL = 3
_SO_RCVBUFFORCE = 33
_ETHERNET_HEADER_SIZE = 14
_IPV6_HEADER_SIZE = 40
_SNAPSHOT_SIZE = 1 << 17
_PCAP_HEADER = struct.pack("=IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, _SNAPSHOT_SIZE, 1)


def make_roomy(receiver: socket.socket) -> None:
    """So that it can be read once, at the end, and have lost nothing."""
    receiver.setsockopt(socket.SOL_SOCKET, _SO_RCVBUFFORCE, 256 << 20)
    receiver.setblocking(False)


def drain(receiver: socket.socket) -> Iterator[tuple[bytes, Any]]:
    """What recvfrom() gives, for all that is queued."""
    with contextlib.suppress(BlockingIOError):
        while True:
            yield receiver.recvfrom(_SNAPSHOT_SIZE)


@dataclass(frozen=True)
class Frame:
    data: bytes

    @property
    def ethertype(self) -> int:
        return int.from_bytes(self.data[12:_ETHERNET_HEADER_SIZE], "big")

    def _stack(self) -> Iterator[int]:
        """RFC 3032 section 2.1."""
        offset, at_bottom = _ETHERNET_HEADER_SIZE, self.ethertype != ETHERTYPE_MPLS
        while not at_bottom:
            entry, = struct.unpack_from("!I", self.data, offset)
            offset, at_bottom = offset + 4, bool(entry & 0x100)
            yield entry

    @property
    def labels(self) -> tuple[int, ...]:
        return tuple(entry >> 12 for entry in self._stack())

    @property
    def ip(self) -> bytes:
        """The IP packet, labelled or not; empty for anything else."""
        if self.ethertype not in (ETHERTYPE_IPV4, ETHERTYPE_IPV6, ETHERTYPE_MPLS):
            return b""
        return self.data[_ETHERNET_HEADER_SIZE + 4 * len(self.labels):]

    @property
    def is_ipv6(self) -> bool:
        return self.ip[0] >> 4 == 6

    @property
    def ttl(self) -> int:
        """The outermost one."""
        return next(self._stack(), self.ip[7 if self.is_ipv6 else 8]) & 0xFF

    @property
    def source(self) -> str:
        return str(ipaddress.ip_address(self.ip[8:24] if self.is_ipv6 else self.ip[12:16]))

    @property
    def destination(self) -> str:
        return str(ipaddress.ip_address(self.ip[24:40] if self.is_ipv6 else self.ip[16:20]))

    @property
    def headers(self) -> dict[int, bytes]:
        """By protocol number: IPv6's Hop-by-Hop and Fragment headers, and last the payload."""
        ip = self.ip
        if not self.is_ipv6:
            return {ip[9]: ip[4 * (ip[0] & 15):int.from_bytes(ip[2:4], "big")]}
        found, kind = {}, ip[6]
        rest = ip[_IPV6_HEADER_SIZE:][:int.from_bytes(ip[4:6], "big")]
        while kind in (socket.IPPROTO_HOPOPTS, socket.IPPROTO_FRAGMENT):
            size = 8 * (rest[1] + 1)
            found[kind], kind, rest = rest[:size], rest[0], rest[size:]
        return found | {kind: rest}

    def carries(self, protocol: int, destination: str | None = None) -> bool:
        return (bool(self.ip) and protocol in self.headers
                and (destination is None or destination == self.destination))


class Capture(contextlib.AbstractContextManager["Capture"]):
    def __init__(self, namespace: Namespace, interface: str, sent_only: bool = False) -> None:
        self._sent_only = sent_only
        self._frames: list[Frame] = []
        self._socket = namespace.socket(socket.AF_PACKET, socket.SOCK_RAW)
        make_roomy(self._socket)
        with namespace.entered():
            self._socket.bind((interface, _ETH_P_ALL))

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._socket.close()

    def frames(self, protocol: int, destination: str | None = None) -> list[Frame]:
        """Those so far that carry this IP protocol."""
        self._socket.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR)  # forget that it was down
        self._frames += [Frame(data) for data, (_, _, kind, *_) in drain(self._socket)
                         if kind == socket.PACKET_OUTGOING or not self._sent_only]
        return [frame for frame in self._frames if frame.carries(protocol, destination)]


def write_pcap(path: Path, frames: Iterable[Frame]) -> None:
    records = (struct.pack("=IIII", 0, 0, len(frame.data), len(frame.data)) + frame.data
               for frame in frames)
    path.write_bytes(_PCAP_HEADER + b"".join(records))
