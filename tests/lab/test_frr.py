"""Beside real FRR. A network takes seconds to settle, so each is asked many things in turn."""

import json
import re
import socket
import subprocess

import networkx
import pytest

import rsvp
from network import GROUP, WHOLE, ping, shipped, wait_for_no_lsps
from rsvplab import frr
from rsvplab.system import program, run, wait_for
from rsvplab.traffic import Stream

pytestmark = [pytest.mark.signalling,
              pytest.mark.skipif(not frr.is_installed(), reason="FRR is not installed")]

QUICK = {"ingress": {"linger": 1, "change-hold": 1, "avoid": 1},
         "ted": {"frr": {"poll-interval": 1, "advertise": {"hold-down": 1, "max-delay": 1}}}}
# isisd shows only 14 characters of a name, so it shows these two alike.
CAMPUS = ("Boulder-campus-1", "Boulder-campus-2")
CAPACITY = 10**10


def abilene(igp):
    """With a link of each kind, and a campus in an area of its own behind Denver."""
    topology = shipped("abilene") | {"igp": igp, "defaults": QUICK}
    cities = [router["name"] for router in topology["routers"]]
    # With TE on a broadcast link, isisd 8.4 sooner or later corrupts its own memory.
    broadcast = igp == "ospf"
    for link in topology["links"]:
        if link["between"] == ["Seattle", "Sunnyvale"]:
            link["broadcast"] = broadcast
        if link["between"] == ["Houston", "Atlanta"]:
            link["unnumbered"] = {"ids": [7, 9]}
        if link["between"] == ["Chicago", "NewYork"]:
            link |= {"te-metric": 1250, "admin-groups": [3]}
    topology["routers"] += [{"name": name} for name in CAMPUS]
    topology["links"] += [
        {"between": ["Denver", CAMPUS[0]], "area": 1, "metric": 40, "broadcast": broadcast},
        {"between": list(CAMPUS), "area": 1, "metric": 5}]
    return topology, cities


def ted(router, **wanted):
    return [link for link in router.show("te-link")
            if all(link.get(name) == value for name, value in wanted.items())]


def learned(router):
    return {(link["from"], link["to"], link["metric"], link["te-metric"], link["area"])
            for link in ted(router, stale=None) if link["origin"] != "config"}


def expected(lab, name, links):
    """The links that the router can reach without leaving an area."""
    wanted = set()
    for area in {link.get("area", 0) for link in links if name in link["between"]}:
        inside = [link for link in links if link.get("area", 0) == area]
        reached = networkx.node_connected_component(
            networkx.Graph([link["between"] for link in inside]), name)
        wanted |= {(lab[near].router_id, lab[far].router_id, link.get("metric", 10),
                    link.get("te-metric", link.get("metric", 10)),
                    area if lab.plan["igp"] == "ospf" else 1 if area else 2)
                   for link in inside for near, far in (link["between"], link["between"][::-1])
                   if near in reached}
    return wanted


def wait_for_databases(lab, links, *names):
    for name in names:
        wanted = expected(lab, name, links)
        wait_for(f"{name} to have its {len(wanted)} links", lambda: learned(lab[name]) == wanted)


def route(tunnel):
    return [hop.get("router-id") for hop in tunnel["path"][0]["leaf"][0].get("recorded-route", [])]


def wait_for_shortest_mesh(lab, cities, links):
    graph = networkx.Graph()
    for link in links:
        graph.add_edge(*link["between"], weight=link.get("te-metric", link["metric"]))

    def is_settled(city):
        paths = networkx.single_source_dijkstra_path(graph, city)
        wanted = {f"to-{far}": [lab[name].router_id for name in paths[far][1:]]
                  for far in cities if far != city}
        return wanted == {tunnel["name"]: route(tunnel) for tunnel in lab[city].show("tunnel")
                          if tunnel["state"] == "up"}

    for city in cities:
        wait_for(f"{city}'s tunnels to take the shortest paths", lambda: is_settled(city))


