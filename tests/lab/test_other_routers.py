"""rsvpd beside routers that are not rsvpd: recorded ones, and one that the tests play."""

import json
import socket
import struct

import pytest

import rsvp
from network import chain, wait_for_no_lsps
from rsvplab.capture import ETHERTYPE_IPV4
from rsvplab.system import SHARED, run

pytestmark = pytest.mark.signalling

CAPTURES = SHARED / "captures"


def recorded_paths(name):
    """Each Path that differs from the others in more than its checksum, as an IP packet."""
    if not (CAPTURES / name).exists():
        pytest.skip(f"no reference captures in {CAPTURES}")
    frames = json.loads(run("tshark", "-r", CAPTURES / name, "-Y", "rsvp.msg == 1", "-T", "json",
                            "-x", "-j", "frame"))
    datagrams = [bytes.fromhex(frame["_source"]["layers"]["frame_raw"][0])[14:] for frame in frames]
    return list({rsvp.Message(datagram).bytes[4:]: datagram for datagram in datagrams}.values())


def addresses_in(route):
    return [socket.inet_ntoa(route[at + 2:at + 6]) for at in range(0, len(route), 8)]


def replay(make_lab, capture, datagram):
    """
    "transit" takes the place of the first hop in the ERO, and "egress" that of all the others.
    Neither has a route to anything but its neighbours. Returns what crosses the link to the sender.
    """
    path = rsvp.Message(datagram)
    previous_hop = socket.inet_ntoa(path[rsvp.HOP][:4])
    first, second, *rest = [address for _, route in path.all(rsvp.EXPLICIT_ROUTE)
                            for address in addresses_in(route)] or ["192.0.2.1", path.destination]
    rest += [socket.inet_ntoa(body) for _, body in path.all(rsvp.S2L_SUB_LSP)]
    rest += [address for _, route in path.all(rsvp.SECONDARY_ROUTE)
             for address in addresses_in(route) if address != first]

    topology = chain("host", "transit", "egress", transit={"interface": [{"name": "host"}]})
    for number, router in enumerate(topology["routers"], 1):
        router["router-id"] = f"203.0.113.{number}"
    lab = make_lab(topology | {"ted": False}, start=False)
    host, transit, egress = lab.nodes.values()
    host.ip("address flush dev transit", f"address add {previous_hop} peer {first} dev transit")
    transit.ip("address flush dev host", f"address add {first} peer {previous_hop} dev host",
               "address flush dev egress", f"address add 192.0.2.2 peer {second} dev egress")
    egress.ip("address flush dev transit", f"address add {second} peer 192.0.2.2 dev transit",
              *(f"address add {address} dev lo" for address in {*rest, path.destination}))
    lab.start()

    link = capture(host, "transit")
    mac = bytes.fromhex(transit.ip_json("link show dev host")[0]["address"].replace(":", ""))
    with host.socket(socket.AF_PACKET) as sender, host.entered():
        sender.sendto(datagram, ("transit", ETHERTYPE_IPV4, 0, 0, mac))
    return lab, link


@pytest.mark.parametrize("name", ["wireshark/mpls-te.cap", "tcpdump/rsvp_session.pcap",
                                  "freertr/p2p.pcap", "freertr/p2mp.pcap"])
def test_a_real_path_gets_a_valid_resv(make_lab, capture, name):
    datagrams = recorded_paths(name)
    assert datagrams
    for datagram in datagrams:
        lab, link = replay(make_lab, capture, datagram)
        path, resv = rsvp.Message(datagram), rsvp.wait_for_message(link, rsvp.RESV)

        assert rsvp.ip(resv.destination) == path[rsvp.HOP][:4]
        assert not resv.router_alert
        assert resv.all(rsvp.SESSION) == path.all(rsvp.SESSION)
        assert resv[rsvp.HOP] == rsvp.ip(resv.source) + path[rsvp.HOP][4:]
        assert resv.all(rsvp.FILTER_SPEC) == path.all(rsvp.SENDER_TEMPLATE)
        assert resv[rsvp.FLOWSPEC][12:16] == path[rsvp.SENDER_TSPEC][12:16]
        assert sorted(resv.all(rsvp.S2L_SUB_LSP)) == sorted(path.all(rsvp.S2L_SUB_LSP))
        transit, = lab["transit"].show("lsp")
        assert struct.unpack("!I", resv[rsvp.LABEL]) == (transit["in-label"],)
        assert transit["in-label"] >= 16


