"""The topology reader, through `rsvp-sim plan`, with networkx as the judge of routes."""

import ipaddress
import json
import random
import re
import subprocess

import networkx as nx
import pytest

from rsvplab.system import TOPOLOGIES, program

GRAPH = """NODES 3
label x y
Far+away,+and+long 0 0
b 1.5 -2
c/d 0 0

EDGES 4
label src dest weight bw delay
e0 0 1 7 1000000 10
e1 1 2 1 2500 1500
e2 2 1 1 2500 1500
e3 1 0 9 500000 10
"""
DEMANDS = "DEMANDS 3\nlabel src dest bw\nd0 0 2 1500\nd1 0 2 0\nd2 2 1 3\n"
PAIR = {"routers": [{"name": "a"}, {"name": "b"}]}


@pytest.fixture
def attempt(tmp_path):
    def run(topology, demands=None, *options):
        if isinstance(topology, dict):
            topology = json.dumps(topology)
        (tmp_path / "net").write_bytes(topology.encode() if isinstance(topology, str) else topology)
        if demands:
            (tmp_path / "demands").write_text(demands)
            options += ("--demands", "demands")
        return subprocess.run([program("rsvp-sim"), "plan", "net", *options], cwd=tmp_path,
                              capture_output=True, text=True)
    return run


@pytest.fixture
def plan(attempt):
    def run(*arguments):
        result = attempt(*arguments)
        assert result.returncode == 0, result.stderr
        return json.loads(result.stdout)
    return run


def config(planned, index):
    return planned["routers"][index]["config"]["rsvpd:rsvp"]


def with_link(**members):
    return PAIR | {"links": [{"between": ["a", "b"]} | members]}


def test_names_and_addresses_are_generated(plan):
    planned = plan({"routers": [{"name": "a"}, {"name": "b"}, {"name": "h", "host": True}],
                    "links": [{"between": ["a", "b"]},
                              {"between": ["b", "a"], "subnet": "192.0.2.6/31", "mtu": 9000},
                              {"between": ["b", "h"]}]})
    assert [[tuple(end.values()) for end in link["ends"]] for link in planned["links"]] == [
        [("a", "b", "10.0.1.1/30"), ("b", "a", "10.0.1.2/30")],
        [("b", "a-2", "192.0.2.6/31"), ("a", "b-2", "192.0.2.7/31")],
        [("b", "h", "10.0.3.1/30"), ("h", "b", "10.0.3.2/30")]]
    assert [link["mtu"] for link in planned["links"]] == [1500, 9000, 1500]
    assert config(planned, 1)["router-id"] == "10.255.0.2"
    assert config(planned, 1)["interface"] == [{"name": "a"}, {"name": "a-2"}]
    assert "config" not in planned["routers"][2]


def test_an_unnumbered_link(plan):
    planned = plan(with_link(unnumbered={"ids": [7, 9], "encoding": "draft"}, bandwidth="1G",
                             srlg=[5], metric=[3, 4], **{"admin-groups": [31, 0]}))
    resources = {"bandwidth": "1G", "admin-group": [0, 31]}
    ids = {"local-id": 9, "remote-id": 7, "encoding": "draft"}
    assert planned["links"][0]["ends"][1] == {"router": "b", "interface": "a"}
    assert planned["routers"][1]["routes"] == [
        {"prefix": "10.255.0.1/32", "interface": "a", "via": "10.255.0.1", "onlink": True}]
    assert config(planned, 1)["interface"] == [
        {"name": "a", "unnumbered": ids | {"remote-router-id": "10.255.0.1"}} | resources]
    assert config(planned, 1)["ted"]["link"][1] == ids | resources | {
        "name": "b:a", "from": "10.255.0.2", "to": "10.255.0.1", "area": 0, "metric": 4,
        "te-metric": 4, "srlg": [5]}


def test_configuration_is_merged_in_order(plan):
    own = {"refresh-interval": 5,
           "interface": [{"name": "b", "bandwidth": None, "max-descriptors": 1}, {"name": "x"}]}
    planned = plan(with_link(bandwidth="1G") | {
        "routers": [{"name": "a", "config": own}, {"name": "b"}], "ted": False,
        "defaults": {"refresh-interval": 9}})
    assert config(planned, 0) == {"router-id": "10.255.0.1", "refresh-interval": 5,
                                  "interface": [{"name": "b", "max-descriptors": 1}, {"name": "x"}]}
    assert config(planned, 1)["refresh-interval"] == 9


