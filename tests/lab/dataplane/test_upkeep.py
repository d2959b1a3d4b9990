"""Repairing drift, refusing entries, and sharing the kernel with others."""

import os
import signal
import socket
from pathlib import Path

import pytest

from network import wait_for_labels
from rsvplab.netns import veth_command
from rsvplab.system import wait_for

UDP = socket.IPPROTO_UDP
TARGET = "192.0.2.1"


def test_drift_is_repaired(network, dataplane):
    a, b = network("a b")
    a.run_rsvp("b", "late")
    wire = b.capture("a")

    def declare():
        a.declare(f"set {TARGET} {a.hop('b', 50)}", f"set 100 {a.hop('b', 51)}",
                  f"set 232.1.1.1 multipoint {a.hop('b', 52)}")

    def check():
        wait_for_labels(wire, (50,), lambda: a.send(TARGET, b"push"))
        wait_for_labels(wire, (51,), lambda: b.inject("a", a.mac("b"), [100], TARGET, b"swap"))
        wait_for_labels(wire, (52,), lambda: a.send("232.1.1.1", b"replicate"))

    declare()
    check()
    for commands in (["link set dev b down", "link set dev b up"],
                     ["route flush proto 46"],
                     [f"route prepend {TARGET} dev lo"],
                     [f"address del {a.id}/32 dev lo", f"address add {a.id}/32 dev lo"],
                     ["link set rsvpd0-tc down"],
                     ["link del rsvpd0"]):
        a.ip(*commands)
        check()
    assert a.send(TARGET, b"source", connected=True).getsockname()[0] == a.id
    assert f"{TARGET} dev lo" in a.ip(f"route show {TARGET}")
    a.run("tc", "qdisc", "del", "dev", "b", "clsact")
    if dataplane == "kernel":
        a.run("ip", "-M", "route", "del", "100")
        check()
        a.set_sysctl("mpls/platform_labels", 20)
    check()

    def expect_macs(macs):
        for address in TARGET, "232.1.1.1":
            wait_for(f"frames with {macs}", lambda: a.send(address, b"moved") and any(
                frame.data[:12].hex() == macs for frame in wire.frames(UDP, address)))

    # Our MAC address changes, and then, without a word, that of the next hop.
    a.set_sysctl("ipv4/neigh/b/base_reachable_time_ms", 100)
    a.set_sysctl("ipv4/neigh/b/retrans_time_ms", 20)
    a.set_sysctl("ipv4/neigh/b/delay_first_probe_time", 0)
    a.ip("link set dev b address 02:00:00:00:00:0a")
    expect_macs(b.mac("a").hex() + "02000000000a")
    b.ip("link set dev a address 02:00:00:00:00:0b")
    expect_macs("02000000000b02000000000a")

    # So much happens while the dataplane is not looking that the kernel drops notifications.
    os.kill(a.driver.process.pid, signal.SIGSTOP)
    a.ip(*(f"route add blackhole 10.9.{n // 256}.{n % 256}" for n in range(2000)),
         "route del 232.1.1.1", f"route prepend {TARGET} via {a.via['b']}")
    if dataplane == "kernel":
        a.set_sysctl("mpls/platform_labels", 20)
    sockets = Path(f"/proc/{a.driver.process.pid}/net/netlink").read_text().splitlines()
    os.kill(a.driver.process.pid, signal.SIGCONT)
    assert any(int(line.split()[8]) for line in sockets[1:])
    check()

    # An interface that is made again takes labels again, and so does one that is new.
    a.ip("link del dev b", veth_command(a, "b", b, "a"), veth_command(a, "late", b, "late"),
         "link set dev b up", "link set late up", f"address add {a.address['b']}/30 dev b")
    b.ip("link set dev a up", "link set late up", f"address add {b.address['a']}/30 dev a")
    wire = b.capture("a")
    declare()
    check()
    wait_for_labels(wire, (51,), lambda: b.inject("late", a.mac("late"), [100], TARGET, b"new"))

    a.declare("remove-interface late")
    b.inject("late", a.mac("late"), [100], TARGET, b"not taken")
    check()
    assert not any(frame.ip.endswith(b"not taken") for frame in wire.frames(UDP))


def test_only_ours_is_removed_after_a_crash_and_at_the_end(network, dataplane):
    a, b, _h = network("a b", "a h", routes={"a": [f"{TARGET}/32 h"]})
    a.run("tc", "-batch", "-", stdin="qdisc add dev b clsact\n"
          "filter add dev b ingress prio 3209 protocol all handle 7 bpf bytecode \"1,6 0 0 0\"\n")
    if dataplane == "kernel":
        a.set_sysctl("mpls/platform_labels", 20000)
        a.run("ip", "-M", "route", "add", "15000", "dev", "lo")
    before, wire = a.kernel_state(), b.capture("a")

    def start():
        a.run_rsvp("b")
        a.declare(f"set {TARGET} {a.hop('b', 50)}", f"set 232.1.1.1 multipoint {a.hop('b', 52)}",
                  "set 99 multipoint deliver",
                  *(f"set {label} {a.hop('b', 51)}" for label in range(100, 400)),
                  *(f"set 10.8.{n}.0/24 {a.hop('b', 50)}" for n in range(200)))

    start()
    running = a.kernel_state()
    bystander = a.start_driver()
    bystander.declare("add-interface absent")
    assert bystander.attempt("add-interface h") == [
        f"another rsvpd (process {a.driver.process.pid}) forwards in this network namespace; "
        "stop it, or use --dataplane none"]
    bystander.close()
    assert a.kernel_state() == running != before
    a.driver.close()
    assert a.kernel_state() == before

    start()
    a.driver.crash()
    wait_for_labels(wire, (51,), lambda: b.inject("a", a.mac("b"), [399], TARGET, b"goes on"))
    successor = a.start_driver()
    successor.declare()
    assert "that an earlier run left" in successor.log
    assert a.kernel_state()[:3] == before[:3]
    if dataplane == "kernel":
        assert a.sysctl("mpls/platform_labels") == "20000"


