"""
Named network namespaces. The calling thread steps into one to open a socket or start a program
there, which costs far less than `ip netns exec`, above all under emulation.
"""

import contextlib
import ctypes
import json
import os
import socket
import subprocess
from pathlib import Path
from typing import Any, Iterable, Iterator

from .system import run

NETNS_DIRECTORY = Path("/run/netns")

_CLONE_NEWNET = 0x40000000
_libc = ctypes.CDLL(None, use_errno=True)


def _setns(descriptor: int) -> None:
    if _libc.setns(descriptor, _CLONE_NEWNET):
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))


class Namespace:
    def __init__(self, name: str) -> None:
        self.name = name

    def exists(self) -> bool:
        return (NETNS_DIRECTORY / self.name).exists()

    @contextlib.contextmanager
    def entered(self) -> Iterator[None]:
        with open("/proc/thread-self/ns/net") as home, open(NETNS_DIRECTORY / self.name) as there:
            _setns(there.fileno())
            try:
                yield
            finally:
                _setns(home.fileno())

    def run(self, *argv: object, stdin: str = "", check: bool = True) -> str:
        with self.entered():
            return run(*argv, stdin=stdin, check=check)

    def start(self, *argv: object, **options: Any) -> "subprocess.Popen[bytes]":
        """The options are those of Popen, and the caller ends the process."""
        with self.entered():
            return subprocess.Popen([str(word) for word in argv], **options)

    def ip(self, *commands: str) -> str:
        """Runs ip(8) commands, such as "link set lo up", in one process."""
        return self.run("ip", "-batch", "-", stdin="".join(f"{line}\n" for line in commands))

    def ip_json(self, command: str) -> Any:
        return json.loads(self.run("ip", "-json", *command.split()) or "[]")

    def socket(self, family: int = socket.AF_INET, kind: int = socket.SOCK_DGRAM,
               protocol: int = 0) -> socket.socket:
        with self.entered():
            return socket.socket(family, kind, protocol)

    def ifindex(self, interface: str) -> int:
        with self.entered():
            return socket.if_nametoindex(interface)

    def sysctl(self, path: str) -> str:
        """`path` lies below /proc/sys/net, as in "ipv4/ip_forward"."""
        with self.entered():
            return Path("/proc/sys/net", path).read_text().strip()

    def set_sysctl(self, path: str, value: object) -> None:
        with self.entered():
            Path("/proc/sys/net", path).write_text(f"{value}\n")


def _ip_netns(verb: str, namespaces: Iterable[Namespace]) -> None:
    commands = "".join(f"netns {verb} {namespace.name}\n" for namespace in namespaces)
    if commands:
        run("ip", "-batch", "-", stdin=commands)


def create_namespaces(namespaces: Iterable[Namespace]) -> None:
    _ip_netns("add", namespaces)


def delete_namespaces(namespaces: Iterable[Namespace]) -> None:
    _ip_netns("delete", (namespace for namespace in namespaces if namespace.exists()))


def veth_command(near: Namespace, near_name: str, far: Namespace, far_name: str,
                 mtu: int = 1500, ifindex: int = 0) -> str:
    """
    The ip(8) command, for any namespace, that joins two others. Both ends start down. They get
    `ifindex` and the next number: where the two are equal, the kernel takes up to a second to
    report a loss of carrier.
    """
    near_index, far_index = (f"index {ifindex}", f"index {ifindex + 1}") if ifindex else ("", "")
    return (f"link add name {near_name} {near_index} netns {near.name} mtu {mtu} type veth "
            f"peer name {far_name} {far_index} netns {far.name} mtu {mtu}")
