"""The overlay model of RFC 4208 with real daemons: a hidden core, and VPNs that look alike."""

import socket

import pytest

import rsvp
from network import chain, lsp, ping, reserved, shipped, trace, wait_for_no_lsps
from rsvplab.system import wait_for
from rsvplab.traffic import tcp_transfer

NOTIFY, ACK = 21, 13
ADMIN_STATUS = 196
WEST, EAST = "172.16.0.1", "172.16.0.2"
FIREWALL = """table ip uni { chain forward { type filter hook forward priority 0;
    iifname "red*" drop; oifname "red*" drop; }; }"""


def inner_addresses(lab, core):
    """The router IDs of the core nodes, and the addresses of the links between them."""
    links = [link["ends"] for link in lab.plan["links"]]
    return [lab[name].router_id for name in core] + [
        end["address"].split("/")[0] for ends in links for end in ends
        if {each["router"] for each in ends} <= set(core)]


def revealed(addresses, link):
    """Those in the IP header or anywhere in the objects of a captured message."""
    messages = rsvp.messages(link)
    assert 0 < len(messages) == len(link.frames(rsvp.PROTOCOL))
    return {address for address in addresses for message in messages
            if address in (message.source, message.destination)
            or rsvp.ip(address) in message.bytes[8:]}


def ping_both_ways(lab, one, other):
    for near, far in ((lab[one], lab[other]), (lab[other], lab[one])):
        ping(near, "-I", near.router_id, address=far.router_id)


def test_figure_1_connects_edge_nodes_and_shows_them_nothing(make_lab, capture):
    lab = make_lab(shipped("rfc4208-figure1"), start=False)
    core = ["cn1", "cn2", "cn3", "cn4", "cn5"]
    en1, en4 = lab["en1"], lab["en4"]
    unis = [capture(en1, "cn1"), capture(en4, "cn5"), capture(lab["en3"], "cn3")]
    inside = capture(lab["cn2"], "cn1")
    assert en1.plan["routes"] == en4.plan["routes"] == []
    lab.start()

    tunnel = lab.wait_for_tunnel("en1", "to-en4")
    lab.wait_for_tunnel("en2", "to-en3")
    assert en1.show("te-link") == []
    ping_both_ways(lab, "en1", "en4")
    ping_both_ways(lab, "en2", "en3")
    middle = lsp(lab["cn2"], "to-en4")
    assert {frame.labels for frame in inside.frames(socket.IPPROTO_ICMP, en4.router_id)} == {
        (middle["in-label"],)}
    assert {frame.labels for frame in inside.frames(socket.IPPROTO_ICMP, en1.router_id)} == {
        (middle["reverse-out-label"],)}
    assert reserved(en4) == {"cn5": 40_000_000}

    # A failure inside is told with PathErr and Notify, and the core finds another way.
    lab.set_link("cn2", "cn5", up=False)
    tunnel = lab.wait_for_move("en1", tunnel)
    ping_both_ways(lab, "en1", "en4")
    for kind in (rsvp.PATH_ERR, NOTIFY, ACK):
        rsvp.wait_for_message(unis[0], kind)

    en4.ctl("clear", "lsp", "to-en4")
    lab.wait_for_move("en1", tunnel)
    assert [resv[ADMIN_STATUS].hex() for resv in rsvp.messages(unis[0], rsvp.RESV)
            if resv.all(ADMIN_STATUS)] == ["80000001"]

    addresses = inner_addresses(lab, core)
    assert [revealed(addresses, link) for link in unis] == [set()] * len(unis)
    assert revealed(addresses, inside)


def test_two_vpns_with_the_same_addresses_stay_apart(make_lab, capture):
    lab = make_lab(shipped("two-vpns"), start=False)
    links = {name: capture(lab[name], core) for colour in ("red", "blue")
             for name, core in ((f"{colour}-west", "pe1"), (f"{colour}-east", "pe2"))}
    # One VPN shows that no IP needs forwarding.
    for name in ("pe1", "pe2"):
        lab[name].run("nft", FIREWALL)
    lab.start()

    pings = {name: 0 for name in links}
    for colour in ("red", "blue"):
        lab.wait_for_tunnel(f"{colour}-west", colour)
        ping_both_ways(lab, f"{colour}-west", f"{colour}-east")
        pings |= {f"{colour}-west": 4, f"{colour}-east": 4}
        assert {name: len(link.frames(socket.IPPROTO_ICMP))
                for name, link in links.items()} == pings

    nested, = trace(lab, "blue-west", "pe1:p", options=("-I", WEST), address=EAST)
    outer, = (each for each in lab["p"].show("lsp") if each["name"].startswith("vpn-2-"))
    inner, = (each for each in lab["pe2"].show("lsp") if each.get("vpn") == 2)
    assert nested.labels == (outer["in-label"], inner["in-label"])

    # Loading a configuration leaves the core LSPs alone, though it does not list them.
    with lab["pe1"].configuring() as config:
        config["keep-multiplier"] = 4
    assert [tunnel["automatic"] for tunnel in lab["pe1"].show("tunnel")] == [True, True]

    lab.set_link("red-east", "pe2", up=False)
    lab.wait_for_tunnel("red-west", "red", "down")
    ping_both_ways(lab, "blue-west", "blue-east")

    lab.set_link("p", "pe2", up=False)
    lab.wait_for_tunnel("blue-west", "blue", "down")
    wait_for_no_lsps(lab["blue-east"])
    wait_for("a Notify", lambda: rsvp.messages(links["blue-west"], NOTIFY))
    addresses = inner_addresses(lab, ["pe1", "p", "pe2"])
    assert [revealed(addresses, link) for link in links.values()] == [set()] * len(links)


@pytest.mark.signalling
def test_the_control_channel_is_apart_from_the_data_link(make_lab, capture):
    tunnel = {"name": "t", "destination": "10.255.0.3", "bidirectional": True,
              "prefix": ["192.0.2.1"]}
    topology = chain(
        "a", "x", "b",
        a={"tunnel": [tunnel], "interface": [{"name": "b", "control-address": "10.255.0.3"}]},
        b={"interface": [{"name": "a", "control-address": "10.255.0.1"}]})
    topology["routers"][2]["addresses"] = ["192.0.2.1/32"]
    topology["links"].append({"between": ["a", "b"], "metric": 50, "te-metric": 1})
    lab = make_lab(topology, start=False)
    data, control = capture(lab["a"], "b"), capture(lab["a"], "x")
    lab.start()

    lab.wait_for_tunnel("a", "t")
    tcp_transfer(lab["a"], lab["b"], "192.0.2.1", 200_000)
    assert data.frames(socket.IPPROTO_TCP) and not control.frames(socket.IPPROTO_TCP, "192.0.2.1")
    assert rsvp.messages(data, rsvp.PATH) == rsvp.messages(data, rsvp.RESV) == []
    ctype, hop = rsvp.wait_for_message(control, rsvp.RESV).all(rsvp.HOP)[0]
    assert (ctype, hop[8:]) == (3, bytes.fromhex("00010008") + rsvp.ip("10.0.3.1"))
