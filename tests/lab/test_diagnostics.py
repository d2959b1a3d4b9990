"""What an operator finds faults with, on live routers: forwarding, capture, debug and monitor."""

import json
import re
import signal
import struct
import subprocess

import pytest

import rsvp
from network import GROUP, SERVER, chain, lsp, shipped, trace
from rsvplab.system import PATIENCE_S, program, run, wait_for

PREFIX = "192.0.2.0/24"
RECORD_ROUTE = 21


def tunnel(name, router_number, **members):
    return {"name": name, "destination": f"10.255.0.{router_number}", **members}


@pytest.fixture
def stream(cleanup):
    """Starts rsvpctl, and waits until it says that the daemon is sending."""
    def start(router, *words):
        process = cleanup.enter_context(subprocess.Popen(
            [program("rsvpctl"), "--socket", router.socket_path, *words], text=True,
            stdout=subprocess.PIPE, stderr=subprocess.PIPE))
        cleanup.callback(process.kill)
        assert "Ctrl-C" in process.stderr.readline()
        return process

    return start


def interrupt(process):
    process.send_signal(signal.SIGINT)
    output = process.communicate(timeout=PATIENCE_S)
    assert process.returncode == 0
    return output


def test_forwarding_is_what_packets_meet(make_lab, dataplane):
    topology = shipped("detour")
    topology["routers"][3]["config"] = {"labels": {"egress": "real"}}
    lab = make_lab(topology)
    lab.wait_for_tunnel("r1", "detour")
    frames = trace(lab, "client", "r1:r2", "r2:r3", "r3:r4")
    for name, link, frame in zip(("r1", "r2", "r3"), ("r2", "r3", "r4"), frames):
        entry, = lab[name].show("forwarding")
        hop, = entry["kernel"]["hop"]
        assert (entry["state"], hop["interface"]) == ("installed", link)
        assert tuple(hop["out-label"]) == frame.labels
        if dataplane == "bpf":
            assert hop["mac-address"] == lab[link].ip_json(f"link show {name}")[0]["address"]
        else:
            assert (entry["forwarded-by"], hop["next-hop"]) == ("route", lab.address(link, name))
    assert re.search(r"\n4000 +installed +deliver +\w+ +deliver\n",
                     lab["r4"].ctl("show", "forwarding"))
    assert lab["r1"].show("counters")["forwarding-entries"] == 1

    # A longer prefix takes only its part. A rule takes it all, which no repair would undo.
    r1, around = lab["r1"], f"via {lab.address('r4', 'r1')}"
    r1.ip(f"route add 192.0.2.0/25 {around}")
    assert r1.ctl("show", "forwarding", PREFIX).startswith(f"{PREFIX}  installed\n")
    r1.ip(f"route add {PREFIX} {around} table 9", f"rule add to {PREFIX} table 9")
    entry, = r1.show("forwarding")
    assert entry["state"] == "different"
    assert [entry[side]["hop"][0]["interface"] for side in ("wanted", "kernel")] == ["r2", "r4"]
    assert trace(lab, "client", "r1:r4", address=SERVER)[0].labels == ()
    r1.ip(f"route replace unreachable {PREFIX} table 9")
    assert r1.show("forwarding")[0]["state"] == "missing"

    repairs = r1.show("counters")["forwarding-repairs"]
    r1.ip(f"route del {PREFIX} proto 46")
    wait_for("a repair", lambda: r1.show("counters")["forwarding-repairs"] > repairs)


def test_forwarding_of_a_tree(make_lab):
    leaves = [{"destination": f"10.255.0.{number}"} for number in (2, 3)]
    lab = make_lab(chain("a", "b", "c", a={"tunnel": [
        {"name": "tree", "leaf": leaves, "prefix": [GROUP]}]}))
    wait_for("both leaves", lambda: lab["a"].show("tunnel")[0]["leaves-up"] == 2)
    for name, following, delivers in ("a", "b", False), ("b", "c", True):
        entry, = lab[name].show("forwarding")
        assert (entry["state"], entry["forwarded-by"]) == ("installed", "bpf")
        assert entry["kernel"]["deliver"] == delivers
        assert entry["kernel"]["hop"][0]["out-label"] == [lsp(lab[following], "tree")["in-label"]]