def unreserved_in_frr(lab, city):
    """At priority 7, by local address, as FRR prints its own database."""
    text = lab.frr[city].vtysh("show ip ospf database opaque-area" if lab.plan["igp"] == "ospf"
                               else "show isis database detail")
    return {address: float(rate) * 8 for address, rate in re.findall(
        r"Local Interface IP Address\(es\):(?: 1\s+#0:)? (\S+).*?\[7\]: (\S+)", text, re.DOTALL)}


def wait_for_bookings_in_frr(lab, cities, observer):
    def agrees():
        free = {interface["address"]: CAPACITY - interface["reserved-bandwidth"]
                for city in cities for interface in lab[city].show("interface")
                if interface.get("bandwidth") and interface["state"] == "up"}
        return min(free.values()) < CAPACITY and free.items() <= unreserved_in_frr(
            lab, observer).items()

    wait_for(f"{observer}'s FRR to show every booking", agrees)


def check_exports(lab, tmp_path):
    """rsvp-sim takes the live network, and routes a tunnel as the live one does."""
    seattle, new_york = lab["Seattle"], lab["NewYork"]
    drawing = subprocess.run(["dot", "-Tjson"], input=seattle.ctl("show", "ted", "format", "graph"),
                             capture_output=True, text=True, check=True)
    assert len(json.loads(drawing.stdout)["edges"]) == 28

    def simulate(form, bandwidth):
        topology = json.loads(seattle.ctl("show", "ted", "format", form))
        assert (len(topology["routers"]), len(topology["links"])) == (11, 14)
        head, = (router for router in topology["routers"] if router["name"] == seattle.router_id)
        head["config"] = {"tunnel": [
            {"name": "t", "destination": new_york.router_id, "bandwidth": bandwidth}]}
        (tmp_path / "live.json").write_text(json.dumps(topology))
        result = json.loads(run(program("rsvp-sim"), "run", "--json", tmp_path / "live.json"))
        return [end.split(":")[1] for end in result["tunnel"][0]["destination"][0]["route"] or []]

    live = route(seattle.show("tunnel", "to-NewYork")[0])
    assert simulate("topology", "10G") == live
    assert not simulate("residual", "10G")


def check_overlay(lab):
    """FRR has no IDs for an unnumbered link. A static link adds them, and nothing else."""
    ends = {"from": lab["Houston"].router_id, "to": lab["Atlanta"].router_id}
    head = lab["LosAngeles"]
    plain, = ted(head, **ends)
    assert not {"local-address", "local-id"} & plain.keys()
    with head.configuring() as config:
        config["ted"]["link"] = [{"name": "ids", "local-id": 7, "remote-id": 9} | ends]
    merged, = wait_for("the overlay", lambda: ted(head, origin=plain["origin"], **{"local-id": 7}))
    assert (merged["remote-id"], merged["metric"], merged["bandwidth"]) == (9, 1130, CAPACITY)
    assert ted(head, origin="config")[0]["overlay"]


def check_restart(lab, links):
    denver = lab["Denver"]
    tunnels = denver.show("tunnel")
    with Stream(lab["Seattle"], "192.0.2.5") as stream:
        stream.listen("KansasCity", lab["KansasCity"])
        stream.start()
        stream.wait_until_flowing()
        lab.frr["Denver"].stop()
        wait_for("Denver to miss FRR", lambda: denver.show("frr")[0]["state"] == "waiting")
        assert len(ted(denver, stale=True)) == len(expected(lab, "Denver", links))
        # Denver could not withdraw its links, and the others still have what it advertised.
        alive = [link for link in links if "Denver" not in link["between"]]
        wait_for_databases(lab, alive, "Seattle", CAMPUS[0])
        assert [(tunnel["state"], tunnel["path"][0]["lsp-id"]) for tunnel in denver.show("tunnel")
                ] == [("up", tunnel["path"][0]["lsp-id"]) for tunnel in tunnels]
        assert lab["Seattle"].show("tunnel", "to-Denver")[0]["state"] == "up"

        lab.frr["Denver"].start()
        wait_for_databases(lab, links, "Denver", "Seattle")
        assert stream.finish() == {"KansasCity": WHOLE}
    assert denver.show("frr")[0]["synchronizations"] == 2
    assert {link["bandwidth"] for link in ted(lab["Seattle"], **{"from": denver.router_id})} == {
        CAPACITY}


