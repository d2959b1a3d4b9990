"""PCEP over real TCP: the lab of four domains, TCP-MD5, and FRR's pathd as a client."""

import contextlib
import json
import re
import shutil
import signal
import socket
import subprocess
import tempfile
from pathlib import Path

import pytest

from network import PCEP_PORT, SERVER, WHOLE, chain, shipped, trace
from rsvplab.capture import write_pcap
from rsvplab.system import PATIENCE_S, LabError, program, run, wait_for
from rsvplab.traffic import Stream

FRR = Path("/usr/lib/frr")
PCES = "a2", "b1", "c1", "d1"

# What tshark says of the experimental code points, which it cannot know.
EXPERIMENTAL = r"Unknown object \((24[89]|25[01])\)|PCEP Object BODY non defined \(1\)"


def compute(router, *words):
    done = subprocess.run([program("rsvpctl"), "--socket", router.socket_path, "--json", "compute",
                           *words], capture_output=True, text=True)
    answer = json.loads(done.stdout)["compute"]
    assert (done.returncode == 0) == (answer["result"] == "shortest")
    return answer


def session(router, address):
    return next((entry for entry in router.show("pce").get("session", [])
                 if entry["address"] == address), {})


def wait_for_session(router, address):
    wait_for(f"{router.label}'s session", lambda: session(router, address).get("state") == "up")


def dissect(capture, tmp_path):
    pcap = tmp_path / "pcep.pcap"
    write_pcap(pcap, capture.frames(socket.IPPROTO_TCP))
    text = run("tshark", "-n", "-O", "pcep", "-Y", "pcep", "-r", pcap)
    remarks = re.findall(r".*(?:Malformed|Expert Info).*", text)
    assert [remark for remark in remarks if not re.search(EXPERIMENTAL, remark)] == []
    return text


def test_ping_crosses_all_four_domains_and_moves_without_loss(make_lab):
    lab = make_lab(shipped("four-domains"))
    before = lab.wait_for_tunnel("a1", "across")
    through, straight = trace(lab, "client", "c2:abr", "a2:d1")
    assert through.labels and not straight

    with Stream(lab["client"], SERVER) as stream:
        stream.listen("server", lab["server"])
        stream.start()
        stream.wait_until_flowing()
        lab.set_metric("b1", "b2", 200)
        lab["a1"].ctl("reoptimize", "across")
        lab.wait_for_move("a1", before)
        assert stream.finish() == {"server": WHOLE}
    through, straight = trace(lab, "client", "c2:abr", "a2:d1")
    assert straight.labels and not through


@pytest.mark.signalling
def test_search_can_be_followed_and_survives_faults(make_lab, capture, tmp_path):
    lab = make_lab(shipped("four-domains") | {"defaults": {"pcep": {"peer-timeout": 2}}}, False)
    client_link, pce_link = capture(lab["a1"], "a2"), capture(lab["a2"], "d1")
    lab.start()
    lab.wait_for_tunnel("a1", "across")
    ends = lab["a1"].router_id, lab["d2"].router_id

    answer = compute(lab["a1"], *ends)
    assert (answer["result"], answer["cost"]) == ("shortest", 70)
    assert [part["pce"] for part in answer["part"]] == [lab[name].router_id for name in PCES]
    assert len({lab[name].show("pce")["search"][-1]["id"] for name in PCES}) == 1
    assert "cost 70\n  10.255.0.1 > 10.0.2.2 > 10.0.4.2 >" in lab["a1"].ctl("compute", *ends)
    assert re.search(r"10.255.0.2 +1 +2 +shortest, cost 70", lab["b1"].ctl("show", "pce"))
    assert compute(lab["a1"], *ends, "bandwidth", "600M")["cost"] == 120
    assert compute(lab["a1"], *ends, "bandwidth", "2G")["result"] == "no-path"

    lab["c1"].signal_daemon(signal.SIGSTOP)
    answer = compute(lab["a1"], *ends)
    lab["c1"].signal_daemon(signal.SIGCONT)
    assert (answer["result"], answer["cost"]) == ("unproven", 120)
    assert answer["reason"] == "PCE 10.255.0.6 did not answer in time"
    lab["d1"].stop_daemon()
    assert compute(lab["a1"], *ends)["reason"] == "PCE 10.255.0.9 is unreachable"

    text = dissect(client_link, tmp_path) + dissect(pce_link, tmp_path)
    for seen in ("Message Type: Close", "Bandwidth: 1.25e+07", "Metric Value: 70",
                 "IPv4 address: 10.255.0.4", "NO-PATH object", "IPv4 Address: 10.0.9.2"):
        assert seen in text


def pair(make_lab, pce, client):
    return make_lab(chain("r1", "r2", r1={"pce": pce}, r2={"pcc": client}))


