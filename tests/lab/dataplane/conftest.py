"""Small networks whose forwarding is declared by hand, through dataplane_driver."""

import contextlib
import fcntl
import socket
import struct
import subprocess

import pytest

from rsvplab.capture import Capture, drain, make_roomy
from rsvplab.netns import Namespace, veth_command
from rsvplab.system import BUILD, PATIENCE_S, run, wait_for
from rsvplab.traffic import family_of, join_group

PORT = 7000
IP_MTU_DISCOVER, IP_PMTUDISC_DONT = 10, 0
SIOCGIFFLAGS, IFF_RUNNING = 0x8913, 0x40


class Driver:
    def __init__(self, namespace, mode, log, label_max=9999, prefix=()):
        self._log = log
        with log.open("w") as errors:
            self.process = namespace.start(
                *prefix, BUILD / "test-bin/dataplane_driver", mode, label_max, text=True,
                stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=errors)

    @property
    def log(self):
        return self._log.read_text()

    def attempt(self, *lines):
        """Commits these lines, and returns the failures."""
        self.process.stdin.write("".join(f"{line}\n" for line in (*lines, "commit")))
        self.process.stdin.flush()
        failures = []
        while (line := self.process.stdout.readline()) != "\n":
            assert line, f"the driver ended:\n{self.log}"
            failures.append(line.strip())
        return failures

    def declare(self, *lines):
        assert self.attempt(*lines) == []

    def close(self):
        if self.process.returncode is None:
            self.process.communicate(timeout=PATIENCE_S)
            assert self.process.returncode == 0, self.log

    def crash(self):
        self.process.kill()
        self.process.communicate()


class Inbox:
    """A UDP socket, and all that it has received."""

    def __init__(self, receiver):
        self.socket = receiver
        self._datagrams = []
        make_roomy(receiver)

    def payloads(self):
        self._datagrams += (datagram for datagram, _source in drain(self.socket))
        return self._datagrams

    def take(self, last):
        """What has come since the last call, once `last` is among it."""
        wait_for(f"the datagram {last[:20]}", lambda: last in self.payloads())
        taken, self._datagrams = self._datagrams, []
        return taken


class Node(Namespace):
    """
    The Nth node has 10.255.0.N on its loopback, and perhaps 2001:db8::N. An interface is named
    after the far node.
    """

    def __init__(self, network, namespace, number):
        super().__init__(namespace.name)
        self._network = network
        self.id = f"10.255.0.{number}"
        self.id6 = f"2001:db8::{number}"
        self.via = {}  # the next hop's address, by interface
        self.via6 = {}
        self.address6 = {}
        self.address = {}
        self.driver = None

    def start_driver(self, mode=None, **options):
        network = self._network
        log = network.folder / f"{self.name}.{len(network.drivers)}.log"
        network.drivers.append(Driver(self, mode or network.mode, log, **options))
        return network.drivers[-1]

    def run_rsvp(self, *interfaces, **options):
        self.driver = self.start_driver(**options)
        self.declare(f"source {self.id}", f"source {self.id6}",
                     *(f"add-interface {name}" for name in interfaces))

    def declare(self, *lines):
        self.driver.declare(*lines)

    def hop(self, interface, *labels):
        return ",".join(map(str, (self.ifindex(interface), self.via[interface], *labels)))

    def hop6(self, interface, *labels):
        return self.hop(interface, *labels).replace(self.via[interface], self.via6[interface])

    def capture(self, interface):
        return self._network.resources.enter_context(Capture(self, interface))

    def udp(self, family=socket.AF_INET):
        return self._network.resources.enter_context(self.socket(family))

    def listen(self, address, join=None, port=PORT):
        """`join` names the interface to join a group on: in IPv4 by an address."""
        receiver = self.udp(family_of(address))
        receiver.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        receiver.bind((address, port))
        if join and receiver.family == socket.AF_INET6:
            join_group(receiver, address, self.ifindex(join))
        elif join:
            receiver.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP,
                                socket.inet_aton(address) + socket.inet_aton(join))
        return Inbox(receiver)

    def send(self, address, payload, ttl=64, connected=False, may_fragment=False):
        """Returns the socket."""
        sender = self.udp(family_of(address))
        if sender.family == socket.AF_INET6:
            sender.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_UNICAST_HOPS, ttl)
            sender.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_MULTICAST_HOPS, ttl)
        sender.setsockopt(socket.IPPROTO_IP, socket.IP_TTL, ttl)
        sender.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_TTL, ttl)
        if may_fragment:
            sender.setsockopt(socket.IPPROTO_IP, IP_MTU_DISCOVER, IP_PMTUDISC_DONT)
        if connected:
            sender.connect((address, PORT))
        sender.sendto(payload, (address, PORT))
        return sender

    def mac(self, interface):
        with self.socket(socket.AF_PACKET, socket.SOCK_RAW) as link, self.entered():
            link.bind((interface, 0))
            return link.getsockname()[4]

    def is_running(self, interface):
        with self.socket() as any_socket:
            answer = fcntl.ioctl(any_socket, SIOCGIFFLAGS, struct.pack("40s", interface.encode()))
        return struct.unpack_from("16xH", answer)[0] & IFF_RUNNING

    def inject(self, interface, far_mac, labels, address, payload, ttl=64):
        """Sends a labelled datagram that is written here, from RFC 3032, 791 and 768."""
        udp = struct.pack("!HHHH", PORT, PORT, 8 + len(payload), 0) + payload
        ip = bytearray(struct.pack("!BBHHHBBH4s4s", 0x45, 0, 20 + len(udp), 1, 0, ttl, 17, 0,
                                   socket.inet_aton(self.id), socket.inet_aton(address)))
        ip[10:12] = (-int.from_bytes(ip, "big") % 0xFFFF).to_bytes(2, "big")
        stack = b"".join(struct.pack("!I", label << 12 | (place == len(labels)) << 8 | ttl)
                         for place, label in enumerate(labels, 1))
        with self.socket(socket.AF_PACKET, socket.SOCK_RAW) as link, self.entered():
            link.sendto(far_mac + self.mac(interface) + b"\x88\x47" + stack + ip + udp,
                        (interface, 0))

    def kernel_state(self):
        """All that a dataplane could leave behind, but for the size of the label table."""
        with self.entered():
            links = [name for _index, name in socket.if_nameindex()]
        filters = "".join(f"filter show dev {name} {side}\n"
                          for name in links for side in ("ingress", "egress"))
        settings = [f"ipv4/conf/{name}/rp_filter" for name in links]
        if self._network.mode == "kernel":
            settings += [f"mpls/conf/{name}/input" for name in links]
        routes = [route for route in self.run("ip", "route", "show", "table", "all").splitlines()
                  if not route.startswith("multicast ff00::/8")]  # they come in their own time
        return (links, routes, self.run("tc", "-batch", "-", stdin=f"qdisc show\n{filters}"),
                {path: self.sysctl(path) for path in settings})


