"""rsvpd and Linux: raw sockets, routes, links that come and go, sysctls and privileges."""

import json
import signal
import socket
import subprocess
import tempfile
from pathlib import Path

import pytest

import rsvp
from network import PCEP_PORT, chain, hops, kernel_state, lsp, wait_for_no_lsps
from rsvplab.netns import veth_command
from rsvplab.system import PATIENCE_S, LabError, program, run, wait_for

pytestmark = pytest.mark.signalling

TO_R3 = {"name": "t", "destination": "10.255.0.3", "cspf": False}
BETWEEN_HOSTS = {"interface": [{"name": "h1"}, {"name": "h2"}]}


def path_to_h2():
    return rsvp.path_objects(1, "10.255.0.1", "10.255.0.3", "10.0.1.1", ["10.0.1.2", "10.0.2.2"])


def test_rsvp_passes_through_interfaces_that_do_not_run_it(make_lab, capture):
    lab = make_lab(chain("h1", "r", "h2", r={"interface": [{"name": "h2"}]}))
    r, east = lab["r"], capture(lab["h2"], "r")
    path = rsvp.build(rsvp.PATH, path_to_h2())

    rsvp.send(lab["h1"], "10.255.0.3", path, router_alert=True)
    assert rsvp.wait_for_message(east, rsvp.PATH).bytes == path

    # What is addressed to the router is read once, whichever way it comes.
    rsvp.send(lab["h2"], "10.0.2.1", rsvp.hello())
    rsvp.wait_for_message(east, rsvp.HELLO, "10.0.2.1")
    rsvp.send(lab["h1"], "10.0.1.2", rsvp.hello())
    wait_for("the stray packet", lambda: r.show("counters")["wrong-interface"] == 1)
    assert (r.show("counters")["sent"]["hello"], r.show("lsp")) == (1, [])

    with r.configuring() as config:
        config["interface"] = [{"name": "h1"}]
    west = capture(lab["h1"], "r")
    wait_for("h2 to be let go", lambda: "iif h2" not in r.ip("rule show"))
    rsvp.send(lab["h2"], "10.255.0.1", path, router_alert=True)
    assert rsvp.wait_for_message(west, rsvp.PATH).bytes == path


def test_an_explicit_route_needs_no_ip_routes(make_lab):
    tunnel = TO_R3 | {"hop": hops({"address": "10.255.0.1", "interface-id": 1}, "10.0.2.2")}
    topology = chain("r1", "r2", "r3", r1={"tunnel": [tunnel]})
    topology["links"][0]["unnumbered"] = {"ids": [1, 2]}
    lab = make_lab(topology, start=False)
    # ARP on an unnumbered link needs none either. Strict filtering would drop every packet.
    for router in lab.routers:
        router.ip("route flush proto boot")
    for end in lab.link_ends:
        lab[end["router"]].set_sysctl(f"ipv4/conf/{end['interface']}/rp_filter", 1)
    lab.start()
    lab.wait_for_tunnel("r1", "t")
    assert lsp(lab["r3"], "t")["state"] == "up"


def test_a_path_from_our_own_address_is_seen(make_lab):
    """As one is that has looped back to its ingress."""
    lab = make_lab(chain("r", "h1", r={"interface": [{"name": "h1"}]}))
    path = rsvp.build(rsvp.PATH, rsvp.path_objects(1, "10.255.0.1", "10.0.1.1", "10.0.1.2"))
    rsvp.send(lab["h1"], "10.0.1.1", path, router_alert=True, source="10.255.0.1")
    wait_for("the Path", lambda: lab["r"].show("counters")["received"]["path"] == 1)


def test_a_message_beyond_the_mtu_travels_in_fragments(make_lab, capture):
    topology = chain("h1", "r", "h2", r=BETWEEN_HOSTS)
    topology["links"][0]["mtu"] = 700
    lab = make_lab(topology)
    west, east = capture(lab["h1"], "r"), capture(lab["h2"], "r")
    path = path_to_h2()
    rsvp.send(lab["h1"], "10.255.0.3", rsvp.build(rsvp.PATH, path), router_alert=True)
    rsvp.wait_for_message(east, rsvp.PATH)

    # RFC 2205 section 3.10: an unknown class 11bbbbbb is passed on.
    stranger = (250, 1, bytes(range(250)) * 16)
    error = (rsvp.ERROR_SPEC, 1, rsvp.ip("10.0.2.2") + bytes([0, 24, 0, 5]))
    with lab["h1"].socket(kind=socket.SOCK_RAW, protocol=rsvp.PROTOCOL) as receiver:
        receiver.settimeout(PATIENCE_S)
        rsvp.send(lab["h2"], "10.0.2.1",
                  rsvp.build(rsvp.PATH_ERR, [path[0], error, stranger, *path[-2:]]))
        passed_on = rsvp.Message(receiver.recv(65535))

    assert stranger in passed_on.objects and rsvp.checksum(passed_on.bytes) == 0
    assert sum(map(rsvp.is_ip_fragment, west.frames(rsvp.PROTOCOL))) == 7


