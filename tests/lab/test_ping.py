"""LSP ping and traceroute, through the kernel's forwarding."""

import json
import re
import socket
import subprocess
import time

import pytest

from network import chain, hops, lsp
from plant import plant_label
from rsvplab.capture import write_pcap
from rsvplab.system import PATIENCE_S, program, run, wait_for

EGRESS, SWITCHED = 3, 8
IMPLICIT_NULL = 3
EXPLICIT_NULL = {4: 0, 6: 2}
KINDS = ("explicit", "real", "popped")
# Where tshark 4.0 differs from the RFCs, as docs/ping.md lists.
IPV6_REMARKS = {"Incorrect address type for TLV?", "Trying to fetch an IPv4 address with length 16",
                "Invalid FEC Sub-TLV Length (claimed 44, should be 56)"}
PATIENCE_MS = min(30000, int(1000 * PATIENCE_S))


def router_id(number, family=4):
    return f"10.255.0.{number}" if family == 4 else f"2001:db8:ff::{number}"


def label(router, name):
    return lsp(router, name)["in-label"]


def call(router, name, tunnel, **members):
    """The output of an RPC. It spares emulation the start of rsvpctl."""
    body = json.dumps({f"rsvpd:{name}": {"tunnel": tunnel, "timeout": PATIENCE_MS} | members})
    with socket.socket(socket.AF_UNIX) as client, client.makefile("rb") as answers:
        client.connect(str(router.socket_path))
        client.sendall(f'{{"operation": "rpc", "length": {len(body)}}}\n{body}'.encode())
        answer = json.loads(answers.readline())
    return answer.get("data", answer)


def ctl(router, *words):
    return subprocess.run([program("rsvpctl"), "--socket", router.socket_path, *map(str, words)],
                          capture_output=True, text=True, timeout=4 * PATIENCE_S)


def taps(router):
    """The daemon's packet sockets for all protocols, on the links of b."""
    return re.findall(r"\*:[ac] .*rsvpd", router.run("ss", "--packet", "--processes"))


def way(trace):
    assert trace["result"] == "reached", trace
    return [(hop.get("router"), hop.get("return-code"), hop.get("out-label"))
            for hop in trace["hop"]]


def repliers(ping):
    assert ping["result"] == "reached", ping
    return [(reply["router"], reply["return-code"]) for reply in ping["reply"]]


def start(make_lab, *families):
    """
    a - b - c - d. Each egress has another kind of label, and b and c are buds of the tree. The
    daemons have given up root. A tunnel's name ends with its family.
    """
    tunnels = []
    for family in families:
        leaves = [{"destination": router_id(number, family)} for number in (2, 3, 4)]
        tunnels += [{"name": f"{name}{family}"} | leaf for name, leaf in zip(KINDS, leaves)]
        tunnels += [{"name": f"tree{family}", "leaf": leaves}]
    topology = chain("a", "b", "c", "d", a={"tunnel": tunnels},
                     b={"labels": {"egress": "explicit-null"}}, c={"labels": {"egress": "real"}})
    lab = make_lab(topology | {"ipv6": 6 in families}, start=False)
    for router in lab.routers:
        router.flags = router.flags + ["--user", "nobody"]
    lab.start()
    wait_for("every leaf", lambda: sum(tunnel["leaves-up"] for tunnel in lab["a"].show("tunnel"))
             == 6 * len(families))
    return lab


def probe_sound_lsps(lab, family):
    a, b, c, d = (lab[name] for name in "abcd")
    ida, idb, idc, idd = (router_id(number, family) for number in (1, 2, 3, 4))
    explicit, real, popped, tree = (f"{name}{family}" for name in (*KINDS, "tree"))

    for name, egress in (explicit, idb), (real, idc), (popped, idd):
        assert repliers(call(a, "ping", name, size=1496)) == [(egress, EGRESS)]
    assert way(call(a, "traceroute", explicit)) == [
        (ida, None, [EXPLICIT_NULL[family]]), (idb, EGRESS, None)]
    assert way(call(a, "traceroute", real))[1:] == [
        (idb, SWITCHED, [label(c, real)]), (idc, EGRESS, None)]
    assert way(call(a, "traceroute", popped)) == [
        (ida, None, [label(b, popped)]), (idb, SWITCHED, [label(c, popped)]),
        (idc, SWITCHED, [IMPLICIT_NULL]), (idd, EGRESS, None)]
    assert "do not fit the link" in call(a, "ping", real, size=1500)["error"]

    assert repliers(call(a, "ping", tree)) == [(idb, EGRESS), (idc, EGRESS), (idd, EGRESS)]
    assert repliers(call(a, "ping", tree, leaf=idc)) == [(idc, EGRESS)]
    assert way(call(a, "traceroute", tree, leaf=idd))[1:] == [
        (idb, SWITCHED, [label(c, tree)]), (idc, SWITCHED, [label(d, tree)]), (idd, EGRESS, None)]