def test_refusals_name_the_cause(network, dataplane):
    a, b = network("a b")
    a.ip(f"neighbor add {a.via['b']} lladdr {b.mac('a').hex(':')} dev b", "tuntap add tun mode tun")
    a.run_rsvp("b")
    wire = b.capture("a")
    a.declare(f"set 100 {a.hop('b', 50)}", f"set 101 {a.hop('b', 51)}")
    assert a.driver.attempt(
        "set 15 deliver", "set 1048576 deliver", f"set 100 {a.hop('b', 1, 2, 4, 5)}",
        f"set 102 {a.hop('b', 3)}", "set 103", "set 104 77,10.0.0.9,16",
        f"set 2001:db8::/32 mtu=1279 {a.hop('b', 50)}",
        f"set 107 multipoint {a.ifindex('tun')},10.0.0.9",
        "set 105", "remove 105", "set 106", "set 106 deliver") == [
        "[0] label 15: it is reserved, or too large for a label",
        "[0] label 1048576: it is reserved, or too large for a label",
        "[1] label 100: its label stack is too deep",
        "[1] label 102: an outgoing label is implicit null, or too large for a label",
        "[0] label 103: a point-to-point entry needs either one next hop or local delivery",
        "[1] label 104: the interface of its next hop does not exist",
        "[1] prefix 2001:db8::/32: its LSP carries less than the 1280 bytes that IPv6 needs",
        "[1] label 107: the tc program sends only on Ethernet, which the link to its next hop is "
        "not"]
    b.inject("a", a.mac("b"), [100], TARGET, b"no longer swapped")
    wait_for_labels(wire, (51,), lambda: b.inject("a", a.mac("b"), [101], TARGET, b"swapped"))
    assert (50,) not in {frame.labels for frame in wire.frames(UDP)}

    high = f"set 1048574 {a.hop('b', 1048575)}"
    if dataplane == "kernel":
        assert a.driver.attempt(high) == ["[1] label 1048574: the kernel refused its route: "
                                          "Label >= configured maximum in platform_labels"]
    a.declare("label-max 1048575", high)
    wait_for_labels(wire, (1048575,), lambda: b.inject("a", a.mac("b"), [1048574], TARGET, b"top"))

    # Each outer label makes a next hop of its own. One is in use already, by the entries above.
    hop = a.hop("b")
    trees = [f"set {200 + tree} multipoint "
             + " ".join(f"{hop},{1000 + 64 * tree + branch},16" for branch in range(64))
             for tree in range(256)]
    assert a.driver.attempt(*trees) == ["[64] label 455: all 16384 next hops are in use"]
    a.declare("remove 200", trees[-1])
    assert a.ip_json("neighbor show dev b")[0]["state"] == ["PERMANENT"]


def test_label_of_another_program_is_left_alone(network, dataplane):
    if dataplane != "kernel":
        pytest.skip("only AF_MPLS has labels of other programs")
    a, b = network("a b")
    wire = b.capture("a")

    def plant(verb, label):
        a.run("ip", "-M", "route", verb, label, "as", "77", "via", "inet", a.via["b"])

    def expect(label, swapped):
        wait_for_labels(wire, (swapped,), lambda: b.inject("a", a.mac("b"), [label], TARGET, b"x"))

    a.set_sysctl("mpls/platform_labels", 1000)
    plant("add", 100)
    a.run_rsvp("b")
    plant("add", 101)
    failures = a.driver.attempt(f"set 100 {a.hop('b', 50)}", f"set 102 {a.hop('b', 52)}",
                                f"set 101 multipoint {a.hop('b', 51)}")
    assert [failure.partition(";")[0] for failure in failures] == [
        f"[1] label {label}: another program's MPLS route holds it" for label in (100, 101)]
    plant("replace", 102)
    a.declare("remove 102", "remove 101")
    for label in 100, 101, 102:
        expect(label, 77)
    a.run("ip", "-M", "route", "del", "100")
    expect(100, 50)
    a.driver.close()
    assert [route["dst"] for route in a.ip_json("-M route")] == ["101", "102"]


def test_choice_of_back_end_is_logged(network):
    a, _b = network("a b")
    has_mpls = Path("/proc/sys/net/mpls").exists()
    before = a.kernel_state()

    auto, none = a.start_driver("auto"), a.start_driver("none")
    auto.declare()
    none.declare("add-interface b", f"set {TARGET} {a.hop('b', 50)}")
    assert f"dataplane {'kernel' if has_mpls else 'bpf'}, chosen because" in auto.log
    assert "carry no packets" in none.log

    powerless = a.start_driver(prefix=["setpriv", "--bounding-set=-all", "--inh-caps=-all"])
    powerless.declare("add-interface absent")
    failures = powerless.attempt("add-interface b", "set 100 multipoint")
    assert failures[0].endswith("root, or CAP_NET_ADMIN, CAP_NET_RAW, CAP_BPF and CAP_PERFMON")
    powerless.close()
    assert a.kernel_state() == before

    if not has_mpls:
        refused = a.start_driver("kernel")
        refused.process.communicate()
        assert refused.process.returncode == 1
        assert "load the module mpls_router, or use --dataplane bpf" in refused.log
