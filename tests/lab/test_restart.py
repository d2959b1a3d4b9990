"""Graceful restart under a numbered stream, and what is left when it cannot be graceful."""

import ctypes
import os
import re
import signal
import subprocess
from pathlib import Path

import pytest

from network import GROUP, SERVER, WHOLE, chain, kernel_state, lsp, ping, wait_for_no_lsps
from rsvplab.system import PATIENCE_S, program, wait_for
from rsvplab.traffic import Stream

NAMES = ("r1", "r2", "r3")
CLIENT = "198.51.100.1"
FORMAT_OFFSET, BACK_END_OFFSET, ROUTER_SIZE = 0, 2, 16  # struct tc_router


def graceful_chain(make_lab, dataplane, start=True, recovery_s=None, bidirectional=False):
    """
    A tunnel from r1 to r3, and a tree to r2 and r3. Only they lead to SERVER and GROUP, and only
    the tunnel's way back, if it has one, to CLIENT.
    """
    tunnels = [{"name": "t", "destination": "10.255.0.3", "prefix": [f"{SERVER}/32"],
                "bidirectional": bidirectional},
               {"name": "tree", "prefix": [f"{GROUP}/32"],
                "leaf": [{"destination": "10.255.0.2"}, {"destination": "10.255.0.3"}]}]
    back = {"return": [{"prefix": f"{CLIENT}/32", "ingress": "10.255.0.1"}]}
    topology = chain(*NAMES, r1={"tunnel": tunnels},
                     r3={"labels": {"egress": "real"}, "gmpls": back})
    # Emulation needs longer for everything.
    recovery = {"recovery-time": recovery_s or (8 if dataplane == "kernel" else 4)}
    topology["defaults"] = {"graceful-restart": recovery}
    lab = make_lab(topology, start=False)
    lab["r3"].ip(f"address add {SERVER}/32 dev lo")
    lab["r1"].ip(f"address add {CLIENT}/32 dev lo")
    if start:
        start_chain(lab)
    return lab


def start_chain(lab):
    lab.start()
    for name in "t", "tree":
        lab.wait_for_tunnel("r1", name)
    wait_for("the tree to reach r3", lambda: len(lab["r3"].show("lsp")) == 2)
    for router in lab.routers:
        wait_for("Hellos", lambda: all("graceful-restart" in neighbor
                                       for neighbor in router.show("neighbor")))


def restart(router, number=signal.SIGKILL, meanwhile=lambda: None):
    router.stop_daemon(number)
    meanwhile()
    router.start_daemon()
    router.wait_until_ready()


def wait_for_recovery(router):
    wait_for("the recovery to end", lambda: not router.show("router")[0]["recovering"])


def labels(lab):
    return {(router.label, lsp["name"], lsp["lsp-id"], lsp.get("in-label"),
             lsp.get("reverse-in-label"))
            for router in lab.routers for lsp in router.show("lsp")}


def test_no_packet_is_lost_whichever_router_is_killed(make_lab, dataplane, record_property):
    lab = graceful_chain(make_lab, dataplane, bidirectional=True)
    before = labels(lab)
    with (Stream(lab["r1"], SERVER) as unicast, Stream(lab["r1"], GROUP, 5006) as multicast,
          Stream(lab["r3"], CLIENT, 5008) as back):
        unicast.listen("r3", lab["r3"])
        back.listen("r1", lab["r1"])
        for leaf in "r2", "r3":
            multicast.listen(leaf, lab[leaf])
        for stream in unicast, multicast, back:
            stream.start()
            stream.wait_until_flowing()
        for name, number in [(name, signal.SIGKILL) for name in NAMES] + [("r2", signal.SIGTERM)]:
            restart(lab[name], number, unicast.wait_until_flowing)
            wait_for_recovery(lab[name])
            assert labels(lab) == before
            assert {entry["state"] for entry in lab[name].show("forwarding")} == {"installed"}
            # The sockets' queues would overflow.
            multicast.wait_until_flowing()
            back.wait_until_flowing()
        assert unicast.finish() == {"r3": WHOLE}
        assert multicast.finish() == {"r2": WHOLE, "r3": WHOLE}
        assert back.finish() == {"r1": WHOLE}
    record_property("packets across four restarts", unicast.sent + multicast.sent + back.sent)
    assert lab["r2"].log().count("graceful restart: 3 labels still forward") == 2


