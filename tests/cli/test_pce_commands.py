"""The settings of the PCE, `rsvpctl compute` and `show pce`, and domains in a topology."""

import json
import os
import socket

import pytest

from rsvplab.system import PATIENCE_S, TOPOLOGIES, wait_for

# The port is fixed, so each run has loopback addresses of its own.
OURS, THEIRS = (f"127.{os.getpid() >> 8 & 255}.{os.getpid() & 255}.{host}" for host in (2, 3))
PCEP_PORT = 4189
KEY = "correct horse"


def link(near, far, **members):
    return {"name": f"{near}-{far}", "from": f"10.255.1.{near}", "to": f"10.255.1.{far}", **members}


@pytest.fixture
def pce(daemon):
    """From 1 to 3 over 2, or over a dear and narrow link. Beyond 3 lies a domain that is dead."""
    daemon.start(pce={"address": OURS, "domain": 1, "peer": [{"address": THEIRS, "domain": 2}]},
                 ted={"link": [link(1, 2, **{"admin-group": [4]}), link(2, 3),
                               link(1, 3, metric=50, bandwidth="1M"),
                               link(3, 4, **{"to-domain": 2}), link(3, 5, metric=20)]})
    return daemon


def compute(daemon, destination, *words):
    return daemon.ctl("compute", "10.255.1.1", f"10.255.1.{destination}", *words)


@pytest.mark.parametrize("words, cost", [
    ([], 20), (["hop-limit", "1"], 50), (["metric-type", "hops"], 1), (["exclude-any", "4"], 50),
    (["metric-type", "hops", "bandwidth", "2M", "setup-priority", "0"], 2),
    (["metric-type", "hops", "via", "10.255.1.2", "via", "10.255.1.3"], 2)])
def test_compute_takes_constraints(pce, words, cost):
    done = compute(pce, 3, *words)
    assert done.returncode == 0, done.stderr
    assert done.stdout.startswith(f"Shortest path from 10.255.1.1 to 10.255.1.3, cost {cost}\n")


def test_compute_fails_unless_it_has_the_shortest_path(pce):
    done = compute(pce, 5)
    assert done.returncode == 1 and "Shortest" not in done.stdout and "cost 40" in done.stdout
    assert done.stderr == f"rsvpctl: a cheaper path may exist: PCE {THEIRS} is unreachable\n"
    assert "the search failed: PCE" in compute(pce, 9).stderr
    for affinity in "include-any", "include-all":
        assert "no path: no path satisfies the affinities" in compute(pce, 3, affinity, "4").stderr
    assert "is not an IP address" in compute(pce, 300).stderr
    assert "hop-limit" in pce.ctl("help", "compute", "10.0.0.1", "10.0.0.2").stdout
    for words in ["colour", "4"], ["hop-limit"], ["metric-type", "delay"]:
        assert compute(pce, 3, *words).returncode == 2


def test_state_and_output_are_valid_yang_data(pce, yanglint):
    session = pce.connect()
    session.send(b'{"rsvpd:compute": {"source": "10.255.1.1", "destination": "10.255.1.5"}}',
                 operation="rpc")
    (output,), _ = session.answer()
    assert "unproven" in yanglint(json.dumps({"rsvpd:compute": output}), "reply")
    session.send(operation="get", node="pce")
    (state,), _ = session.answer()
    assert "refused" in yanglint(json.dumps({"rsvpd:state": {"pce": state}}), "data")
    assert pce.show("ted", "3-4")[0]["to-domain"] == 2


def test_daemon_stops_while_a_compute_waits(pce):
    with socket.create_server((THEIRS, PCEP_PORT)) as silent:
        pce.connect().send(
            b'{"rsvpd:compute": {"source": "10.255.1.1", "destination": "10.255.1.4"}}',
            operation="rpc")
        silent.settimeout(PATIENCE_S)
        connection, (source, _) = silent.accept()
        with connection:
            assert source == OURS
            wait_for("the search", lambda: pce.show("pce").get("search"))
            assert pce.show("pce")["search"][0]["result"] == "running"
            pce.stop()


def test_pce_without_interfaces_may_be_a_router_of_its_own_database(daemon):
    daemon.start(**{"router-id": "10.255.1.1"}, pce={"address": OURS}, ted={"link": [link(1, 3)]})
    assert "cost 10" in compute(daemon, 3).stdout


