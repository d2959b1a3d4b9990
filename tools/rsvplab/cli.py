"""rsvp-lab: networks of real rsvpd routers in namespaces, from a topology file."""

import argparse
import json
import os
import signal
import sys
import textwrap
from pathlib import Path

from .lab import DATAPLANES, Lab, lab_names
from .router import Router
from .system import BUILD, TOPOLOGIES, LabError, program, require_privileges, run_main

# Where rsvpctl looks for its daemon. `ip netns exec` keeps a mount there private to the command.
_SOCKET_DIRECTORY = Path("/run/rsvpd")
_MOUNT_AND_RUN = 'mount --bind "$1" "$2" && shift 2 && exec "$@"'


def _chosen_lab(arguments: argparse.Namespace) -> Lab:
    names = [arguments.name] if arguments.name else lab_names()
    if not names:
        raise LabError("no lab is up")
    if len(names) > 1:
        raise LabError(f"several labs are up; choose one with --name: {', '.join(names)}")
    return Lab.find(names[0])


def _chosen_router(arguments: argparse.Namespace) -> Router:
    router = _chosen_lab(arguments)[arguments.router]
    if router.is_host:
        raise LabError(f"{router.label} is a host, and runs no rsvpd")
    return router


def _describe(lab: Lab) -> None:
    print(f"{lab.name}  (files in {lab.directory}/routers)")
    width = max(map(len, lab.nodes))
    for node in lab.nodes.values():
        state = "host" if node.is_host else "running" if node.pid() else "stopped"
        print(f"  {node.label:{width}}  {node.router_id:15}  {state}")


def _example_files() -> dict[str, Path]:
    return {path.stem: path for path in sorted(TOPOLOGIES.glob("*.json"))}


def _examples(_arguments: argparse.Namespace) -> None:
    for name, path in _example_files().items():
        print(textwrap.fill(json.loads(path.read_text()).get("description", "-"), width=100,
                            initial_indent=f"{name:17} ", subsequent_indent=" " * 18))
    print(f"\n{'':18}Their files are in {TOPOLOGIES}")


def _up(arguments: argparse.Namespace) -> None:
    topology = arguments.topology
    if not topology.exists() or topology.is_dir():
        topology = _example_files().get(str(topology), topology)
    lab = Lab.from_topology(arguments.name or topology.stem, topology,
                            "--dataplane", arguments.dataplane, "--log-level", arguments.log_level)
    lab.up()
    _describe(lab)


def _down(arguments: argparse.Namespace) -> None:
    _chosen_lab(arguments).down()


def _list(arguments: argparse.Namespace) -> None:
    for name in [arguments.name] if arguments.name else lab_names():
        _describe(Lab.find(name))


def _replace_process(argv: list[str], environment: dict[str, str]) -> None:
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # Python ignores it, and that is inherited
    os.execvpe(argv[0], argv, environment)


def _exec(arguments: argparse.Namespace) -> None:
    node = _chosen_lab(arguments)[arguments.router]
    command = arguments.words or [os.environ.get("SHELL", "/bin/sh")]
    _SOCKET_DIRECTORY.mkdir(exist_ok=True)
    _replace_process(["ip", "netns", "exec", node.name, "sh", "-c", _MOUNT_AND_RUN, "rsvp-lab",
                      str(node.directory), str(_SOCKET_DIRECTORY), *command],
                     os.environ | {"PATH": f"{BUILD / 'bin'}:{os.environ['PATH']}",
                                   "debian_chroot": node.label})


def _ctl(arguments: argparse.Namespace) -> None:
    socket_path = str(_chosen_router(arguments).socket_path)
    _replace_process([program("rsvpctl"), "--socket", socket_path, *arguments.words],
                     dict(os.environ))


def _vtysh(arguments: argparse.Namespace) -> None:
    lab = _chosen_lab(arguments)
    if lab[arguments.router].label not in lab.frr:
        raise LabError(f'{lab.name} runs no FRR: its topology has no "igp"')
    _replace_process([*lab.frr[arguments.router].vtysh_command(), *arguments.words],
                     dict(os.environ))


def _log(arguments: argparse.Namespace) -> None:
    sys.stdout.write(_chosen_router(arguments).log())


def _link(arguments: argparse.Namespace) -> None:
    _chosen_lab(arguments).set_link(arguments.router, arguments.interface, arguments.state == "up")


def _metric(arguments: argparse.Namespace) -> None:
    _chosen_lab(arguments).set_metric(arguments.router, arguments.interface, arguments.metric)


def _parser() -> argparse.ArgumentParser:
    name_help = "the lab (default: for up, the file's name; else the only one that is up)"
    parser = argparse.ArgumentParser(prog="rsvp-lab", description=__doc__.split(": ")[1])
    parser.add_argument("--name", help=name_help)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(action: object, name: str, summary: str, *words: str) -> argparse.ArgumentParser:
        added = commands.add_parser(name, help=summary, description=summary)
        added.set_defaults(action=action)
        added.add_argument("--name", default=argparse.SUPPRESS, help=name_help)
        for word in words:
            added.add_argument(word, metavar=word.upper())
        return added

    up = command(_up, "up", "build a lab and start its routers")
    up.add_argument("topology", metavar="FILE", type=Path,
                    help="a topology file, or the name of an example")
    up.add_argument("--dataplane", choices=DATAPLANES, default="auto")
    up.add_argument("--log-level", choices=["error", "warning", "info", "debug"], default="info")
    command(_examples, "examples", "list the example topologies")
    command(_down, "down", "stop the routers and remove the lab")
    command(_list, "list", "show the labs that are up")
    command(_exec, "exec", "run a command, or a shell, on a router or host", "router"
            ).add_argument("words", metavar="COMMAND", nargs=argparse.REMAINDER)
    command(_ctl, "ctl", "run rsvpctl on a router", "router"
            ).add_argument("words", metavar="ARGUMENTS", nargs=argparse.REMAINDER)
    command(_vtysh, "vtysh", "run FRR's shell on a router", "router"
            ).add_argument("words", metavar="ARGUMENTS", nargs=argparse.REMAINDER)
    command(_log, "log", "print a router's log", "router")
    command(_link, "link", "fail or restore a link", "router", "interface"
            ).add_argument("state", choices=["down", "up"])
    command(_metric, "metric", "change a link's TE metric, both ways", "router", "interface"
            ).add_argument("metric", metavar="METRIC", type=int)
    return parser


def main() -> int:
    arguments = _parser().parse_args()

    def act() -> None:
        if arguments.action is not _examples:
            require_privileges()
        arguments.action(arguments)

    return run_main("rsvp-lab", act)