def test_what_is_not_recovered_is_removed_and_sigint_removes_all(make_lab, dataplane):
    lab = graceful_chain(make_lab, dataplane, start=False)
    found = {router.label: kernel_state(router) for router in lab.routers}
    start_chain(lab)
    r1 = lab["r1"]

    config = {key: value for key, value in r1.planned_config.items() if key != "tunnel"}
    restart(r1, signal.SIGTERM, lambda: r1.write_config({"rsvpd:rsvp": config}))
    assert SERVER in r1.ip("route show proto 46")
    wait_for_recovery(r1)
    wait_for("the routes to go", lambda: not r1.ip("route show proto 46").strip())
    wait_for_no_lsps(*lab.routers)

    assert r1.stop_daemon(signal.SIGINT) == 0
    assert kernel_state(r1) == found["r1"]


def test_a_label_that_nobody_claims_stops_forwarding(make_lab, dataplane):
    """Without the tree, the kernel back end has no tc program to inherit."""
    lab = graceful_chain(make_lab, dataplane, start=False)
    config = lab["r1"].planned_config
    lab["r1"].write_config({"rsvpd:rsvp": config | {"tunnel": config["tunnel"][:1]}})
    lab.start()
    lab.wait_for_tunnel("r1", "t")
    lab["r1"].stop_daemon(signal.SIGKILL)
    restart(lab["r2"])
    with Stream(lab["r1"], SERVER) as stream:
        stream.listen("r3", lab["r3"])
        stream.start()
        stream.wait_until_flowing()
        wait_for("the sweep", lambda: "1 labels were not claimed" in lab["r2"].log())
        swept = stream.sent
        wait_for("more packets", lambda: stream.sent > swept + 100)
        assert max(stream.received("r3")) <= swept


def restart_without(capability, router, cleanup):
    router.stop_daemon()
    daemon = cleanup.enter_context(router.start(
        "setpriv", f"--bounding-set=-{capability}", program("rsvpd"),
        "--config", router.config_path, "--socket", router.socket_path,
        "--state-dir", router.directory / "state", *router.flags,
        stderr=subprocess.PIPE, text=True))
    cleanup.callback(daemon.kill)
    return daemon


@pytest.mark.signalling
def test_a_start_that_fails_leaves_forwarding_to_the_next(make_lab, dataplane, cleanup):
    lab = graceful_chain(make_lab, dataplane)
    r1 = lab["r1"]
    before = kernel_state(r1)
    daemon = restart_without("net_raw", r1, cleanup)
    assert "CAP_NET_RAW" in daemon.communicate(timeout=PATIENCE_S)[1]
    assert daemon.returncode == 1
    assert kernel_state(r1) == before
    ping(r1)
    r1.start_daemon()
    r1.wait_until_ready()
    assert r1.show("router")[0]["recovering"]


@pytest.mark.signalling
def test_maps_that_it_may_not_open_mean_a_cold_start(make_lab, dataplane, cleanup):
    r2 = graceful_chain(make_lab, dataplane)["r2"]
    daemon = restart_without("sys_admin", r2, cleanup)
    r2.wait_until_ready()
    assert not r2.show("router")[0]["recovering"]
    daemon.terminate()
    log = daemon.communicate(timeout=PATIENCE_S)[1]
    assert "a cold start" in log and "CAP_SYS_ADMIN" in log and "an earlier run left" in log


