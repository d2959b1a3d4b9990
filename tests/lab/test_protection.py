"""Fast reroute: links and a router fail under numbered traffic, and pinned LSPs live on."""

import itertools
import re
import signal
import socket
import time
from pathlib import Path

import pytest

import rsvp
from network import GROUP, SERVER, WHOLE, chain, hops, lsp
from rsvplab.system import wait_for
from rsvplab.traffic import STREAM_PORT, Stream

IMPLICIT_NULL, SESSION_ATTRIBUTE = 3, 207
ROW = ("r1", "r2", "r3", "r4", "r5")
REFRESH_S, KEEP_MULTIPLIER = 1, 2
LIFETIME_S = (KEEP_MULTIPLIER + 0.5) * 1.5 * REFRESH_S  # RFC 2205 section 3.7
# For each tunnel: an address that it carries, and the router where that is received.
TRAFFIC = {"link": ("198.51.100.1", "r3"), "node": ("192.0.2.1", "r5"), "tree": (GROUP, "r3")}


def pinned(last):
    return {"destination": f"10.255.0.{last}",
            "hop": hops(*(f"10.0.{link}.2" for link in range(1, last)))}


def row_with_a_hub():
    """IP goes through the hub, so that a merge point can always answer."""
    topology = chain(*ROW, r1={"tunnel": [
        {"name": "link", "protect": "link", "prefix": ["198.51.100.1/32"]} | pinned(3),
        {"name": "node", "protect": "node", "prefix": ["192.0.2.1/32"]} | pinned(5),
        {"name": "tree", "protect": "link", "prefix": [f"{GROUP}/32"], "leaf": [pinned(3)]}]},
        r3={"labels": {"egress": "real"}})
    for link in topology["links"]:
        link |= {"metric": 100, "te-metric": 100}
    for router, next_router in zip(topology["routers"], ROW[1:]):
        router["config"]["interface"] = [{"name": next_router, "protect": True}]
    # Only Hellos can tell r3 that r4 has gone.
    topology["routers"][2]["config"]["interface"][0]["hello"] = {"interval-ms": 500}
    topology["routers"].append({"name": "hub"})
    topology["links"] += [{"between": [name, "hub"]} for name in ROW]
    topology["defaults"] = {"refresh-interval": REFRESH_S, "keep-multiplier": KEEP_MULTIPLIER,
                            "refresh-reduction": False}
    return topology


def branch(router, name):
    found = [lsp for lsp in router.show("lsp") if lsp.get("name") == name and "branch" in lsp]
    return found[0]["branch"][0] if found else {}


def wait_for_protection(router, state, *names):
    for name in names:
        wait_for(f"{name} to be {state} at {router.label}",
                 lambda: branch(router, name).get("protection") == state)


def test_pinned_lsps_outlive_two_links_and_a_router(make_lab, capture, cleanup, record_property):
    lab = make_lab(row_with_a_hub())
    r1, r2, r3, r4, r5 = (lab[name] for name in ROW)
    for router in (r1, r2):
        wait_for_protection(router, "ready", *TRAFFIC)
    wait_for_protection(r3, "ready", "node")
    wait_for("r1 to protect r2", lambda: branch(r1, "node").get("node-protection"))
    wait_for("r3 to protect r4", lambda: branch(r3, "node").get("node-protection"))
    wait_for("Hellos", lambda: "up" in [peer.get("hello") for peer in r3.show("neighbor")])
    before = {name: lsp(r3, name) for name in TRAFFIC}
    to_hub = {router: capture(router, "hub") for router in (r1, r2, r3)}
    ports = itertools.count(STREAM_PORT)

    def start_streams():
        streams = {}
        for name, (address, receiver) in TRAFFIC.items():
            streams[name] = stream = cleanup.enter_context(Stream(r1, address, next(ports)))
            stream.listen(name, lab[receiver])
            stream.start()
            stream.wait_until_flowing()
        return streams

    # No IP route leads to these, so what arrives has come through its tunnel.
    for address, receiver in (TRAFFIC["link"], TRAFFIC["node"]):
        lab[receiver].ip(f"address add {address}/32 dev lo")
    streams = start_streams()

    # The ingress's own link is shut; then r4 falls silent; then a transit router loses carrier.
    lab.set_link("r1", "r2", up=False)
    wait_for_protection(r1, "in-use", *TRAFFIC)
    r4.stop_daemon(signal.SIGKILL)
    r4.ip("link set dev r5 down", "link set dev hub down")
    wait_for_protection(r3, "in-use", "node")
    lab.set_link("r3", "r2", up=False)
    wait_for_protection(r2, "in-use", "link", "tree")
    for name, stream in streams.items():
        tally = stream.finish()[name]
        record_property(f"packets of {name} lost in its repairs", tally.lost)
        assert tally.duplicated == 0

    streams = start_streams()
    time.sleep(3 * LIFETIME_S)  # that nothing happens is the point
    for name, stream in streams.items():
        assert stream.finish() == {name: WHOLE}
        assert r1.show("tunnel", name)[0]["state"] == "up"
        assert [lsp(r3, name)[leaf] for leaf in ("lsp-id", "in-label")] == [
            before[name][leaf] for leaf in ("lsp-id", "in-label")]

    # RFC 4090 section 6.4.3: the Path takes the bypass, and the data has the merge point's label.
    for router, name, merge_point in ((r1, "link", r2), (r1, "node", r3), (r2, "link", r3),
                                      (r1, "tree", r2), (r3, "node", r5)):
        repaired = branch(router, name)
        bypass_label = branch(router, repaired["bypass"])["out-label"]
        assert repaired["merge-point"] == merge_point.router_id
        paths = [(frame.labels, message[SESSION_ATTRIBUTE][4:].rstrip(b"\0").decode())
                 for frame in to_hub[router].frames(rsvp.PROTOCOL, merge_point.router_id)
                 if (message := rsvp.Message(frame.ip)).kind == rsvp.PATH]
        assert {labels for labels, tunnel in paths if tunnel == name} == {(bypass_label,)}
        merge_label = lsp(merge_point, name)["in-label"]
        stack = (bypass_label,) if merge_label == IMPLICIT_NULL else (bypass_label, merge_label)
        assert stack in {frame.labels for frame
                         in to_hub[router].frames(socket.IPPROTO_UDP, TRAFFIC[name][0])}


