"""One point-to-point LSP, off the IP path, from its first packet to its last."""

import signal

import pytest

from network import (LABEL_SIZE, SERVER, WHOLE, hops, kernel_state, lsp, ping, reserved, shipped,
                     trace, wait_for_no_lsps)
from rsvplab.system import LabError, wait_for
from rsvplab.traffic import Stream, tcp_transfer

DETOUR = ("r1:r2", "r2:r3", "r3:r4")
DIRECT = "r1:r4"
EXPLICIT_NULL, IMPLICIT_NULL = 0, 3


def assert_takes_the_detour(lab, sender="client"):
    """With the labels that the routers say they gave out. Returns the frames."""
    *frames, direct = trace(lab, sender, *DETOUR, DIRECT)
    lsp_id = lsp(lab["r1"], "detour")["lsp-id"]
    labels = [lsp(lab[name], "detour", lsp_id)["in-label"] for name in ("r2", "r3", "r4")]
    assert direct is None
    assert [frame.labels for frame in frames] == [
        () if label == IMPLICIT_NULL else (label,) for label in labels]
    return frames


@pytest.mark.parametrize("egress, label", [
    ("implicit-null", IMPLICIT_NULL), ("explicit-null", EXPLICIT_NULL), ("real", 4000)])
def test_carries_ping_and_tcp(make_lab, dataplane, egress, label):
    topology = shipped("detour")
    topology["links"][1]["mtu"] = 1400
    topology["routers"][3]["config"] = {"labels": {"egress": egress}}
    lab = make_lab(topology)
    tunnel = lab.wait_for_tunnel("r1", "detour")
    assert lsp(lab["r4"], "detour")["in-label"] == label

    # Each router takes one off the TTL, whether it is in the label or in the IP header.
    assert [frame.ttl for frame in assert_takes_the_detour(lab, "r1")] == [64, 63, 62]
    assert [frame.ttl for frame in assert_takes_the_detour(lab, "client")] == [63, 62, 61]
    # An AF_MPLS egress takes one as it pops, and another as it forwards.
    pops_in_kernel = dataplane == "kernel" and label != IMPLICIT_NULL
    assert trace(lab, "client", "r4:server")[0].ttl == (59 if pops_in_kernel else 60)

    assert tunnel["mtu"] == 1400 - LABEL_SIZE
    largest_payload = tunnel["mtu"] - 28
    ping(lab["client"], "-M", "do", "-s", largest_payload)
    ping(lab["client"], "-M", "dont", "-s", 1450)
    with pytest.raises(LabError, match=f"mtu ?= ?{tunnel['mtu']}"):
        ping(lab["client"], "-M", "do", "-s", largest_payload + 1)
    for sender in ("r1", "client"):
        tcp_transfer(lab[sender], lab["server"], SERVER, 500_000)


@pytest.mark.signalling
def test_local_traffic_comes_from_the_router_id_of_its_family(make_lab):
    sources = {SERVER: "10.255.0.1", "2001:db8:7::1": "2001:db8:ff::1"}
    topology = shipped("dual-stack")
    topology["routers"][0]["config"] = {"tunnel": [
        {"name": "t", "destination": "2001:db8:ff::3",
         "prefix": [f"{SERVER}/32", "2001:db8:7::1/128"]}]}
    lab = make_lab(topology)
    # The kernel itself would choose one of these, as the nearest or the first.
    lab["r1"].ip("address add 2001:db8:7::2/128 dev lo nodad", "address add 192.0.2.2/32 dev lo")
    lab.wait_for_tunnel("r1", "t")
    for address, source in sources.items():
        assert lab["r1"].ip_json(f"route get {address}")[0]["prefsrc"] == source
        ping(lab["r1"], address=address)


def test_follows_changes_to_its_links(make_lab):
    topology = shipped("detour")
    topology["links"][1]["subnet"] = "10.0.2.0/24"
    # One end of a link can be up, and send a Path, before the other knows.
    topology["defaults"] = {"ingress": {"setup-timeout": 3, "retry-max": 1}}
    lab = make_lab(topology)
    lab.wait_for_tunnel("r1", "detour")

    for router, interface in (("r1", "r2"), ("r3", "r2")):
        lab.set_link(router, interface, up=False)
        lab.wait_for_tunnel("r1", "detour", "down")
        assert trace(lab, "client", DIRECT)[0].labels == ()
        lab.set_link(router, interface, up=True)
        lab.wait_for_tunnel("r1", "detour")
        assert_takes_the_detour(lab)

    lab["r2"].set_sysctl("ipv4/conf/r3/promote_secondaries", 1)
    for address, *commands in (
            ("10.0.2.8", "address add 10.0.2.8/24 dev r3", "address delete 10.0.2.1/24 dev r3"),
            ("10.0.2.9", "address delete 10.0.2.8/24 dev r3", "address add 10.0.2.9/24 dev r3")):
        lab["r2"].ip(*commands)
        wait_for(f"r3 to hear from {address}", lambda: (address, "up") in [
            (lsp["previous-hop"], lsp["state"]) for lsp in lab["r3"].show("lsp")])
        lab.wait_for_tunnel("r1", "detour")
        assert_takes_the_detour(lab)

    lab["r2"].ip("link set dev r3 mtu 1300")
    wait_for("the new MTU", lambda: lab["r1"].show("tunnel")[0].get("mtu") == 1300 - LABEL_SIZE)
    ping(lab["client"], "-M", "dont", "-s", 1450)


