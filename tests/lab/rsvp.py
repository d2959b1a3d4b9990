"""RSVP as the tests' own neighbour speaks it, from RFC 2205 alone, and tshark as the judge."""

import re
import socket
import struct
import tempfile
from pathlib import Path

from rsvplab.capture import ETHERTYPE_IPV4, Frame, write_pcap
from rsvplab.system import run, wait_for

PROTOCOL = socket.IPPROTO_RSVP
ROUTER_ALERT = bytes([148, 4, 0, 0])
ROUTER_ALERT_IPV6 = bytes([5, 2, 0, 1])  # RFC 2711 section 2.1

PATH, RESV, PATH_ERR, RESV_ERR, PATH_TEAR, RESV_TEAR, RESV_CONF = range(1, 8)
BUNDLE, ACK, SREFRESH, HELLO, CHALLENGE, RESPONSE = 12, 13, 15, 20, 25, 26

NULL, SESSION, HOP, TIME_VALUES, ERROR_SPEC, STYLE, FLOWSPEC, FILTER_SPEC = 0, 1, 3, 5, 6, 8, 9, 10
SENDER_TEMPLATE, SENDER_TSPEC, RESV_CONFIRM, LABEL, LABEL_REQUEST = 11, 12, 15, 16, 19
EXPLICIT_ROUTE, HELLO_OBJECT, S2L_SUB_LSP, SECONDARY_ROUTE, S2L_FRAGMENT = 20, 22, 50, 200, 204

ip = socket.inet_aton


def checksum(data):
    total = sum(struct.unpack(f"!{len(data) // 2}H", data))
    return 0xFFFF - (total % 0xFFFF or 0xFFFF)


def build(kind, objects):
    """Each object is (class, C-Type, body)."""
    body = b"".join(struct.pack("!HBB", 4 + len(data), number, ctype) + data
                    for number, ctype, data in objects)
    message = struct.pack("!BBHBxH", 0x10, kind, 0, 255, 8 + len(body)) + body
    return message[:2] + struct.pack("!H", checksum(message)) + message[4:]


def path_objects(tunnel_id, sender, destination, previous_hop, route=()):
    """RFC 3209 section 4.3.2, with the token bucket of RFC 2210 section 3.1."""
    ero = b"".join(struct.pack("!BB4sBx", 1, 8, ip(hop), 32) for hop in route)
    return [(SESSION, 7, struct.pack("!4s2xH4s", ip(destination), tunnel_id, ip(sender))),
            (HOP, 1, ip(previous_hop) + bytes(4)),
            (TIME_VALUES, 1, struct.pack("!I", 30000)),
            *([(EXPLICIT_ROUTE, 1, ero)] if ero else []),
            (LABEL_REQUEST, 1, struct.pack("!2xH", 0x0800)),
            (SENDER_TEMPLATE, 7, struct.pack("!4s2xH", ip(sender), 1)),
            (SENDER_TSPEC, 2, token_bucket(service=1))]


def hello():
    """RFC 3209 section 5.2: a request from instance "mine"."""
    return build(HELLO, [(HELLO_OBJECT, 1, b"mine" + bytes(4))])


def token_bucket(service):
    return struct.pack("!2xHBxHBxHfffII", 7, service, 6, 127, 5, 1000, 1000, 1000, 20, 1500)


class Message:
    def __init__(self, datagram):
        frame = Frame(bytes(12) + ETHERTYPE_IPV4.to_bytes(2, "big") + datagram)
        options = datagram[20:4 * (datagram[0] & 15)]
        self.source, self.destination = frame.source, frame.destination
        self.router_alert = (ROUTER_ALERT_IPV6 in frame.headers.get(socket.IPPROTO_HOPOPTS, b"")
                             if frame.is_ipv6 else ROUTER_ALERT in options)
        self.bytes = frame.headers[PROTOCOL]
        self.kind = self.bytes[1]
        self.objects = []
        offset = 8
        while offset < len(self.bytes) and self.kind != BUNDLE:
            length, number, ctype = struct.unpack_from("!HBB", self.bytes, offset)
            self.objects.append((number, ctype, self.bytes[offset + 4:offset + length]))
            offset += length

    def all(self, number):
        return [(ctype, body) for found, ctype, body in self.objects if found == number]

    def __getitem__(self, number):
        """The body of the first object of that class."""
        return self.all(number)[0][1]

    @property
    def error(self):
        return struct.unpack_from("!BH", self[ERROR_SPEC], -3)


def is_ip_fragment(frame):
    if frame.is_ipv6:
        return socket.IPPROTO_FRAGMENT in frame.headers
    return int.from_bytes(frame.ip[6:8], "big") & 0x3FFF != 0


def messages(capture, kind=None):
    found = (Message(frame.ip) for frame in capture.frames(PROTOCOL) if not is_ip_fragment(frame))
    return [message for message in found if kind in (None, message.kind)]


def wait_for_message(capture, kind, source=None):
    return wait_for(f"a message of type {kind}", lambda: [
        message for message in messages(capture, kind) if source in (None, message.source)])[0]


def send(namespace, destination, message, router_alert=False, source=None):
    with namespace.socket(kind=socket.SOCK_RAW, protocol=PROTOCOL) as sender:
        sender.setsockopt(socket.IPPROTO_IP, socket.IP_TTL, 255)
        if router_alert:
            sender.setsockopt(socket.IPPROTO_IP, socket.IP_OPTIONS, ROUTER_ALERT)
        if source:
            sender.setsockopt(socket.IPPROTO_IP, socket.IP_TRANSPARENT, 1)
            sender.bind((source, 0))
        sender.sendto(message, (destination, 0))


def _for_tshark(frame):
    """tshark 4.0 takes RFC 8149's fragment object for Juniper's, so it gets a NULL one instead."""
    if is_ip_fragment(frame) or not (message := Message(frame.ip)).all(S2L_FRAGMENT):
        return frame
    assert checksum(message.bytes) == 0
    assert [(ctype, len(body)) for ctype, body in message.all(S2L_FRAGMENT)] == [(1, 4)]
    objects = [(NULL if number == S2L_FRAGMENT else number, ctype, body)
               for number, ctype, body in message.objects]
    return Frame(frame.data.replace(message.bytes, build(message.kind, objects)))


def assert_clean_in_tshark(frames):
    with tempfile.TemporaryDirectory() as folder:
        pcap = Path(folder, "rsvp.pcap")
        write_pcap(pcap, map(_for_tshark, frames))
        text = run("tshark", "-n", "-V", "-o", "ip.check_checksum:TRUE", "-r", pcap)
    dissections = re.split(r"^(?=Frame \d+:)", text, flags=re.MULTILINE)[1:]
    assert len(dissections) == len(frames)
    for frame, dissection in zip(frames, dissections):
        # It remarks on a TTL of 1, which RFC 3209 section 5.1 asks of a Hello.
        faults = r'Malformed|incorrect|Invalid|Expert Info(?!.*"Time To Live" only 1)'
        if not is_ip_fragment(frame) and Message(frame.ip).kind in (CHALLENGE, RESPONSE):
            faults = "Malformed|incorrect|Invalid"  # it knows neither, and misses a SESSION
        elif frame.is_ipv6:
            faults = "Malformed Packet|incorrect|Invalid"  # it reads their addresses as IPv4
        assert not re.search(faults, dissection), dissection
        assert is_ip_fragment(frame) or re.search(r"Message Checksum: \S+ \[correct", dissection)