def find_planted_labels(lab, family):
    """First one that leads into another LSP, which ends at the next router. Then one of none."""
    a, b, c = (lab[name] for name in "abc")
    idb, idc, idd = (router_id(number, family) for number in (2, 3, 4))
    popped = f"popped{family}"

    right = plant_label(b, label(b, popped), label(c, f"real{family}"))
    assert call(a, "ping", popped)["reason"] == f"{idc} answers: not the LSP's label"
    plant_label(b, label(b, popped), 3999)
    assert call(a, "ping", popped, timeout=100)["silent"] == [idd]
    assert call(a, "traceroute", popped)["fault"] == {
        "router": idb, "label-found": [3999], "label-expected": [right]}


def assert_clean_in_tshark(frames, pcap):
    write_pcap(pcap, frames)
    text = run("tshark", "-n", "-V", "-o", "ip.check_checksum:TRUE", "-r", pcap)
    assert text.count("Multiprotocol Label Switching Echo") == len(frames) > 80
    for frame, dissection in zip(frames, re.split(r"^Frame \d+:", text, flags=re.MULTILINE)[1:]):
        remarks = set(re.findall(r"Expert Info \(.*?\): (.*)\]", dissection))
        assert remarks <= (IPV6_REMARKS if frame.is_ipv6 else {'"Time To Live" only 1'}), dissection
    assert not re.search("Malformed Packet|incorrect", text)
    assert "Label: 3999" in text
    # The checksum of a reply is the kernel's, which leaves it to the device.
    verdicts = run("tshark", "-n", "-o", "udp.check_checksum:TRUE", "-Y", "mpls_echo.msg_type == 1",
                   "-T", "fields", "-e", "udp.checksum.status", "-r", pcap)
    assert set(verdicts.split()) == {"1"}


def test_ping_and_traceroute_find_a_planted_label(make_lab, capture, dataplane, tmp_path):
    lab = start(make_lab, 4, 6)
    a, c, d = (lab[name] for name in "acd")
    links = [capture(a, "b"), capture(d, "c")]
    # Linux takes ::ffff:127.0.0.1 for an address like any other, and would route it back to c.
    d.ip("route add ::/0 via 2001:db8:0:3::1")
    sent_back = capture(d, "c", True)

    for family in 4, 6:
        probe_sound_lsps(lab, family)
        find_planted_labels(lab, family)
    shown = ctl(a, "traceroute", "popped4", "timeout", PATIENCE_MS)
    assert (shown.returncode, shown.stderr) == (1, (
        "rsvpctl: 10.255.0.2 sends label 3999 to 10.0.2.2, but signalling says label "
        f"{label(c, 'popped4')} to 10.0.2.2\n"))
    assert re.search(r"^1 +10\.255\.0\.2 +not the LSP's label +3999 ", shown.stdout, re.MULTILINE)
    assert [frame.destination for frame in sent_back.frames(socket.IPPROTO_UDP)] == (
        [router_id(1, 4)] * 4 + [router_id(1, 6)] * 4)

    # Under emulation tshark is too slow, and the messages are the same.
    if dataplane != "kernel":
        frames = [frame for link in links for frame in link.frames(socket.IPPROTO_UDP)]
        assert_clean_in_tshark(frames, tmp_path / "echo.pcap")