@pytest.mark.signalling
def test_capture_holds_what_crossed_the_link(make_lab, capture, stream, tmp_path):
    lab = make_lab(chain("a", "b"))
    link, whole, first = capture(lab["a"], "b"), tmp_path / "all.pcap", tmp_path / "first.pcap"
    endless = stream(lab["a"], "capture", whole)
    counted = stream(lab["a"], "capture", first, "count", "1")
    monitor = stream(lab["a"], "monitor", "t")
    with lab["a"].configuring() as config:
        config["tunnel"] = [tunnel("t", 2)]
    assert re.fullmatch(r"\S+Z  tunnel-up +t  tunnel-id 1 .*\n", monitor.stdout.readline())
    assert counted.wait(PATIENCE_S) == 0

    def decoded(file):
        return [json.loads(line) for line in lab["a"].ctl("--json", "decode", file).splitlines()]

    wait_for("the Resv in the file", lambda: len(decoded(whole)) >= 2)
    assert interrupt(endless)[1] == f"{len(decoded(whole))} captured, 0 missed.\n"
    assert [message["type"] for message in decoded(first)] == [rsvp.PATH]
    frames = link.frames(rsvp.PROTOCOL)
    assert frames and all(frame.ip[4 * (frame.ip[0] & 15):] in whole.read_bytes()
                          for frame in frames[:2])
    fields = "sll.pkttype", "sll.ifindex", "ip.checksum.status", "ip.dst", "rsvp.msg"
    rows = run("tshark", "-r", whole, "-o", "ip.check_checksum:TRUE", "-T", "fields",
               *(f"-e{field}" for field in fields)).splitlines()
    assert {tuple(row.split()) for row in rows if int(row.split()[-1]) != rsvp.ACK} == {
        ("4", str(lab["a"].ifindex("b")), "1", "10.255.0.2", "1"),
        ("0", str(lab["a"].ifindex("b")), "1", "10.0.1.1", "2")}


@pytest.mark.signalling
def test_debug_logs_one_tunnel_or_one_neighbor(make_lab):
    lab = make_lab(chain("a", "b", "c", a={"tunnel": [tunnel("one", 3), tunnel("two", 3)]},
                         b={"refresh-reduction": False}))
    one = lab.wait_for_tunnel("a", "one")["tunnel-id"]
    lab.wait_for_tunnel("a", "two")
    transit = lab["b"]

    def logged_while_setting(*tunnels):
        start = len(transit.log())
        with lab["a"].configuring() as config:
            config["tunnel"] = list(tunnels)
        wait_for("the LSPs", lambda: [each["state"] for each in transit.show("lsp")]
                 == ["up"] * len(tunnels))
        return re.findall(r" debug: ((?:sent|received) .*)", transit.log()[start:])

    # A tear has no name in it, and no Path has passed since the debug began.
    transit.ctl("debug", "tunnel", "one")
    assert [line.split(", from")[0] for line in logged_while_setting()] == [
        f"received from 10.0.1.1 on a: PathTear, to 10.255.0.3 tunnel {one}",
        f"sent to 10.0.2.2 on c: PathTear, to 10.255.0.3 tunnel {one}"]

    transit.ctl("undebug", "all")
    transit.ctl("debug", "neighbor", "10.0.2.2")
    lines = logged_while_setting(tunnel("new", 3, bandwidth="5M"))
    assert {line.split(",")[0] for line in lines} == {
        'sent to 10.0.2.2 on c: Path "new"', "received from 10.0.2.2 on c: Resv"}
    assert any("bandwidth 5M, label 3," in line for line in lines)

    transit.ctl("undebug", "neighbor", "10.0.2.2")
    assert logged_while_setting() == []

    transit.ctl("debug", "all")
    many = [tunnel(f"t{number}", 3) for number in range(400)]
    assert 200 <= len(logged_while_setting(*many)) < 4 * len(many)


@pytest.mark.signalling
def test_protection_flags_and_a_broken_message_of_another_router_are_shown(make_lab):
    lab = make_lab(chain("h", "r", r={"interface": [{"name": "h"}]}))
    lab["r"].ctl("debug", "neighbor", "10.0.1.1")
    rsvp.send(lab["h"], "10.0.1.2", rsvp.build(rsvp.PATH, []))
    # RFC 3209 section 4.4.1.1, and RFC 4090 section 4.4.
    flags = {1: "protection-available", 2: "protection-in-use", 4: "bandwidth-protection",
             8: "node-protection"}
    recorded = b"".join(struct.pack("!BB4sBB", 1, 8, rsvp.ip(f"10.9.9.{flag}"), 32, flag)
                        for flag in flags)
    path = rsvp.path_objects(1, "10.255.0.1", "10.255.0.2", "10.0.1.1")
    rsvp.send(lab["h"], "10.0.1.2", rsvp.build(rsvp.PATH, [*path, (RECORD_ROUTE, 1, recorded)]))
    wait_for("the LSP", lambda: lab["r"].show("lsp"))
    assert re.findall(r"10\.9\.9\.(\d) +(.*)", lab["r"].ctl("show", "lsp", "detail")) == [
        (str(flag), name) for flag, name in flags.items()]
    assert "received from 10.0.1.1 on h: 8 bytes, " in lab["r"].log()