def test_a_router_knows_only_its_areas(plan):
    planned = plan((TOPOLOGIES / "rfc8149-figure1.json").read_text())
    areas = {router["name"]: {link["area"] for link in config(planned, i)["ted"]["link"]}
             for i, router in enumerate(planned["routers"])}
    assert [areas[name] for name in ("R1", "ABR3", "R5", "ABR9", "R12")] == [
        {1}, {0, 1}, {0}, {0, 2}, {2}]


@pytest.mark.parametrize("seed", range(3))
def test_each_route_is_a_step_on_a_shortest_path(plan, seed):
    rng = random.Random(seed)
    links = [(*rng.sample(range(25), 2), rng.randint(1, 5), rng.randint(1, 5)) for _ in range(40)]
    planned = plan({"ted": False, "routers": [{"name": f"r{i}"} for i in range(25)],
                    "links": [{"between": [f"r{a}", f"r{b}"], "metric": metrics}
                              for a, b, *metrics in links]})
    graph, steps = nx.MultiDiGraph(), {}
    owners = {router["loopback"][0]: [router["name"]] for router in planned["routers"]}
    graph.add_nodes_from(router["name"] for router in planned["routers"])
    for link, (_, _, *metrics) in zip(planned["links"], links):
        for near, far, metric in zip(link["ends"], reversed(link["ends"]), metrics):
            address = ipaddress.ip_interface(far["address"])
            graph.add_edge(near["router"], far["router"], weight=metric)
            steps[near["router"], near["interface"], str(address.ip)] = far["router"], metric
            owners.setdefault(str(address.network), []).append(far["router"])
    cost = {prefix: nx.multi_source_dijkstra_path_length(graph.reverse(), routers)
            for prefix, routers in owners.items()}
    for router in planned["routers"]:
        name = router["name"]
        assert sorted(route["prefix"] for route in router["routes"]) == sorted(
            prefix for prefix in owners if cost[prefix].get(name))
        for route in router["routes"]:
            neighbor, metric = steps[name, route["interface"], route["via"]]
            assert cost[route["prefix"]][name] == metric + cost[route["prefix"]][neighbor]


def test_repetita(plan):
    planned = plan(GRAPH, DEMANDS, "--scale", "0.5")
    assert [router["name"] for router in planned["routers"]] == ["Far+away,+and+long", "b", "c_d"]
    assert [(link["name"], link["metric"], link["bandwidth"])
            for link in config(planned, 0)["ted"]["link"]] == [
        ("Far+away,+and+long:b", 7, "1G"), ("b:eth0", 9, "500M"),
        ("b:c_d", 1, "2.5M"), ("c_d:b", 1, "2.5M")]
    assert config(planned, 0)["tunnel"] == [
        {"name": "d0", "destination": "10.255.0.3", "bandwidth": "750K", "prefix": ["10.255.0.3"]},
        {"name": "d1", "destination": "10.255.0.3", "bandwidth": "0", "prefix": []}]


