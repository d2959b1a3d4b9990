#!/usr/bin/python3 -B
"""
Measures the gap in traffic when a link that carries many protected LSPs loses carrier.

    ingress --- plr ---x--- egress      Each is a real rsvpd in a namespace. Probes enter the LSPs
                  `-- hub --'           that have the lowest and the highest label at plr.
"""

import argparse
import ipaddress
import json
import os
import signal
import socket
import statistics
import struct
import sys
import tempfile
import threading
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "tools"))
from rsvplab.capture import drain, make_roomy  # noqa: E402
from rsvplab.lab import Lab  # noqa: E402
from rsvplab.router import Json, Router  # noqa: E402
from rsvplab.system import LabError, require_privileges, run_main, wait_for  # noqa: E402

TARGETS = ipaddress.IPv4Network("198.18.0.0/15")  # RFC 2544
LSPS_MAX = 60_000  # an ingress has 65,535 tunnel IDs
PORT = 5004
PROBE_PAUSE_S = 0.0001
PROBE_ROUNDS_MAX = 200_000
SETUP_PATIENCE_S = 900
NUMBER = struct.Struct("!I")

NETLINK_HEADER = struct.Struct("=IHHII")
RTM_NEWROUTE, RTM_GETROUTE, AF_MPLS = 24, 26, 28
NLM_F_REQUEST, NLM_F_REPLACE, NLM_F_DUMP = 0x1, 0x100, 0x300
BATCH_ROUTES = 128


def topology(lsps: int) -> Json:
    route = [{"index": link, "address": f"10.0.{link}.2"} for link in (1, 2)]
    tunnels = [{"name": f"t{number}", "destination": "10.255.0.3", "protect": "link", "hop": route,
                "prefix": [f"{TARGETS[number + 1]}/32"]} for number in range(lsps)]
    return {"routers": [{"name": "ingress", "config": {"tunnel": tunnels}},
                        {"name": "plr",
                         "config": {"interface": [{"name": "egress", "protect": True}]}},
                        {"name": "egress", "config": {"labels": {"egress": "real"}}},
                        {"name": "hub"}],
            "links": [{"between": ["ingress", "plr"]},
                      {"between": ["plr", "egress"], "metric": 100},
                      {"between": ["plr", "hub"]}, {"between": ["hub", "egress"]}]}


def count(router: Router, counter: str) -> int:
    return int(router.show("counters")[counter])


def protected_lsps(plr: Router, lsps: int) -> list[Json] | None:
    """By label, once all are ready."""
    if count(plr, "forwarding-entries") < lsps:
        return None
    ready = [lsp for lsp in plr.show("lsp")
             if any(branch.get("protection") == "ready" for branch in lsp.get("branch", []))]
    return sorted(ready, key=lambda lsp: int(lsp["in-label"])) if len(ready) == lsps else None


class Probe:
    """Numbered datagrams to one address, and the time at which each was sent."""

    def __init__(self, lab: Lab, address: str, port: int) -> None:
        self._destination = (address, port)
        self._sender, self._receiver = lab["ingress"].socket(), lab["egress"].socket()
        make_roomy(self._receiver)
        self._receiver.bind(self._destination)
        self._sent_at: list[float] = []
        self._arrived: set[int] = set()

    def send(self) -> None:
        self._sent_at.append(time.monotonic())
        self._sender.sendto(NUMBER.pack(len(self._sent_at) - 1), self._destination)

    def wait_until_flowing(self) -> None:
        def has_arrived() -> bool:
            self._arrived.update(NUMBER.unpack(data)[0] for data, _ in drain(self._receiver))
            return max(self._arrived, default=0) > goal

        goal = len(self._sent_at) + 100
        wait_for(f"probes to reach {self._destination[0]}", has_arrived)

    def finish(self) -> float:
        """In ms: the longest time from a probe that arrived, over lost ones, to the next."""
        self._sender.close()
        self._receiver.close()
        numbers = sorted(self._arrived)
        return 1000 * max((self._sent_at[after] - self._sent_at[before]
                           for before, after in zip(numbers, numbers[1:]) if after > before + 1),
                          default=0)


def gaps_ms(lab: Lab, lsps: list[Json]) -> list[float]:
    probes = [Probe(lab, str(TARGETS[int(lsp["name"][1:]) + 1]), port)
              for port, lsp in enumerate((lsps[0], lsps[-1]), PORT)]
    done = threading.Event()

    def send() -> None:
        for _ in range(PROBE_ROUNDS_MAX):
            for probe in probes:
                probe.send()
            if done.wait(PROBE_PAUSE_S):
                return

    sender = threading.Thread(target=send)
    sender.start()
    try:
        for probe in probes:
            probe.wait_until_flowing()
        lab.set_link("egress", "plr", up=False)
        for probe in probes:
            probe.wait_until_flowing()
        # The signalling that follows must not open a second gap.
        wait_for("the repairs", lambda: count(lab["plr"], "local-repairs") >= len(lsps))
        for probe in probes:
            probe.wait_until_flowing()
    finally:
        done.set()
        sender.join()
    return [probe.finish() for probe in probes]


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
        start = time.monotonic()
        for batch in batches:
            netlink.send(batch)
        elapsed = time.monotonic() - start
        netlink.setblocking(False)
        if not routes or any(drain(netlink)):
            raise LabError("the kernel did not replace the routes")
    return 1000 * elapsed


def measure(lsps: int, dataplane: str) -> list[float]:
    with tempfile.NamedTemporaryFile("w", suffix=".json") as file:
        json.dump(topology(lsps), file)
        file.flush()
        lab = Lab.from_topology(f"repair{os.getpid()}", Path(file.name), "--dataplane", dataplane)
    try:
        lab.up()
        # No route leads there, so a probe arrives only through its LSP.
        lab["egress"].ip(f"route add local {TARGETS} dev lo")
        ready = wait_for("protection", lambda: protected_lsps(lab["plr"], lsps), SETUP_PATIENCE_S)
        wait_for("the ingress", lambda: count(lab["ingress"], "forwarding-entries") >= lsps)
        figures = gaps_ms(lab, ready)
        for router in lab.routers:
            router.stop_daemon(signal.SIGKILL)
        return figures + ([bare_replace_ms(lab["plr"])] if dataplane == "kernel" else [])
    finally:
        lab.down()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("lsps", type=int, nargs="*", default=[1, 1000, 50_000])
    parser.add_argument("--dataplane", choices=["bpf", "kernel"], default="bpf")
    parser.add_argument("--runs", type=int, default=5)
    options = parser.parse_args()
    if options.runs < 1 or not all(1 <= lsps <= LSPS_MAX for lsps in options.lsps):
        parser.error(f"it takes at least one run, and 1 to {LSPS_MAX} LSPs")
    require_privileges()
    for lsps in options.lsps:
        runs = [measure(lsps, options.dataplane) for _ in range(options.runs)]
        figures = [f"{name} {statistics.median(ms):.1f} ms ({min(ms):.1f} to {max(ms):.1f})"
                   for name, ms in zip(("first", "last", "bare replace"), zip(*runs))]
        print(f"{lsps} LSPs: {', '.join(figures)}; load {os.getloadavg()[0]:.1f}", flush=True)


if __name__ == "__main__":
    sys.exit(run_main("repair.py", main))
