"""freeRtr in the place of one of a lab's routers, with that router's addresses and routes."""

import contextlib
import ipaddress
import select
import socket
import subprocess
import threading

from rsvplab.system import wait_for

ETH_P_ALL = 3
FRAME_SIZE_MAX = 1 << 16
FIRST_PORT = 20000
LOOPBACK = "127.0.0.1"


def _with_mask(prefix):
    return ipaddress.ip_interface(prefix).with_netmask.replace("/", " ")


class FreeRtr(contextlib.ExitStack):
    """
    It has an IP stack of its own, and takes Ethernet frames in UDP, so a thread carries them to
    and from the links. It stays in the router's namespace, with no configuration but this.
    """

    def __init__(self, jar, lab, name):
        super().__init__()
        self._jar, self._lab, self._node = jar, lab, lab[name]
        self._ends = [end for end in lab.link_ends if end["router"] == name]
        self._log_path = self._node.directory / "freertr.log"
        self.ports = {end["interface"]: f"ethernet{number}"
                      for number, end in enumerate(self._ends, 1)}
        lab.routers.remove(self._node)

    def start(self):
        folder = self._node.directory
        self._node.set_sysctl("ipv4/ip_forward", 0)
        self._node.ip(f"address del {self._node.router_id}/32 dev lo",
                      *(f"address flush dev {interface}" for interface in self.ports))
        (folder / "hw.txt").write_text("".join(f"{line}\n" for line in self._attach_links()))
        (folder / "sw.txt").write_text("".join(f"{line}\n" for line in self._configuration()))
        with self._log_path.open("wb") as log:
            self._process = self.enter_context(self._node.start(
                "java", "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-Xmx256m", "-jar",
                self._jar, "routercs", "hw.txt", "sw.txt", cwd=folder, bufsize=0,
                stdin=subprocess.PIPE, stdout=log, stderr=log))
        self.callback(lambda: print(f"--- freeRtr\n{self._log()}"))
        self.callback(self._process.kill)
        wait_for("freeRtr to boot",
                 lambda: "boot completed" in self._log() or self._process.poll() is not None)
        assert self._process.poll() is None and "errors found" not in self._log()
        # It drops a packet whose next hop it has yet to resolve.
        for end in self._ends:
            far = self._lab[self._lab.ends(end["router"], end["interface"])[1]["router"]]
            address = self._lab.address(end["router"], end["interface"])
            wait_for(f"freeRtr to answer at {address}", lambda: " 0% packet loss" in far.run(
                "ping", "-n", "-c", 1, "-W", 1, address, check=False))

    def configure(self, *lines):
        self._process.stdin.write("\r".join(["configure", *lines, "end", ""]).encode())

    def complaints(self):
        """The lines of its log about RSVP messages that it could not read."""
        return [line for line in self._log().splitlines() if "got bad" in line]

    def _log(self):
        return self._log_path.read_text(errors="replace")

    def _attach_links(self):
        """Returns the lines of the hardware file."""
        lines, other_side = [], {}
        for number, (interface, port) in enumerate(self.ports.items()):
            # Frames leave the kernel here, so their checksums cannot be left to a device.
            far = self._lab.ends(self._node.label, interface)[1]
            self._lab[far["router"]].run("ethtool", "-K", far["interface"], "tx", "off")
            link = self.enter_context(self._node.socket(socket.AF_PACKET, socket.SOCK_RAW))
            with self._node.entered():
                link.bind((interface, ETH_P_ALL))
            theirs, ours = FIRST_PORT + 2 * number, FIRST_PORT + 2 * number + 1
            udp = self.enter_context(self._node.socket())
            udp.bind((LOOPBACK, ours))
            udp.connect((LOOPBACK, theirs))
            other_side |= {link: udp, udp: link}
            mac = link.getsockname()[4].hex(".", 2)
            lines.append(f"int {port} eth {mac} {LOOPBACK} {theirs} {LOOPBACK} {ours}")

        stopping = threading.Event()
        thread = threading.Thread(target=_relay, args=(other_side, stopping))
        thread.start()
        self.callback(thread.join)
        self.callback(stopping.set)
        return lines

    def _configuration(self):
        yield from ("vrf definition v1", " exit")
        addresses = {self.ports[end["interface"]]: end["address"] for end in self._ends}
        for port, address in ({"loopback0": self._node.router_id} | addresses).items():
            yield from (f"interface {port}", " vrf forwarding v1",
                        f" ipv4 address {_with_mask(address)}", " mpls enable", " mpls rsvp4",
                        " no shutdown", " exit")
        for route in self._node.plan["routes"]:
            yield f"ipv4 route v1 {_with_mask(route['prefix'])} {route['via']}"


def _relay(other_side, stopping):
    while not stopping.is_set():
        for source in select.select(list(other_side), [], [], 0.1)[0]:
            # Both come of sending while freeRtr is not listening.
            with contextlib.suppress(ConnectionRefusedError, BlockingIOError):
                other_side[source].send(source.recv(FRAME_SIZE_MAX, socket.MSG_DONTWAIT))