@pytest.mark.parametrize("text", [GRAPH, json.dumps(with_link(), indent=1)], ids=["graph", "json"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_as_windows_saves_them(plan, text, encoding):
    assert plan(text.replace("\n", "\r\n").encode(encoding)) == plan(text)


def test_with_an_igp_there_are_no_static_routes_or_links(plan):
    planned = plan(with_link(area=3, metric=[5, 6]) | {"igp": "isis"})
    router = planned["routers"][0]
    assert (planned["igp"], router["routes"]) == ("isis", [])
    assert router["config"]["rsvpd:rsvp"]["ted"] == {"frr": {"protocol": "isis"}}
    assert planned["links"][0]["ends"][1]["igp"] == {
        "area": 3, "metric": 6, "te-metric": 6, "broadcast": False}


def test_stray_spaces_change_nothing(plan):
    clean = json.dumps(with_link(subnet="10.9.0.0/30", bandwidth="1G"))
    assert plan(re.sub(r'"([^"]*)"(?=[],}])', '" \\1\u00a0"', clean).encode()) == plan(clean)


@pytest.mark.parametrize("topology, culprit", [
    (with_link(metric=1, bandwidth="250MB", mtu=1500), "250MB"),
    (with_link(between=["a", "c"]), "between"),
    ({"routers": [{"name": "a"}, {"name": "b", "config": {"refresh": 1}}]}, "config"),
])
def test_an_error_names_its_line(attempt, topology, culprit):
    text = json.dumps(topology, indent=1)
    line = text[:text.index(culprit)].count("\n") + 1
    assert attempt(text).stderr.startswith(f"rsvp-sim: net:{line}: ")


@pytest.mark.parametrize("topology, message", [
    ('{\n"routers": [}', "net:2: "),
    ('{"routers": [], "routers": []}', "duplicate object key"),
    ({}, "routers: is missing"),
    (PAIR | {"igp": "rip"}, 'igp: "rip" is neither ospf nor isis'),
    ({"igp": "ospf", "routers": [{"name": "a", "edge": True}]}, 'together with "igp"'),
    (with_link(broadcast=True, unnumbered={}), "broadcast: an unnumbered link cannot be"),
    (PAIR | {"link": []}, 'unknown member "link"; there are: '),
    ({"routers": [{"name": "a"}, {"name": "a"}]}, 'router 2: name: an earlier router is "a"'),
    ({"routers": [{"name": "a\x1b[2J"}]}, r'router 1: name: "a\x1b[2J" must be'),
    ({"routers": [{"name": "a", "router-id": "10.255.0.2"}, {"name": "b"}]},
     'router "b": router-id: 10.255.0.2 already belongs to router "a"'),
    ({"routers": [{"name": "a", "addresses": ["224.0.0.1"]}]}, "224.0.0.1 is not a unicast"),
    ({"routers": [{"name": "a", "host": True, "config": {}}]}, "a host runs no rsvpd"),
    ({"routers": [{"name": "a", "config": {"refresh": 1}}]}, ':1: router "a": '),
    (with_link(between=["a", "c"]), 'link 1: between: there is no router "c"'),
    (with_link(between=["a", "a"]), "two different routers"),
    (with_link(bandwidth="250MB"), 'link 1 (a to b): bandwidth: "250MB" is ambiguous'),
    (with_link(metric=0), "metric: 0 is not a whole number from 1"),
    (with_link(metric="5"), "metric: must be a number, without quotes"),
    (with_link(subnet="10.0.0.1/30"), "subnet: 10.0.0.1/30 must be an IPv4 network"),
    (with_link(subnet="10.0.0.0/30", unnumbered={}), "an unnumbered link has none"),
    (with_link(unnumbered={"ids": [1, 65536], "encoding": "draft"}), "from 1 to 65535"),
    (with_link(interfaces=["x", "lo"]), 'b already has an interface "lo"'),
    (GRAPH.replace("e1 1 2", "e1 1 3"), 'net:10: dest "3" is not a number from 0 to 2'),
    (GRAPH.replace("e3 1 0", "e3 2 0"), "edge e0 has no edge in the other direction"),
    (GRAPH.replace("EDGES 4", "EDGES 5"), "the file ends after 4 of 5 EDGES"),
    (GRAPH.replace("EDGES 4", "EDGES 3"), "net:12: more rows than"),
    (GRAPH.replace(" 1500\n", "\n"), "net:10: expected 6 columns"),
], ids=lambda value: value if isinstance(value, str) and "\n" not in value else "")
def test_an_error_names_the_place_and_the_cause(attempt, topology, message):
    result = attempt(topology)
    assert (result.returncode, result.stdout) == (1, "")
    assert result.stderr.startswith("rsvp-sim: net") and message in result.stderr


def test_errors_in_demands(attempt):
    assert 'demands:3: bw "-1"' in attempt(GRAPH, DEMANDS.replace("1500", "-1")).stderr
    assert "demands go with a REPETITA graph" in attempt(PAIR, DEMANDS).stderr
