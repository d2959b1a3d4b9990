"""rsvpctl on the datastores of a real daemon."""

import json
import os
import shlex
import signal
import subprocess

import pytest
from prometheus_client.parser import text_string_to_metric_families

from rsvplab.system import PATIENCE_S, program, wait_for

PARIS = {"name": "paris", "destination": "10.255.0.9", "bandwidth": "250M",
         "prefix": ["192.0.2.0/24", "198.51.100.0/24"]}
NAMES = ["é" * 127 + "x", "it's \"<&>\" \\ $HOME #1 ?", "two\nlines\tand\rmore", "detail", "-j"]


@pytest.fixture
def ctl(daemon):
    daemon.start(tunnel=[PARIS])

    def succeed(line):
        done = daemon.ctl(*shlex.split(line))
        assert (done.returncode, done.stderr) == (0, "")
        return done.stdout

    return succeed


def config(ctl, datastore="running"):
    return json.loads(ctl(f"--json show config {datastore}"))["rsvpd:rsvp"]


def test_an_ipv6_tunnel_needs_the_ipv6_router_id_which_show_router_has(daemon, ctl):
    def assert_refused():
        done = daemon.ctl("commit")
        assert done.returncode == 1
        assert '"six" is an IPv6 tunnel, so the router needs an ipv6-router-id' in done.stderr

    assert "ipv6-router-id" not in daemon.show("router")
    ctl("set tunnel six destination 2001:db8:ff::9")
    assert_refused()
    ctl("set ipv6-router-id 2001:DB8:ff:0::1")
    ctl("commit")
    assert daemon.show("router")["ipv6-router-id"] == "2001:db8:ff::1"
    assert "2001:db8:ff::1" in ctl("show router")
    ctl("set tunnel other destination 2001:db8:ff::8")
    ctl("commit")
    assert sorted(daemon.names("tunnel")) == ["other", "paris", "six"]
    ctl("delete tunnel other")
    ctl("delete ipv6-router-id")
    assert_refused()


def test_edits_wait_in_the_candidate_until_they_are_committed(daemon, ctl):
    ctl("set tunnel rome dest 10.255.0.8 hop 1 addr 10.0.0.1 loose t hop 2 addr 10.0.0.2 band 1G")
    ctl("set tunnel rome standby")
    ctl("set tunnel paris bandwidth '0.3 Gbps'")
    ctl("delete tunnel paris prefix 192.0.2.0/24")
    assert ctl("diff") == """\
- tunnel paris prefix 192.0.2.0/24
- tunnel paris bandwidth 250M
+ tunnel paris bandwidth '0.3 Gbps'
+ tunnel rome destination 10.255.0.8
+ tunnel rome hop 1 address 10.0.0.1
+ tunnel rome hop 1 loose true
+ tunnel rome hop 2 address 10.0.0.2
+ tunnel rome standby
+ tunnel rome bandwidth 1G
"""
    assert json.loads(ctl("--json diff"))["diff"][0] == {
        "change": "-", "line": "tunnel paris prefix 192.0.2.0/24"}
    assert ctl("commit check") == "The candidate is valid.\n"
    assert daemon.names("tunnel") == ["paris"]
    ctl("commit comment 'more room'")
    assert {tunnel["name"]: tunnel["bandwidth"] for tunnel in daemon.show("tunnel")} == {
        "paris": 300_000_000, "rome": 1_000_000_000}
    assert ctl("diff") == ""
    assert daemon.show("commits")[0].items() >= {"rollback": 0, "comment": "more room"}.items()
    assert ctl("show config tunnel rome hop 2") == "set tunnel rome hop 2 address 10.0.0.2\n"


