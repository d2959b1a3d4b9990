"""One transit router in a lab, with the load generator as its ingress and egress."""

import contextlib
import os
from typing import Iterator

from ..lab import Lab
from ..router import Router
from ..system import TOP
from .programs import PIPES, bench_program, expect, read_line


@contextlib.contextmanager
def built(dataplane: str, topology: str = "transit") -> Iterator[Lab]:
    lab = Lab.from_topology(f"bench{os.getpid()}", TOP / f"tests/bench/{topology}.json",
                            "--dataplane", dataplane)
    lab.build()
    try:
        yield lab
    finally:
        lab.down()


@contextlib.contextmanager
def daemon(lab: Lab) -> Iterator[Router]:
    lab.start()
    try:
        yield lab["transit"]
    finally:
        lab.stop()


@contextlib.contextmanager
def loaded(lab: Lab, count: int, hops: int = 0, refresh: str = "plain") -> Iterator[float]:
    """Holds the LSPs, and lends how many came up in a second."""
    sides = [word for end in ("ingress", "egress")
             for word in (lab[end].name, lab.address(end, "transit"), lab.address("transit", end))]
    with lab["ingress"].start(bench_program("load"), *sides, count, hops, refresh,
                              **PIPES) as generator:
        yield count / float(read_line(generator))


def expect_lsps(router: Router, count: int) -> None:
    counters = router.show("counters")
    for name in "lsps", "labels", "forwarding-entries":
        expect(f"the router's {name}", counters[name], count)
    for name in "forwarding-failures", "path-timeouts", "resv-timeouts":
        expect(f"the router's {name}", counters[name], 0)
