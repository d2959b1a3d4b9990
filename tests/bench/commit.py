#!/usr/bin/python3
"""
What a commit of one tunnel costs among few and among many, beside the operations that visit them
all. Each figure is the median time from request to answer on the control socket, in microseconds.
"""

import json
import os
import socket
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

BUILD = Path(os.environ.get("RSVPD_BUILD", Path(__file__).parents[2] / "build"))
SIZES = 100, 10_000


def tunnel(number, **more):
    return {"name": f"t{number}", "destination": "10.255.0.9",
            "prefix": [f"10.{number >> 8}.{number & 255}.0/24"], **more}


def measure(size, folder):
    daemon = subprocess.Popen([BUILD / "bin" / "rsvpd", "--socket", folder / "socket",
                               "--dataplane", "none"], stderr=(folder / "log").open("w"))
    try:
        while "is ready" not in (folder / "log").read_text():
            assert daemon.poll() is None, (folder / "log").read_text()
            time.sleep(0.01)
        with socket.socket(socket.AF_UNIX) as session:
            session.connect(str(folder / "socket"))
            return measure_session(size, session.makefile("rwb"))
    finally:
        daemon.terminate()
        daemon.wait()


def measure_session(size, stream):
    def ask(operation, members=None, **header):
        body = json.dumps({"rsvpd:rsvp": members}).encode() if members else b""
        request = json.dumps({"operation": operation, "length": len(body), **header}).encode()
        start = time.perf_counter()
        stream.write(request + b"\n" + body)
        stream.flush()
        while (line := stream.readline()).startswith(b'{"data"'):
            continue
        assert json.loads(line) == {"done": True}, line
        return (time.perf_counter() - start) * 1e6

    def change(turn):
        return {"tunnel": [tunnel(turn * 37 % size, bandwidth=str(turn + 1))]}

    def median(turns, action):
        return statistics.median(map(action, range(turns)))

    ask("load", {"router-id": "10.255.0.1", "tunnel": list(map(tunnel, range(size)))})
    return {
        "edit of one tunnel in running": median(500, lambda turn: ask("edit", change(turn))),
        "the same in the candidate, and commit": median(500, lambda turn: ask(
            "edit", change(turn + 500), datastore="candidate") + ask("commit")),
        "edit of a setting": median(100, lambda turn: ask("edit", {"as-number": turn + 1})),
        "edit of the router ID": median(3, lambda turn: ask(
            "edit", {"router-id": f"10.254.0.{turn + 1}"})),
        "get-config": median(3, lambda _: ask("get-config")),
        "save": median(3, lambda _: ask("copy", datastore="startup")),
    }


def main():
    results = []
    for size in SIZES:
        with tempfile.TemporaryDirectory(prefix="rsvpd-bench-") as folder:
            results.append(measure(size, Path(folder)))
    few, many = results
    print(f"{'tunnels':40}{SIZES[0]:10}{SIZES[1]:10}{'ratio':>8}")
    for name in few:
        print(f"{name:40}{few[name]:10.0f}{many[name]:10.0f}{many[name] / few[name]:8.1f}")


if __name__ == "__main__":
    main()