@pytest.mark.parametrize("line, cause", [
    ("set tunnel paris bandwidth 250MB", 'tunnel "paris": bandwidth "250MB" is ambiguous'),
    ("set tunnel paris cspf false hop-limit 900", 'tunnel "paris": hop-limit 900 is not a whole'),
    ("delete tunnel rome", 'tunnel "rome" does not exist'),
    ("show config tunnel rome", "running has no tunnel rome"),
    ("rollback 5", "cannot go back by 5"),
])
def test_refusal_names_the_cause_and_changes_nothing(daemon, ctl, line, cause):
    done = daemon.ctl(*line.split())
    assert done.returncode == 1 and done.stderr.startswith(f"rsvpctl: {cause}")
    assert ctl("diff") == ""


def test_rollback(ctl):
    before = config(ctl)
    ctl("delete tunnel paris bandwidth")
    ctl("rollback")
    assert ctl("diff") == ""
    ctl("delete tunnel paris")
    ctl("commit")
    ctl("rollback 1")
    assert "tunnel" not in config(ctl)
    ctl("commit")
    assert config(ctl) == before


def test_confirmed_commit_is_undone_aborted_or_confirmed(daemon, ctl):
    ctl("delete tunnel paris")
    assert ctl("commit confirmed 1") == "This is undone in 1 s unless you commit again.\n"
    wait_for("the rollback", lambda: len(daemon.show("commits")) == 3)
    assert daemon.names("tunnel") == ["paris"]
    for ending, left in ("commit abort", ["paris"]), ("commit", []):
        ctl("delete tunnel paris")
        ctl("commit confirmed")
        assert daemon.names("tunnel") == [] and "unless confirmed" in ctl("show commits")
        ctl(ending)
        assert daemon.names("tunnel") == left and "unless confirmed" not in ctl("show commits")


def test_save(ctl):
    assert "+ tunnel paris bandwidth 250M\n" in ctl("diff startup")
    ctl("save")
    assert ctl("diff startup") == "" and config(ctl, "startup") == config(ctl)


@pytest.mark.parametrize("reader", ["batch", "bash"])
def test_show_config_reads_back_whatever_the_names(daemon, ctl, reader):
    for name in NAMES:
        assert daemon.ctl("--", "set", "tunnel", name, "destination", "10.0.0.1").stderr == ""
    ctl("commit")
    assert daemon.names("tunnel") == sorted(["paris", *NAMES])
    before, script = config(ctl), ctl("show config") + "commit\n"
    assert script.replace("\n", "").isprintable()
    assert daemon.load().returncode == 0
    if reader == "batch":
        saved = ("# from Windows\n" + script).replace("\n", " \r\n").encode("utf-16")
        assert daemon.ctl("batch", "-", stdin=saved).stderr == ""
    else:
        subprocess.run(["bash", "-e"], check=True, text=True, input="".join(
            f"{program('rsvpctl')} -s {daemon.socket} -- {line}\n" for line in script.splitlines()))
    assert config(ctl) == before
    metrics = {each.name: each for each in text_string_to_metric_families(ctl("show metrics"))}
    assert NAMES[1] in [sample.labels["name"] for sample in metrics["rsvpd_tunnel_up"].samples]


@pytest.mark.parametrize("bad, status", [
    ("set keep-multiplier 0", 1), ("set tunnel 'open", 2), ("x " * 300, 2), ("batch -", 2)],
    ids=["value", "quote", "length", "nested"])
def test_batch_stops_before_it_commits_a_part(daemon, ctl, bad, status):
    done = daemon.ctl("batch", "-", stdin=f"delete tunnel paris\n\n{bad}\ncommit\n".encode())
    assert done.returncode == status and done.stderr.endswith(":3: stopped here\n")
    assert daemon.names("tunnel") == ["paris"]


@pytest.mark.parametrize("place", ["interface absent0 authentication key 1 secret",
                                   "pce allowed-client 127.0.0.1/32 key"])
