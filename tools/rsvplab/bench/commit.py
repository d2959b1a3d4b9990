"""What a commit of one tunnel costs among few and among many, and what visits them all."""

import statistics
import subprocess
import tempfile
import time
from argparse import Namespace
from pathlib import Path
from typing import Callable, Iterator

from ..router import Json
from ..system import program, wait_for
from .figure import figure
from .programs import Session, session_at

FEW, MANY = 100, 10_000
ONE_TUNNEL = "edit of one tunnel in running", "the same in the candidate, and commit"


def tunnel(number: int, **more: str) -> Json:
    return {"name": f"t{number}", "destination": "10.255.0.9",
            "prefix": [f"10.{number >> 8}.{number & 255}.0/24"], **more}


def time_requests(session: Session, size: int) -> dict[str, float]:
    """The median seconds from request to answer."""
    def ask(operation: str, members: Json | None = None, **header: str) -> float:
        request = session.request(operation, members and {"rsvpd:rsvp": members}, **header)
        started = time.perf_counter()
        session.send(request)
        return time.perf_counter() - started

    def change(turn: int) -> Json:
        return {"tunnel": [tunnel(turn * 37 % size, bandwidth=str(turn + 1))]}

    def median(turns: int, action: Callable[[int], float]) -> float:
        return statistics.median(map(action, range(turns)))

    ask("load", {"router-id": "10.255.0.1", "tunnel": list(map(tunnel, range(size)))})
    return {
        ONE_TUNNEL[0]: median(500, lambda turn: ask("edit", change(turn))),
        ONE_TUNNEL[1]: median(500, lambda turn: ask(
            "edit", change(turn + 500), datastore="candidate") + ask("commit")),
        "edit of a setting": median(100, lambda turn: ask("edit", {"as-number": turn + 1})),
        "edit of the router ID": median(3, lambda turn: ask(
            "edit", {"router-id": f"10.254.0.{turn + 1}"})),
        "reading the configuration": median(3, lambda _: ask("get-config")),
        "saving it": median(3, lambda _: ask("copy", datastore="startup")),
    }


def time_daemon(size: int) -> dict[str, float]:
    with tempfile.TemporaryDirectory(prefix="rsvpd-bench-") as folder:
        socket_path, log_path = Path(folder, "socket"), Path(folder, "log")
        argv = [program("rsvpd"), "--socket", str(socket_path), "--state-dir", folder,
                "--dataplane", "none"]
        with log_path.open("w") as log, subprocess.Popen(argv, stderr=log) as daemon:
            try:
                wait_for("rsvpd to start", lambda: "is ready" in log_path.read_text())
                with session_at(socket_path) as session:
                    return time_requests(session, size)
            finally:
                daemon.terminate()


def measure(_: Namespace) -> Iterator[str]:
    few, many = time_daemon(FEW), time_daemon(MANY)
    for name in many:
        yield figure(f"{name}, among {MANY:,}", many[name] * 1000, "{:,.2f} ms")
        yield figure(f"  against {FEW}", many[name] / few[name], "{:.1f}",
                     at_most=5 if name in ONE_TUNNEL else None)
