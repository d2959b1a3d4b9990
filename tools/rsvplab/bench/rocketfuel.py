"""Path computation and a full mesh, on the 315 routers of a Rocketfuel graph from REPETITA."""

import json
import os
import subprocess
from argparse import Namespace
from typing import Iterator

from ..system import SHARED, program, run
from .figure import figure, skipped
from .programs import bench_program, expect

GRAPH = SHARED / "topologies/rf1239_real_hard.graph"
DEMANDS = GRAPH.with_suffix(".0000.demands")
ABSENT = skipped(f"there is no {GRAPH}; set RSVPD_SHARED")


def measure_cspf(_: Namespace) -> Iterator[str]:
    if not GRAPH.exists():
        yield ABSENT
        return
    ours_s, igraph_s = map(float, run(bench_program("cspf"), GRAPH).split())
    yield figure("one path by CSPF", ours_s * 1e6, "{:.1f} us")
    yield figure("by igraph's Dijkstra", igraph_s * 1e6, "{:.1f} us")
    yield figure("ratio of speeds", igraph_s / ours_s, "{:.2f}", at_least=1)


def measure_mesh(_: Namespace) -> Iterator[str]:
    if not GRAPH.exists():
        yield ABSENT
        return
    argv = program("rsvp-sim"), "run", GRAPH, "--demands", DEMANDS, "--json"
    with subprocess.Popen(argv, stdout=subprocess.PIPE) as simulator:
        assert simulator.stdout
        text = simulator.stdout.read()
        _pid, status, usage = os.wait4(simulator.pid, 0)
    expect("the status of rsvp-sim", os.waitstatus_to_exitcode(status), 0)
    report = json.loads(text)
    expect("settled", report["summary"]["settled"], True)
    yield figure("tunnels up", sum(tunnel["state"] == "up" for tunnel in report["tunnel"]),
                 at_least=report["summary"]["tunnels"])
    yield figure("processor time", usage.ru_utime + usage.ru_stime, "{:.1f} s")
    yield figure("peak memory", usage.ru_maxrss * 1024 / 1e9, "{:.2f} GB")
