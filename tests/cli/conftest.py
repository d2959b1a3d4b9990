"""A real rsvpd that needs no privileges, and the two ways of talking to it."""

import contextlib
import json
import os
import signal
import socket
import subprocess
import tempfile
from pathlib import Path

import pytest

from netconf_support import Client
from rsvplab.system import BUILD, PATIENCE_S, TOP, program, wait_for


def run_program(name, *arguments, stdin=b"", env=None):
    """With an environment that is empty but for `env`, and away from the source tree."""
    done = subprocess.run([program(name), *arguments], input=stdin, capture_output=True, cwd="/",
                          env={"LC_ALL": "C.UTF-8", **(env or {})}, timeout=PATIENCE_S)
    done.stdout, done.stderr = done.stdout.decode(), done.stderr.decode()
    return done


class Session:
    """One connection to the control socket."""

    def __init__(self, path):
        self.socket = socket.socket(socket.AF_UNIX)
        self.socket.settimeout(PATIENCE_S)
        self.socket.connect(str(path))
        self.lines = self.socket.makefile("rb")

    def close(self):
        self.lines.close()
        self.socket.close()

    def send(self, body=b"", **header):
        self.socket.sendall(json.dumps({"length": len(body), **header}).encode() + b"\n" + body)

    def answer(self):
        """The entries, and the last line."""
        entries = []
        while "data" in (line := json.loads(self.lines.readline())):
            entries.append(line["data"])
        return entries, line

    def is_closed(self):
        with contextlib.suppress(ConnectionResetError):
            return self.lines.read(1) == b""
        return True


class Daemon:
    def __init__(self, folder, name):
        self.folder = folder
        self.config = folder / "rsvpd.json"
        self.socket = folder / "run" / name
        self.process = None
        self.sessions = []

    @staticmethod
    def text(**members):
        return json.dumps({"rsvpd:rsvp": {"router-id": "10.255.0.1", **members}}, indent=1)

    def start(self, **members):
        self.config.write_text(self.text(**members))
        self.launch("--config", self.config)

    def launch(self, *flags):
        with (self.folder / "log").open("ab") as log:
            self.process = subprocess.Popen(
                [program("rsvpd"), *flags, "--socket", self.socket,
                 "--state-dir", self.folder / "state", "--dataplane", "none"], stderr=log, umask=0)
        wait_for("rsvpd to answer", lambda: self.process.poll() is not None
                 or self.ctl("show", "router").returncode == 0)
        assert self.process.poll() is None, self.log()

    def stop(self):
        for session in self.sessions:
            session.close()
        if self.process and self.process.poll() is None:
            self.process.terminate()
            assert self.process.wait(PATIENCE_S) == 0, self.log()

    def log(self):
        return (self.folder / "log").read_text()

    def ctl(self, *arguments, **options):
        return run_program("rsvpctl", "--socket", self.socket, *arguments, **options)

    def load(self, **members):
        return self.ctl("load", "-", stdin=self.text(**members).encode())

    def show(self, what, *selection):
        done = self.ctl("--json", "show", what, *selection)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)[what]

    def names(self, what, *selection):
        return sorted(entry["name"] for entry in self.show(what, *selection))

    def connect(self):
        self.sessions.append(Session(self.socket))
        return self.sessions[-1]

    def state(self):
        """All of it, as the daemon sends it."""
        session, state = self.connect(), {}
        for node in ("router", "lsp", "tunnel", "interface", "neighbor", "te-link", "frr",
                     "counters"):
            session.send(operation="get", node=node)
            entries = session.answer()[0]
            state[node] = entries[0] if node in ("router", "frr", "counters") else entries
        return {"rsvpd:state": state}


@pytest.fixture
def run():
    return run_program


@pytest.fixture
def make_daemon():
    """They share a folder that is not pytest's, whose paths are too long for a socket."""
    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="rsvpd-cli-")))

        def make(name):
            made = Daemon(folder, name)
            stack.callback(made.stop)
            return made

        yield make


@pytest.fixture
def daemon(make_daemon):
    """Not started yet."""
    return make_daemon("rsvpd.sock")


@pytest.fixture
def yanglint(tmp_path):
    """Has libyang's own parser judge a text against the module, and returns it as `output`."""
    def judge(text, kind, output="json"):
        path = tmp_path / ("judged.xml" if text.lstrip().startswith("<") else "judged.json")
        path.write_text(text)
        done = subprocess.run(
            ["yanglint", "--type", kind, "--format", output, TOP / "yang" / "rsvpd.yang", path],
            capture_output=True, text=True, env={"PATH": os.environ["PATH"]})
        assert (done.returncode, done.stderr) == (0, "")
        return done.stdout

    return judge


@pytest.fixture
def simulate(make_daemon):
    """`simulate(topology)` gives a simulated network: from a router's name to its daemon."""
    processes = []

    def start(topology):
        routers = {each["name"]: make_daemon(each["name"]) for each in topology["routers"]}
        folder = next(iter(routers.values())).folder
        (folder / "topology.json").write_text(json.dumps(topology))
        processes.append(subprocess.Popen(
            [BUILD / "test-bin" / "simulated_routers", folder / "topology.json", folder / "run"],
            stdin=subprocess.PIPE, stdout=subprocess.PIPE))
        assert processes[-1].stdout.readline() == b"ready\n"
        return routers

    yield start
    for process in processes:
        process.communicate(timeout=PATIENCE_S)
        assert process.returncode == 0


@pytest.fixture
def netconf(daemon):
    """`netconf()` opens a session with the daemon, which it starts if nobody has."""
    clients = []

    def connect(*arguments):
        if not daemon.process:
            daemon.start()
        clients.append(Client(daemon, *arguments))
        return clients[-1]

    yield connect
    for status, complaint in [client.close() for client in clients]:
        assert status in (0, 1, -signal.SIGKILL) and complaint.count("\n") <= 1, complaint
