"""CSPF on real networks, with networkx as the judge."""

import itertools
import random
import subprocess
from dataclasses import dataclass

import networkx as nx
import pytest

from rsvplab.system import BUILD, SHARED

TOPOLOGIES = SHARED / "topologies"
GRAPHS = sorted(TOPOLOGIES.glob("*.graph"))
LOWEST_PRIORITY = 7

pytestmark = pytest.mark.skipif(not GRAPHS, reason=f"no reference topologies in {TOPOLOGIES}")


@dataclass
class Link:
    """The fields are in the order of the driver's command."""
    source: int
    target: int
    te_metric: int
    igp_metric: int
    bandwidth: int
    unreserved: int  # at the lowest priority; nothing is held at any other
    groups: int
    srlg: int


@dataclass
class Constraints:
    igp: bool = False
    bandwidth: int = 0
    priority: int = LOWEST_PRIORITY
    exclude_any: int = 0
    include_any: int = 0
    include_all: int = 0
    routers: tuple = ()
    srlgs: tuple = ()

    def commands(self):
        yield ("begin", self.igp, self.bandwidth, self.priority,
               self.exclude_any, self.include_any, self.include_all)
        yield from (("exclude-router", router) for router in self.routers)
        yield from (("exclude-srlg", srlg) for srlg in self.srlgs)

    def metric(self, link):
        return link.igp_metric if self.igp else link.te_metric

    def accept(self, link):
        free = link.unreserved if self.priority == LOWEST_PRIORITY else link.bandwidth
        return (free >= self.bandwidth
                and not link.groups & self.exclude_any
                and (not self.include_any or link.groups & self.include_any)
                and link.groups & self.include_all == self.include_all
                and link.target not in self.routers and link.srlg not in self.srlgs)


CONSTRAINTS = {
    "igp": Constraints(igp=True),
    "te": Constraints(),
    "capacity": Constraints(igp=True, bandwidth=2_500_000_000, priority=0),
    "everything": Constraints(bandwidth=300_000_000, exclude_any=1, include_any=6, include_all=8,
                              routers=(3,), srlgs=(1, 2)),
}


class Network:
    """A REPETITA graph. Its delay serves as the TE metric; load, groups and risks are random."""

    def __init__(self, file):
        self.random = random.Random(file.name)
        rows = [line.split() for line in file.read_text().split("EDGES")[1].splitlines()[2:]]
        self.links = [self.link(*map(int, row[1:])) for row in rows if row]
        self.routers = sorted({link.source for link in self.links})

    def link(self, source, target, weight, kbps, delay):
        groups = sum(1 << bit for bit, odds in enumerate((0.05, 0.8, 0.8, 0.95))
                     if self.random.random() < odds)
        return Link(source, target, max(delay, 1), weight, kbps * 1000,
                    self.random.randrange(kbps * 1000), groups, self.random.randrange(40))

    def sample(self, items, count):
        return self.random.sample(items, min(count, len(items)))

    def graph(self, constraints):
        graph = nx.MultiDiGraph()
        graph.add_nodes_from(self.routers)
        graph.add_weighted_edges_from((link.source, link.target, constraints.metric(link))
                                      for link in self.links if constraints.accept(link))
        return graph

    def ask(self, constraints, command, queries):
        """Yields each query with its paths as (cost, links), each checked to be real."""
        commands = [*(("link", *vars(link).values()) for link in self.links),
                    *constraints.commands(), *((command, *query) for query in queries)]
        script = "".join(f"{name} {' '.join(str(int(n)) for n in numbers)}\n"
                         for name, *numbers in commands)
        output = subprocess.run([BUILD / "test-bin" / "cspf_driver"], input=script, text=True,
                                stdout=subprocess.PIPE, check=True).stdout
        usable = {str(n): link for n, link in enumerate(self.links) if constraints.accept(link)}
        for query, line in zip(queries, output.splitlines(), strict=True):
            paths = []
            for cost, *names in (path.split() for path in line.split(";") if path != "-"):
                links = [usable[name] for name in names]
                assert ([query[0]] + [link.target for link in links]
                        == [link.source for link in links] + [query[1]])
                assert int(cost) == sum(map(constraints.metric, links))
                paths.append((int(cost), links))
            yield query, paths


@pytest.fixture(params=GRAPHS, ids=[graph.stem for graph in GRAPHS])
def network(request):
    return Network(request.param)


@pytest.mark.parametrize("constraints", CONSTRAINTS.values(), ids=CONSTRAINTS)
def test_all_pairs_cost_what_networkx_says(network, constraints):
    costs = dict(nx.all_pairs_dijkstra_path_length(network.graph(constraints)))
    queries = list(itertools.product(network.routers, repeat=2))

    found = {query: paths[0][0]
             for query, paths in network.ask(constraints, "path", queries) if paths}

    assert found == {(a, b): cost for a in costs for b, cost in costs[a].items()}
    assert len(found) > 2 * len(network.routers)


@pytest.mark.parametrize("limit", [2, 4])
@pytest.mark.parametrize("name", ["te", "everything"])
def test_hop_limit_gives_the_cheapest_path_within_it(network, name, limit):
    # A copy of the network for each hop, and a free step from each copy of a router to the next.
    layers = nx.MultiDiGraph()
    steps = [*network.graph(CONSTRAINTS[name]).edges(data="weight"),
             *((router, router, 0) for router in network.routers)]
    layers.add_weighted_edges_from(((a, hop), (b, hop + 1), weight)
                                   for a, b, weight in steps for hop in range(limit))
    sources = network.sample(network.routers, 40)
    costs = {a: nx.single_source_dijkstra_path_length(layers, (a, 0)) for a in sources}
    queries = list(itertools.product(sources, network.routers, [limit]))

    for (a, b, _), paths in network.ask(CONSTRAINTS[name], "path", queries):
        assert (paths[0][0] if paths else None) == costs[a].get((b, limit))
        assert all(len(links) <= limit for _, links in paths)


def cheapest_two_units(graph, source, target, nodes):
    flow = nx.MultiDiGraph()
    for router in graph:
        flow.add_edge((router, "in"), (router, "out"), capacity=1 if nodes else 2)
    for a, b, weight in graph.edges(data="weight"):
        flow.add_edge((a, "out"), (b, "in"), capacity=1, weight=weight)
    flow.nodes[source, "out"]["demand"] = -2
    flow.nodes[target, "in"]["demand"] = 2
    try:
        return nx.min_cost_flow_cost(flow)
    except nx.NetworkXUnfeasible:
        return None


@pytest.mark.parametrize("nodes", [False, True], ids=["links", "nodes"])
def test_disjoint_pair_costs_what_the_cheapest_flow_does(network, nodes):
    constraints = Constraints(igp=True, exclude_any=1)
    graph = network.graph(constraints)
    ends = network.sample(list(itertools.permutations(network.routers, 2)),
                          20_000 // len(network.links))

    answers = list(network.ask(constraints, "pair", [(a, b, nodes) for a, b in ends]))

    assert any(paths for _, paths in answers)
    for (a, b, _), paths in answers:
        assert (sum(cost for cost, _ in paths) or None) == cheapest_two_units(graph, a, b, nodes)
        links = [link for _, path in paths for link in path]
        assert len({frozenset((link.source, link.target)) for link in links}) == len(links)
        transits = [link.target for link in links if link.target != b]
        assert not nodes or len(set(transits)) == len(transits)
