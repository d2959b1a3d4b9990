"""ncclient through a real sshd, and what else of management needs root."""

import contextlib
import json
import os
import shutil
import socket
import subprocess
import tempfile
from pathlib import Path

import pytest
from lxml import etree
from ncclient import manager

from netconf_support import OURS, outline, rsvp, tunnel
from network import SERVER, WHOLE, chain, reserved
from rsvplab.system import PATIENCE_S, TOP, program, run, wait_for
from rsvplab.traffic import Stream

pytestmark = [pytest.mark.signalling,
              pytest.mark.filterwarnings("ignore::DeprecationWarning:ncclient")]

NETCONF_PORT = 830
USER, READERS, WRITERS = 61001, 61002, 61003


@pytest.fixture
def folder():
    """One that other users can enter, with a path short enough for a socket."""
    with tempfile.TemporaryDirectory(prefix="rsvpd-netconf-") as path:
        os.chmod(path, 0o755)
        yield Path(path)


@pytest.fixture
def connect(folder, make_lab):
    """`connect(router)` starts sshd in its namespace, with the shipped snippet, and logs in."""
    # Its own, so that the session is closed while the lab is still up.
    cleanup = contextlib.ExitStack()

    def start(router):
        for key in "host", "user":
            run("ssh-keygen", "-q", "-t", "ecdsa", "-N", "", "-f", folder / key)
        command = f"{program('rsvp-netconf')} --socket {router.socket_path}"
        snippet = (TOP / "tools" / "sshd-netconf.conf").read_text()
        (folder / "snippet").write_text(snippet.replace("/usr/bin/rsvp-netconf", command))
        (folder / "sshd_config").write_text(
            f"Include {folder}/snippet\nListenAddress 127.0.0.1\nHostKey {folder}/host\n"
            f"AuthorizedKeysFile {folder}/user.pub\nStrictModes no\nPidFile none\n")
        # sshd insists on this empty folder, which its service would make.
        Path("/run/sshd").mkdir(exist_ok=True)
        sshd = router.start("/usr/sbin/sshd", "-D", "-e", "-f", folder / "sshd_config")
        cleanup.callback(lambda: (sshd.terminate(), sshd.wait()))
        wait_for("sshd to listen", lambda: f":{NETCONF_PORT} " in router.run("ss", "-ltn"))
        with router.entered():
            session = manager.connect(
                host="127.0.0.1", port=NETCONF_PORT, username="root", timeout=PATIENCE_S,
                key_filename=str(folder / "user"), allow_agent=False, look_for_keys=False,
                hostkey_b64=(folder / "host.pub").read_text().split()[1])
        return cleanup.enter_context(session)

    with cleanup:
        yield start


def wait_for_event(session, name):
    """Its leaves. The events before it are passed over."""
    while notification := session.take_notification(timeout=PATIENCE_S):
        event = notification.notification_ele[1]
        if event.tag == f"{{{OURS}}}{name}":
            return {etree.QName(leaf).localname: leaf.text for leaf in event}
    pytest.fail(f"there was no {name}")


def config(inside):
    return f"<config>{rsvp(inside)}</config>"


def test_ncclient_creates_watches_changes_and_rolls_back_a_tunnel(make_lab, connect, capture):
    topology = chain("r1", "r2", "r3")
    topology["routers"][2]["addresses"] = [f"{SERVER}/32"]
    lab = make_lab(topology)
    r1 = lab["r1"]
    session = connect(r1)
    session.create_subscription()

    def state():
        selection = f'<state xmlns="{OURS}">{tunnel("t", "<state/><bandwidth/>")}</state>'
        return set(outline(session.get(("subtree", selection)).data[0][0]).split())

    with session.locked("candidate"):
        session.edit_config(config(tunnel(
            "t", f"<destination>10.255.0.3</destination><prefix>{SERVER}/32</prefix>"
            "<bandwidth>100M</bandwidth>")))
        session.validate()
        session.commit()
    assert wait_for_event(session, "committed") == {"id": "2", "user": "root"}
    assert wait_for_event(session, "tunnel-up")["name"] == "t"
    assert state() == {"name=t", "state=up", "bandwidth=100000000"}
    everything = session.get().data
    assert everything.findtext("{*}state/{*}lsp/{*}role") == "ingress"
    assert everything.findtext(".//{*}session/{*}source-host") == "127.0.0.1"

    link = capture(r1, "r2")
    with Stream(r1, SERVER) as stream:
        stream.listen("r3", lab["r3"])
        stream.start()
        stream.wait_until_flowing()
        session.edit_config(config(tunnel("t", "<bandwidth>200M</bandwidth>")), target="running")
        wait_for_event(session, "tunnel-reoptimized")
        assert "bandwidth=200000000" in state()

        session.edit_config(config(tunnel("t", "<bandwidth>300M</bandwidth>")))
        session.commit(confirmed=True, timeout="3")
        assert wait_for_event(session, "committed")["user"] == "root"
        wait_for_event(session, "tunnel-reoptimized")
        assert wait_for_event(session, "committed")["comment"] == "not confirmed in time"
        wait_for("the undoing to take effect", lambda: reserved(r1) == {"r2": 200_000_000})
        assert stream.finish() == {"r3": WHOLE}
    # No packet fell back to plain IP.
    assert {len(frame.labels) for frame in link.frames(socket.IPPROTO_UDP)} == {1}
    selection = ("xpath", ({"r": OURS}, "/r:rsvp/r:tunnel/r:bandwidth"))
    assert outline(session.get_config("running", selection).data) == (
        "rsvp(tunnel(name=t bandwidth=200M))")


