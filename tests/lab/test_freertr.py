"""
Beside another implementation: freeRtr takes each place in turn in h1 - r1 - r2 - r3 - h2. Trees
have a second leaf, r4, below r2.
"""

import os
from pathlib import Path

import pytest

import rsvp
from freertr import FreeRtr
from network import GROUP, SERVER, WHOLE, chain, hops, lsp, trace, wait_for_no_lsps
from rsvplab.system import LabError, wait_for
from rsvplab.traffic import Stream, tcp_transfer

JAR = os.environ.get("RSVPD_FREERTR")
IMPLICIT_NULL = 3
BAD_STRICT_NODE = (24, 2)
R3, R4 = "10.255.0.4", "10.255.0.6"
LINE = {"name": "line", "destination": R3, "bandwidth": "10M", "prefix": [f"{SERVER}/32"]}
TREE = {"name": "tree", "bandwidth": "10M", "prefix": [f"{GROUP}/32"],
        "leaf": [{"destination": R3}, {"destination": R4}]}

pytestmark = [pytest.mark.signalling, pytest.mark.skipif(
    not JAR, reason="RSVPD_FREERTR does not name a built freeRtr (rtr.jar)")]


@pytest.fixture
def beside_freertr(make_lab, cleanup):
    """`lab, peer = beside_freertr("r2")` has freeRtr as r2, and no tunnel yet."""
    peers = []

    def make(place, **defaults):
        topology = chain("h1", "r1", "r2", "r3", "h2", r3={"p2mp": {"egress-interface": "h2"}})
        topology["routers"][-1]["addresses"] = [f"{SERVER}/32"]
        topology["routers"].append({"name": "r4"})
        topology["links"].append({"between": ["r2", "r4"]})
        topology["links"][0]["mtu"] = 1400  # as ingress, freeRtr leaves no room for its label
        for link in topology["links"]:
            link["bandwidth"] = "1G"
            if place in link["between"]:
                for router in topology["routers"]:
                    if router["name"] in set(link["between"]) - {place, "h1", "h2"}:
                        router.setdefault("config", {})["interface"] = [
                            {"name": place, "max-descriptors": 1}]
        lab = make_lab(topology | {"defaults": defaults}, start=False)
        lab["h1"].ip(f"route add {GROUP} dev r1")
        peer = cleanup.enter_context(FreeRtr(Path(JAR).resolve(strict=True), lab, place))
        peers.append(peer)
        peer.start()
        lab.start()
        return lab, peer

    yield make
    assert [line for peer in peers for line in peer.complaints()] == []


def set_tunnels(lab, *tunnels):
    with lab["r1"].configuring() as config:
        config["tunnel"] = list(tunnels)


def start_tunnel_in(peer, mode, *lines):
    peer.configure("interface tunnel1", "tunnel vrf v1", "tunnel source loopback0",
                   "bandwidth 10000", *lines, f"tunnel mode {mode}", "vrf forwarding v1",
                   "ipv4 address 198.51.100.1 255.255.255.252", "exit")


def forward_group_in(peer, lab, upstream, port):
    """freeRtr forwards a group only by a route to its source and a member on the way out."""
    peer.configure(f"ipv4 mroute v1 0.0.0.0 0.0.0.0 {upstream}", f"interface {port}",
                   f"ipv4 multicast static-group {GROUP} {lab.address('h1', 'r1')}", "exit")


def labels_on_the_way(lab):
    return [frame.labels for frame in trace(lab, "h1", "r2:r1", "r3:r2")]


def gets_labelled(lab):
    """freeRtr drops what it routes into a tunnel that is not up yet."""
    try:
        return trace(lab, "h1", "r2:r1", options=("-W", 1))[0].labels
    except LabError:
        return False


def assert_carries_traffic(lab):
    """Under one label, which is the one that rsvpd gave out, where it is the next hop."""
    for name, labels in zip(("r2", "r3"), labels_on_the_way(lab)):
        if lab[name] in lab.routers:
            given, = (entry["in-label"] for entry in lab[name].show("lsp"))
            assert labels == (() if given == IMPLICIT_NULL else (given,))
        else:
            assert len(labels) == 1
    tcp_transfer(lab["h1"], lab["h2"], SERVER, 200_000)


def assert_reaches(lab, *receivers):
    """Once it flows, each gets every packet once."""
    def listening(stream):
        for name in receivers:
            stream.listen(name, lab[name], "r3" if name == "h2" else "lo")
        stream.start()
        return stream

    with Stream(lab["h1"], GROUP) as stream:
        listening(stream).wait_until_flowing()
    with Stream(lab["h1"], GROUP, 5005) as stream:
        listening(stream).wait_until_flowing(packets=200)
        assert stream.finish() == dict.fromkeys(receivers, WHOLE)