@pytest.mark.signalling
def test_tcp_md5_and_the_list_of_clients(make_lab, capture):
    lab = pair(make_lab, {"allowed-client": [{"prefix": "10.255.0.0/24", "key": "sesame"}]},
               {"source-address": "10.255.0.2",
                "pce": [{"address": "10.255.0.1", "key": "sesame"}]})
    pce, client, link = lab["r1"], lab["r2"], capture(lab["r1"], "r2")
    assert compute(client, "10.255.0.1", "10.255.0.2")["cost"] == 10
    md5_option = bytes([19, 18])
    assert {md5_option in frame.ip[40:60] for frame in link.frames(socket.IPPROTO_TCP)} == {True}
    assert session(pce, "10.255.0.2")["authenticated"]

    with client.socket(kind=socket.SOCK_STREAM) as stranger:
        stranger.settimeout(PATIENCE_S)
        stranger.connect(("10.255.0.1", PCEP_PORT))
        assert stranger.recv(1) == b""
    assert "from 10.0.1.2: it is not an allowed client" in pce.log()

    with client.configuring() as config:
        config["pcc"]["pce"][0]["key"] = "barley"
        config["pcep"] = {"peer-timeout": 1}
    assert "unreachable" in compute(client, "10.255.0.1", "10.255.0.2")["reason"]
    assert session(client, "10.255.0.1")["state"] == "tcp-pending"
    with pce.configuring() as config:
        config["pce"]["allowed-client"][0]["key"] = "barley"
    wait_for_session(client, "10.255.0.1")
    for router in pce, client:
        assert not re.search("sesame|barley", router.log() + router.ctl("--json", "show", "pce"))


@pytest.mark.signalling
def test_session_over_ipv6_and_a_port_that_is_taken(make_lab):
    lab = pair(make_lab, {"address": "2001:db8::1"}, {"pce": [{"address": "2001:db8::1"}]})
    assert "is not an address of this host" in lab["r1"].log()
    lab["r1"].ip("address add 2001:db8::1/64 dev r2 nodad")
    lab["r2"].ip("address add 2001:db8::2/64 dev r1 nodad")
    wait_for_session(lab["r2"], "2001:db8::1")

    with lab["r1"].socket(kind=socket.SOCK_STREAM) as other:
        other.bind(("10.255.0.1", PCEP_PORT))
        other.listen()
        with pytest.raises(LabError, match="cannot listen on 10.255.0.1, TCP port 4189"):
            with lab["r1"].configuring() as config:
                del config["pce"]["address"]
    assert compute(lab["r2"], "10.255.0.1", "10.255.0.2")["pce"] == "2001:db8::1"


# Its own timers stay as they are: 8.4 sends a Keepalive in 30 s whatever it has announced.
PATHD_CONFIG = """
segment-routing
 traffic-eng
  policy color 1 endpoint 10.255.0.1
   candidate-path preference 10 name dynamic dynamic
  exit
  pcep
   pce rsvpd
    address ip 10.255.0.1
    source-address ip 10.255.0.2
    timer min-peer-keep-alive 1 min-peer-dead-timer 4
   exit
   pcc
    peer rsvpd
"""


@contextlib.contextmanager
def frr_daemon(host, folder, name, *flags):
    with host.start(FRR / name, "-P", 0, "-f", "/dev/null", "-i", f"{folder}/{name}.pid",
                    "-z", f"{folder}/zserv.api", "--vty_socket", folder, *flags) as process:
        try:
            wait_for(f"{name} to start", Path(folder, f"{name}.vty").exists)
            yield process
        finally:
            process.kill()


@pytest.mark.signalling
@pytest.mark.skipif(not (FRR / "pathd").exists(), reason="FRR's pathd is not installed")
def test_frr_pathd_holds_a_session(make_lab, cleanup, capture, tmp_path):
    lab = make_lab(chain("r1", "h2", r1={"pce": {}, "pcep": {"keepalive": 1}}))
    pce, host, link = lab["r1"], lab["h2"], capture(lab["r1"], "h2")
    folder = cleanup.enter_context(tempfile.TemporaryDirectory(prefix="rsvpd-frr-"))
    shutil.chown(folder, "frr", "frr")
    host.ip("address add 2001:db8::2/128 dev lo")  # or pathd waits for one before it connects
    cleanup.enter_context(frr_daemon(host, folder, "zebra"))
    pathd = cleanup.enter_context(frr_daemon(host, folder, "pathd", "-M", "pathd_pcep"))
    Path(folder, "config").write_text(PATHD_CONFIG)
    host.run("vtysh", "--vty_socket", folder, "-f", f"{folder}/config")

    # Past the dead timer that we gave it. It asks for a segment-routing path, which gets an error.
    wait_for("a lasting session", lambda: session(pce, "10.255.0.2").get("uptime", 0) >= 6)
    held = session(pce, "10.255.0.2")
    assert (int(held["session-failures"]), held["forward-search"]) == (0, False)
    assert int(held["requests-received"]) and "path setup type not supported" in pce.log()
    assert pathd.poll() is None
    shown = host.run("vtysh", "--vty_socket", folder, "-c", "show sr-te pcep session")
    assert "Session Status UP" in shown and re.search(r"Message Error: +0 +1\n", shown)
    dissect(link, tmp_path)
