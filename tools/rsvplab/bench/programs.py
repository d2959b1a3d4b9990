"""The benchmark's own programs, and a session on a control socket."""

import contextlib
import json
import socket
import subprocess
from pathlib import Path
from typing import Any, Iterator

from ..router import Json
from ..system import BUILD, PATIENCE_S, LabError

PIPES: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}


def bench_program(name: str) -> Path:
    return BUILD / "test-bin" / f"bench_{name}"


def read_line(process: "subprocess.Popen[bytes]") -> str:
    assert process.stdout
    if not (line := process.stdout.readline()):
        raise LabError(f"a program of the benchmark ended with status {process.wait()}")
    return line.decode()


def expect(what: str, found: object, wanted: object) -> None:
    """A figure is worthless unless the work was done."""
    if found != wanted:
        raise LabError(f"{what}: {found}, not {wanted}")


class Session:
    def __init__(self, client: socket.socket) -> None:
        self._client = client
        self._answers = client.makefile("rb")

    @staticmethod
    def request(operation: str, body: Json | None = None, **header: str) -> bytes:
        text = json.dumps(body).encode() if body else b""
        line = json.dumps({"operation": operation, "length": len(text), **header})
        return line.encode() + b"\n" + text

    def send(self, request: bytes) -> list[bytes]:
        """Returns the lines of data unparsed, which keeps that out of a timing."""
        lines = []
        self._client.sendall(request)
        while (line := self._answers.readline()).startswith(b'{"data"'):
            lines.append(line)
        expect("the daemon's answer", json.loads(line or "null"), {"done": True})
        return lines

    def get(self, node: str) -> list[Json]:
        return [json.loads(line)["data"] for line in self.send(self.request("get", node=node))]

    def edit(self, members: Json) -> None:
        self.send(self.request("edit", {"rsvpd:rsvp": members}))


@contextlib.contextmanager
def session_at(path: Path) -> Iterator[Session]:
    with socket.socket(socket.AF_UNIX) as client:
        client.settimeout(PATIENCE_S)
        client.connect(str(path))
        yield Session(client)
