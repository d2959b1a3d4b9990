"""Make-before-break, unnumbered links and forwarding adjacencies, under real packets."""

import socket
import struct

import rsvp
from network import (LABEL_SIZE, SERVER, WHOLE, chain, hops, lsp, ping, reserved, shipped, trace,
                     wait_for_no_lsps)
from rsvplab.traffic import Stream, tcp_transfer

UNNUMBERED_SUBOBJECT = 4


def test_make_before_break_loses_nothing(make_lab, capture):
    topology = shipped("detour")
    topology["links"][3]["te-metric"] = 100
    tunnel = topology["routers"][0]["config"]["tunnel"][0]
    del tunnel["hop"]
    tunnel["bandwidth"] = "600M"
    topology["defaults"] = {"labels": {"egress": "real"}}
    lab = make_lab(topology)
    r1, r2, r3, _ = lab.routers
    tunnel = lab.wait_for_tunnel("r1", "detour")
    links = [capture(r1, "r2"), capture(r1, "r4")]

    with Stream(lab["client"], SERVER) as stream:
        stream.listen("server", lab["server"])
        stream.start()
        stream.wait_until_flowing()

        # Together the two LSPs would not fit on the links that they share.
        with r1.configuring() as config:
            config["tunnel"][0]["bandwidth"] = "800M"
        tunnel = lab.wait_for_move("r1", tunnel)
        assert reserved(r1) == {"r2": 800_000_000}

        lab.set_metric("r1", "r4", 5)
        r1.ctl("reoptimize", "detour")
        lab.wait_for_move("r1", tunnel)
        wait_for_no_lsps(r2, r3)
        assert reserved(r1) == {"r4": 800_000_000}
        assert stream.finish() == {"server": WHOLE}

    # Three LSPs took turns, and no packet fell back to plain IP.
    stacks = [{frame.labels for frame in link.frames(socket.IPPROTO_UDP)} for link in links]
    assert [sorted(map(len, seen)) for seen in stacks] == [[1, 1], [1]]


def test_unnumbered_links_of_both_encodings(make_lab, capture):
    # IP takes the first of each parallel pair, and the tunnel the second.
    route = hops({"interface-id": 12}, {"address": "10.255.0.2", "interface-id": 24})
    tunnels = [{"name": "strict", "destination": "10.255.0.3", "prefix": [f"{SERVER}/32"],
                "hop": route},
               {"name": "computed", "destination": "10.255.0.3", "prefix": ["192.0.2.2/32"]}]
    topology = chain("r1", "r2", "r3", r1={"tunnel": tunnels})
    topology["routers"][2]["addresses"] = [f"{SERVER}/32", "192.0.2.2/32"]
    topology["links"] = [
        {"between": between, "unnumbered": {"ids": ids, "encoding": encoding}} | metrics
        for between, encoding, pair in ((["r1", "r2"], "draft", ([11, 21], [12, 22])),
                                        (["r2", "r3"], "rfc3477", ([23, 31], [24, 32])))
        for ids, metrics in zip(pair, ({"metric": 1, "te-metric": 50}, {"te-metric": 5}))]
    lab = make_lab(topology, start=False)
    names = ("r1:r2", "r1:r2-2", "r2:r3", "r2:r3-2")
    links = [capture(lab[name[:2]], name[3:]) for name in names]
    lab.start()

    for name, address in (("strict", SERVER), ("computed", "192.0.2.2")):
        lab.wait_for_tunnel("r1", name)
        frames = trace(lab, "r1", *names, address=address)
        assert [frame and frame.labels for frame in frames] == [
            None, (lsp(lab["r2"], name)["in-label"],), None, ()]
    tcp_transfer(lab["r1"], lab["r3"], SERVER, 200_000)

    assert rsvp.messages(links[0]) == rsvp.messages(links[2]) == []
    for path in rsvp.messages(links[1], rsvp.PATH):
        assert path.all(rsvp.HOP)[0][0] == 1 and path[rsvp.HOP][:4] == rsvp.ip("10.255.0.1")
        assert path[rsvp.EXPLICIT_ROUTE][:4] == struct.pack("!BBH", UNNUMBERED_SUBOBJECT, 4, 12)
    if_id_hop = rsvp.wait_for_message(links[3], rsvp.PATH).all(rsvp.HOP)[0]
    assert if_id_hop[0] == 3
    assert if_id_hop[1][8:] == struct.pack("!HH4sI", 3, 12, rsvp.ip("10.255.0.2"), 24)


def test_an_lsp_nests_in_a_forwarding_adjacency(make_lab):
    adjacency = {"name": "outer", "destination": "10.255.0.4", "bandwidth": "500M",
                 "adjacency": {"local-id": 77}}
    route = hops("10.0.1.2", {"address": "10.255.0.2", "interface-id": 77}, "10.0.4.2")
    inner = {"name": "inner", "destination": "10.255.0.5", "bandwidth": "100M",
             "prefix": [f"{SERVER}/32"], "hop": route, "cspf": False}
    topology = chain("r1", "r2", "r3", "r4", "r5", r2={"tunnel": [adjacency]})
    topology["routers"][4]["addresses"] = [f"{SERVER}/32"]
    lab = make_lab(topology)
    lab.wait_for_tunnel("r2", "outer")
    with lab["r1"].configuring() as config:
        config["tunnel"] = [inner]
    tunnel = lab.wait_for_tunnel("r1", "inner")

    assert [found["name"] for found in lab["r3"].show("lsp")] == ["outer"]
    assert reserved(lab["r2"]) == {"r3": 500_000_000, "outer": 100_000_000}
    at_r2, at_r4 = (lsp(lab[name], "inner")["in-label"] for name in ("r2", "r4"))
    outer = lsp(lab["r3"], "outer")["in-label"]
    frames = trace(lab, "r1", "r1:r2", "r2:r3", "r3:r4", "r4:r5")
    assert [frame.labels for frame in frames] == [(at_r2,), (outer, at_r4), (at_r4,), ()]

    assert tunnel["mtu"] == 1500 - 2 * LABEL_SIZE
    ping(lab["r1"], "-M", "do", "-s", tunnel["mtu"] - 28)
    tcp_transfer(lab["r1"], lab["r5"], SERVER, 200_000)
