"""How long mass work keeps a router from all else, and whether its Hellos survive that."""

import json
import socket
import time
from argparse import Namespace
from typing import Callable, Iterator

from ..lab import Lab
from ..router import Router
from ..system import PATIENCE_S, LabError, wait_for
from .figure import figure
from .programs import expect
from .rig import built, daemon, expect_lsps, loaded

HELLO_MS = 10  # the shortest there is; a neighbour is lost after 35 ms
DUMP_S = 2
# The generator answers on the link that carries the tears. The witness also judges for itself.
WATCHED = {"transit": ["egress", "witness"], "witness": ["transit"]}


def start_hellos(lab: Lab) -> None:
    for name, interfaces in WATCHED.items():
        with lab[name].configuring() as config:
            for interface in config["interface"]:
                if interface["name"] in interfaces:
                    interface["hello"] = {"interval-ms": HELLO_MS}
    for name, interfaces in WATCHED.items():
        wait_for(f"{name}'s Hellos", lambda: interfaces == sorted(
            neighbor["interface"] for neighbor in lab[name].show("neighbor")
            if neighbor["hello"] == "up"))


def longest_wait_ms(router: Router, goes_on: Callable[[int], bool]) -> float:
    """For an answer on the control socket, asked for without a pause. No stall is longer."""
    longest_s = 0.0
    deadline = time.monotonic() + PATIENCE_S
    while (started := time.monotonic()) < deadline:
        lsps = router.show("counters")["lsps"]
        longest_s = max(longest_s, time.monotonic() - started)
        if not goes_on(lsps):
            return longest_s * 1000
    raise LabError(f"the router still has {lsps:,} LSPs")


def wait_in_dump_ms(router: Router) -> float:
    with socket.socket(socket.AF_UNIX) as stalled, stalled.makefile("rb") as answers:
        stalled.connect(str(router.socket_path))
        stalled.sendall(b'{"operation": "get", "node": "lsp", "length": 0}\n')
        end = time.monotonic() + DUMP_S
        wait_ms = longest_wait_ms(router, lambda _: time.monotonic() < end)
        expect("the start of the dump", list(json.loads(answers.readline())), ["data"])
    return wait_ms


def wait_in_teardown_ms(lab: Lab) -> float:
    """The asking begins before the link fails, so that the first stall counts too."""
    with lab["ingress"].start("ip", "link", "set", "dev", "transit", "down"):
        return longest_wait_ms(lab["transit"], bool)


def measure(options: Namespace) -> Iterator[str]:
    with (built(options.dataplane, "stalls") as lab, daemon(lab) as router,
          loaded(lab, options.lsps)):
        expect_lsps(router, options.lsps)
        start_hellos(lab)
        yield figure("longest wait in a dump to a stalled client", wait_in_dump_ms(router),
                     "{:.1f} ms", at_most=10)
        yield figure(f"in a teardown of {options.lsps:,} LSPs", wait_in_teardown_ms(lab),
                     "{:.1f} ms", at_most=10)
        yield figure(f"adjacencies lost, with Hellos every {HELLO_MS} ms",
                     sum(lab[name].show("counters")["hello-losses"] for name in WATCHED), at_most=0)
