"""What LSPs cost a transit router: to set up, in memory, and to hold."""

import os
import statistics
import time
from argparse import Namespace
from pathlib import Path
from typing import Iterator

from ..lab import Lab
from ..router import Router
from .figure import figure, medians
from .programs import PIPES, bench_program, expect, read_line
from .rig import built, daemon, expect_lsps, loaded

ROUNDS = 3
# The timers of the set-up run out in one and a half refresh periods. Four more outlast the lifetime
# of state, so an LSP that is still there has been refreshed.
SETTLE_S, HOLD_S = 45, 120


def resident_bytes(router: Router) -> int:
    pages = Path(f"/proc/{router.pid()}/statm").read_text().split()[1]
    return int(pages) * os.sysconf("SC_PAGESIZE")


def kernel_bytes() -> int:
    """Of the whole machine. Routes are in slabs, and large BPF maps in vmalloc space."""
    lines = Path("/proc/meminfo").read_text().splitlines()
    return 1024 * sum(int(line.split()[1]) for line in lines
                      if line.startswith(("SUnreclaim:", "VmallocUsed:", "PageTables:")))


def cpu_s(pid: int | None) -> float:
    return int(Path(f"/proc/{pid}/schedstat").read_text().split()[0]) / 1e9


def time_relay(lab: Lab, count: int) -> tuple[float, float]:
    """Set-ups a second, and the processor seconds of each."""
    with lab["transit"].start(bench_program("relay"), "ingress", lab.address("ingress", "transit"),
                              "egress", lab.address("egress", "transit"), **PIPES) as relay:
        read_line(relay)
        with loaded(lab, count) as rate:
            return rate, cpu_s(relay.pid) / count


def time_daemon(lab: Lab, count: int, refresh: str = "plain") -> tuple[float, float]:
    with daemon(lab) as router:
        started_s = cpu_s(router.pid())
        with loaded(lab, count, refresh=refresh) as rate:
            each_s = (cpu_s(router.pid()) - started_s) / count
            expect_lsps(router, count)
    return rate, each_s


def measure_set_ups(options: Namespace) -> Iterator[str]:
    with built(options.dataplane) as lab:
        rounds = [time_relay(lab, options.lsps) + time_daemon(lab, options.lsps)
                  for _ in range(ROUNDS)]
    relay_rate, relay_s, rate, each_s = medians(rounds)
    yield figure(f"set-ups a second, {options.lsps:,} LSPs", rate)
    yield figure("through the relay", relay_rate)
    yield figure("ratio", rate / relay_rate, "{:.2f}", at_least=0.6)
    yield figure("processor time for each", each_s * 1e6, "{:.1f} us")
    yield figure("in the relay", relay_s * 1e6, "{:.1f} us")


def expect_swaps(router: Router, count: int) -> None:
    """Reads every entry back from the kernel. The egress gives each LSP a label of its own."""
    labels = {entry["kernel"]["hop"][0]["out-label"][0] for entry in router.show("forwarding")
              if entry["state"] == "installed"}
    expect("swaps in the kernel", len(labels), count)


def measure_memory(options: Namespace) -> Iterator[str]:
    count = options.lsps
    with built(options.dataplane) as lab:
        with daemon(lab) as router:
            before, kernel_before = resident_bytes(router), kernel_bytes()
            with loaded(lab, count):
                size = (resident_bytes(router) - before) / count
            kernel_size = (kernel_bytes() - kernel_before) / count
            if options.dataplane != "none":
                expect_swaps(router, count)
        yield figure("resident for each LSP", size, "{:,.0f} B", at_most=700)
        with daemon(lab) as router:
            before = resident_bytes(router)
            with loaded(lab, count, hops=5):
                size = (resident_bytes(router) - before) / count
        yield figure("with 5 hops recorded each way", size, "{:,.0f} B")
        yield figure("in the kernel", kernel_size, "{:,.0f} B")


def measure_tenfold(options: Namespace) -> Iterator[str]:
    count = 10 * options.lsps
    with built(options.dataplane) as lab:
        small_rate = statistics.median(time_daemon(lab, options.lsps, "summary")[0]
                                       for _ in range(ROUNDS))
        with daemon(lab) as router:
            with router.configuring() as config:
                config["neighbor-limits"] = {"lsps": count}
            before = resident_bytes(router)
            with loaded(lab, count, refresh="summary") as rate:
                size = (resident_bytes(router) - before) / count
                yield figure(f"set-ups a second, {count:,} with refresh reduction", rate)
                yield figure(f"against {options.lsps:,}", rate / small_rate, "{:.2f}", at_least=0.7)
                yield figure("resident for each LSP", size, "{:,.0f} B")
                time.sleep(SETTLE_S)
                started_s = cpu_s(router.pid())
                time.sleep(HOLD_S)
                share = (cpu_s(router.pid()) - started_s) / HOLD_S
                expect_lsps(router, count)
                yield figure("share of a core to hold them", share, "{:.1%}", at_most=0.02)