def test_a_burst_waits_in_the_socket(make_lab):
    lab = make_lab(chain("h1", "r", r={"interface": [{"name": "h1"}]}))
    r, count = lab["r"], 5000
    rsvp.send(lab["h1"], "10.0.1.2", b"junk")
    wait_for("ARP", lambda: r.show("counters")["malformed"] == 1)

    r.signal_daemon(signal.SIGSTOP)
    for _ in range(count):
        rsvp.send(lab["h1"], "10.0.1.2", b"junk")
    r.signal_daemon(signal.SIGCONT)
    wait_for("the burst", lambda: r.show("counters")["malformed"] == count + 1)
    assert len(r.log().splitlines()) < 50


def test_a_hello_overtakes_a_backlog(make_lab, capture):
    lab = make_lab(chain("h1", "r", r={"interface": [{"name": "h1"}]}))
    h1, r, count = lab["h1"], lab["r"], 1000
    wire = capture(h1, "r")
    rsvp.send(h1, "10.0.1.2", b"junk")
    wait_for("ARP", lambda: r.show("counters")["malformed"] == 1)

    r.signal_daemon(signal.SIGSTOP)
    for tunnel_id in range(1, count + 1):
        rsvp.send(h1, "10.0.1.2", rsvp.build(
            rsvp.PATH, rsvp.path_objects(tunnel_id, "10.0.1.1", "10.0.1.2", "10.0.1.1")))
    rsvp.send(h1, "10.0.1.2", rsvp.hello())
    r.signal_daemon(signal.SIGCONT)

    def answers():
        return [message.kind for message in rsvp.messages(wire) if message.source == "10.0.1.2"]

    wait_for("every Resv", lambda: answers().count(rsvp.RESV) >= count)
    assert answers().count(rsvp.HELLO) == 1
    assert answers().index(rsvp.HELLO) <= 64


def test_hop_by_hop_routing_looks_behind_our_own_tunnel(make_lab):
    """Once the tunnel is up, the kernel's route to its destination is the tunnel itself."""
    topology = chain("r1", "r2", "r3", r1={"tunnel": [TO_R3 | {"prefix": ["10.255.0.3/32"]}]})
    topology["links"].append({"between": ["r1", "r3"], "metric": 100})
    lab = make_lab(topology | {"ted": False}, start=False)
    r1 = lab["r1"]
    r1.ip("route delete 10.255.0.3/32", "route add 10.255.0.0/24 via 10.0.1.2")
    lab.start()
    lab.wait_for_tunnel("r1", "t")

    with r1.configuring() as config:
        config["tunnel"].append(TO_R3 | {"name": "second"})
    lab.wait_for_tunnel("r1", "second")
    assert lsp(lab["r3"], "second")["in-interface"] == "r2"

    r1.ip("route add 10.255.0.2/31 metric 9 via 10.0.1.2",
          "route add 10.255.0.2/31 metric 5 nexthop via 10.0.3.2 nexthop via 10.0.1.2")
    wait_for("both LSPs to follow the route", lambda: [
        lsp["in-interface"] for lsp in lab["r3"].show("lsp")] == ["r1", "r1"])
    wait_for_no_lsps(lab["r2"])


def test_links_may_come_go_and_be_renamed(make_lab):
    tunnel = {"name": "t", "destination": "10.255.0.2", "cspf": False, "hop": hops("10.9.0.2")}
    late = {"interface": [{"name": "late"}], "ingress": {"setup-timeout": 1, "retry-max": 1}}
    topology = chain("r1", "r2", r1=late | {"tunnel": [tunnel]}, r2=late) | {"ted": False}
    lab = make_lab(topology, start=False)
    r1, r2 = lab.routers
    found = kernel_state(r1)
    lab.start()

    def plug(name):
        r1.ip(veth_command(r1, name, r2, "late", ifindex=next(ifindexes)),
              f"address add 10.9.0.1/30 dev {name}", f"link set dev {name} name late up")
        r2.ip("address add 10.9.0.2/30 dev late", "link set dev late up")

    ifindexes = iter(range(10, 20, 2))
    plug("other")
    lab.wait_for_tunnel("r1", "t")
    r1.ip("link set dev late down", "link set dev late name gone up")
    lab.wait_for_tunnel("r1", "t", "down")
    wait_for("its rules to go", lambda: "late" not in r1.ip("rule show"))
    assert r1.sysctl("ipv4/conf/gone/accept_local") == "0"

    # This time the notifications are lost in a flood of others.
    r1.signal_daemon(signal.SIGSTOP)
    r1.ip(*(f"route add 172.16.{n // 256}.{n % 256} dev lo table 9" for n in range(30000)))
    r1.ip("route flush table 9", "link delete dev gone")
    plug("late")
    r1.signal_daemon(signal.SIGCONT)
    lab.wait_for_tunnel("r1", "t")
    assert "reading them all again" in r1.log()

    r1.ip("link delete dev late")
    assert r1.stop_daemon() == 0
    assert kernel_state(r1) == found


