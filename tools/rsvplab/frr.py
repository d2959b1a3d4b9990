"""
FRR's zebra and one IGP on a node of a lab, with timers that make a small network settle in seconds.
The configuration has no bandwidth in it: rsvpd advertises that.
"""

import ipaddress
import json
import shutil
import signal
import socket
from pathlib import Path

from .daemon import Daemon
from .router import Json, Router
from .system import LabError, run, wait_for

PROGRAMS = Path("/usr/lib/frr")

_AREA_MAX_ISIS = 0xffff
_METRIC_MAX = {"ospf": 0xffff, "isis": 0xfffffe}

# FRR writes to these two whatever it is told, so each daemon gets a view of its own of them.
_ISOLATE_AND_RUN = """for path in /run/frr /var/tmp; do
    [ ! -d $path ] || mount --no-mtab --bind "$1" $path || exit
done; shift; exec "$@" """


def is_installed() -> bool:
    return (PROGRAMS / "zebra").exists()


class Frr:
    def __init__(self, node: Router, protocol: str, ends: list[Json]) -> None:
        self.node = node
        self.protocol = protocol
        self.directory = node.directory / "frr"
        self.daemons = [Daemon(node, node.directory, name) for name in ("zebra", f"{protocol}d")]
        self._ends = ends
        self._areas = sorted({end["igp"]["area"] for end in ends}) or [0]

    def set_up(self) -> None:
        """Writes the configurations, and tells rsvpd's where this FRR is."""
        if not is_installed():
            raise LabError("this topology needs FRR: install the package frr")
        for end in self._ends:
            if end["igp"]["metric"] > _METRIC_MAX[self.protocol]:
                raise LabError(f"{end['router']}:{end['interface']}: a metric of {self.protocol} "
                               f"is at most {_METRIC_MAX[self.protocol]}")
        self.directory.mkdir()
        shutil.chown(self.directory, "frr", "frr")
        igp = self._ospf() if self.protocol == "ospf" else self._isis()
        for daemon, lines in zip(self.daemons, (self._zebra(), igp)):
            (self.directory / f"{daemon.name}.conf").write_text(
                "".join(f"{line}\n" for line in ["log stdout warnings", *lines]))
        (self.directory / "vtysh.conf").touch()
        # An unnumbered interface takes part in an IGP only with a borrowed address.
        self.node.ip(*(f"address add {self.node.router_id}/32 dev {end['interface']}"
                       for end in self._ends if "address" not in end))
        if not self.node.is_host:
            config = json.loads(self.node.config_path.read_text())
            if "frr" in (ted := config["rsvpd:rsvp"].get("ted", {})):
                ted["frr"]["vty-directory"] = str(self.directory)
            self.node.write_config(config)

    def _zebra(self) -> list[str]:
        lines = [f"ip router-id {self.node.router_id}"]
        for end in self._ends:
            if end["igp"]["te-metric"] != end["igp"]["metric"] and not self.node.is_host:
                lines += _te_metric(end["interface"], end["igp"]["te-metric"])
        return lines

    def _te(self) -> list[str]:
        return [" mpls-te on", f" mpls-te router-address {self.node.router_id}"]

    def _ospf(self) -> list[str]:
        lines = ["interface lo", f" ip ospf area {self._areas[0]}"]
        for end in self._ends:
            kind = "broadcast" if end["igp"]["broadcast"] else "point-to-point"
            lines += [f"interface {end['interface']}", f" ip ospf network {kind}",
                      " ip ospf hello-interval 1", " ip ospf dead-interval 4",
                      " ip ospf retransmit-interval 2", f" ip ospf cost {end['igp']['metric']}",
                      f" ip ospf area {end['igp']['area']}"]
        # Without maxage-delay, a link that comes back has no TE LSA for a minute.
        return lines + ["router ospf", f" ospf router-id {self.node.router_id}",
                        " timers throttle lsa all 100", " timers lsa min-arrival 0",
                        " timers throttle spf 50 100 1000", " ospf maxage-delay 1",
                        " capability opaque", *self._te()]

    def _isis(self) -> list[str]:
        """Area 0 is level 2, and any other is level 1."""
        area = self._areas[-1]
        if len(set(self._areas) - {0}) > 1 or area > _AREA_MAX_ISIS:
            raise LabError(f"{self.node.label}: under IS-IS a router has links in area 0 and in at "
                           f"most one other, up to {_AREA_MAX_ISIS}")
        system = f"0000{ipaddress.IPv4Address(self.node.router_id).packed.hex()}"
        levels = "level-2-only" if not area else "level-1" if self._areas[0] else "level-1-2"
        lines = [f"hostname {self.node.label}"] if self.node.label[0].isalnum() else []
        lines += ["router isis lab", f" is-type {levels}", " lsp-gen-interval 1",
                  " spf-interval 1",
                  f" net 49.{area:04x}.{system[:4]}.{system[4:8]}.{system[8:]}.00", *self._te(),
                  "interface lo", " ip router isis lab", " isis passive"]
        for end in self._ends:
            level = "level-1" if end["igp"]["area"] else "level-2-only"
            lines += [f"interface {end['interface']}", " ip router isis lab",
                      f" isis circuit-type {level}", " isis hello-interval 1",
                      " isis hello-multiplier 4", f" isis metric {end['igp']['metric']}"]
            lines += [] if end["igp"]["broadcast"] else [" isis network point-to-point"]
        return lines

    def start(self) -> None:
        """The IGP would wait long before it looked for zebra again, so zebra comes first."""
        zebra, igp = self.daemons
        self._start(zebra)
        self._wait_for(zebra)
        self._start(igp, *(["--apiserver"] if self.protocol == "ospf" else []))

    def wait_until_ready(self) -> None:
        self._wait_for(self.daemons[1])

    def _start(self, daemon: Daemon, *flags: str) -> None:
        stem = self.directory / daemon.name
        daemon.start("unshare", "--mount", "sh", "-c", _ISOLATE_AND_RUN, "sh", self.directory,
                     PROGRAMS / daemon.name, "--config_file", f"{stem}.conf", "--pid_file",
                     f"{stem}.pid", "--socket", self.directory / "zserv.api", "--vty_socket",
                     self.directory, "--vty_port", 0, *flags)

    def _wait_for(self, daemon: Daemon) -> None:
        def listens() -> bool:
            if daemon.has_exited():
                raise LabError(f"{self.node.label}'s {daemon.name} did not start:\n"
                               f"{daemon.log_path.read_text().strip()}")
            with socket.socket(socket.AF_UNIX) as probe:
                return probe.connect_ex(str(self.directory / f"{daemon.name}.vty")) == 0

        wait_for(f"{self.node.label}'s {daemon.name} to listen", listens)

    def stop(self) -> None:
        """As by a crash: it withdraws nothing, and leaves its routes."""
        for daemon in self.daemons:
            daemon.signal(signal.SIGKILL)
        for daemon in self.daemons:
            daemon.wait_for_exit()

    def vtysh_command(self) -> list[str]:
        return ["vtysh", "--vty_socket", str(self.directory), "--config_dir", str(self.directory)]

    def vtysh(self, *commands: str) -> str:
        return run(*self.vtysh_command(), *(word for line in commands for word in ("-c", line)))

    def set_te_metric(self, interface: str, metric: int) -> None:
        self.vtysh("configure terminal", *_te_metric(interface, metric))


def _te_metric(interface: str, metric: int) -> list[str]:
    return [f"interface {interface}", " link-params", f"  metric {metric}", " exit-link-params"]
