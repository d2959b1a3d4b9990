#!/usr/bin/python3 -B
"""
Measures the gap in traffic when a link that carries many protected LSPs loses carrier.

    ingress --- plr ---x--- egress      Each is a real rsvpd in a namespace. Probes enter the LSPs
                  `-- hub --'           that have the lowest and the highest label at plr.
"""

import argparse
import contextlib
import ipaddress
import json
import os
import signal
import socket
import statistics
import struct
import subprocess
import sys
import tempfile
import time
import timeit
from pathlib import Path
from typing import Iterator

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "tools"))
from rsvplab.capture import drain  # noqa: E402
from rsvplab.lab import Lab  # noqa: E402
from rsvplab.router import Json, Router  # noqa: E402
from rsvplab.system import (BUILD, CORES, LabError, require_privileges, run_main,  # noqa: E402
                            wait_for)

TARGETS = ipaddress.IPv4Network("198.18.0.0/15")  # RFC 2544
LSPS_MAX = 60_000  # an ingress has 65,535 tunnel IDs
FIRST_LABEL = 32768
PORT = 5004
PROBE = BUILD / "test-bin/bench_probe"
PROBE_PRIORITY, CUT_PRIORITY = 2, 1
SETUP_PATIENCE_S = 900
HELLO_INTERVAL_MS = 20_000
BUSY_HEAD_START_S = 0.02
LAST, AFTER_NOTICE = "last LSP's gap, ms", "of that, after the kernel's notice, ms"

NETLINK_HEADER = struct.Struct("=IHHII")
RTM_NEWROUTE, RTM_GETROUTE, AF_MPLS = 24, 26, 28
NLM_F_REQUEST, NLM_F_REPLACE, NLM_F_DUMP = 0x1, 0x100, 0x300
RTMGRP_LINK = 0x1
BATCH_ROUTES = 128
BARE_RUNS = 5


def tunnels(lsps: int) -> list[Json]:
    route = [{"index": link, "address": f"10.0.{link}.2"} for link in (1, 2)]
    return [{"name": f"t{number}", "destination": "10.255.0.3", "protect": "link", "hop": route,
             "prefix": [f"{TARGETS[number + 1]}/32"]} for number in range(lsps)]


def topology(lsps: int) -> Json:
    """It has one of the tunnels. plr has no label to spare, so the first and the last are known."""
    # Hellos bring flow control, without which an emulated core drowns in retransmissions.
    hello = {"hello": {"interval-ms": HELLO_INTERVAL_MS}}
    plr = {"interface": [{"name": "egress", "protect": True} | hello,
                         {"name": "ingress"} | hello],
           "labels": {"min": FIRST_LABEL, "max": FIRST_LABEL + lsps - 1}}
    ingress = {"tunnel": tunnels(1), "interface": [{"name": "plr"} | hello],
               "ingress": {"setup-timeout": SETUP_PATIENCE_S}}
    return {"routers": [{"name": "ingress", "config": ingress},
                        {"name": "plr", "config": plr},
                        {"name": "egress", "config": {"labels": {"egress": "real"}}},
                        {"name": "hub"}],
            "links": [{"between": ["ingress", "plr"]},
                      {"between": ["plr", "egress"], "metric": 100},
                      {"between": ["plr", "hub"]}, {"between": ["hub", "egress"]}]}


def write_tunnels(router: Router, entries: list[Json]) -> None:
    """Not by write_config(), whose indenting takes minutes for so many under emulation."""
    config = {"rsvpd:rsvp": router.planned_config | {"tunnel": entries}}
    router.config_path.write_text(json.dumps(config))


def count(router: Router, counter: str) -> int:
    return int(router.show("counters")[counter])


def select(router: Router, node: str, field: str, value: object) -> list[Json]:
    return list(json.loads(router.ctl("--json", "show", node, field, value))[node])


def wait_for_protection(lab: Lab, lsps: int) -> None:
    for name in ("plr", "ingress"):
        wait_for(f"the entries of {name}", lambda: count(lab[name], "forwarding-entries") >= lsps,
                 SETUP_PATIENCE_S)
    wait_for("the bypass",
             lambda: not select(lab["plr"], "protection", "protection", "bypass-down"),
             SETUP_PATIENCE_S)


@contextlib.contextmanager
def real_time(priority: int) -> Iterator[None]:
    """For this thread, and for good for the processes that it starts meanwhile."""
    os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(priority))
    try:
        yield
    finally:
        os.sched_setscheduler(0, os.SCHED_OTHER, os.sched_param(0))


def probe_sockets(lab: Lab, lsps: int, stack: contextlib.ExitStack) -> list[int]:
    links = stack.enter_context(lab["plr"].socket(socket.AF_NETLINK, socket.SOCK_RAW))
    links.bind((0, RTMGRP_LINK))
    sockets = [links]
    for port, label in enumerate((FIRST_LABEL, FIRST_LABEL + lsps - 1), PORT):
        [lsp] = select(lab["plr"], "lsp", "in-label", label)
        target = (str(TARGETS[int(lsp["name"][1:]) + 1]), port)
        sender, receiver = (stack.enter_context(lab[name].socket())
                            for name in ("ingress", "egress"))
        receiver.bind(target)
        sender.connect(target)
        sockets += [sender, receiver]
    return [each.fileno() for each in sockets]


@contextlib.contextmanager
def neighbors_paused(lab: Lab) -> Iterator[None]:
    """Only on a single core, which real neighbours would not take from plr. They still forward."""
    paused = [router for router in lab.routers if CORES == 1 and router is not lab["plr"]]
    for router in paused:
        router.signal_daemon(signal.SIGSTOP)
    try:
        yield
    finally:
        for router in paused:
            router.signal_daemon(signal.SIGCONT)