def test_wrong_sysctls_are_named(make_lab):
    lab = make_lab(chain("r1", "r2"), start=False)
    lab["r1"].set_sysctl("ipv4/ip_forward", 0)
    lab["r1"].set_sysctl("ipv4/conf/all/rp_filter", 2)
    lab.start()
    assert "net.ipv4.ip_forward" in lab["r1"].log()
    assert "net.ipv4.conf.all.rp_filter" in lab["r1"].log()
    assert "warning" not in lab["r2"].log()


def test_two_daemons_share_a_namespace(make_lab, cleanup, tmp_path):
    """r2 speaks to r1 alone, and a second daemon beside it to r3 alone."""
    tunnel = {"name": "t", "cspf": False}
    topology = chain("r1", "r2", "r3", r1={"tunnel": [tunnel | {"destination": "10.0.1.2"}]},
                     r3={"tunnel": [tunnel | {"destination": "10.0.2.1"}]}) | {"ted": False}
    topology["defaults"] = {"ingress": {"setup-timeout": 1, "retry-max": 1}}
    lab = make_lab(topology, start=False)
    r2 = lab["r2"]
    r2.write_config({"rsvpd:rsvp": {"router-id": "10.0.1.2", "interface": [{"name": "r1"}]}})
    lab.start()
    lab.wait_for_tunnel("r1", "t")
    before = kernel_state(r2)

    config = tmp_path / "second.json"
    config.write_text(json.dumps(
        {"rsvpd:rsvp": {"router-id": "10.0.2.1", "interface": [{"name": "r3"}]}}))
    second = cleanup.enter_context(r2.start(program("rsvpd"), "--config", config,
                                            "--socket", tmp_path / "s", "--dataplane", "none"))
    cleanup.callback(second.kill)
    lab.wait_for_tunnel("r3", "t")
    assert [lsp["sender"] for lsp in r2.show("lsp")] == ["10.255.0.1"]

    second.terminate()
    assert second.wait() == 0
    assert kernel_state(r2) == before


def test_a_first_configuration_that_is_refused_leaves_nothing(namespaces, cleanup):
    namespace, = namespaces("r")
    folder = Path(cleanup.enter_context(tempfile.TemporaryDirectory()))
    config, control = folder / "r.json", folder / "s"
    config.write_text(json.dumps({"rsvpd:rsvp": {
        "router-id": "10.0.0.1", "interface": [{"name": "lo"}],
        "pce": {"address": "127.0.0.1", "allowed-client": [{"prefix": "127.0.0.1/32"}]}}}))
    namespace.ip("link set dev lo up")
    rival = cleanup.enter_context(namespace.socket(kind=socket.SOCK_STREAM))
    rival.bind(("127.0.0.1", PCEP_PORT))
    rival.listen()
    found = kernel_state(namespace)
    daemon = cleanup.enter_context(namespace.start(
        program("rsvpd"), "--socket", control, "--state-dir", folder / "state",
        "--dataplane", "none"))
    cleanup.callback(daemon.terminate)
    wait_for("the control socket", control.exists)

    with pytest.raises(LabError, match="in use"):
        run(program("rsvpctl"), "--socket", control, "load", config)
    wait_for("the rules and sysctls to go", lambda: kernel_state(namespace) == found)


@pytest.mark.parametrize("capabilities", ["-all", "-all,+net_admin"])
def test_says_which_privileges_it_needs(namespaces, capabilities):
    namespace, = namespaces("r")
    with tempfile.TemporaryDirectory() as folder:
        config = Path(folder, "r.json")
        config.write_text(json.dumps(
            {"rsvpd:rsvp": {"router-id": "10.0.0.1", "interface": [{"name": "lo"}]}}))
        found = kernel_state(namespace)
        daemon = namespace.start("setpriv", f"--bounding-set={capabilities}", program("rsvpd"),
                                 "--config", config, "--socket", Path(folder, "s"),
                                 "--dataplane", "none", stderr=subprocess.PIPE, text=True)
        try:
            errors = daemon.communicate(timeout=PATIENCE_S)[1]
        finally:
            daemon.kill()

    assert daemon.returncode == 1
    assert 'interface "lo"' in errors and "CAP_NET_RAW and CAP_NET_ADMIN" in errors
    assert kernel_state(namespace) == found
