"""GMPLS and the UNI as an operator sees them: examples, topologies, views and `clear lsp`."""

import json
import re

import pytest

from rsvplab.system import TOPOLOGIES

VPNS = TOPOLOGIES / "two-vpns.json"


@pytest.fixture
def net(simulate):
    return simulate(json.loads(VPNS.read_text()))


def plan(run, path):
    routers = json.loads(run("rsvp-sim", "plan", path).stdout)["routers"]
    return {router["name"]: router for router in routers}


def test_the_core_knows_the_way_to_an_edge_node_but_not_back_and_nothing_of_a_vpn(run):
    routers = plan(run, TOPOLOGIES / "rfc4208-figure1.json")
    links = {link["name"] for link in routers["cn2"]["config"]["rsvpd:rsvp"]["ted"]["link"]}
    assert "cn1:en1" in links and "en1:cn1" not in links
    assert "ted" not in routers["en2"]["config"]["rsvpd:rsvp"] and routers["en2"]["routes"] == []
    assert "10.255.0.6/32" in {route["prefix"] for route in routers["cn5"]["routes"]}

    routers = plan(run, VPNS)
    assert all(route["prefix"].startswith("10.")
               for router in routers.values() for route in router["routes"])
    assert len(routers["pe1"]["config"]["rsvpd:rsvp"]["ted"]["link"]) == 4


@pytest.mark.parametrize("first, second, link, cause", [
    ({"vpn": 1}, {}, {}, 'is for a router with "edge": true'),
    ({}, {}, {"uni": {}}, "is for a link between an edge router and the core"),
    ({"edge": True, "vpn": 1}, {"edge": True}, {}, "joins two address spaces"),
    ({"edge": True, "router-id": "10.255.0.2"}, {}, {}, "10.255.0.2 already belongs to"),
    ({"edge": True}, {}, {"uni": {"ero": "maybe"}}, 'router "b": interface "a": uni: ero'),
])
def test_mistakes_in_a_topology_are_named(run, tmp_path, first, second, link, cause):
    (tmp_path / "net.json").write_text(json.dumps({
        "routers": [{"name": "a"} | first, {"name": "b"} | second],
        "links": [{"between": ["a", "b"]} | link]}))
    done = run("rsvp-sim", "plan", tmp_path / "net.json")
    assert done.returncode == 1 and cause in done.stderr


def test_state_and_views_show_vpns_and_the_way_back(net, yanglint):
    for name in ("red-west", "pe1", "pe2"):
        yanglint(json.dumps(net[name].state()), "data")
    at_edge, = net["red-west"].show("lsp")
    at_core, = net["pe1"].show("lsp", "vpn", "1")
    assert at_core["reverse-out-label"] == at_edge["reverse-in-label"]
    assert at_edge["leaf"][0]["recorded-route"][0]["upstream-label"] == at_edge["reverse-in-label"]

    details = net["pe1"].ctl("show", "lsp", "red").stdout
    assert re.search(r"Signalling\W+generalized, bidirectional", details)
    assert re.search(rf"Back label out\W+{at_edge['reverse-in-label']}, 10M booked", details)
    details = net["pe1"].ctl("show", "interface", "blue-west").stdout
    assert re.search(r"UNI role\W+core\s+VPN\W+2\s+Edge LSPs\W+1\s+Edge bandwidth\W+10M", details)


def test_clear_deletes_the_named_lsps_or_all_and_they_come_back(net):
    def lsp_ids():
        return [net[f"{vpn}-east"].show("lsp", vpn)[0]["lsp-id"] for vpn in ("red", "blue")]

    before = lsp_ids()
    assert net["pe1"].ctl("clear", "lsp", "red").returncode == 0
    after = lsp_ids()
    assert after[0] != before[0] and after[1] == before[1]
    assert net["blue-east"].ctl("clear", "lsp").returncode == 0
    assert lsp_ids()[1] != before[1]

    done = net["pe1"].ctl("clear", "lsp", "absent")
    assert done.returncode == 1 and 'there is no LSP "absent"' in done.stderr
    for words in ([], ["tunnel"], ["lsp", "a", "b"]):
        assert net["pe1"].ctl("clear", *words).returncode == 2