def test_preemption_and_neighbours_are_notified(make_lab, connect, cleanup):
    topology = chain("r1", "r2")
    topology["links"][0]["bandwidth"] = "100M"
    lab = make_lab(topology)
    session = connect(lab["r1"])
    session.create_subscription()
    monitor = cleanup.enter_context(subprocess.Popen(
        ["timeout", str(PATIENCE_S), program("rsvpctl"), "-s", lab["r1"].socket_path, "monitor"],
        stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True))
    cleanup.callback(monitor.terminate)
    assert "Waiting" in monitor.stderr.readline()

    def add(name, priority):
        session.edit_config(config(tunnel(
            name, "<destination>10.255.0.2</destination><bandwidth>80M</bandwidth>"
            f"<setup-priority>{priority}</setup-priority>")), target="running")

    add("low", 7)
    assert wait_for_event(session, "neighbor-up")["address"] == lab.address("r2", "r1")
    wait_for_event(session, "tunnel-up")
    add("hi&#13;gh", 0)
    victim = wait_for_event(session, "lsp-preempted")
    assert [victim[leaf] for leaf in ("name", "sender", "interface", "soft")] == [
        "low", "10.255.0.1", "r2", "false"]
    assert wait_for_event(session, "tunnel-down")["name"] == "low"
    assert wait_for_event(session, "tunnel-up")["name"] == "hi\rgh"
    session.dispatch(etree.fromstring(f'<clear-lsp xmlns="{OURS}"/>'))
    assert wait_for_event(session, "tunnel-down")["name"] == "hi\rgh"
    neighbor = lab.address("r2", "r1")
    session.edit_config(config("<interface><name>r2</name><hello><interval-ms>300</interval-ms>"
                               "</hello></interface>"), target="running")
    wait_for("Hellos", lambda: lab["r1"].show("neighbor")[0].get("hello") == "up")
    lab["r2"].stop_daemon()
    assert wait_for_event(session, "neighbor-down")["address"] == neighbor
    for words in ["neighbor-up", neighbor], ["lsp-preempted", "low"], ["neighbor-down", neighbor]:
        assert any(line.split()[1:3] == words for line in monitor.stdout)


class Daemon:
    """Its state directory is a small disk, in a mount namespace of its own."""

    def __init__(self, folder, cleanup):
        self.folder, self.socket = folder, folder / "rsvpd.sock"
        shutil.copy(program("rsvpctl"), folder)
        (folder / "state").mkdir()
        with (folder / "log").open("w") as log:
            self.process = subprocess.Popen(
                ["unshare", "--mount", "sh", "-c",
                 'mount -t tmpfs -o size=16k none state && exec "$@"', "sh", program("rsvpd"),
                 "--socket", self.socket, "--state-dir", "state", "--dataplane", "none"],
                cwd=folder, stderr=log)
        cleanup.callback(lambda: (self.process.terminate(), self.process.wait()))
        wait_for("rsvpd to start", lambda: "is ready" in (folder / "log").read_text())

    def ctl(self, *arguments, **options):
        return subprocess.run([self.folder / "rsvpctl", "--socket", self.socket, *arguments],
                              capture_output=True, text=True, **options)

    def load(self, members, **identity):
        text = json.dumps({"rsvpd:rsvp": {"router-id": "10.255.0.1", **members}})
        return self.ctl("load", "-", input=text, **identity)

    def ask(self, **header):
        with socket.socket(socket.AF_UNIX) as session:
            session.connect(str(self.socket))
            session.sendall(json.dumps(header).encode() + b"\n")
            return json.loads(session.makefile().readline())


def test_one_group_reads_and_another_writes(folder, cleanup):
    daemon = Daemon(folder, cleanup)
    access = {"access": {"read-group": str(READERS), "write-group": str(WRITERS)}}
    stranger, reader, writer = ({"user": USER, "group": USER, "extra_groups": groups}
                                for groups in ([], [READERS], [1, WRITERS]))
    assert "Permission denied" in daemon.ctl("show", "lsp", **writer).stderr
    assert "is not a group" in daemon.load({"access": {"read-group": "no such"}}).stderr
    assert daemon.load(access).returncode == 0
    assert "is not in the read-group or" in daemon.ctl("show", "lsp", **stranger).stderr
    assert daemon.ctl("show", "lsp", **reader).returncode == 0
    assert daemon.ctl("show", "lsp", **stranger | {"group": READERS}).returncode == 0
    (folder / "closed.json").write_text('{"rsvpd:rsvp": {"router-id": "10.255.0.1"}}')
    for command in ("load", folder / "closed.json"), ("drain", "node"), ("commit",), ("save",), (
            "capture", "-"):
        assert "is not in the write-group" in daemon.ctl(*command, **reader).stderr
    assert daemon.ctl("load", folder / "closed.json", **writer).returncode == 0
    assert f"commit 2 by {USER}" in (folder / "log").read_text()
    assert "Permission denied" in daemon.ctl("show", "lsp", **writer).stderr


def test_full_disk_leaves_the_saved_configuration_as_it_was(folder, cleanup):
    daemon = Daemon(folder, cleanup)
    daemon.load({"as-number": 1})
    assert daemon.ask(operation="copy", datastore="startup") == {"done": True}
    daemon.load({"tunnel": [{"name": f"t{n}", "destination": "10.0.0.1"} for n in range(500)]})
    answer = daemon.ask(operation="copy", datastore="startup")
    assert answer["tag"] == "resource-denied" and "No space left" in answer["error"]
    assert daemon.ask(operation="get-config", datastore="startup")["data"] == {
        "rsvpd:rsvp": {"router-id": "10.255.0.1", "as-number": 1}}
    assert os.listdir(f"/proc/{daemon.process.pid}/cwd/state") == ["startup.json"]