@pytest.mark.signalling
def test_ipv6_that_resembles_a_request_is_routed_like_any(make_lab, cleanup):
    lab = make_lab(chain("a", "b", "c") | {"ipv6": True})
    a, b, c = (lab[name] for name in "abc")
    lookalike = "2001:db8:7::ffff:7f00:1"
    c.ip(f"address add {lookalike}/128 dev lo nodad")
    a.ip(f"route add {lookalike} via 2001:db8:0:1::2")
    b.ip(f"route add {lookalike} via 2001:db8:0:2::2")
    wait_for("the rules", lambda: b.run("ip", "-6", "rule").count("blackhole") == 2)
    sender, receiver = (cleanup.enter_context(end.socket(socket.AF_INET6)) for end in (a, c))
    receiver.bind((lookalike, 4529))
    receiver.settimeout(PATIENCE_S)

    # A reply in mode 3 has the Router Alert of a request: RFC 8029 section 4.5.
    sender.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_HOPOPTS, bytes.fromhex("0000050200450100"))
    sender.sendto(b"reply", receiver.getsockname())
    assert receiver.recv(10) == b"reply"
    assert b.show("counters")["echo-requests-received"] == 0

    lab.stop()
    assert "46000" not in b.run("ip", "-6", "rule")


def test_a_trace_goes_through_a_forwarding_adjacency(make_lab):
    outer = {"name": "outer", "destination": router_id(4), "adjacency": {"local-id": 77}}
    inner = {"name": "inner", "destination": router_id(5), "cspf": False,
             "hop": hops("10.0.1.2", {"address": router_id(2), "interface-id": 77}, "10.0.4.2")}
    lab = make_lab(chain(*"abcde", b={"tunnel": [outer]}))
    lab.wait_for_tunnel("b", "outer")
    with lab["a"].configuring() as config:
        config["tunnel"] = [inner]
    lab.wait_for_tunnel("a", "inner")

    assert repliers(call(lab["a"], "ping", "inner")) == [(router_id(5), EGRESS)]
    found = way(call(lab["a"], "traceroute", "inner"))
    at_d = label(lab["d"], "inner")
    assert found[1:3] == [(router_id(2), SWITCHED, [label(lab["c"], "outer"), at_d]),
                          (router_id(3), SWITCHED, [IMPLICIT_NULL, at_d])]
    assert found[-1] == (router_id(5), EGRESS, None)


@pytest.mark.signalling
def test_the_responder_keeps_to_its_configuration(make_lab, cleanup):
    lab = start(make_lab, 4)
    a, b, c = lab["a"], lab["b"], lab["c"]
    a.ip("neighbour flush all")  # so that the first request has to wait for ARP
    assert re.fullmatch(r"(\d  10\.255\.0\.4  egress  [\d.]+ ms\n){2}2 sent, 2 reached\n",
                        a.ctl("ping", "popped4", "count", 2, "interval", 0, "timeout", PATIENCE_MS))

    began = time.monotonic()
    with c.configuring() as config:
        config["ping-responder"] = {"rate": 1}
    flood = ctl(a, "--json", "ping", "real4", "count", 20, "interval", 0, "timeout", 20)
    counters = wait_for("all to be counted", lambda: (
        counters := c.show("counters"))["echo-requests-received"] == 20 and counters)
    assert flood.returncode == 1
    assert json.loads(flood.stdout)["ping"]["reached"] <= counters["echo-replies-sent"]
    assert 1 <= counters["echo-replies-sent"] <= 1 + time.monotonic() - began
    assert counters["echo-replies-sent"] + counters["echo-over-rate"] == 20

    # A ping that waits holds nobody up, and its client may leave.
    with b.configuring() as config:
        config["ping-responder"] = {"allowed-source": ["192.0.2.0/24"]}
    waiting = cleanup.enter_context(subprocess.Popen(
        [program("rsvpctl"), "--socket", a.socket_path, "ping", "explicit4", "timeout", "30000"]))
    cleanup.callback(waiting.kill)
    wait_for("a refusal", lambda: b.show("counters")["echo-refused"] == 1)
    assert call(a, "ping", "popped4")["result"] == "reached" and waiting.poll() is None

    assert len(taps(b)) == 2
    with b.configuring() as config:
        config["ping-responder"] = {"enabled": False}
    with c.configuring() as config:
        del config["ping-responder"]
    wait_for("the sockets to close", lambda: not taps(b))
    wait_for("a trace to step over b", lambda: [
        hop.get("router") for hop in call(a, "traceroute", "popped4", timeout=500)["hop"]
    ] == [router_id(1), None, router_id(3), router_id(4)])
