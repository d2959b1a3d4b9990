"""What real FRR will not do on demand, with scripted daemons in its place."""

import contextlib
import socket
import struct
import threading

import pytest

from network import chain
from rsvplab.system import PATIENCE_S, wait_for

pytestmark = pytest.mark.signalling

API_PORT = 2607
LSA_UPDATE = 12
CONFIGURATION_FAILED = 13


class Vty(threading.Thread):
    """Notes each command, and answers it from `answers` or else with success."""

    def __init__(self, path, cleanup):
        super().__init__(daemon=True)
        self.commands, self.answers, self.hang_up_at = [], {}, None
        self.listener = cleanup.enter_context(socket.socket(socket.AF_UNIX))
        self.listener.bind(str(path))
        self.listener.listen()
        cleanup.callback(self.listener.shutdown, socket.SHUT_RDWR)
        self.start()

    def run(self):
        with contextlib.suppress(OSError):
            while True:
                with self.listener.accept()[0] as client, contextlib.suppress(ConnectionError):
                    self.serve(client)

    def serve(self, client):
        rest = b""
        while data := client.recv(4096):
            *commands, rest = (rest + data).split(b"\0")
            for command in map(bytes.decode, commands):
                if command == self.hang_up_at:
                    self.hang_up_at = None
                    return
                self.commands.append(command)
                text, status = self.answers.get(command, ("", 0))
                client.sendall(text.encode() + bytes([0, 0, 0, status]))

    def unreserved(self):
        """Each figure that was given for the lowest priority, in bit/s."""
        return [float(command.split()[2]) * 8 for command in self.commands
                if command.startswith("unrsv-bw 7 ")]


def wait_for_problem(router, words, leaf="problem"):
    wait_for(f'the problem "{words}"', lambda: words in router.show("frr")[0].get(leaf, ""))


def test_a_refusal_is_advertised_in_spite_of_the_hold_down(make_lab, cleanup, tmp_path):
    zebra = Vty(tmp_path / "zebra.vty", cleanup)
    frr = {"vty-directory": str(tmp_path), "advertise": {"hold-down": 600}}
    # Only r2 knows of its limit. It advertises nothing towards an edge node.
    interfaces = [{"name": "r3", "bandwidth": "100M"}, {"name": "r1", "uni": {}}]
    lab = make_lab(chain("r1", "r2", "r3", r2={"ted": {"frr": frr}, "interface": interfaces}))
    wait_for("the first advertisement", lambda: zebra.unreserved() == [100e6])
    assert "interface r1" not in zebra.commands

    def add_tunnel(name):
        with lab["r2"].configuring() as config:
            config.setdefault("tunnel", []).append(
                {"name": name, "destination": lab["r3"].router_id, "bandwidth": "60M",
                 "cspf": False})

    add_tunnel("first")
    lab.wait_for_tunnel("r2", "first")
    # A later interface is advertised at once, so by then the booking has been held back.
    with lab["r2"].configuring() as config:
        config["interface"].append({"name": "lo", "bandwidth": "8M"})
    wait_for("the new interface", lambda: zebra.unreserved() == [100e6, 8e6])
    add_tunnel("second")
    wait_for("the refusal", lambda: zebra.unreserved() == [100e6, 8e6, 40e6])

    # A withdrawal outlives the connection that lost it.
    zebra.hang_up_at = "interface lo"
    with lab["r2"].configuring() as config:
        config["interface"].pop()
    wait_for("the withdrawal", lambda: sorted(zebra.unreserved()[3:]) == [0, 40e6])

    zebra.answers["link-params"] = ("% No such thing\nmore", CONFIGURATION_FAILED)
    with lab["r2"].configuring() as config:
        config["interface"].append({"name": "lo"})
    wait_for_problem(lab["r2"], "zebra refused link-params: % No such thing", "advertising-problem")


def lsa(kind, identifier, router, body, is_ours=False):
    header = struct.pack("!HBB4s4sIHH", 1, 0, kind, socket.inet_aton(identifier),
                         socket.inet_aton(router), 0x80000001, 0, 20 + len(body))
    payload = struct.pack("!8x?3x", is_ours) + header + body
    return struct.pack("!BBHI", 1, LSA_UPDATE, len(payload), 0) + payload


def router_and_link(near, far, is_ours):
    neighbor = socket.inet_aton(far)
    link = struct.pack("!HH HHB3x HH4s", 2, 16, 1, 1, 1, 2, 4, neighbor)
    return (lsa(1, near, near, struct.pack("!2xH4sIBxH", 1, neighbor, 5, 1, 10), is_ours)
            + lsa(10, "1.0.0.1", near, link))


def test_each_fault_of_ospfd_is_named_and_survived(make_lab, cleanup, tmp_path):
    frr = {"vty-directory": str(tmp_path), "resync-time": 1, "poll-interval": 1,
           "advertise": {"enabled": False}}
    router = make_lab(chain("r1", r1={"ted": {"frr": frr}}))["r1"]
    wait_for_problem(router, f"cannot reach ospfd at {tmp_path}/ospfd.vty: No such file")
    ospfd = Vty(tmp_path / "ospfd.vty", cleanup)
    wait_for_problem(router, 'ospfd has no "router ospf"')
    ospfd.answers["show ip ospf"] = ("OSPF Routing Process\nOpaqueCapability flag is disabled", 0)
    wait_for_problem(router, 'ospfd needs "capability opaque"')
    ospfd.answers["show ip ospf"] = ("OSPF Routing Process", 0)
    wait_for_problem(router, "start ospfd with -a")

    api = cleanup.enter_context(router.socket(kind=socket.SOCK_STREAM))
    api.bind(("127.0.0.1", API_PORT))
    api.listen()
    api.settimeout(PATIENCE_S)

    def call_back():
        requests, (address, port) = api.accept()
        cleanup.enter_context(requests)
        notifications = cleanup.enter_context(router.socket(kind=socket.SOCK_STREAM))
        notifications.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        notifications.connect((address, port + 1))
        return notifications

    def wait_for_links(*stale):
        wait_for("the links", lambda: stale == tuple(
            link.get("stale", False) for link in router.show("te-link")))

    ours = router_and_link(router.router_id, "10.255.0.2", True)
    notifications = call_back()
    for byte in (ours + lsa(10, "1.0.0.2", "10.255.0.2", b"\0\2\0\x10")
                 + router_and_link("10.255.0.2", router.router_id, False)):
        notifications.sendall(bytes([byte]))
    wait_for_links(False, False)
    assert router.show("frr")[0]["malformed"] == 1
    assert "LSA 1.0.0.2 of type 10 from 10.255.0.2: a length in it is wrong" in router.log()

    notifications.sendall(struct.pack("!BBHI", 2, LSA_UPDATE, 0, 0))
    wait_for_problem(router, "ospfd's API has version 2, not 1")
    wait_for_links(True, True)
    call_back().sendall(lsa(1, "10.9.9.9", "10.9.9.9", bytes(4), is_ours=True))
    wait_for_problem(router, "knows this router as 10.9.9.9")
    wait_for_links()
    # Its API is silent about this, as about a stall.
    ospfd.answers.clear()
    wait_for_problem(router, 'ospfd has no "router ospf"')

    with router.configuring() as config:
        del config["ted"]["frr"]
    wait_for("FRR to be forgotten", lambda: router.show("frr") == [{"state": "off"}])