def test_a_real_path_that_is_no_lsp_is_refused(make_lab, capture):
    datagram = recorded_paths("wireshark/rsvp-PATH-RESV.pcap")[0]
    lab, link = replay(make_lab, capture, datagram)

    error = rsvp.wait_for_message(link, rsvp.PATH_ERR)
    assert error.error == (14, rsvp.SESSION << 8 | 1)
    assert error.all(rsvp.SESSION) == rsvp.Message(datagram).all(rsvp.SESSION)
    assert lab["transit"].show("lsp") == []


def test_every_type_of_message_is_sent(make_lab, capture):
    """The hosts play ingress and egress. The lab holds all that r sends against tshark."""
    lab = make_lab(chain("h1", "r", "h2", r={"interface": [{"name": "h1"}, {"name": "h2"}]}))
    h1, _, h2 = lab.nodes.values()
    west, east = capture(h1, "r"), capture(h2, "r")
    path = rsvp.path_objects(1, "10.255.0.1", "10.255.0.3", "10.0.1.1", ["10.0.1.2", "10.0.2.2"])
    session, _, time_values, *_, (_, _, sender), _ = path
    hop, style = (rsvp.HOP, 1, rsvp.ip("10.0.2.2") + bytes(4)), (rsvp.STYLE, 1, b"\0\0\0\x0a")
    flow = [(rsvp.FLOWSPEC, 2, rsvp.token_bucket(service=5)), (rsvp.FILTER_SPEC, 7, sender)]
    confirm, label = (rsvp.RESV_CONFIRM, 1, rsvp.ip("10.0.2.2")), (rsvp.LABEL, 1, b"\0\0\0\x63")
    resv = rsvp.build(rsvp.RESV, [session, hop, time_values, confirm, style, *flow, label])

    rsvp.send(h2, "10.0.2.1", resv)
    assert rsvp.wait_for_message(east, rsvp.RESV_ERR).error[0] == 3  # no Path

    rsvp.send(h1, "10.255.0.3", rsvp.build(rsvp.PATH, path), router_alert=True)
    passed_on = rsvp.wait_for_message(east, rsvp.PATH)
    assert (passed_on.destination, passed_on.router_alert) == ("10.255.0.3", True)
    assert passed_on[rsvp.HOP][:4] == rsvp.ip("10.0.2.1")

    rsvp.send(h2, "10.0.2.1", resv)
    assert rsvp.wait_for_message(west, rsvp.RESV)[rsvp.RESV_CONFIRM] == rsvp.ip("10.0.2.2")
    confirmer = (rsvp.ERROR_SPEC, 1, rsvp.ip("10.255.0.1") + bytes(4))
    confirmation = rsvp.build(rsvp.RESV_CONF, [session, confirmer, confirm, style, *flow])
    rsvp.send(h1, "10.0.2.2", confirmation, router_alert=True)
    assert rsvp.wait_for_message(east, rsvp.RESV_CONF).destination == "10.0.2.2"

    rsvp.send(h2, "10.0.2.1", rsvp.build(rsvp.RESV_TEAR, [session, hop, style, *flow]))
    rsvp.wait_for_message(west, rsvp.RESV_TEAR)

    rsvp.send(h1, "10.255.0.3", rsvp.build(rsvp.PATH_TEAR, path[:2] + path[-2:]), router_alert=True)
    rsvp.wait_for_message(east, rsvp.PATH_TEAR)
    wait_for_no_lsps(lab["r"])

    astray = rsvp.path_objects(2, "10.255.0.1", "10.255.0.3", "10.0.1.1", ["10.0.1.2", "10.9.9.9"])
    rsvp.send(h1, "10.255.0.3", rsvp.build(rsvp.PATH, astray), router_alert=True)
    assert rsvp.wait_for_message(west, rsvp.PATH_ERR).error == (24, 2)

    rsvp.send(h1, "10.0.1.2", rsvp.hello())
    (ctype, body), = rsvp.wait_for_message(west, rsvp.HELLO, "10.0.1.2").all(rsvp.HELLO_OBJECT)
    assert (ctype, body[4:]) == (2, b"mine")