def restartable_under_traffic(make_lab, cleanup, recovery_s):
    """r2 protects its link to r3."""
    topology = chain(*ROW[:3], r1={"tunnel": [
        {"name": "t", "protect": "link", "prefix": [f"{SERVER}/32"]} | pinned(3)]},
        r2={"interface": [{"name": "r3", "protect": True}]}, r3={"labels": {"egress": "real"}})
    topology["links"].append({"between": ["r2", "r3"]})
    topology["defaults"] = {"graceful-restart": {"recovery-time": recovery_s}}
    lab = make_lab(topology)
    lab["r3"].ip(f"address add {SERVER}/32 dev lo")
    wait_for_protection(lab["r2"], "ready", "t")
    for router in lab.routers:
        wait_for("Hellos", lambda: all("graceful-restart" in neighbor
                                       for neighbor in router.show("neighbor")))
    stream = cleanup.enter_context(Stream(lab["r1"], SERVER))
    stream.listen("r3", lab["r3"])
    stream.start()
    stream.wait_until_flowing()
    return lab, stream


def restart(router):
    router.stop_daemon(signal.SIGKILL)
    router.start_daemon()
    router.wait_until_ready()


def assert_nothing_is_lost(lab):
    with Stream(lab["r1"], SERVER, STREAM_PORT + 1) as stream:
        stream.listen("r3", lab["r3"])
        stream.start()
        stream.wait_until_flowing()
        assert stream.finish() == {"r3": WHOLE}


def test_protection_returns_after_a_graceful_restart(make_lab, cleanup, dataplane):
    lab, stream = restartable_under_traffic(make_lab, cleanup, 8 if dataplane == "kernel" else 4)
    restart(lab["r2"])
    wait_for("the sweep", lambda: "recovery is over" in lab["r2"].log())
    wait_for_protection(lab["r2"], "ready", "t")
    assert stream.finish() == {"r3": WHOLE}
    lab.set_link("r3", "r2", up=False)
    wait_for_protection(lab["r2"], "in-use", "t")
    assert_nothing_is_lost(lab)


def test_inherited_backups_switch_before_their_lsps_are_recovered(make_lab, cleanup, dataplane):
    if dataplane == "kernel":
        pytest.skip("an AF_MPLS route holds no backup to inherit")
    lab, stream = restartable_under_traffic(make_lab, cleanup, 600)
    # So that r2 does not hear of the LSP again.
    lab["r1"].signal_daemon(signal.SIGSTOP)
    try:
        restart(lab["r2"])
        assert stream.finish() == {"r3": WHOLE}
        lab.set_link("r3", "r2", up=False)
        # What is sent before the kernel has told of the cut is rightly lost.
        with Stream(lab["r1"], SERVER, STREAM_PORT + 2) as probes:
            probes.listen("r3", lab["r3"])
            probes.start()
            probes.wait_until_flowing()
        assert_nothing_is_lost(lab)
        assert lab["r2"].show("counters")["local-repairs"] == 0
    finally:
        lab["r1"].signal_daemon(signal.SIGCONT)
    # The thread that did it was asked for before the daemon gave up its privileges.
    loop, sentry = (re.findall("^(?:Cap|NoNewPrivs).*", status.read_text(), re.MULTILINE)
                    for status in Path(f"/proc/{lab['r2'].pid()}/task").glob("*/status"))
    assert sentry == loop != []
