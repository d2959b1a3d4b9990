"""A client and a PCE that are not ours, over real TCP, with bytes from RFC 5440's diagrams."""

import contextlib
import json
import os
import socket
import struct
from concurrent.futures import ThreadPoolExecutor

import pytest

from rsvplab.system import PATIENCE_S, wait_for

# The port is fixed, so each run has loopback addresses of its own.
OURS, THEIRS = (f"127.{os.getpid() >> 8 & 255}.{os.getpid() & 255}.{host}" for host in (4, 5))
PORT = 4189
OPEN, KEEPALIVE, REQUEST, REPLY, NOTIFY, ERROR, CLOSE = range(1, 8)
RP, NO_PATH, END_POINTS, METRIC, ERO, LSPA, ERROR_OBJECT, CLOSE_OBJECT = 2, 3, 4, 6, 7, 9, 13, 15
LINKS = [{"name": f"{near}-{far}", "from": f"10.255.1.{near}", "to": f"10.255.1.{far}", **more}
         for near, far, more in ((1, 2, {}), (2, 3, {}), (3, 4, {"to-domain": 2}))]


def obj(number, body, process=True):
    return struct.pack("!BBH", number, 0x10 | process << 1, 4 + len(body)) + body


def message(kind, body=b""):
    return struct.pack("!BBH", 0x20, kind, 4 + len(body)) + body


def router(number):
    return bytes([10, 255, 1, number])


def route(*numbers):
    return b"".join(b"\x01\x08" + router(number) + b"\x20\0" for number in numbers)


def request(number, destination=3):
    return obj(RP, struct.pack("!II", 0, number)) + obj(END_POINTS, router(1) + router(destination))


class Peer:
    def __init__(self, connection):
        self.socket = connection
        connection.settimeout(PATIENCE_S)
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def read(self, count):
        data = b""
        while len(data) < count:
            assert (more := self.socket.recv(count - len(data))), "the connection is closed"
            data += more
        return data

    def hear(self, kind):
        """The body of each object of the next message, by its class."""
        version, heard, length = struct.unpack("!BBH", self.read(4))
        rest, objects = self.read(length - 4), {}
        assert (version, heard) == (0x20, kind), rest.hex()
        while rest:
            length = int.from_bytes(rest[2:4], "big")
            objects[rest[0]], rest = rest[4:length], rest[length:]
        return objects

    def say(self, kind, body=b""):
        self.socket.sendall(message(kind, body))

    def open(self, tlvs=b""):
        """It promises no Keepalives."""
        self.say(OPEN, obj(1, bytes([0x20, 0, 0, 1]) + tlvs, False))
        self.hear(OPEN)
        self.say(KEEPALIVE)
        self.hear(KEEPALIVE)
        return self

    def hear_path(self, number):
        reply = self.hear(REPLY)
        assert reply[RP][4:] == struct.pack("!I", number)
        assert (reply[ERO], reply[METRIC][3:]) == (route(2, 3), struct.pack("!Bf", 2, 20))


@pytest.fixture
def stack():
    with contextlib.ExitStack() as made:
        yield made


def dial(stack):
    return Peer(stack.enter_context(socket.create_connection((OURS, PORT), PATIENCE_S,
                                                             (THEIRS, 0))))


def listen(stack, address=THEIRS):
    listener = stack.enter_context(socket.create_server((address, PORT)))
    listener.settimeout(PATIENCE_S)
    return listener


def accept(stack, listener):
    """The peer, and where it came from."""
    connection, source = listener.accept()
    return Peer(stack.enter_context(connection)), source


@pytest.fixture
def client(daemon, stack):
    daemon.start(pce={"address": OURS, "domain": 1}, ted={"link": LINKS})
    return dial(stack).open()


def test_requests_may_be_split_and_joined_in_any_way(client):
    stream = message(REQUEST, request(1) + request(2)) + message(KEEPALIVE) + message(
        REQUEST, request(3))
    for size in len(stream), 1, 7:
        for start in range(0, len(stream), size):
            client.socket.sendall(stream[start:start + size])
        for number in 1, 2, 3:
            client.hear_path(number)
    client.say(REQUEST, b"".join(request(number) for number in range(1, 501)))
    for number in range(1, 501):
        client.hear_path(number)