def test_no_command_shows_a_secret(daemon, ctl, place):
    shown = ctl(f"set pce address 127.{os.getpid() >> 8 & 255}.{os.getpid() & 255}.6")
    for line in (f"set {place} sesame1", "diff", "commit", "save", f"set {place} sesame2", "commit",
                 "rollback 1", f"set {place} sesame{'é' * 60}", "commit", "rollback",
                 f"set {place} 'sesame\x01'", f"set {place} open sesame",
                 "set interface absent0 authentication key sesame"):
        views = ["diff", "diff startup", "show config", "show config candidate", "show commits",
                 "--json show config startup", "--json show interface"]
        for words in [line, *views * (line in ("commit", "rollback 1"))]:
            done = daemon.ctl(*shlex.split(words))
            shown += done.stdout + done.stderr
    assert "(secret)" in shown and "(new secret)" in shown
    assert "sesame" not in shown + daemon.log()


def test_monitor_streams_until_it_is_interrupted(daemon, ctl):
    with subprocess.Popen([program("rsvpctl"), "-s", daemon.socket, "--json", "monitor"], text=True,
                          stdout=subprocess.PIPE, stderr=subprocess.PIPE) as monitor:
        try:
            assert "Waiting" in monitor.stderr.readline()
            ctl("delete tunnel paris")
            ctl("commit comment gone")
            event = json.loads(monitor.stdout.readline())
        finally:
            monitor.send_signal(signal.SIGINT)
        assert monitor.wait(PATIENCE_S) == 0
    assert event.items() >= {"event": "committed", "id": 2, "comment": "gone"}.items()


def test_log_level_changes_at_run_time(daemon, ctl):
    for level, lines in ("error", 0), ("info", 1):
        ctl(f"log-level {level}")
        assert daemon.show("router")["log-level"] == level
        ctl("reevaluate")
        assert daemon.log().count("reevaluate by") == lines


def test_debug_targets_are_shown_and_limited(daemon, ctl):
    script = "".join(f"debug neighbor 10.0.0.{host}\n" for host in range(1, 16))
    assert daemon.ctl("batch", "-", stdin=f"{script}debug tunnel a\n".encode()).stderr == ""
    assert "at most 16" in daemon.ctl("debug", "tunnel", "b").stderr
    ctl("undebug tunnel a")
    assert "not being debugged" in daemon.ctl("undebug", "tunnel", "a").stderr
    ctl("debug tunnel b")
    assert daemon.show("router")["debug-tunnel"] == ["b"]
    ctl("undebug all")
    assert daemon.show("router")["debug-neighbor"] == []


def test_capture_spares_its_file_when_there_is_no_daemon(daemon):
    file = daemon.folder / "earlier.pcap"
    file.write_text("precious")
    assert daemon.ctl("capture", file).returncode == 1
    assert file.read_text() == "precious"


def test_a_secret_is_never_shown_and_survives_a_round_trip(daemon, ctl, tmp_path):
    ctl("set interface east authentication key 7 secret sesame")
    shown = ctl("diff") + ctl("show config candidate")
    ctl("commit")
    (tmp_path / "shown.json").write_text(ctl("--json show config"))
    ctl(f"load {tmp_path / 'shown.json'}")
    key, = config(ctl)["interface"][0]["authentication"]["key"]
    assert key["secret"] == "(secret)"
    for secret in "sesame" * 14, "sesame" * 12 + "é" * 5:
        done = daemon.ctl(*f"set interface east authentication key 7 secret {secret}".split())
        done = done if done.returncode else daemon.ctl("commit")
        assert done.returncode and "secret" in done.stderr
        shown += done.stderr
    assert "sesame" not in shown


@pytest.mark.parametrize("members, complaint", [
    ("accept-only true", "has no key to sign with"),
    ("send-from 2026-02-01T00:00:00Z accept-until 2026-01-01T00:00:00Z", "is not after send-from"),
    ("accept-from 2026-02-01T00:00:00Z accept-until 2026-01-01T00:00:00Z",
     "is not after accept-from"),
    ("accept-from 2026-02-01T00:00:00Z send-from 2026-01-01T00:00:00Z", "is before accept-from"),
    ("accept-until 1969-01-01T00:00:00Z", "is not a time after 1970")])
def test_keys_that_cannot_work_are_refused(daemon, ctl, members, complaint):
    ctl(f"set interface east authentication key 7 secret sesame {members}")
    assert complaint in daemon.ctl("commit").stderr
