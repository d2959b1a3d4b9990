"""`rsvp-sim run`, as an operator uses it."""

import collections
import json
import subprocess
from xml.etree import ElementTree

import networkx as nx
import pytest

from rsvplab.system import SHARED, TOPOLOGIES, program

GEANT = SHARED / "topologies" / "Geant2012"

# "wide" fits only the short side of the square, and "thin" fits both.
SQUARE = {
    "routers": [{"name": "a", "config": {"tunnel": [
        {"name": "thin", "destination": "10.255.0.4", "bandwidth": "10M"},
        {"name": "wide", "destination": "10.255.0.4", "bandwidth": "70M"},
        {"name": "huge", "destination": "10.255.0.2", "bandwidth": "1G"}]}},
        {"name": "b"}, {"name": 'c"<&\\'}, {"name": "d"}],
    "links": [{"between": ["a", "b"], "bandwidth": "100M"},
              {"between": ["b", "d"], "bandwidth": "100M"},
              {"between": ["a", 'c"<&\\'], "bandwidth": "50M", "metric": 20,
               "interfaces": ["c", "a"]},
              {"between": ['c"<&\\', "d"]}]}
DETOUR = ["a:c", 'c"<&\\:d']


def sim(*arguments, **options):
    options.setdefault("stdout", subprocess.PIPE)
    return subprocess.run([program("rsvp-sim"), *map(str, arguments)], stderr=subprocess.PIPE,
                          text=True, **options)


def output(*arguments):
    result = sim("run", *arguments)
    assert (result.returncode, result.stderr) == (0, "")
    return result.stdout


def report(*arguments):
    parsed = json.loads(output(*arguments, "--json"))
    return (parsed["summary"], {tunnel["name"]: tunnel for tunnel in parsed["tunnel"]},
            {link["name"]: link for link in parsed["link"]})


@pytest.fixture
def square(tmp_path):
    path = tmp_path / "square.json"
    path.write_text(json.dumps(SQUARE))
    return path


@pytest.mark.parametrize("options", [["--fail", "b:d"], ["--fail", "b"],
                                     ["--fail", "d:b", "--static-ted"],
                                     ["--fail", "b:d", "--loss", "5"]], ids=" ".join)
def test_a_failure_moves_what_fits_and_explains_the_rest(square, options):
    summary, tunnels, links = report(square, *options)
    assert summary == {"settled": True, "tunnels": 3, "unchanged": 0, "came-up": 0, "moved": 1,
                       "stayed-down": 1, "went-down": 1}
    assert tunnels["thin"]["destination"] == [{
        "address": "10.255.0.4", "router": "d", "change": "moved", "route": DETOUR,
        "route-before": ["a:b", "b:d"]}]
    assert (tunnels["wide"]["state"], tunnels["wide"]["change"]) == ("down", "went-down")
    assert tunnels["wide"]["destination"][0]["problem"]
    assert links["b:d"] == {"name": "b:d", "from": "b", "to": "d", "state": "failed",
                            "bandwidth": 100_000_000, "reserved-bandwidth": 0,
                            "reserved-bandwidth-before": 80_000_000}
    assert links[DETOUR[1]]["bandwidth"] is None


@pytest.mark.parametrize("target", ["b", "b:d"])
def test_a_drain_leaves_what_cannot_move(square, target):
    _, tunnels, _ = report(square, "--drain", target)
    assert tunnels["thin"]["destination"][0]["route"] == DETOUR
    assert (tunnels["wide"]["state"], tunnels["wide"]["change"]) == ("up", "unchanged")


def test_a_failed_ingress_keeps_its_tunnels_in_the_report(square):
    _, tunnels, _ = report(square, "--fail", "a")
    assert tunnels["thin"]["destination"][0]["problem"] == "its ingress has failed"


def test_each_leaf_of_a_tree_is_reported():
    _, tunnels, _ = report(TOPOLOGIES / "rfc8149-figure1.json",
                           "--fail", "R5:ABR7", "--fail", "R12")
    assert tunnels["video"]["state"] == "up"
    assert {leaf["router"]: leaf["change"] for leaf in tunnels["video"]["destination"]} == {
        "R10": "moved", "R11": "unchanged", "R12": "went-down"}