class Network:
    def __init__(self, make_namespaces, mode, folder, resources):
        self._make_namespaces = make_namespaces
        self.mode, self.folder, self.resources = mode, folder, resources
        self.drivers = []

    def __call__(self, *links, routes=None, ipv6=False):
        """
        "a b" is a link in 10.0.N.0/30. "a b 2" has no addresses, and is called b2 at a and a2 at b.
        With `ipv6` the first is also in 2001:db8:N::/64, and the second has link-local addresses.
        `routes` gives each node's static routes, as "PREFIX INTERFACE". Returns the nodes.
        """
        names = list(dict.fromkeys(name for link in links for name in link.split()[:2]))
        nodes = {name: Node(self, namespace, number) for number, (name, namespace)
                 in enumerate(zip(names, self._make_namespaces(*names)), 1)}
        for node in nodes.values():
            node.set_sysctl("ipv4/ip_forward", 1)
            node.set_sysctl("ipv4/conf/all/rp_filter", 0)
            node.set_sysctl("ipv4/conf/default/rp_filter", 0)
            node.set_sysctl("ipv4/conf/lo/rp_filter", 1)
            node.set_sysctl("ipv6/conf/default/disable_ipv6", int(not ipv6))
            if ipv6:
                node.set_sysctl("ipv6/conf/all/forwarding", 1)
                node.set_sysctl("ipv6/conf/default/accept_dad", 0)
        run("ip", "-batch", "-", stdin="".join(
            self._plan_link(nodes, number, *link.split()) for number, link in enumerate(links, 1)))
        for name, node in nodes.items():
            statics = (route.split() for route in (routes or {}).get(name, ()))
            node.ip("link set lo up", f"address add {node.id}/32 dev lo",
                    *(f"link set dev {interface} up" for interface in node.via),
                    *(f"address add {address}/30 dev {interface}"
                      for interface, address in node.address.items()),
                    *(f"address add {address} dev {interface} nodad" for interface, address in
                      ({"lo": node.id6} | node.address6).items() if ipv6),
                    *(f"route add {prefix} dev {interface} onlink via "
                      f"{(node.via6 if ':' in prefix else node.via)[interface]}"
                      for prefix, interface in statics))
        wait_for("the links", lambda: all(
            node.is_running(interface) for node in nodes.values() for interface in node.via))
        return nodes.values()

    @staticmethod
    def _plan_link(nodes, number, near_name, far_name, suffix=""):
        near, far = nodes[near_name], nodes[far_name]
        out, back = far_name + suffix, near_name + suffix
        if not suffix:
            near.address[out], far.address[back] = f"10.0.{number}.1", f"10.0.{number}.2"
        near.via[out], far.via[back] = far.address.get(back, far.id), near.address.get(out, near.id)
        subnet = f"fe80::{number}:" if suffix else f"2001:db8:{number}::"
        near.address6[out], far.address6[back] = f"{subnet}1/64", f"{subnet}2/64"
        near.via6[out], far.via6[back] = f"{subnet}2", f"{subnet}1"
        return veth_command(near, out, far, back) + "\n"


@pytest.fixture
def network(namespaces, dataplane, tmp_path):
    with contextlib.ExitStack() as resources:
        made = Network(namespaces, dataplane, tmp_path, resources)
        yield made
        for driver in made.drivers:
            resources.callback(driver.close)
            print(driver.log)