def test_load_and_sighup_disturb_no_other_lsp(make_lab):
    lab = make_lab(shipped("detour"))
    r1 = lab["r1"]
    lab.wait_for_tunnel("r1", "detour")
    before = lsp(lab["r3"], "detour")
    other = {"name": "other", "destination": "10.255.0.3", "bandwidth": "100M",
             "hop": hops("10.0.1.2", "10.0.2.2")}
    original = r1.config_path.read_text()

    with Stream(lab["client"], SERVER) as stream:
        stream.listen("server", lab["server"])
        stream.start()
        stream.wait_until_flowing()

        with r1.configuring() as config:
            config["tunnel"].append(other)
        lab.wait_for_tunnel("r1", "other")
        assert reserved(lab["r2"]) == {"r3": 350_000_000}

        r1.config_path.write_text(original.replace("250M", "250MB"))
        r1.signal_daemon(signal.SIGHUP)
        wait_for("the refusal", lambda: "250MB" in r1.log())
        assert len(r1.show("tunnel")) == 2

        r1.config_path.write_text(original)
        r1.signal_daemon(signal.SIGHUP)
        wait_for("the other LSP to go", lambda: reserved(lab["r2"]) == {"r3": 250_000_000})
        assert stream.finish() == {"server": WHOLE}

    after = lsp(lab["r3"], "detour")
    assert (after["lsp-id"], after["in-label"]) == (before["lsp-id"], before["in-label"])


def add_foreign_entries(router, dataplane):
    router.ip("route add 192.0.2.0/25 tos 0x10 dev lo proto static",
              "rule add priority 32768 iif lo ipproto 46 table 7")
    router.run("tc", "qdisc", "add", "dev", "r2", "clsact")
    router.set_sysctl("ipv4/conf/r2/rp_filter", 2)
    if dataplane == "kernel":
        router.set_sysctl("mpls/platform_labels", 200)
        router.ip("route add 198.51.100.0/24 encap mpls 100 dev r2")
        router.run("ip", "-family", "mpls", "route", "add", 100, "dev", "lo")


def test_leaves_the_kernel_as_it_found_it(make_lab, dataplane):
    lab = make_lab(shipped("detour"), start=False)
    r1, r2, r3, r4 = lab.routers
    for router in (r1, r3):
        add_foreign_entries(router, dataplane)
    found = {router: kernel_state(router) for router in lab.routers}
    lab.start()
    lab.wait_for_tunnel("r1", "detour")
    assert all(kernel_state(router) != found[router] for router in lab.routers)

    # The neighbours hear of it at once, and SIGINT is as good as SIGTERM.
    assert r1.stop_daemon(signal.SIGINT) == 0
    assert kernel_state(r1) == found[r1]
    wait_for_no_lsps(r2, r3, r4)

    r1.start_daemon()
    r1.wait_until_ready()
    lab.wait_for_tunnel("r1", "detour")
    assert_takes_the_detour(lab)

    # After a crash, even a daemon with nothing to do removes what the last one left.
    for router in (r1, r3):
        assert router.stop_daemon(signal.SIGKILL) == -signal.SIGKILL
        assert kernel_state(router) != found[router]
        router.write_config({"rsvpd:rsvp": {"router-id": router.router_id}})
        router.start_daemon()
        router.wait_until_ready()
        assert kernel_state(router) == found[router]

    assert lab.stop() == {"r1": 0, "r2": 0, "r3": 0, "r4": 0}
    assert {router: kernel_state(router) for router in lab.routers} == found


def test_comes_back_after_a_crash_of_its_ingress(make_lab):
    lab = make_lab(shipped("detour"))
    lab.wait_for_tunnel("r1", "detour")
    lab["r1"].stop_daemon(signal.SIGKILL)
    lab["r1"].start_daemon()
    lab["r1"].wait_until_ready()
    lab.wait_for_tunnel("r1", "detour")

    frame, = trace(lab, "client", "r1:r2")
    assert frame.labels == (lsp(lab["r1"], "detour")["branch"][0]["out-label"],)
