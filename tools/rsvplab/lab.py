"""
A topology made real. `rsvp-sim plan` is the one reader of topology files; this builds what it
prints. All that is known of a lab is in its directory, so any process can find it again.
"""

import json
import re
import shutil
import signal
from pathlib import Path

from .frr import Frr
from .netns import create_namespaces, delete_namespaces, veth_command
from .router import Json, Router
from .system import LabError, program, run, wait_for

DATAPLANES = ["auto", "kernel", "bpf", "none"]
LABS_DIRECTORY = Path("/run/rsvp-lab")
NAME_PATTERN = r"[A-Za-z0-9][A-Za-z0-9_.-]{0,31}"

_FIRST_IFINDEX = 1000
_SPECIAL_TO_IP = set("#%\\'\"")


def lab_names() -> list[str]:
    return sorted(path.parent.name for path in LABS_DIRECTORY.glob("*/plan.json"))


class Lab:
    def __init__(self, name: str, plan: Json, *flags: str) -> None:
        """`flags` are for each rsvpd that it starts."""
        if not re.fullmatch(NAME_PATTERN, name):
            raise LabError(f"{name!r} cannot name a lab: choose a --name of up to 32 letters, "
                           "digits, dots, dashes and underscores")
        self.name = name
        self.plan = plan
        self.directory = LABS_DIRECTORY / name
        self.nodes = {node["name"]: Router(name, self.directory, node, list(flags))
                      for node in plan["routers"]}
        self.routers = [node for node in self.nodes.values() if not node.is_host]
        self.link_ends: list[Json] = [end for link in plan["links"] for end in link["ends"]]
        self.frr = {name: Frr(node, plan["igp"], self._ends_of(node))
                    for name, node in self.nodes.items() if "igp" in plan}

    def _ends_of(self, node: Router) -> list[Json]:
        return [end for end in self.link_ends if end["router"] == node.label]

    @classmethod
    def from_topology(cls, name: str, topology: Path, *flags: str) -> "Lab":
        """Nothing exists until up() is called."""
        return cls(name, json.loads(run(program("rsvp-sim"), "plan", topology.absolute())), *flags)

    @classmethod
    def find(cls, name: str) -> "Lab":
        if name not in lab_names():
            raise LabError(f"no lab named {name!r} is up")
        return cls(name, json.loads((LABS_DIRECTORY / name / "plan.json").read_text()))

    def __getitem__(self, name: str) -> Router:
        if name not in self.nodes:
            raise LabError(f"{self.name} has no router {name!r}; it has {', '.join(self.nodes)}")
        return self.nodes[name]

    def up(self) -> None:
        """Builds it and starts every daemon, or leaves nothing."""
        self.build()
        try:
            self.start()
        except BaseException:
            self.down()
            raise

    def build(self) -> None:
        """The namespaces, links, routes and configuration files, or nothing."""
        self._claim()
        try:
            create_namespaces(self.nodes.values())
            self._add_links()
            for node in self.nodes.values():
                self._set_up(node)
        except BaseException:
            self.down()
            raise

    def start(self) -> None:
        # Ingresses last, or their first Paths would pass through routers that are not there yet.
        for is_ingress in (False, True):
            group = [router for router in self.routers
                     if bool(router.planned_config.get("tunnel")) == is_ingress]
            for router in group:
                router.start_daemon()
            for router in group:
                router.wait_until_ready()
        for frr in self.frr.values():
            frr.start()
        for frr in self.frr.values():
            frr.wait_until_ready()

    def stop(self) -> dict[str, int | None]:
        """Returns each daemon's exit status, where it is known."""
        for router in self.routers:
            router.signal_daemon(signal.SIGTERM)
        return {router.label: router.wait_for_exit() for router in self.routers}

    def down(self) -> None:
        self.stop()
        for frr in self.frr.values():
            frr.stop()
        delete_namespaces(self.nodes.values())
        shutil.rmtree(self.directory, ignore_errors=True)

    def _claim(self) -> None:
        if self.directory.exists():
            raise LabError(f"a lab named {self.name!r} is already up")
        for name in [*self.nodes, *(end["interface"] for end in self.link_ends)]:
            if _SPECIAL_TO_IP & set(name):
                raise LabError(f"{name!r} cannot be a name in a lab: it has one of # % \\ ' \"")
        for node in self.nodes.values():
            if node.exists():
                raise LabError(f"the namespace {node.name} exists: choose another --name")
        self.directory.mkdir(parents=True)
        (self.directory / "plan.json").write_text(json.dumps(self.plan))

    def _add_links(self) -> None:
        commands = []
        for number, link in enumerate(self.plan["links"]):
            near, far = link["ends"]
            commands.append(veth_command(self[near["router"]], near["interface"],
                                         self[far["router"]], far["interface"],
                                         link["mtu"], _FIRST_IFINDEX + 2 * number))
        next(iter(self.nodes.values())).ip(*commands)

    def _set_up(self, node: Router) -> None:
        # A new namespace inherits these from the host.
        node.set_sysctl("ipv4/ip_forward", int(not node.is_host))
        node.set_sysctl("ipv4/conf/all/rp_filter", 0)
        node.set_sysctl("ipv4/conf/default/rp_filter", 0)
        commands = ["link set dev lo up"]
        commands += [f"address add {address} dev lo" for address in node.plan["loopback"]]
        for end in self._ends_of(node):
            if "address" in end:
                commands.append(f"address add {end['address']} dev {end['interface']}")
            if "ipv6-address" in end:
                node.set_sysctl("ipv6/conf/all/forwarding", int(not node.is_host))
                node.set_sysctl(f"ipv6/conf/{end['interface']}/accept_dad", 0)
                node.set_sysctl(f"ipv6/conf/{end['interface']}/keep_addr_on_down", 1)
                commands.append(f"address add {end['ipv6-address']} dev {end['interface']} nodad")
            commands.append(f"link set dev {end['interface']} up")
        node.ip(*commands, *node.route_commands())
        node.directory.mkdir(parents=True)
        if not node.is_host:
            node.write_config(node.plan["config"])
        if self.frr:
            self.frr[node.label].set_up()

    def ends(self, router: str, interface: str) -> tuple[Json, Json]:
        """The near and far end of a link."""
        for link in self.plan["links"]:
            for near, far in (link["ends"], reversed(link["ends"])):
                if (near["router"], near["interface"]) == (self[router].label, interface):
                    return near, far
        raise LabError(f"{router} has no interface {interface!r}")

    def address(self, router: str, interface: str) -> str:
        return str(self.ends(router, interface)[0]["address"].split("/")[0])

    def set_link(self, router: str, interface: str, up: bool) -> None:
        """The far end loses carrier. The static routes that the kernel deletes come back on up."""
        self.ends(router, interface)
        node = self[router]
        node.ip(f"link set dev {interface} {'up' if up else 'down'}",
                *(node.route_commands(interface) if up else []))

    def set_metric(self, router: str, interface: str, metric: int) -> None:
        """Floods a link's new TE metric, both ways, to the routers that know the link."""
        if self.frr:
            for end in self.ends(router, interface):
                self.frr[end["router"]].set_te_metric(end["interface"], metric)
            return
        names = {f"{end['router']}:{end['interface']}{family}"
                 for end in self.ends(router, interface) for family in ("", ":ipv6")}
        knowing = [node for node in self.routers
                   if any(link["name"] in names for link in _ted_links(node.planned_config))]
        if not knowing:
            raise LabError(f"no router has the link {router}:{interface} in its TE database")
        for node in knowing:
            with node.configuring() as config:
                for link in _ted_links(config):
                    if link["name"] in names:
                        link["te-metric"] = metric

    def wait_for_tunnel(self, router: str, name: str, state: str = "up") -> Json:
        """A tree is up when all its leaves are. Returns the tunnel as rsvpctl shows it."""
        def tunnel() -> Json | None:
            found: Json = self[router].show("tunnel", name)[0]
            is_whole = state != "up" or found.get("leaves-up") == found.get("leaves")
            return found if found["state"] == state and is_whole else None

        return wait_for(f"{router}'s tunnel {name} to be {state}", tunnel)

    def wait_for_move(self, router: str, before: Json) -> Json:
        """Until another LSP carries the tunnel, and the one in `before` has been torn down."""
        name, old_id = before["name"], before["path"][0]["lsp-id"]
        wait_for(f"{router}'s tunnel {name} to move", lambda: not any(
            (lsp["name"], lsp["lsp-id"]) == (name, old_id) for lsp in self[router].show("lsp")))
        return self.wait_for_tunnel(router, name)


def _ted_links(config: Json) -> list[Json]:
    return list(config.get("ted", {}).get("link", []))
