"""
A large tree against a small one, from the request at the ingress until every router has settled.

    ingress - north or south - hub - 10 regions - 100 edges

Each edge has a hundred leaves, as addresses of its own. To the router that computes the tree, each
of those is a router behind that edge, and the graph is the same for both sizes. That router is the
ingress, or else the hub, which then expands loose hops as in RFC 8149.
"""

import ipaddress
import json
import subprocess
import tempfile
from argparse import Namespace
from pathlib import Path
from typing import Iterator, NamedTuple

from ..router import Json
from .figure import figure, medians
from .programs import PIPES, Session, bench_program, expect, read_line, session_at

SMALL, LARGE = 1000, 10_000
LEAVES_PER_EDGE, EDGES_PER_REGION = 100, 10
EDGES = LARGE // LEAVES_PER_EDGE
ROUNDS, GRAFTS = 3, 9
HUB_ID = "10.254.1.1"
HOPS: dict[str, list[Json]] = {"ingress": [],
                               "hub": [{"index": 1, "address": HUB_ID, "loose": True}]}
GROUP = "232.1.1.1/32"
TARGETS = {"set-up": 12, "one graft": 2, "reoptimization": 12}


class Cost(NamedTuple):
    request_s: float
    routers_s: float


def leaf_address(number: int) -> str:
    return str(ipaddress.ip_address("10.128.0.1") + number)


def edge_id(edge: int) -> str:
    return f"10.254.0.{edge + 1}"


def edge_of(leaf: int) -> int:
    """Those past the large tree are for grafting, at an edge that both trees reach."""
    return leaf // LEAVES_PER_EDGE % EDGES


def topology(computer: str) -> Json:
    regions = [f"region{number}" for number in range(EDGES // EDGES_PER_REGION)]
    edges: list[Json] = [{"name": f"edge{edge}", "router-id": edge_id(edge), "addresses": []}
                         for edge in range(EDGES)]
    core: dict[str, Json] = {name: {"name": name}
                             for name in ("ingress", "north", "south", "hub", *regions)}
    core["hub"]["router-id"] = HUB_ID
    stubs: list[Json] = []
    core[computer]["config"] = {"ted": {"link": stubs}}
    for leaf in range(LARGE + GRAFTS):
        edges[edge_of(leaf)]["addresses"].append(leaf_address(leaf))
        stubs.append({"name": f"leaf{leaf}", "from": edge_id(edge_of(leaf)),
                      "to": leaf_address(leaf), "remote-address": leaf_address(leaf)})
    pairs = [("ingress", "north"), ("north", "hub"), ("south", "hub"),
             *(("hub", region) for region in regions),
             *((regions[edge // EDGES_PER_REGION], f"edge{edge}") for edge in range(EDGES))]
    return {"defaults": {"refresh-interval": 1200},  # so that no step pays for refreshes
            "routers": [*core.values(), *edges],
            "links": [{"between": pair} for pair in pairs]
            + [{"between": ["ingress", "south"], "metric": 20}]}


class Network:
    def __init__(self, process: "subprocess.Popen[bytes]", session: Session, leaves: int,
                 hops: list[Json]) -> None:
        self._process, self._session, self._leaves, self._hops = process, session, leaves, hops

    def _step(self) -> tuple[Cost, int]:
        assert self._process.stdin
        self._process.stdin.write(b"\n")
        self._process.stdin.flush()
        request_s, routers_s, delivered = read_line(self._process).split()
        return Cost(float(request_s), float(routers_s)), int(delivered)

    def _time(self, request: bytes) -> Cost:
        self._step()
        self._session.send(request)
        cost, delivered = self._step()
        expect("edges that got a packet", delivered, self._leaves // LEAVES_PER_EDGE)
        return cost

    def _graft(self, leaves: range) -> Cost:
        tunnel = {"name": "tree", "prefix": [GROUP], "bandwidth": "1M",
                  "leaf": [{"destination": leaf_address(leaf), "hop": self._hops}
                           for leaf in leaves]}
        return self._time(self._session.request("edit", {"rsvpd:rsvp": {"tunnel": [tunnel]}}))

    def _expect_tree(self, leaves: int, through: str) -> None:
        expect("leaves up", self._session.get("tunnel")[0]["leaves-up"], leaves)
        expect("the links of the ingress's LSPs",
               [branch["interface"] for lsp in self._session.get("lsp")
                for branch in lsp["branch"]], [through])

    def live(self) -> list[Cost]:
        """In the order of TARGETS."""
        set_up = self._graft(range(self._leaves))
        self._expect_tree(self._leaves, "north")
        grafts = [self._graft(range(leaf, leaf + 1)) for leaf in range(LARGE, LARGE + GRAFTS)]
        self._expect_tree(self._leaves + GRAFTS, "north")
        self._session.edit({"ted": {"link": [{"name": "ingress:south", "te-metric": 1}]}})
        move = self._time(self._session.request("rpc", {"rsvpd:reoptimize": {}}))
        self._expect_tree(self._leaves + GRAFTS, "south")
        return [set_up, Cost(*medians(grafts)), move]


def time_tree(folder: Path, leaves: int, computer: str) -> list[Cost]:
    argv = bench_program("network"), folder / "topology.json", folder / "socket", GROUP
    with subprocess.Popen(argv, **PIPES) as process:
        read_line(process)
        with session_at(folder / "socket") as session:
            return Network(process, session, leaves, HOPS[computer]).live()


def compare(computer: str) -> Iterator[str]:
    with tempfile.TemporaryDirectory(prefix="rsvpd-bench-") as folder:
        Path(folder, "topology.json").write_text(json.dumps(topology(computer)))
        rounds = [[time_tree(Path(folder), leaves, computer) for leaves in (SMALL, LARGE)]
                  for _round in range(ROUNDS)]
    for step, (name, target) in enumerate(TARGETS.items()):
        small, large = (Cost(*medians(costs[step] for costs in lives)) for lives in zip(*rounds))
        yield figure(f"{name}, {LARGE:,} leaves routed by the {computer}", sum(large) * 1000,
                     "{:,.1f} ms")
        yield figure("  of that, the request", large.request_s * 1000, "{:,.1f} ms")
        yield figure(f"  against {SMALL:,}", sum(large) / sum(small), "{:.1f}", at_most=target)


def measure(_: Namespace) -> Iterator[str]:
    for computer in HOPS:
        yield from compare(computer)
