"""
Forward search on real networks cut into domains, with networkx on the whole graph as the judge.
RSVPD_SEARCHES sets the number of requests; with pytest's -s it prints what they took.
"""

import ipaddress
import itertools
import math
import os
import random
import statistics
import subprocess
from dataclasses import dataclass

import networkx as nx
import pytest

from rsvplab.system import BUILD, SHARED

TOPOLOGIES = SHARED / "topologies"
GRAPHS = sorted(TOPOLOGIES.glob("*.graph"))
SEARCHES = int(os.environ.get("RSVPD_SEARCHES", 200))
METRICS = ["igp", "te", "hops"]
UNBOUNDED = 2**64 - 1
FIRST_ADDRESS = int(ipaddress.ip_address("172.16.0.0"))

pytestmark = pytest.mark.skipif(not GRAPHS, reason=f"no reference topologies in {TOPOLOGIES}")


@dataclass
class Request:
    source: int
    destination: int
    metric: str = "te"
    bounds: tuple = (UNBOUNDED,) * 3
    bandwidth: int = 0
    exclude_any: int = 0
    via: tuple = ()

    def admits(self, link):
        return link["bandwidth"] >= self.bandwidth and not link["groups"] & self.exclude_any

    def accepts(self, links):
        routers = [self.source] + [link["to"] for link in links]
        passed = iter(routers)
        return (routers[-1] == self.destination and len(set(routers)) == len(routers)
                and all(map(self.admits, links)) and all(hop in passed for hop in self.via)
                and all(cost(links, name) <= bound for name, bound in zip(METRICS, self.bounds)))


def cost(links, metric):
    return sum(link[metric] for link in links)


def read_graph(path, rng):
    """The TE metric is the file's weight, and the IGP metric its delay. Routers count from 1."""
    graph = nx.MultiDiGraph()
    rows = path.read_text().split("EDGES")[1].split("\n")[2:]
    for number, row in enumerate(filter(None, rows)):
        source, target, weight, kbps, delay = map(int, row.split()[1:])
        graph.add_edge(source + 1, target + 1, FIRST_ADDRESS + number, to=target + 1, te=weight,
                       igp=max(delay, 1), hops=1, groups=rng.choice([0, 0, 0, 0, 1, 2]),
                       bandwidth=kbps * rng.choice([1000, 1000, 500, 100]))
    return graph


def cut(graph, count, rng):
    """Each router's domain: regions that grow from random seeds, or a third of the time any."""
    seeds = rng.sample(sorted(graph), count)
    home = {router: number for number, router in enumerate(seeds, 1)}
    is_scattered = rng.random() < 1 / 3
    while edge := [(a, b) for a in home for b in graph[a] if b not in home]:
        for near, far in rng.sample(edge, math.ceil(len(edge) / 4)):
            home.setdefault(far, rng.randint(1, count) if is_scattered else home[near])
    return home


def describe(graph, home, as_areas):
    """As areas, a link between two domains belongs to the lower, which both its ends are in."""
    domains = {router: {domain} for router, domain in home.items()}
    for near, far, address, link in graph.edges(keys=True, data=True):
        inside, beyond = home[near], home[far]
        if as_areas:
            inside = beyond = min(inside, beyond)
            domains[near].add(inside)
            domains[far].add(inside)
        yield (f"link {inside} {beyond} {near} {far} {address} {link['igp']} {link['te']} "
               f"{link['bandwidth']} {link['groups']}")
        link["domain"] = inside
    for router, its_domains in domains.items():
        for own, other in itertools.permutations(sorted(its_domains), 2):
            yield f"border {own} {router} {other}"