def test_p2p_from_freertr(beside_freertr):
    lab, peer = beside_freertr("r1")
    start_tunnel_in(peer, "p2pte", f"tunnel destination {R3}")
    peer.configure(f"ipv4 route v1 {SERVER} 255.255.255.255 198.51.100.2 distance 0")
    wait_for("labelled traffic", lambda: gets_labelled(lab))
    assert_carries_traffic(lab)
    peer.configure("no interface tunnel1")
    wait_for_no_lsps(*lab.routers)


@pytest.mark.parametrize("place, egress_label", [
    ("r2", "implicit-null"), ("r2", "explicit-null"), ("r2", "real"), ("r3", "real")],
    ids=["transit-implicit", "transit-explicit", "transit-real", "egress"])
def test_p2p_to_freertr(beside_freertr, place, egress_label):
    lab, _ = beside_freertr(place, labels={"egress": egress_label})
    set_tunnels(lab, LINE)
    before = lab.wait_for_tunnel("r1", "line")
    assert_carries_traffic(lab)

    with Stream(lab["h1"], SERVER) as stream:
        stream.listen("h2", lab["h2"])
        stream.start()
        stream.wait_until_flowing()
        set_tunnels(lab, LINE | {"bandwidth": "20M"})
        lab.wait_for_move("r1", before)
        assert stream.finish() == {"h2": WHOLE}
    set_tunnels(lab)
    wait_for_no_lsps(*lab.routers)


@pytest.mark.parametrize("place", ["r2", "r3"], ids=["transit", "egress"])
def test_refreshes_keep_an_lsp_up(beside_freertr, capture, place):
    """For longer than the 5.25 periods that state lasts without them (RFC 2205 section 3.7)."""
    lab, _ = beside_freertr(place, **{"refresh-interval": 1})
    set_tunnels(lab, LINE)
    before = lab.wait_for_tunnel("r1", "line")
    link = capture(lab["r3"], "r2")
    with Stream(lab["h1"], SERVER) as stream:
        stream.listen("h2", lab["h2"])
        stream.start()
        stream.wait_until_flowing(packets=6000)
        assert stream.finish() == {"h2": WHOLE}
    assert {message.kind for message in rsvp.messages(link)} - {rsvp.HELLO} == {
        rsvp.PATH, rsvp.RESV}
    assert lsp(lab["r1"], "line")["lsp-id"] == before["path"][0]["lsp-id"]
    assert_carries_traffic(lab)


def test_an_error_comes_back_through_freertr(beside_freertr, capture):
    lab, _ = beside_freertr("r2")
    uplink = capture(lab["r1"], "r2")
    route = hops(lab.address("r2", "r1"), lab.address("r3", "r2"), "203.0.113.1")
    set_tunnels(lab, LINE | {"destination": SERVER, "hop": route})
    assert rsvp.wait_for_message(uplink, rsvp.PATH_ERR).error == BAD_STRICT_NODE
    wait_for("r1 to give the reason", lambda: "strict" in lab["r1"].ctl("why", "line").lower())


def test_p2mp_from_freertr(beside_freertr):
    """One leaf, since it signals each in a session of its own, against RFC 4875 section 4.2."""
    lab, peer = beside_freertr("r1")
    start_tunnel_in(peer, "p2mpte", f"tunnel destination {GROUP}", f"tunnel domain-name {R3}")
    forward_group_in(peer, lab, lab.address("h1", "r1"), "tunnel1")
    assert_reaches(lab, "h2")
    peer.configure("no interface tunnel1")
    wait_for_no_lsps(*lab.routers)


@pytest.mark.parametrize("place", ["r2", "r3"], ids=["branch", "leaf"])
def test_p2mp_to_freertr(beside_freertr, place):
    lab, peer = beside_freertr(place)
    if place == "r3":
        forward_group_in(peer, lab, lab.address("r2", "r3"), peer.ports["h2"])
    set_tunnels(lab, TREE)
    lab.wait_for_tunnel("r1", "tree")
    assert_reaches(lab, "h2", "r4")

    set_tunnels(lab, TREE | {"leaf": [{"destination": R3}]})
    wait_for_no_lsps(lab["r4"])
    assert_reaches(lab, "h2")
    set_tunnels(lab)
    wait_for_no_lsps(*lab.routers)