def test_what_is_refused_leaves_the_session_alone(client, stack):
    client.say(REQUEST, request(1) + obj(99, bytes(4)))
    assert client.hear(ERROR)[ERROR_OBJECT][2:] == bytes([3, 1])
    assert dial(stack).hear(ERROR)[ERROR_OBJECT][2] == 9
    client.hear(KEEPALIVE)
    client.say(REQUEST, request(2) + obj(99, bytes(4), False))
    client.hear_path(2)


@pytest.mark.parametrize("malformed", ["20030002", "20030006 0000", "20030008 02120000",
                                       "20030008 0212000c", "40030004"])
def test_impossible_length_or_version_closes_the_session_but_not_the_door(client, stack, malformed):
    client.socket.sendall(bytes.fromhex(malformed))
    assert client.hear(CLOSE)[CLOSE_OBJECT][3] == 3
    assert client.socket.recv(1) == b""
    dial(stack).open()


@pytest.mark.parametrize("dies", [True, False])
def test_plain_client_hears_of_a_dead_or_slow_pce_as_a_broken_chain(daemon, stack, dies):
    listener = listen(stack)
    daemon.start(pce={"address": OURS, "domain": 1, "peer": [{"address": THEIRS, "domain": 2}]},
                 pcep={"peer-timeout": 1}, ted={"link": LINKS})
    pce, source = accept(stack, listener)
    assert source == (OURS, PORT)
    pce.open(struct.pack("!HH4sI", 65520, 8, b"FS02", 2))
    client = Peer(stack.enter_context(socket.create_connection((OURS, PORT), PATIENCE_S,
                                                               (OURS, 0)))).open()
    client.say(REQUEST, request(1, 4))
    pce.hear(REQUEST)
    if dies:
        pce.socket.close()
    no_path = client.hear(REPLY)[NO_PATH]
    assert (no_path[0], no_path[4:12]) == (1, struct.pack("!HHI", 1, 4, 1))


def test_plain_pce_is_asked_from_the_registered_port_and_believed(daemon, stack):
    listener = listen(stack)
    daemon.start(pcc={"source-address": OURS, "pce": [{"address": THEIRS}]})
    pce, source = accept(stack, listener)
    assert source == (OURS, PORT)
    pce.open()
    asking = stack.enter_context(ThreadPoolExecutor()).submit(
        daemon.ctl, "--json", "compute", "10.255.1.1", "10.255.1.3")
    asked = pce.hear(REQUEST)
    assert (list(asked), asked[RP][:4]) == ([RP, END_POINTS, LSPA, METRIC], bytes(4))
    pce.say(REPLY, obj(RP, asked[RP]) + obj(ERO, route(2, 3), False)
            + obj(METRIC, struct.pack("!HBBf", 0, 0, 2, 33), False))
    answer = json.loads(asking.result().stdout)["compute"]
    assert (answer["result"], answer["cost"]) == ("shortest", 33)

    pce.say(CLOSE, obj(CLOSE_OBJECT, bytes([0, 0, 0, 1]), False))
    accept(stack, listener)[0].open()


def test_client_reaches_a_pce_that_shares_its_address_and_starts_later(daemon, stack):
    daemon.start(pcc={"source-address": OURS, "pce": [{"address": OURS}]})
    wait_for("a first attempt", lambda: "Connection refused" in daemon.log())
    pce, (_, port) = accept(stack, listen(stack, OURS))
    assert port != PORT
    pce.open()


def test_port_is_shared_with_our_own_connections_only(daemon, stack, make_daemon):
    listener = listen(stack)
    daemon.start(pcc={"source-address": OURS, "pce": [{"address": THEIRS}]})
    accept(stack, listener)[0].open()
    done = daemon.load(pcc={"pce": [{"address": THEIRS}]}, pce={"address": OURS})
    assert done.returncode == 0, done.stderr

    second = make_daemon("second.sock")
    second.folder /= "second"
    second.folder.mkdir()
    second.start()
    assert "Address already in use" in second.load(pce={"address": OURS}).stderr