def test_router_without_a_pce_says_so(daemon):
    daemon.start()
    assert "none is configured" in compute(daemon, 3).stderr
    assert daemon.ctl("show", "pce").stdout == "This router is no PCE.\n"


def tunnel(**members):
    return {"pce": {}, "tunnel": [{"name": "t", "destination": "10.255.0.9", "use-pce": True,
                                   **members}]}


@pytest.mark.parametrize("members, cause", [
    ({"pce": {"address": "224.0.0.1"}}, "is not a unicast address"),
    ({"pce": {"peer": [{"address": "10.255.0.1", "domain": 2}]}}, "is this router's own PCE"),
    ({"pce": {"peer": [{"address": "10.0.0.1", "domain": 0}]}}, "has our own domain"),
    ({"pce": {"peer": [{"address": "10.0.0.1"}]}}, "has no domain"),
    ({"pce": {"peer": [{"address": "2001:db8::1", "domain": 2}]}}, "of another family"),
    ({"pce": {"border-router": [{"router-id": "10.0.0.1", "domain": [0]}]}}, "is our own"),
    ({"pce": {"allowed-client": [{"prefix": "10.0.0.1/8"}]}}, "has host bits set"),
    ({"pce": {}, "pcc": {"source-address": "10.0.0.1"}}, "a PCE connects from its address"),
    ({"pcc": {"pce": [{"address": "10.0.0.1", "key": KEY * 7}]}}, "key is 91 bytes long"),
    ({"pcc": {"pce": [{"address": "10.0.0.1", "key": ""}]}}, "key is empty"),
    ({"pce": {"peer": [{"address": "10.0.0.1", "domain": 2, "key": KEY}],
              "allowed-client": [{"prefix": "10.0.0.1", "key": KEY + "!"}]}}, "key differs"),
    ({"pcep": {"dead-timer": 30}}, "leaves no time for a Keepalive"),
    ({"pcep": {"keepalive": 0, "dead-timer": 30}}, "needs Keepalives"),
    ({"tunnel": tunnel()["tunnel"]}, "needs a PCE"),
    (tunnel(standby={}), "cannot be passed to a PCE"),
    (tunnel(bidirectional=True), "but bidirectional is true"),
    (tunnel(cspf=False), "but cspf is false"),
    (tunnel(hop=[{"index": 1, "interface-id": 3}]), "which a PCE cannot place")])
def test_mistake_is_named_and_no_key_is_shown(daemon, run, members, cause):
    daemon.config.write_text(daemon.text(**members))
    done = run("rsvpd", "--check", "--config", daemon.config)
    assert done.returncode == 1 and cause in done.stderr
    assert "horse" not in done.stderr


def test_key_does_not_come_back_out(daemon):
    daemon.start(pcc={"pce": [{"address": THEIRS, "key": KEY}]})
    session = daemon.connect()
    session.send(operation="get-config")
    shown = json.dumps([session.answer(), daemon.show("pce"), daemon.log()])
    assert '"key": "(secret)"' in shown and KEY not in shown


def test_each_router_of_a_topology_knows_only_its_domains(run):
    plan = json.loads(run("rsvp-sim", "plan", TOPOLOGIES / "four-domains.json").stdout)
    configs = {router["name"]: router["config"]["rsvpd:rsvp"]
               for router in plan["routers"] if not router["host"]}
    assert {entry["name"]: entry.get("to-domain") for entry in configs["b1"]["ted"]["link"]} == {
        "b1:a3": 1, "b1:b2": None, "b2:b1": None, "b2:c1": 3}
    assert configs["c1"]["pce"]["border-router"] == [{"router-id": "10.255.0.8", "domain": [4]}]
    assert configs["abr"]["pcc"]["pce"] == [{"address": "10.255.0.6"}, {"address": "10.255.0.9"}]


@pytest.mark.parametrize("members, cause", [
    ({}, "is missing, though"), ({"pce": True}, "a PCE needs"), ({"domain": [2, 2]}, "has 2 twice"),
    ({"domain": 1, "host": True}, "a host runs no rsvpd")])
def test_mistake_in_the_domains_of_a_topology_is_named(run, tmp_path, members, cause):
    path = tmp_path / "topology.json"
    path.write_text(json.dumps({"routers": [{"name": "a", "domain": 1}, {"name": "b", **members}]}))
    assert cause in run("rsvp-sim", "plan", path).stderr