def keep_busy(plr: Router) -> None:
    """It reads a long configuration in one go, and at the last tunnel refuses it."""
    entries = [{"name": f"t{number}", "destination": "10.255.0.3"} for number in range(LSPS_MAX)]
    entries[-1]["bandwidth"] = "much"
    write_tunnels(plr, entries)
    plr.signal_daemon(signal.SIGHUP)
    time.sleep(BUSY_HEAD_START_S)


def cut_under_probes(lab: Lab, lsps: int, busy: bool) -> dict[str, float]:
    with contextlib.ExitStack() as stack:
        sockets = probe_sockets(lab, lsps, stack)
        with real_time(PROBE_PRIORITY):
            probe = stack.enter_context(subprocess.Popen(
                [str(PROBE), *map(str, sockets)], pass_fds=sockets, text=True,
                stdin=subprocess.PIPE, stdout=subprocess.PIPE))
        stack.callback(probe.kill)

        def read_line() -> str:
            if not (probe.stdout and (line := probe.stdout.readline())):
                raise LabError("the probe gave up")
            return line

        read_line()
        if busy:
            keep_busy(lab["plr"])
        with neighbors_paused(lab):
            # ip(8) stands for the cable, and holds a lock that the kernel needs for its notice.
            with real_time(CUT_PRIORITY):
                lab.set_link("egress", "plr", up=False)
            read_line()
        # The signalling that follows must not open a second gap.
        wait_for("the repairs", lambda: count(lab["plr"], "local-repairs") >= lsps,
                 SETUP_PATIENCE_S)
        words = probe.communicate()[0].split()
    if not words:
        raise LabError("the probe gave up")
    notice, first, last = map(float, words)
    return {"first LSP's gap, ms": first, LAST: last, AFTER_NOTICE: last - notice}


def read_mpls_routes(netlink: socket.socket) -> list[bytes]:
    """Each as a request to replace it."""
    family = bytes([AF_MPLS]) + bytes(11)
    netlink.send(NETLINK_HEADER.pack(NETLINK_HEADER.size + len(family), RTM_GETROUTE,
                                     NLM_F_REQUEST | NLM_F_DUMP, 0, 0) + family)
    routes: list[bytes] = []
    while True:
        data = netlink.recv(1 << 16)
        while data:
            length, kind, *_ = NETLINK_HEADER.unpack_from(data)
            if kind != RTM_NEWROUTE:
                return routes
            routes.append(NETLINK_HEADER.pack(length, kind, NLM_F_REQUEST | NLM_F_REPLACE, 0, 0)
                          + data[NETLINK_HEADER.size:length])
            data = data[length:]


def bare_replace_ms(plr: Router) -> float:
    """What the kernel alone takes for the same routes, with every daemon gone."""
    with plr.socket(socket.AF_NETLINK, socket.SOCK_RAW) as netlink:
        routes = read_mpls_routes(netlink)
        batches = [b"".join(routes[at:at + BATCH_ROUTES])
                   for at in range(0, len(routes), BATCH_ROUTES)]
        with real_time(PROBE_PRIORITY):
            elapsed = statistics.median(timeit.repeat(
                lambda: [netlink.send(batch) for batch in batches], repeat=BARE_RUNS, number=1))
        netlink.setblocking(False)
        if not routes or any(drain(netlink)):
            raise LabError("the kernel did not replace the routes")
    return 1000 * elapsed


def measure(lsps: int, dataplane: str, busy: bool) -> dict[str, float]:
    with tempfile.NamedTemporaryFile("w", suffix=".json") as file:
        json.dump(topology(lsps), file)
        file.flush()
        lab = Lab.from_topology(f"repair{os.getpid()}", Path(file.name), "--dataplane", dataplane)
    try:
        lab.build()
        # It is not what is measured, and Linux adds routes that push labels in quadratic time.
        lab["ingress"].flags = ["--dataplane", "bpf"]
        write_tunnels(lab["ingress"], tunnels(lsps))
        lab.start()
        # No route leads there, so a probe arrives only through its LSP.
        lab["egress"].ip(f"route add local {TARGETS} dev lo")
        wait_for_protection(lab, lsps)
        figures = cut_under_probes(lab, lsps, busy)
        for router in lab.routers:
            router.stop_daemon(signal.SIGKILL)
        if dataplane == "kernel":
            bare = bare_replace_ms(lab["plr"])
            figures |= {"bare replace, ms": bare, "last gap to bare": figures[LAST] / bare,
                        "after the notice to bare": figures[AFTER_NOTICE] / bare}
        return figures
    finally:
        lab.down()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("lsps", type=int, nargs="*", default=[1, 1000, 50_000])
    parser.add_argument("--dataplane", choices=["bpf", "kernel"], default="bpf")
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--busy", action="store_true",
                        help="cut while plr is reading a long configuration")
    options = parser.parse_args()
    if options.runs < 1 or not all(1 <= lsps <= LSPS_MAX for lsps in options.lsps):
        parser.error(f"it takes at least one run, and 1 to {LSPS_MAX} LSPs")
    require_privileges()
    if not PROBE.exists():
        raise LabError(f"{PROBE} is missing: build with -DRSVPD_TESTS=ON")
    for lsps in options.lsps:
        runs = [measure(lsps, options.dataplane, options.busy) for _ in range(options.runs)]
        print(f"{lsps} LSPs: median and range of {len(runs)}, at load {os.getloadavg()[0]:.1f}")
        for name in runs[0]:
            values = [run[name] for run in runs]
            print(f"  {name:40}{statistics.median(values):8.2f}  "
                  f"({min(values):.2f} to {max(values):.2f})", flush=True)


if __name__ == "__main__":
    sys.exit(run_main("repair.py", main))