def search(graph, domain_count, requests, rng):
    """For each request: its links or None, its cost, its messages, and the largest of those."""
    lines = list(describe(graph, cut(graph, domain_count, rng), rng.random() < 1 / 3))
    for request in requests:
        _, _, first = next(iter(graph.out_edges(request.source, data=True)))
        lines.append(" ".join(map(str, [
            "ask", first["domain"], request.source, request.destination,
            METRICS.index(request.metric), *request.bounds, request.bandwidth,
            request.exclude_any, *request.via])))
    done = subprocess.run([BUILD / "test-bin" / "search_driver"], input="\n".join(lines) + "\n",
                          capture_output=True, text=True, check=True)
    by_address = {key: (near, link) for near, _, key, link in graph.edges(keys=True, data=True)}
    for request, line in zip(requests, done.stdout.splitlines(), strict=True):
        numbers, route, reason = line.split("|")
        messages, largest, total = map(int, numbers.split())
        steps = [by_address[int(ipaddress.ip_address(hop))] for hop in route.split()]
        links = [link for _, link in steps]
        assert reason.startswith("no path") if not links else not reason, (request, reason)
        if links:
            assert [near for near, _ in steps] == [request.source] + [x["to"] for x in links[:-1]]
            assert request.accepts(links) and cost(links, request.metric) == total, request
        yield total if links else None, messages, largest


def least_cost(graph, request):
    """Dijkstra's. Under a hop limit, on a graph with a copy of each router for each hop."""
    limit = request.bounds[-1]
    steps = [(0, 0)] if limit == UNBOUNDED else [(hop, hop + 1) for hop in range(limit)]
    layers = nx.MultiDiGraph()
    layers.add_node((request.source, 0))
    layers.add_weighted_edges_from(
        ((near, before), (far, after), link[request.metric])
        for near, far, link in graph.edges(data=True) if request.admits(link)
        for before, after in steps)
    costs = nx.single_source_dijkstra_path_length(layers, (request.source, 0))
    return min((total for (router, _), total in costs.items() if router == request.destination),
               default=None)


def random_request(graph, rng):
    request = Request(*rng.sample(sorted(graph), 2), metric=rng.choice(["te", "te", *METRICS]))
    if rng.random() < 0.5:
        return request
    if rng.random() < 0.7:
        request.bandwidth = rng.choice([10**8, 5 * 10**8, 10**9, 2 * 10**9, 4 * 10**9])
    request.exclude_any = rng.choice([0, 1, 3])
    if rng.random() < 0.4:
        fewest = nx.shortest_path_length(graph, request.source, request.destination)
        request.bounds = (UNBOUNDED, UNBOUNDED, max(1, fewest + rng.randint(-1, 2)))
    return request


@pytest.mark.parametrize("path", GRAPHS, ids=[path.stem for path in GRAPHS])
def test_cost_is_dijkstras_on_the_undivided_graph(path):
    rng = random.Random(path.stem)
    graph = read_graph(path, rng)
    wanted = math.ceil(SEARCHES / len(GRAPHS))
    counts = range(2, min(20, len(graph)) + 1)
    cuts = max(len(counts), wanted // 25)
    results = []
    for domain_count in itertools.islice(itertools.cycle(counts), cuts):
        requests = [random_request(graph, rng) for _ in range(math.ceil(wanted / cuts))]
        for request, result in zip(requests, search(graph, domain_count, requests, rng)):
            assert result[0] == least_cost(graph, request), (domain_count, request)
            results.append(result)
    totals, messages, sizes = zip(*results)
    assert 0 < totals.count(None) < len(totals) / 2
    print(f"\n{path.stem}: {len(totals)} requests, {totals.count(None)} without a path; messages: "
          f"median {statistics.median(messages):.0f}, mean {statistics.mean(messages):.1f}, "
          f"most {max(messages)}; largest {max(sizes)} bytes")


def test_bounds_and_hops_to_include_agree_with_trying_every_path():
    rng = random.Random(1)
    graph = read_graph(TOPOLOGIES / "Abilene.graph", rng)
    outcomes = set()
    for domain_count in range(2, 12):
        requests, costs = [], []
        for _ in range(max(30, SEARCHES // 50)):
            ends = rng.sample(sorted(graph), 2)
            paths = [[graph.edges[edge] for edge in edges]
                     for edges in nx.all_simple_edge_paths(graph, *ends)]
            bounds = [rng.choice([UNBOUNDED, cost(rng.choice(paths), name)]) for name in METRICS]
            request = Request(*ends, rng.choice(METRICS), tuple(bounds),
                              via=tuple(rng.sample(sorted(graph), rng.randint(0, 2))))
            requests.append(request)
            costs.append(min((cost(links, request.metric) for links in paths
                              if request.accepts(links)), default=None))
        assert [total for total, *_ in search(graph, domain_count, requests, rng)] == costs
        outcomes |= {total is None for total in costs}
    assert outcomes == {True, False}
