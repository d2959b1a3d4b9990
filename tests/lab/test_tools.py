"""tools/rsvp-lab and tools/demo, as a user runs them."""

import json
import os
import re
import signal
import subprocess

import pytest

from network import SERVER, chain
from rsvplab.lab import LABS_DIRECTORY
from rsvplab.netns import NETNS_DIRECTORY
from rsvplab.system import TOP, TOPOLOGIES, LabError, program, run, wait_for

pytestmark = pytest.mark.signalling

NAME = f"tools{os.getpid()}"


def rsvp_lab(*arguments, **options):
    return run(TOP / "tools/rsvp-lab", "--name", NAME, *arguments, **options)


def remains(name):
    return [*LABS_DIRECTORY.glob(f"{name}*"), *NETNS_DIRECTORY.glob(f"{name}*")]


def test_a_session_with_rsvp_lab(cleanup):
    def tunnel_is(state):
        shown = rsvp_lab("exec", "r1", "rsvpctl", "--json", "show", "tunnel")
        return json.loads(shown)["tunnel"][0]["state"] == state

    cleanup.callback(rsvp_lab, "down", check=False)
    rsvp_lab("up", TOPOLOGIES / "detour.json")
    with pytest.raises(LabError, match="already up"):
        rsvp_lab("up", TOPOLOGIES / "detour.json")
    assert rsvp_lab("list").count("running") == 4
    pids = [int(path.read_text()) for path in (LABS_DIRECTORY / NAME).rglob("rsvpd.pid")]

    wait_for("the tunnel", lambda: tunnel_is("up"))
    assert "detour" in rsvp_lab("ctl", "r2", "show", "lsp")
    assert "1 received" in rsvp_lab("exec", "client", "ping", "-c", 1, SERVER)
    assert "is ready" in rsvp_lab("log", "r3")
    with pytest.raises(LabError, match="no router 'r9'; it has r1, r2"):
        rsvp_lab("exec", "r9", "true")

    rsvp_lab("metric", "r2", "r3", 77)
    ted = json.loads(rsvp_lab("ctl", "r4", "--json", "show", "ted"))["ted"]
    assert sorted(link["name"] for link in ted if link["te-metric"] == 77) == ["r2:r3", "r3:r2"]
    rsvp_lab("link", "r2", "r3", "down")
    wait_for("the failure", lambda: tunnel_is("down"))

    rsvp_lab("down")
    assert remains(NAME) == []
    assert len(pids) == 4 and not any(os.path.exists(f"/proc/{pid}/ns/net") for pid in pids)


def test_link_and_metric_act_on_both_families(cleanup):
    cleanup.callback(rsvp_lab, "down", check=False)
    rsvp_lab("up", "dual-stack")
    rsvp_lab("metric", "r2", "r3", 77)
    ted = json.loads(rsvp_lab("ctl", "r1", "--json", "show", "ted"))["ted"]
    assert sorted(link["name"] for link in ted if link["te-metric"] == 77) == [
        "r2:r3", "r2:r3:ipv6", "r3:r2", "r3:r2:ipv6"]
    for state in "down", "up":
        rsvp_lab("link", "r2", "r3", state)
    wait_for("IPv6 to cross the link", lambda: "1 received" in rsvp_lab(
        "exec", "r1", "ping", "-c", 1, "-W", 1, "2001:db8:ff::3", check=False))


def test_a_wrong_topology_is_refused(tmp_path):
    topology = tmp_path / "bad.json"
    for wrong, complaint in ((chain("r1", r1={"refresh-interval": "soon"}), "refresh-interval"),
                             (chain("r1", "r#2"), "'r#2' cannot be a name")):
        topology.write_text(json.dumps(wrong))
        with pytest.raises(LabError, match=complaint):
            rsvp_lab("up", topology)
    assert remains(NAME) == []


def test_a_lab_that_cannot_start_leaves_nothing(tmp_path, monkeypatch):
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin/rsvp-sim").symlink_to(program("rsvp-sim"))
    (tmp_path / "bin/rsvpd").symlink_to("/bin/false")
    monkeypatch.setenv("RSVPD_BUILD", str(tmp_path))
    with pytest.raises(LabError, match="r2 did not start"):
        rsvp_lab("up", TOPOLOGIES / "detour.json")
    assert remains(NAME) == []


def start_demo(*prefix):
    return subprocess.Popen([*prefix, TOP / "tools/demo"], stdout=subprocess.PIPE,
                            stderr=subprocess.STDOUT, text=True)


def test_the_demo():
    with start_demo() as demo:
        output = demo.stdout.read()
    assert demo.returncode == 0, output
    assert re.search(r"r2 > r3  MPLS \(label \d+.*echo request", output)
    assert "r1 > r4  nothing" in output
    assert output.count(" 0 lost, 0 duplicated") == 3
    assert remains(f"demo{demo.pid}") == []


def test_the_demo_cleans_up_on_ctrl_c():
    with start_demo() as demo:
        next(line for line in demo.stdout if "show tunnel" in line)
        assert remains(f"demo{demo.pid}")
        demo.send_signal(signal.SIGINT)
        assert "Traceback" not in demo.stdout.read()
    assert demo.returncode == 128 + signal.SIGINT
    assert remains(f"demo{demo.pid}") == []


def test_the_demo_says_what_it_needs():
    with start_demo("setpriv", "--bounding-set=-all") as demo:
        assert "sudo" in demo.stdout.read()
    assert demo.returncode == 1
