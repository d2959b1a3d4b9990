"""rsvpd's command line, and a daemon that needs no privileges."""

import json
import os
import signal
import socket as sockets
import subprocess
import tempfile
from pathlib import Path

import pytest

from rsvplab.system import PATIENCE_S, program, run, wait_for

UNPRIVILEGED = ["setpriv", "--bounding-set=-all"] if os.geteuid() == 0 else []


def rsvpd(*arguments):
    return subprocess.run([*UNPRIVILEGED, program("rsvpd"), *arguments], capture_output=True,
                          text=True, timeout=PATIENCE_S)


@pytest.fixture
def folder():
    """Its path is short enough for a socket."""
    with tempfile.TemporaryDirectory() as name:
        yield Path(name)


@pytest.fixture
def start():
    daemons = []

    def start(socket, *arguments):
        log = Path(f"{socket}.log")
        with log.open("w") as stderr:
            daemons.append(subprocess.Popen([*UNPRIVILEGED, program("rsvpd"), "--socket", socket,
                                             "--dataplane", "none", *arguments], stderr=stderr))
        wait_for("the daemon", lambda: "is ready" in log.read_text() or daemons[-1].poll())
        assert daemons[-1].poll() is None, log.read_text()
        return daemons[-1], log

    yield start
    for daemon in daemons:
        daemon.kill()
        daemon.wait()


def test_help_and_version():
    assert rsvpd("--help").stdout.startswith("usage: rsvpd [--config FILE]")
    assert rsvpd("--version").stdout.startswith("rsvpd 0.")


@pytest.mark.parametrize("arguments, complaint", [
    (["--frobnicate"], '"--frobnicate" is not an option'),
    (["-xy"], '"-x" is not an option'),
    (["--config"], '"--config" needs a value'),
    (["--socket", ""], "--socket needs a value"),
    (["--dataplane", "fast"], "auto, kernel, bpf or none"),
    (["--log-level", "\x1b[2J"], r'"\x1b[2J" is not a log level'),
    (["--check"], "needs --config"),
    (["r1.json"], "needs --config"),
])
def test_wrong_usage(arguments, complaint):
    done = rsvpd(*arguments)
    assert (done.returncode, done.stdout) == (2, "")
    assert complaint in done.stderr


def test_a_wrong_configuration_creates_nothing(folder):
    done = rsvpd("--config", folder / "absent.json", "--socket", folder / "s")
    assert done.returncode == 1 and "absent.json" in done.stderr
    assert list(folder.iterdir()) == []


def test_several_run_side_by_side(folder, start):
    config = folder / "r.json"
    config.write_text(json.dumps({"rsvpd:rsvp": {"router-id": "10.0.0.1"}}))
    first, _ = start(folder / "a", "--config", config, "--state-dir", folder / "new/deep/")
    second, log = start(folder / "b")
    assert (folder / "new/deep").stat().st_mode & 0o777 == 0o700
    assert (folder / "b.state").is_dir()

    for socket, state, complaint in (("c", "new/deep", "another rsvpd uses"), ("a", "d", "/a"),
                                     ("c", "r.json", "Not a directory")):
        done = rsvpd("--socket", folder / socket, "--state-dir", folder / state,
                     "--dataplane", "none")
        assert done.returncode == 1 and complaint in done.stderr

    second.send_signal(signal.SIGHUP)
    wait_for("the warning", lambda: "nothing to reload" in log.read_text())
    for name, daemon in (("a", first), ("b", second)):
        shown = run(program("rsvpctl"), "--socket", folder / name, "--json", "show", "lsp")
        assert json.loads(shown) == {"lsp": []}
        daemon.terminate()
        assert daemon.wait(PATIENCE_S) == 0
        assert not (folder / name).exists()


@pytest.mark.parametrize("kind", ["", "@"], ids=["file", "abstract"])
def test_systemd_hears_when_it_is_ready_and_gets_priorities(folder, kind):
    config, log = folder / "r.json", folder / "log"
    config.write_text(json.dumps({"rsvpd:rsvp": {"router-id": "10.0.0.1"}}))
    with sockets.socket(sockets.AF_UNIX, sockets.SOCK_DGRAM) as systemd, log.open("w") as journal:
        systemd.bind(f"{kind}{folder}/notify".replace("@", "\0"))
        systemd.settimeout(PATIENCE_S)
        stream = f"{log.stat().st_dev}:{log.stat().st_ino}"
        with subprocess.Popen(
                [*UNPRIVILEGED, program("rsvpd"), "--socket", folder / "s", "--config", config,
                 "--dataplane", "none"], stderr=journal,
                env=os.environ | {"NOTIFY_SOCKET": f"{kind}{folder}/notify",
                                  "JOURNAL_STREAM": stream}) as daemon:
            try:
                assert systemd.recv(100) == b"READY=1"
                assert "\n<6>info: commit 1 " in log.read_text()
            finally:
                daemon.terminate()
            assert systemd.recv(100) == b"STOPPING=1"


def test_a_wrong_notify_socket_or_another_journal_does_no_harm(folder, start, monkeypatch):
    monkeypatch.setenv("NOTIFY_SOCKET", "/" + "x" * 200)
    monkeypatch.setenv("JOURNAL_STREAM", "1:1")
    daemon, log = start(folder / "s")
    wait_for("the warning", lambda: "Z warning: cannot send READY=1" in log.read_text())
    assert daemon.poll() is None