def alter_program(router, offset):
    """Changes a byte of the record in which the daemon's tc program describes itself."""
    libbpf = ctypes.CDLL("libbpf.so.1")
    shape = rf"value_size:\s+{ROUTER_SIZE}\nmax_entries:\s+1\n.*map_id:\s+(\d+)"
    number, = {match[1] for path in Path(f"/proc/{router.pid()}/fdinfo").iterdir()
               if path.exists() and (match := re.search(shape, path.read_text(), re.DOTALL))}
    key, value = bytes(4), (ctypes.c_ubyte * ROUTER_SIZE)()
    fd = libbpf.bpf_map_get_fd_by_id(int(number))
    assert libbpf.bpf_map_lookup_elem(fd, key, value) == 0
    value[offset] ^= 0x40
    assert libbpf.bpf_map_update_elem(fd, key, value, ctypes.c_uint64(0)) == 0
    os.close(fd)


def assert_starts_cold(lab, reason, meanwhile=lambda: None):
    """It says why, nothing old is left to forward, and the tunnel comes back."""
    r2 = lab["r2"]
    before, logged = lsp(r2, "t")["lsp-id"], len(r2.log())
    restart(r2, meanwhile=meanwhile)
    assert re.search(f"a cold start, since .*{reason}.*an earlier run left", r2.log()[logged:],
                     re.DOTALL)
    assert not r2.show("router")[0]["recovering"]
    wait_for("a new LSP", lambda: any(
        lsp["name"] == "t" and lsp["lsp-id"] != before and lsp["state"] == "up"
        for lsp in r2.show("lsp")))
    lab.wait_for_tunnel("r1", "t")
    ping(lab["r1"])


@pytest.mark.signalling
def test_a_damaged_file_or_one_of_another_version_means_a_cold_start(make_lab, dataplane):
    lab = graceful_chain(make_lab, dataplane)
    record = next(lab["r2"].directory.glob("state/link-*"))
    whole = record.read_bytes()
    for content in b"\xff" * 9, b"\x07" + whole[1:]:
        assert_starts_cold(lab, "is damaged or of another version",
                           lambda: record.write_bytes(content))


@pytest.mark.signalling
def test_a_damaged_saved_configuration_leaves_nothing_to_forward(make_lab, dataplane, cleanup):
    lab = graceful_chain(make_lab, dataplane)
    r1 = lab["r1"]
    r1.ctl("save")
    r1.stop_daemon(signal.SIGKILL)
    saved = r1.directory / "state/startup.json"
    saved.write_bytes(saved.read_bytes()[:100])
    assert SERVER in r1.run("ip", "route", "show", "proto", "46")
    daemon = cleanup.enter_context(r1.start(
        program("rsvpd"), "--socket", r1.socket_path, "--state-dir", saved.parent, *r1.flags,
        stderr=subprocess.PIPE, text=True))
    cleanup.callback(daemon.kill)
    r1.wait_until_ready()
    wait_for("the routes to go", lambda: not r1.run("ip", "route", "show", "proto", "46"))
    r1.ctl("load", r1.config_path)
    lab.wait_for_tunnel("r1", "t")
    ping(r1)
    daemon.send_signal(signal.SIGINT)
    assert "a cold start, since the saved" in daemon.communicate(timeout=PATIENCE_S)[1]
    assert daemon.returncode == 0


@pytest.mark.signalling
def test_maps_of_another_version_or_back_end_mean_a_cold_start(make_lab, dataplane):
    lab = graceful_chain(make_lab, dataplane, recovery_s=600)
    r2 = lab["r2"]
    # Maps that are its own are taken over, and the tree's entry does not wait for the recovery.
    restart(r2)
    wait_for("both entries", lambda: len(r2.show("forwarding")) == 2)
    assert r2.show("router")[0]["recovering"]

    for offset, reason in (FORMAT_OFFSET, "another version"), (BACK_END_OFFSET, "other back end"):
        alter_program(r2, offset)
        assert_starts_cold(lab, reason)


def test_the_routes_of_the_kernel_back_end_are_not_left_to_the_other(make_lab, dataplane):
    if dataplane != "kernel":
        pytest.skip("it takes a kernel that has both back ends")
    lab = graceful_chain(make_lab, dataplane)
    r2 = lab["r2"]
    assert r2.run("ip", "-M", "route", "show")
    r2.flags = ["--dataplane", "bpf"]
    assert_starts_cold(lab, "other back end")
    assert not r2.run("ip", "-M", "route", "show")
