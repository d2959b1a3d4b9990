"""What a commit of one tunnel costs among few and among many, and what visits them all."""

import contextlib
import subprocess
import tempfile
import time
from argparse import Namespace
from pathlib import Path
from typing import Callable, Iterator

from ..router import Json
from ..system import program, wait_for
from .figure import figure, medians
from .programs import Session, session_at

FEW, MANY = 100, 10_000
ONE_TUNNEL = "edit of one tunnel in running", "the same in the candidate, and commit"


def tunnel(number: int, **more: str) -> Json:
    return {"name": f"t{number}", "destination": "10.255.0.9",
            "prefix": [f"10.{number >> 8}.{number & 255}.0/24"], **more}


class Daemon:
    def __init__(self, session: Session, size: int) -> None:
        self._session, self._size = session, size
        self.ask("load", {"router-id": "10.255.0.1", "tunnel": list(map(tunnel, range(size)))})

    def ask(self, operation: str, members: Json | None = None, **header: str) -> float:
        """The seconds from request to answer."""
        request = self._session.request(operation, members and {"rsvpd:rsvp": members}, **header)
        started = time.perf_counter()
        self._session.send(request)
        return time.perf_counter() - started

    def edit_tunnel(self, turn: int, **header: str) -> float:
        change = tunnel(turn * 37 % self._size, bandwidth=str(turn + 1))
        return self.ask("edit", {"tunnel": [change]}, **header)


# Each with its number of turns.
REQUESTS: dict[str, tuple[int, Callable[[Daemon, int], float]]] = {
    ONE_TUNNEL[0]: (500, lambda daemon, turn: daemon.edit_tunnel(turn)),
    ONE_TUNNEL[1]: (500, lambda daemon, turn: daemon.edit_tunnel(turn + 500, datastore="candidate")
                    + daemon.ask("commit")),
    "edit of a setting": (100, lambda daemon, turn: daemon.ask("edit", {"as-number": turn + 1})),
    "edit of the router ID": (3, lambda daemon, turn: daemon.ask(
        "edit", {"router-id": f"10.254.0.{turn + 1}"})),
    "reading the configuration": (3, lambda daemon, _: daemon.ask("get-config")),
    "saving it": (3, lambda daemon, _: daemon.ask("copy", datastore="startup")),
}


@contextlib.contextmanager
def configured(size: int) -> Iterator[Daemon]:
    with tempfile.TemporaryDirectory(prefix="rsvpd-bench-") as folder:
        socket_path, log_path = Path(folder, "socket"), Path(folder, "log")
        argv = [program("rsvpd"), "--socket", str(socket_path), "--state-dir", folder,
                "--dataplane", "none"]
        with log_path.open("w") as log, subprocess.Popen(argv, stderr=log) as process:
            try:
                wait_for("rsvpd to start", lambda: "is ready" in log_path.read_text())
                with session_at(socket_path) as session:
                    yield Daemon(session, size)
            finally:
                process.terminate()


def measure(_: Namespace) -> Iterator[str]:
    """The two take turns, so that whatever else the machine does falls on both."""
    with configured(FEW) as few, configured(MANY) as many:
        for name, (turns, action) in REQUESTS.items():
            few_s, many_s = medians((action(few, turn), action(many, turn))
                                    for turn in range(turns))
            yield figure(f"{name}, among {MANY:,}", many_s * 1000, "{:,.2f} ms")
            yield figure(f"  against {FEW}", many_s / few_s, "{:.1f}",
                         at_most=5 if name in ONE_TUNNEL else None)