@pytest.mark.parametrize("igp", ["ospf", "isis"])
def test_abilene_needs_no_static_topology(igp, make_lab, capture, tmp_path, record_property):
    topology, cities = abilene(igp)
    links = topology["links"]
    lab = make_lab(topology)
    seattle = lab["Seattle"]
    wait_for_databases(lab, links, *lab.nodes)
    assert {link["origin"] for link in seattle.show("te-link")} == {igp}
    assert re.search(rf"Source +Age\n.* {igp} +\d+ s\n", seattle.ctl("show", "ted"))
    assert not any("bandwidth" in link for link in lab[CAMPUS[1]].show("te-link"))
    assert ted(seattle, **{"te-metric": 1250})[0]["admin-group"] == [3]
    wait_for_shortest_mesh(lab, cities, links)
    check_exports(lab, tmp_path)
    check_overlay(lab)

    # The cut is far from Seattle, on its way to New York.
    cut, = (link for link in links if link["between"] == ["KansasCity", "Indianapolis"])
    links = [link for link in links if link is not cut]
    detour = capture(lab["KansasCity"], "Houston")
    with Stream(seattle, "192.0.2.11") as stream:
        stream.listen("NewYork", lab["NewYork"])
        stream.start()
        stream.wait_until_flowing()
        lab.set_link("KansasCity", "Indianapolis", up=False)
        tally = stream.finish()["NewYork"]
    record_property(f"packets lost at the cut under {igp}, at up to 1,000 a second", tally.lost)
    wait_for_databases(lab, links, "Seattle")
    wait_for_shortest_mesh(lab, cities, links)
    ping(seattle, "-I", "192.0.2.1", address="192.0.2.11")
    assert detour.frames(socket.IPPROTO_ICMP, "192.0.2.11")[0].labels
    wait_for_bookings_in_frr(lab, cities, "Seattle")

    lab.set_link("KansasCity", "Indianapolis", up=True)
    wait_for_databases(lab, topology["links"], *cities)
    wait_for_shortest_mesh(lab, cities, topology["links"])
    check_restart(lab, topology["links"])

    # A tunnel's prefix falls back to the IGP's route, and rsvpd has removed none of the others.
    assert seattle.stop_daemon() == 0
    wait_for("FRR's routes", lambda: {f"192.0.2.{number}" for number in range(2, 12)} <= {
        entry["dst"] for entry in seattle.ip_json(f"route show proto {igp}")})


def test_figure_1_is_reoptimized_across_ospf_areas(make_lab, capture):
    topology = shipped("rfc8149-figure1") | {"igp": "ospf", "defaults": QUICK}
    lab = make_lab(topology)
    ingress, leaves = lab["R1"], ("R10", "R11", "R12")
    wait_for_databases(lab, topology["links"], *lab.nodes)

    def passes_r5():
        """A tree that came up while OSPF settled may have taken the long way."""
        ingress.ctl("reoptimize", "video")
        return len(ingress.show("lsp")) == 1 and [
            len(lsp.get("branch", [])) for lsp in lab["R5"].show("lsp")] == [2]

    wait_for("the tree to branch at R5", passes_r5)
    before = lab.wait_for_tunnel("R1", "video")
    uplink = capture(ingress, "R2")
    lab.set_metric("ABR3", "ABR7", 5)
    lab.set_metric("ABR3", "ABR8", 5)
    wait_for("ABR3 to hear of the new metrics", lambda: len(
        ted(lab["ABR3"], **{"from": lab["ABR3"].router_id, "te-metric": 5})) == 2)
    with Stream(ingress, GROUP) as stream:
        for leaf in leaves:
            stream.listen(leaf, lab[leaf])
        stream.start()
        stream.wait_until_flowing()
        ingress.ctl("reoptimize", "video")
        lab.wait_for_move("R1", before)
        assert stream.finish() == dict.fromkeys(leaves, WHOLE)
    wait_for_no_lsps(lab["R5"])
    assert (25, 13) in {error.error for error in rsvp.messages(uplink, rsvp.PATH_ERR)}
    assert {link["area"] for link in ingress.show("te-link")} == {1}