def test_text(square):
    text = output(square, "--fail", "b:d")
    assert "With b:d failed: 1 went down, 1 moved, 0 came up.\n" in text
    assert '  thin (10M) from a to d\n    was a b d\n    now a c"<&\\ d\n' in text
    rows = [line.split() for line in text[text.index("LINK"):].splitlines()]
    assert rows[1] == ["a:c", 'c"<&\\', "up", "20.0%", "50M", "10M", "was", "0"]


def test_graphviz_draws_the_picture(square):
    svg = subprocess.run(["dot", "-Tsvg"], input=output(square, "--fail", "b", "--dot"),
                         capture_output=True, text=True, check=True)
    texts = {text.text for text in ElementTree.fromstring(svg.stdout).iterfind(".//{*}text")}
    assert {"a", 'c"<&\\', "failed", "20%", "was 80%"} <= texts
    assert not svg.stderr


def test_running_out_of_time_is_said(square):
    assert not report(square, "--time", "1")[0]["settled"]


def test_the_seed_decides_the_run():
    def log(seed):
        return sim("run", TOPOLOGIES / "backbone.json",
                   "--loss", 30, "--log", "--seed", seed).stderr
    assert log(1) == log(1) != log(2)


@pytest.mark.skipif(not GEANT.parent.exists(), reason=f"no reference topologies in {GEANT.parent}")
def test_geant_takes_the_shortest_paths_around_a_failure():
    _, tunnels, links = report(f"{GEANT}.graph", "--demands", f"{GEANT}.0000.demands",
                               "--scale", 0.01, "--fail", "4_DE")
    rows = [line.split() for line in GEANT.with_suffix(".graph").read_text().splitlines()]
    names = [row[0] for row in rows[2:42]]
    graph = nx.DiGraph((names[int(row[1])], names[int(row[2])], {"weight": int(row[3])})
                       for row in rows if row and row[0].startswith("edge_"))
    graph.remove_node("4_DE")
    costs = dict(nx.all_pairs_dijkstra_path_length(graph))
    booked = collections.Counter()
    assert len(tunnels) == 1560
    for tunnel in tunnels.values():
        destination, = tunnel["destination"]
        route = destination["route"] or []
        cost = sum(graph.edges[links[name]["from"], links[name]["to"]]["weight"] for name in route)
        assert cost == costs.get(tunnel["router"], {}).get(destination["router"], 0)
        booked.update({name: tunnel["bandwidth"] for name in route})
    for name, link in links.items():
        assert link["reserved-bandwidth"] == booked[name]


@pytest.mark.parametrize("arguments, message", [
    ([], "give a command"),
    (["walk", "x"], '"walk" is not a command'),
    (["run"], "run takes one topology file"),
    (["run", "x", "--loss", "101"], '--loss: "101" is not a number from 0 to 100'),
    (["run", "x", "--seed", "1.5"], "not a whole number"),
    (["run", "x", "--fail"], "--fail needs a value"),
    (["run", "x", "--break", "a"], "--break is not an option"),
    (["run", "x", "--json", "--dot"], "only one of"),
    (["run", "x", "--scale", "2"], "--scale needs --demands"),
    (["plan", "x", "--fail", "a"], "--fail goes with run"),
])
def test_wrong_usage(arguments, message):
    result = sim(*arguments)
    assert (result.returncode, result.stdout) == (2, "")
    assert message in result.stderr


def test_failures(square):
    with open("/dev/full", "w") as full:
        results = {"No space left": sim("run", square, stdout=full),
                   "No such file": sim("run", square.with_suffix(".missing")),
                   'there is no router "z"': sim("run", square, "--fail", "z"),
                   'a has no neighbour or interface "d"': sim("run", square, "--drain", "a:d")}
    for message, result in results.items():
        assert result.returncode == 1 and message in result.stderr


def test_help():
    result = sim("--help")
    assert result.returncode == 0 and result.stdout.startswith("usage: rsvp-sim run")
