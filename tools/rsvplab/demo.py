"""
Starts rsvpd routers in network namespaces and sends real packets through their LSPs: ping and TCP
along an explicit route, then a multicast stream through a tree that is reoptimized beneath it.
"""

import argparse
import contextlib
import os
import socket
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Iterator

from .capture import Capture, Frame, write_pcap
from .lab import DATAPLANES, Lab
from .router import Router
from .system import (BUILD, TOP, TOPOLOGIES, LabError, build_commands, require_privileges, run,
                     run_main)
from .traffic import Stream, Tally, tcp_transfer

SERVER = "192.0.2.1"
GROUP = "232.1.1.1"
LEAVES = ["R10", "R11", "R12"]
TCP_MEGABYTES = 20

DETOUR = r"""
    client --- r1 ----------------- r4 --- server (192.0.2.1)
                 \                 /
                  r2 ----------- r3

IP goes straight from r1 to r4. r1's tunnel takes the detour."""

FIGURE_1 = r"""
      area 1    |      area 0      |  area 2
                |       +------- ABR7 --- R10
          +--- ABR3 --- R5         |
    R1 -- R2    |       +------- ABR8 --- R11
          +--- ABR4 --- R6 ----- ABR9 --- R12

Figure 1 of RFC 8149. Each router knows only its own areas, so R1 gives loose
hops and the border routers expand them."""


def heading(text: str) -> None:
    print(f"\n\033[1m{text}\033[0m" if sys.stdout.isatty() else f"\n== {text}")


def transcript(router: Router, command: str, output: str) -> None:
    print(f"\n{router.label}$ {command}\n{output}".rstrip())


def rsvpctl(router: Router, command: str) -> None:
    transcript(router, f"rsvpctl {command}", router.ctl(*command.split()))


def tcpdump(frame: Frame) -> str:
    with tempfile.NamedTemporaryFile() as file:
        write_pcap(Path(file.name), [frame])
        return run("tcpdump", "-n", "-t", "-r", file.name).strip()


@contextlib.contextmanager
def running(name: str, topology: str, arguments: argparse.Namespace) -> Iterator[Lab]:
    lab = Lab.from_topology(name, TOPOLOGIES / topology, "--dataplane", arguments.dataplane)
    lab.up()
    try:
        yield lab
    except BaseException:
        lab.down()
        raise
    if not arguments.keep:
        lab.down()


def show_explicit_route(lab: Lab) -> None:
    print(DETOUR)
    lab.wait_for_tunnel("r1", "detour")
    rsvpctl(lab["r1"], "show tunnel")
    rsvpctl(lab["r2"], "show lsp")
    rsvpctl(lab["r2"], "show interface")

    with contextlib.ExitStack() as stack:
        links = {(near, far): stack.enter_context(Capture(lab[far], near))
                 for near, far in (("r1", "r2"), ("r2", "r3"), ("r3", "r4"), ("r1", "r4"))}
        ping = f"ping -c 3 -i 0.2 {SERVER}"
        transcript(lab["client"], ping, lab["client"].run(*ping.split()))
        print("\nThe first of those requests, as tcpdump reads it on each link:")
        for (near, far), capture in links.items():
            frames = capture.frames(socket.IPPROTO_ICMP, SERVER)
            print(f"  {near} > {far}  {tcpdump(frames[0]) if frames else 'nothing'}")
        if not any(frame.labels for frame in links["r2", "r3"].frames(socket.IPPROTO_ICMP)):
            raise LabError("the ping did not take the LSP")

    tcp_transfer(lab["client"], lab["server"], SERVER, TCP_MEGABYTES * 10**6)
    print(f"\nTCP: {TCP_MEGABYTES} MB from client to server arrived intact.")


def show_reoptimization(lab: Lab) -> None:
    print(FIGURE_1)
    ingress = lab["R1"]
    before = lab.wait_for_tunnel("R1", "video")
    rsvpctl(ingress, "show tunnel video")

    with Stream(ingress, GROUP) as stream:
        for leaf in LEAVES:
            stream.listen(leaf, lab[leaf])
        stream.start()
        stream.wait_until_flowing()
        print(f"\nR1 is now sending numbered packets to {GROUP}. Direct links from ABR3 to ABR7 "
              "and ABR8\nbecome cheap, which only area 0 can see. R1 asks for a re-evaluation.")
        lab.set_metric("ABR3", "ABR7", 5)
        lab.set_metric("ABR3", "ABR8", 5)
        rsvpctl(ingress, "reoptimize video")
        lab.wait_for_move("R1", before)
        rsvpctl(ingress, "show tunnel video")
        tallies = stream.finish()

    print(f"\nOf the {stream.sent} packets sent before, during and after the move:")
    for leaf, tally in tallies.items():
        print(f"  {leaf}  {tally.lost} lost, {tally.duplicated} duplicated")
    if set(tallies.values()) != {Tally(lost=0, duplicated=0)}:
        raise LabError("the stream did not cross the reoptimization whole")


def demonstrate(arguments: argparse.Namespace) -> None:
    require_privileges()
    if subprocess.run([TOP / "tools/packages.sh", "build", "lab"]).returncode:
        raise LabError("could not install the packages")
    print(f"Building in {BUILD}")
    for command in build_commands(BUILD, targets="rsvpd rsvpctl rsvp-sim"):
        run(*command, timeout_s=None)

    # A lab that stays gets a name that is easy to type.
    prefix = "demo" if arguments.keep else f"demo{os.getpid()}"
    heading("An LSP along an explicit route")
    with running(prefix, "detour.json", arguments) as lab:
        show_explicit_route(lab)
    heading("A multicast tree moves under traffic")
    with running(f"{prefix}-tree", "rfc8149-figure1.json", arguments) as lab:
        show_reoptimization(lab)

    if arguments.keep:
        tool = os.path.relpath(TOP / "tools/rsvp-lab")
        heading("Both labs are still up")
        print(f"  {tool} --name demo ctl r1 why detour\n"
              f"  {tool} --name demo exec r2 tcpdump -ni r3\n"
              f"  {tool} --name demo-tree exec ABR3\n"
              f"  {tool} --name demo down; {tool} --name demo-tree down")
    else:
        print("\nAll is removed again. With --keep the labs stay up to explore.")


def main() -> int:
    parser = argparse.ArgumentParser(prog="tools/demo", description=__doc__)
    parser.add_argument("--keep", action="store_true", help="leave the labs up to explore")
    parser.add_argument("--dataplane", choices=[mode for mode in DATAPLANES if mode != "none"],
                        default="auto")
    arguments = parser.parse_args()
    return run_main("demo", lambda: demonstrate(arguments))


if __name__ == "__main__":
    sys.exit(main())
