"""Measures rsvpd against its targets for speed and scale. Run it on an idle machine."""

import argparse
import sys

from ..lab import DATAPLANES
from ..system import BUILD, build_commands, require_privileges, run, run_main
from . import commit, forwarding, rocketfuel, stalls, transit, trees
from .figure import HEADING

IN_NAMESPACES = {
    "set-ups": transit.measure_set_ups,
    "memory": transit.measure_memory,
    "tenfold": transit.measure_tenfold,
    "stalls": stalls.measure,
    "forwarding": forwarding.measure,
}
MEASURES = IN_NAMESPACES | {
    "commit": commit.measure,
    "cspf": rocketfuel.measure_cspf,
    "mesh": rocketfuel.measure_mesh,
    "trees": trees.measure,
}
TARGETS = "rsvpd rsvpctl rsvp-sim bench_cspf bench_flood bench_load bench_network bench_relay"


def benchmark(options: argparse.Namespace) -> None:
    names = options.only or MEASURES
    if any(name in IN_NAMESPACES for name in names):
        require_privileges()
    if not options.no_build:
        for command in build_commands(BUILD, "-DRSVPD_TESTS=ON", targets=TARGETS):
            run(*command, timeout_s=None)
    print(HEADING)
    for name in names:
        print(f"\n{name}")
        for figure in MEASURES[name](options):
            print(figure)


def count(text: str) -> int:
    if (number := int(text)) < 1:
        raise ValueError
    return number


def main() -> int:
    parser = argparse.ArgumentParser(prog="tools/bench", description=__doc__)
    parser.add_argument("--only", action="append", choices=list(MEASURES),
                        help="may be repeated; default: all")
    parser.add_argument("--lsps", type=count, default=100_000, help="default: %(default)s")
    parser.add_argument("--dataplane", choices=DATAPLANES, default="auto",
                        help="of the transit router; default: %(default)s")
    parser.add_argument("--no-build", action="store_true",
                        help="measure the programs as they were last built")
    options = parser.parse_args()
    return run_main("bench", lambda: benchmark(options))


if __name__ == "__main__":
    sys.exit(main())
