"""One node of a lab: its namespace, its files and, unless it is a host, its rsvpd."""

import contextlib
import json
import signal
import socket
from pathlib import Path
from typing import Any, Iterator

from .daemon import Daemon
from .netns import Namespace
from .system import PATIENCE_S, LabError, program, run, wait_for

Json = dict[str, Any]


def _read_answer(line: bytes) -> Json:
    """RFC 7951 quotes 64-bit numbers. Names may look like them."""
    def unquote(entry: Json) -> Json:
        return entry | {key: int(value) for key, value in entry.items()
                        if isinstance(value, str) and value.isdecimal()
                        and key not in ("name", "interface", "in-interface")}

    return dict(json.loads(line or "{}", object_hook=unquote))


class Router(Namespace):
    def __init__(self, lab_name: str, lab_directory: Path, plan: Json, flags: list[str]) -> None:
        super().__init__(f"{lab_name}-{plan['name']}")
        self.plan = plan
        self.flags = flags
        self.label: str = plan["name"]
        self.is_host: bool = plan["host"]
        self.directory = lab_directory / "routers" / self.label
        self.config_path = self.directory / "rsvpd.json"
        self.socket_path = self.directory / "rsvpd.sock"
        self._daemon = Daemon(self, self.directory, "rsvpd")
        self.log_path = self._daemon.log_path

    @property
    def router_id(self) -> str:
        return str(self.plan["router-id"])

    @property
    def planned_config(self) -> Json:
        return dict(self.plan["config"]["rsvpd:rsvp"])

    def route_commands(self, interface: str | None = None) -> list[str]:
        return [f"route replace {route['prefix']} via {route['via']} dev {route['interface']}"
                + (" onlink" if route["onlink"] else "")
                for route in self.plan["routes"] if interface in (None, route["interface"])]

    def write_config(self, config: Json) -> None:
        self.config_path.write_text(json.dumps(config, indent=2) + "\n")

    @contextlib.contextmanager
    def configuring(self) -> Iterator[Json]:
        """Lends the members of rsvpd:rsvp to edit, then loads and saves them."""
        try:
            config = json.loads(self.config_path.read_text())
        except ValueError as error:
            raise LabError(f"{self.config_path}: {error}") from error
        yield config["rsvpd:rsvp"]
        candidate = self.directory / "candidate.json"
        candidate.write_text(json.dumps(config, indent=2) + "\n")
        self.ctl("load", candidate)
        candidate.replace(self.config_path)

    def ctl(self, *arguments: object) -> str:
        return run(program("rsvpctl"), "--socket", self.socket_path, *arguments)

    def show(self, node: str, name: str | None = None) -> Any:
        """
        As `rsvpctl --json show`, but straight from the control socket: under emulation, each start
        of rsvpctl takes half a second.
        """
        request = {"operation": "get", "node": node, "length": 0,
                   "filter": {"name": name} if name else {}}
        entries = []
        with socket.socket(socket.AF_UNIX) as client, client.makefile("rb") as answers:
            client.settimeout(PATIENCE_S)
            client.connect(str(self.socket_path))
            client.sendall(json.dumps(request).encode() + b"\n")
            while "data" in (answer := _read_answer(answers.readline())):
                entries.append(answer["data"])
        if "done" not in answer:
            raise LabError(f"{self.label}: {answer.get('error', 'the daemon hung up')}")
        return entries[0] if node in ("counters", "pce") else entries

    def log(self) -> str:
        return self.log_path.read_text() if self.log_path.exists() else ""

    def start_daemon(self) -> None:
        self._daemon.start(program("rsvpd"), "--config", self.config_path, "--socket",
                           self.socket_path, "--state-dir", self.directory / "state", *self.flags)

    def wait_until_ready(self) -> None:
        """The control socket exists early, but answers only once the daemon has started."""
        def answers() -> bool:
            if self._daemon.has_exited():
                raise LabError(f"{self.label} did not start:\n{self.log().strip()}")
            with contextlib.suppress(LabError, OSError):
                return bool(self.show("counters"))
            return False

        wait_for(f"{self.label} to answer", answers)

    def pid(self) -> int | None:
        return self._daemon.pid()

    def signal_daemon(self, number: signal.Signals) -> None:
        self._daemon.signal(number)

    def wait_for_exit(self) -> int | None:
        return self._daemon.wait_for_exit()

    def stop_daemon(self, number: signal.Signals = signal.SIGTERM) -> int | None:
        self.signal_daemon(number)
        return self.wait_for_exit()
