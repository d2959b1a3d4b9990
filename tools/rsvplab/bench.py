"""
Loads one transit rsvpd with LSPs, with real forwarding entries, and compares it in the same run
with a relay that only passes the packets on. Run it on an idle machine.
"""

import argparse
import contextlib
import json
import os
import socket
import statistics
import subprocess
import sys
import time
from pathlib import Path
from typing import Callable, Iterator

from .lab import DATAPLANES, Lab
from .netns import Namespace
from .router import Router
from .system import BUILD, TOP, LabError, build_commands, require_privileges, run, run_main

ROUNDS = 3
HOLD_S = 60  # two rounds of summaries


@contextlib.contextmanager
def running(where: Namespace, name: str, *arguments: object) -> Iterator[str]:
    """Lends the first line that one of the benchmark's programs prints."""
    with where.start(BUILD / "test-bin" / name, *arguments, stdin=subprocess.PIPE,
                     stdout=subprocess.PIPE) as process:
        assert process.stdout
        if not (line := process.stdout.readline()):
            raise LabError(f"{name} failed")
        yield line.decode()


@contextlib.contextmanager
def loaded(lab: Lab, count: int, hops: int = 0, refresh: str = "plain") -> Iterator[float]:
    """Holds the LSPs, and lends how many came up in a second."""
    with running(lab["ingress"], "bench_load",
                 lab["ingress"].name, lab.address("ingress", "transit"),
                 lab["egress"].name, lab.address("egress", "transit"),
                 lab.address("transit", "egress"), count, hops, refresh) as seconds:
        yield count / float(seconds)


@contextlib.contextmanager
def daemon(lab: Lab) -> Iterator[Router]:
    lab.start()
    try:
        yield lab["transit"]
    finally:
        lab.stop()


def resident_bytes(router: Router) -> int:
    pages = Path(f"/proc/{router.pid()}/statm").read_text().split()[1]
    return int(pages) * os.sysconf("SC_PAGESIZE")


def cpu_s(router: Router) -> float:
    return int(Path(f"/proc/{router.pid()}/schedstat").read_text().split()[0]) / 1e9


def relay_rate(lab: Lab, count: int) -> float:
    with running(lab["transit"], "bench_relay", "ingress", lab.address("ingress", "transit"),
                 "egress", lab.address("egress", "transit")), loaded(lab, count) as rate:
        return rate


def set_up(lab: Lab, count: int, hops: int = 0, refresh: str = "plain") -> tuple[float, float]:
    """Set-ups a second, and resident bytes for each."""
    with daemon(lab) as router:
        before = resident_bytes(router)
        with loaded(lab, count, hops, refresh) as rate:
            return rate, (resident_bytes(router) - before) / count


def measure_set_ups(lab: Lab, count: int) -> None:
    rounds = [(relay_rate(lab, count), *set_up(lab, count)) for _ in range(ROUNDS)]
    relay, rate, size = (statistics.median(column) for column in zip(*rounds))
    print(f"set-ups a second: {rate:,.0f}, which is {rate / relay:.2f} of the relay's {relay:,.0f}")
    print(f"bytes for each LSP: {size:,.0f}; with 5 recorded hops {set_up(lab, count, 5)[1]:,.0f}")


def longest_wait_ms(router: Router, goes_on: Callable[[int], bool]) -> float:
    """For an answer on the control socket, asked for without a pause. No stall is longer."""
    longest_s = 0.0
    while True:
        started = time.monotonic()
        lsps = router.show("counters")["lsps"]
        longest_s = max(longest_s, time.monotonic() - started)
        if not goes_on(lsps):
            return longest_s * 1000


def measure_stalls(lab: Lab, count: int) -> None:
    with daemon(lab) as router, loaded(lab, count):
        with socket.socket(socket.AF_UNIX) as stalled:
            stalled.connect(str(router.socket_path))
            request = {"operation": "get", "node": "lsp", "length": 0}
            stalled.sendall(json.dumps(request).encode() + b"\n")
            end = time.monotonic() + 2
            dump_ms = longest_wait_ms(router, lambda _: time.monotonic() < end)
        lab.set_link("ingress", "transit", False)
        teardown_ms = longest_wait_ms(router, bool)
    lab.set_link("ingress", "transit", True)
    print(f"longest wait: {dump_ms:.1f} ms in a stalled dump, {teardown_ms:.1f} ms in a teardown")


def measure_tenfold(lab: Lab, count: int) -> None:
    small_rate, _ = set_up(lab, count, refresh="summary")
    with daemon(lab) as router:
        with router.configuring() as config:
            config["neighbor-limits"] = {"lsps": 10 * count}
        before = resident_bytes(router)
        with loaded(lab, 10 * count, refresh="summary") as rate:
            size = (resident_bytes(router) - before) / (10 * count)
            print(f"{10 * count:,} with refresh reduction: {rate:,.0f} a second, which is "
                  f"{rate / small_rate:.2f} of the rate at {count:,}; {size:,.0f} bytes each")
            time.sleep(HOLD_S)  # the timers of the set-up run out
            started_s = cpu_s(router)
            time.sleep(HOLD_S)
            print(f"holding {router.show('counters')['lsps']:,}: "
                  f"{(cpu_s(router) - started_s) / HOLD_S:.1%} of a core")


MEASURES = {"set-ups": measure_set_ups, "stalls": measure_stalls, "tenfold": measure_tenfold}


def benchmark(options: argparse.Namespace) -> None:
    require_privileges()
    for command in build_commands(BUILD, "-DRSVPD_TESTS=ON",
                                  targets="rsvpd rsvpctl rsvp-sim bench_load bench_relay"):
        run(*command, timeout_s=None)
    lab = Lab.from_topology(f"bench{os.getpid()}", TOP / "tests/bench/transit.json",
                            "--dataplane", options.dataplane)
    lab.build()
    try:
        for name in options.only or MEASURES:
            MEASURES[name](lab, options.lsps)
    finally:
        lab.down()


def main() -> int:
    parser = argparse.ArgumentParser(prog="tools/bench", description=__doc__)
    parser.add_argument("--only", action="append", choices=list(MEASURES), help="default: all")
    parser.add_argument("--lsps", type=int, default=100_000, help="default: %(default)s")
    parser.add_argument("--dataplane", choices=DATAPLANES, default="auto")
    options = parser.parse_args()
    return run_main("bench", lambda: benchmark(options))


if __name__ == "__main__":
    sys.exit(main())
