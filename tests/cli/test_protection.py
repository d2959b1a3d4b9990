"""Fast reroute as an operator sees it: `rsvpctl show protection` and `rsvp-sim failures`."""

import json
import re

import networkx as nx
import pytest

from rsvplab.system import TOP, TOPOLOGIES

EXAMPLE = TOPOLOGIES / "protection.json"
MANUAL = (TOP / "docs" / "protection.md").read_text()


@pytest.fixture
def net(simulate):
    return simulate(json.loads(EXAMPLE.read_text()))


def failures(run, path):
    done = run("rsvp-sim", "failures", path, "--json")
    assert (done.returncode, done.stderr) == (0, "")
    return {each.get("link") or each["router"]: each["lost"]
            for each in json.loads(done.stdout)["failure"]}


def test_show_protection_says_what_protects_each_hop(net, yanglint):
    [first], [second] = (net[name].show("protection", "voice") for name in "ab")
    [at_c] = net["c"].show("lsp", "voice")
    assert (first["protection"], first["node-protection"]) == ("ready", True)
    assert (first["merge-point"], first["merge-label"]) == ("10.255.0.3", at_c["in-label"])
    assert (second["protection"], second["node-protection"]) == ("ready", False)
    [bypass] = net["a"].show("tunnel", first["bypass"])
    assert (bypass["automatic"], bypass["bypass-for"], bypass["state"]) == (True, "b", "up")
    assert "node, merging at 10.255.0.3 with label" in net["a"].ctl("show", "protection").stdout
    yanglint(json.dumps(net["a"].state()), "get")


def test_and_why_the_rest_is_not_protected(net):
    assert re.search(r"voice +no-bypass .* set protect on the interface",
                     net["c"].ctl("show", "protection").stdout)
    assert "the ingress asks for none" in net["b"].ctl("show", "protection", "bulk").stdout
    assert net["d"].ctl("show", "protection").stdout == "There is no outgoing LSP.\n"


def test_hops_are_selected_by_their_state_or_their_bypass(net):
    assert net["b"].names("protection", "protection", "ready") == ["voice"]
    assert net["b"].names("protection", "bypass", "bypass-c-to-10.255.0.3") == ["voice"]
    assert net["b"].names("protection", "protection", "in-use") == []


def test_the_recorded_route_shows_the_flags_of_each_router(net):
    [lsp] = net["a"].show("lsp", "voice")
    assert [(hop["address"], hop["protection-available"])
            for hop in lsp["leaf"][0]["recorded-route"] if hop["node-id"]] == [
        ("10.255.0.2", True), ("10.255.0.3", False), ("10.255.0.4", False)]


def test_failures_lists_what_no_repair_saves(run):
    lost = {target: {(each["name"], each["recovers"]) for each in losses}
            for target, losses in failures(run, EXAMPLE).items()}
    assert len(lost) == 11
    assert {target: names for target, names in lost.items() if names} == {
        "a:b": {("bulk", True)}, "b:c": {("bulk", True)}, "b": {("bulk", True)},
        "c:d": {("voice", False)}, "c": {("voice", False)}}


@pytest.mark.parametrize("seed", range(3))
def test_in_a_protected_mesh_only_what_cuts_the_graph_loses_traffic(run, tmp_path, seed):
    graph = nx.connected_watts_strogatz_graph(7, 4, 0.5, seed=seed)
    graph.add_edges_from([(0, 7), (0, 8), (7, 8), (3, 9)])
    routers = [{"name": f"r{node}", "config": {
        "interface": [{"name": f"r{peer}", "protect": True} for peer in graph[node]],
        "tunnel": [{"name": f"t{far}", "destination": f"10.255.0.{far + 1}", "protect": "node"}
                   for far in graph if far != node]}} for node in sorted(graph)]
    path = tmp_path / "mesh.json"
    path.write_text(json.dumps({"routers": routers, "links": [
        {"between": [f"r{a}", f"r{b}"]} for a, b in graph.edges]}))
    for target, losses in failures(run, path).items():
        ends = tuple(int(name[1:]) for name in target.split(":"))
        rest = nx.restricted_view(graph, *(([], [ends]) if len(ends) == 2 else (ends, [])))
        assert {(each["router"], each["destination"]) for each in losses} == {
            (f"r{a}", f"r{b}") for a in rest for b in rest if not nx.has_path(rest, a, b)}, target


@pytest.mark.parametrize("option", [["--fail", "a"], ["--drain", "a"], ["--dot"]], ids=" ".join)
def test_failures_chooses_its_own(run, option):
    done = run("rsvp-sim", "failures", EXAMPLE, *option)
    assert done.returncode == 2 and "not with failures" in done.stderr


def test_the_examples_of_the_manual_are_true(run, net):
    assert run("rsvp-sim", "failures", EXAMPLE).stdout in MANUAL
    assert net["a"].ctl("show", "protection").stdout.splitlines()[0] in MANUAL
