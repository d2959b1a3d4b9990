"""A label swap in the tc program, against IP forwarding by the same router without rsvpd."""

import socket
import statistics
import struct
from argparse import Namespace
from typing import Iterator

from ..lab import Lab
from ..system import PATIENCE_S
from .figure import figure
from .programs import PIPES, bench_program, expect
from .rig import built, daemon, loaded

ROUNDS, BATCHES, BATCH = 5, 500, 256
ETH_P_IP, ETH_P_MPLS = 0x0800, 0x8847
ETHERNET_BYTES = 14
TTL, PAYLOAD_BYTES, DISCARD_PORT = 64, 18, 9
# Both kinds of frame end here, at the same cost.
SINK = """
table netdev bench {
    chain sink {
        type filter hook ingress device "transit" priority 0
        ether type != arp drop
    }
}
"""


def datagram(lab: Lab, ttl: int) -> bytes:
    udp = struct.pack("!4H", DISCARD_PORT, DISCARD_PORT, 8 + PAYLOAD_BYTES, 0)
    addresses = b"".join(socket.inet_aton(lab.address(end, "transit"))
                         for end in ("ingress", "egress"))
    start = struct.pack("!BBHIBB", 0x45, 0, 20 + len(udp) + PAYLOAD_BYTES, 0, ttl,
                        socket.IPPROTO_UDP)
    checksum = -int.from_bytes(start + addresses, "big") % 0xffff
    return start + struct.pack("!H", checksum) + addresses + udp + bytes(PAYLOAD_BYTES)


def labelled(lab: Lab, label: int, ttl: int) -> bytes:
    return struct.pack("!I", label << 12 | 1 << 8 | ttl) + datagram(lab, TTL)


def flood(lab: Lab, frame: bytes, batches: int, size: int) -> list[float]:
    with lab["ingress"].start(bench_program("flood"), "transit", batches, size, **PIPES) as sender:
        seconds = list(map(float, sender.communicate(frame)[0].split()))
    expect("batches sent", len(seconds), batches)
    return seconds


def received(lab: Lab) -> int:
    return int(lab["egress"].ip_json("-stats link show dev transit")[0]["stats64"]["rx"]["packets"])


def time_frames(lab: Lab, protocol: int, sent: bytes, forwarded: bytes) -> list[float]:
    """The seconds of each batch. The first frame shows what the router makes of them."""
    macs = [lab[near].ip_json(f"link show dev {far}")[0]["address"].replace(":", "")
            for near, far in (("transit", "ingress"), ("ingress", "transit"))]
    frame = bytes.fromhex("".join(macs)) + struct.pack("!H", protocol) + sent
    with lab["egress"].socket(socket.AF_PACKET, socket.SOCK_RAW) as tap:
        with lab["egress"].entered():
            tap.bind(("transit", protocol))
        tap.settimeout(PATIENCE_S)
        flood(lab, frame, 1, 1)
        expect("the forwarded frame", tap.recv(len(frame))[ETHERNET_BYTES:].hex(), forwarded.hex())
    lab["egress"].run("nft", "-f", "-", stdin=SINK)
    before = received(lab)
    seconds = flood(lab, frame, BATCHES, BATCH)
    expect("frames lost", max(0, BATCHES * BATCH - (received(lab) - before)), 0)
    lab["egress"].run("nft", "delete table netdev bench")
    return seconds


def measure(_: Namespace) -> Iterator[str]:
    plain, swapped = [], []
    with built("bpf") as lab:
        for _round in range(ROUNDS):
            plain += time_frames(lab, ETH_P_IP, datagram(lab, TTL), datagram(lab, TTL - 1))
            with daemon(lab) as router, loaded(lab, 1):
                entry, = router.show("forwarding")
                swapped += time_frames(
                    lab, ETH_P_MPLS, labelled(lab, entry["in-label"], TTL),
                    labelled(lab, entry["wanted"]["hop"][0]["out-label"][0], TTL - 1))
    swap_rate, ip_rate = BATCH / statistics.median(swapped), BATCH / statistics.median(plain)
    yield figure("packets a second through a bpf swap", swap_rate)
    yield figure("through IP forwarding", ip_rate)
    yield figure("ratio", swap_rate / ip_rate, "{:.2f}", at_least=1)
