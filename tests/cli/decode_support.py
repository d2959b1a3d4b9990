"""Builds captures from bytes, runs `rsvpctl decode` on them, and finds the reference data."""
import ipaddress
import json
import os
import struct
import subprocess
from pathlib import Path

TOP = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("RSVPD_BUILD", TOP / "build"))
CAPTURES = Path(os.environ.get("RSVPD_SHARED", TOP.parent / "shared")) / "captures"

RSVP = 46
RAW = 101
START_S = 1700000000


def checksum(data):
    total = sum(struct.unpack(f"!{len(data) // 2}H", data))
    return 0xffff - total % 0xffff


def message(kind, body):
    """`body` is bytes or hexadecimal."""
    body = bytes.fromhex(body) if isinstance(body, str) else body
    rest = struct.pack("!BBH", 255, 0, 8 + len(body)) + body
    start = bytes([0x10, kind])
    return start + struct.pack("!H", checksum(start + rest)) + rest


def ipv4(payload, identifier=1, offset=0, more=False, protocol=RSVP):
    """With the Router Alert option, as a Path has."""
    return struct.pack("!BBHHHBBH4s4sI", 0x46, 0, 24 + len(payload), identifier,
                       offset // 8 | more << 13, 64, protocol, 0, bytes([10, 0, 1, 1]),
                       bytes([10, 255, 0, 9]), 0x94040000) + payload


def ipv6(payload, protocol=RSVP):
    """With Router Alert, in a hop-by-hop header."""
    payload = bytes([protocol, 0, 5, 2, 0, 1, 1, 0]) + payload
    return (struct.pack("!IHBB", 6 << 28, len(payload), 0, 64)
            + ipaddress.ip_address("2001:db8::1").packed
            + ipaddress.ip_address("2001:db8::9").packed + payload)


def pcap(frames, link=RAW, interval_s=0, snapshot=262144):
    data = struct.pack("<IHHIIII", 0xa1b2c3d4, 2, 4, 0, 0, snapshot, link)
    for index, frame in enumerate(frames):
        kept = frame[:snapshot]
        data += struct.pack("<IIII", START_S + index * interval_s, 42, len(kept), len(frame)) + kept
    return data


def rsvpctl(*arguments, **options):
    options.setdefault("stdout", subprocess.PIPE)
    return subprocess.run([BUILD / "bin/rsvpctl", *arguments], stderr=subprocess.PIPE, timeout=60,
                          **options)


def messages_of(result):
    return [json.loads(line) for line in result.stdout.splitlines()]


def decode(capture):
    """The messages of a capture, given as bytes, that must be read to its end."""
    result = rsvpctl("--json", "decode", "-", input=capture)
    assert result.returncode == 0, result.stderr
    return messages_of(result)
