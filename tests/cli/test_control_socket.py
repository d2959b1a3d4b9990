"""The control socket: who may have it, and what clients can do to each other."""

import json
import random
import socket
import stat

import pytest

CLIENTS_MAX = 64
BODY_MAX = 64 << 20
DONE = {"done": True}


def tunnels(numbers):
    return [{"name": f"t{number}", "destination": "10.255.0.9"} for number in numbers]


def start_another(daemon, run, path):
    return run("rsvpd", "--socket", path, "--state-dir", daemon.folder / "another",
               "--dataplane", "none")


def test_socket_is_private_whatever_the_umask_and_goes_with_the_daemon(daemon):
    daemon.start()
    assert stat.S_IMODE(daemon.socket.stat().st_mode) == 0o600
    assert stat.S_IMODE(daemon.socket.parent.stat().st_mode) == 0o755
    daemon.stop()
    assert not daemon.socket.exists()


def test_stale_socket_is_replaced_and_a_live_one_is_not(daemon, run):
    daemon.start()
    daemon.process.kill()
    daemon.process.wait()
    assert daemon.socket.is_socket()
    daemon.start(tunnel=tunnels([1]))
    second = start_another(daemon, run, daemon.socket)
    assert second.returncode == 1 and "another daemon is listening" in second.stderr
    assert daemon.names("tunnel") == ["t1"]


def test_file_that_is_no_socket_is_left_alone(daemon, run):
    daemon.config.write_text("precious")
    done = start_another(daemon, run, daemon.config)
    assert done.returncode == 1 and "is not a socket" in done.stderr
    assert daemon.config.read_text() == "precious"


@pytest.mark.parametrize("request_bytes, cause", [
    (b"show lsp\n", "must start with a JSON object"),
    (b"[]\n", "must start with a JSON object"),
    (b'{"length": "1"}\n', "must start with a JSON object"),
    (b"{" + b" " * 20000, "on a line of under 16384 bytes"),
    (b'{"length": -1}\n', "from 0 to 64 MiB"),
    (b'{"length": %d}\n' % (BODY_MAX + 1), "from 0 to 64 MiB"),
], ids=["text", "array", "type", "endless", "negative", "large"])
def test_broken_framing_ends_only_that_session(daemon, request_bytes, cause):
    daemon.start()
    session = daemon.connect()
    session.socket.sendall(request_bytes)
    assert cause in session.answer()[1]["error"]
    assert session.is_closed()
    assert daemon.show("lsp") == []


def test_requests_sent_together_are_answered_in_order(daemon):
    daemon.start(tunnel=tunnels(range(3)))
    session = daemon.connect()
    session.send(operation="format")
    session.send(operation="get", node="tunnel", filter={"name": "t1"})
    session.send(operation="get", node="nothing", filter={"name": "t1"})
    session.send(operation="get", node="lsp", filter={str(n): "" for n in range(9)})
    session.send(b'{"rsvpd:drain": {}}', operation="rpc")
    session.send(b'<drain xmlns="urn:rsvpd:yang:rsvpd"><node/></drain>', operation="rpc")
    session.send(operation="get", node="router")
    session.socket.shutdown(socket.SHUT_WR)
    assert 'no operation "format"' in session.answer()[1]["error"]
    assert [entry["name"] for entry in session.answer()[0]] == ["t1"]
    assert 'no node "nothing"' in session.answer()[1]["error"]
    assert "at most 8" in session.answer()[1]["error"]
    assert "drain has no interface or node" in session.answer()[1]["error"]
    assert session.answer() == ([], DONE)
    assert session.answer()[0][0]["drained"] is True
    assert session.is_closed()


def test_damaged_configurations_are_all_answered(daemon, yanglint):
    good = daemon.text(tunnel=[{**tunnels([1])[0], "hop": [{"index": 1, "as-number": 1}]}])
    forms = [good.encode(), yanglint(good, "config", output="xml").encode()]
    daemon.start()
    session, dice = daemon.connect(), random.Random(1)
    refused = 0
    for _ in range(2000):
        body = bytearray(dice.choice(forms))
        at, source = dice.randrange(len(body)), dice.randrange(len(body))
        body[at:at + dice.randrange(8)] = dice.choice([dice.randbytes(1), body[source:][:30], b""])
        session.send(bytes(body), operation="load", source="f")
        last = session.answer()[1]
        assert last == DONE or last["error"].startswith("f:") and last["error"].isprintable()
        refused += last != DONE
    assert 1000 < refused < 2000


def test_stalled_dump_holds_nobody_up_and_survives_changes(daemon):
    daemon.start(tunnel=tunnels(range(5000)))
    stalled, abandoned = daemon.connect(), daemon.connect()
    for session in stalled, abandoned:
        session.send(operation="get", node="tunnel")
        session.lines.peek(1)
    assert len(daemon.show("tunnel")) == 5000
    abandoned.close()
    assert daemon.load(tunnel=tunnels(range(0, 5000, 2))).returncode == 0

    entries, last = stalled.answer()
    numbers = [int(entry["name"][1:]) for entry in entries]
    assert last == DONE
    assert [number for number in numbers if number % 2 == 0] == list(range(0, 5000, 2))
    # Those that went while the reader stalled are missing, so the daemon had not run ahead.
    assert max(number for number in numbers if number % 2) < 2500


def test_ted_dump_skips_nothing_when_links_before_it_go(daemon):
    links = [{"name": f"l{n}", "from": "10.0.0.1", "to": "10.0.0.2"} for n in range(4000)]
    daemon.start(ted={"link": links})
    stalled = daemon.connect()
    stalled.send(operation="get", node="te-link")
    stalled.lines.peek(1)
    assert daemon.load(ted={"link": links[100:]}).returncode == 0
    assert [entry["name"] for entry in stalled.answer()[0]] == [link["name"] for link in links]


def test_long_table_comes_whole(daemon):
    links = [{"name": f"l{n}", "from": "10.0.0.1", "to": "10.0.0.2", "area": n % 2}
             for n in range(1500)]
    daemon.start(ted={"link": links})
    assert daemon.names("ted") == sorted(link["name"] for link in links)
    assert len(daemon.ctl("show", "ted", "area", "1").stdout.splitlines()) == 1 + 750
    assert len(daemon.ctl("show", "ted").stdout.splitlines()) == 1 + 1500


def test_idle_clients_cannot_lock_others_out(daemon):
    daemon.start()
    idle = [daemon.connect() for _ in range(CLIENTS_MAX)]
    idle[0].send(operation="get", node="lsp")
    idle[-1].send(operation="get", node="lsp")
    assert idle[-1].answer() == idle[0].answer() == ([], DONE)
    idle[0].send(operation="get", node="lsp")
    idle[0].answer()
    assert daemon.show("lsp") == []
    assert idle[1].is_closed()
    idle[0].send(operation="get", node="lsp")
    assert idle[0].answer() == ([], DONE)


def test_unfinished_requests_cannot_hold_memory_without_bound(daemon):
    daemon.start()
    hoarders = []
    for _ in range(3):
        hoarders.append(daemon.connect())
        hoarders[-1].send(b"{", operation="load", length=BODY_MAX)
        assert daemon.show("lsp") == []
    assert hoarders[0].is_closed()
    assert daemon.load(tunnel=tunnels([1])).returncode == 0


def test_state_is_valid_yang_data(daemon, yanglint):
    link = {"name": "l", "from": "10.255.0.1", "to": "10.255.0.9", "local-id": 1,
            "bandwidth": "40G", "admin-group": [0, 31], "srlg": [5]}
    daemon.start(interface=[{"name": "absent0", "bandwidth": "1G"}], ted={"link": [link]},
                 tunnel=[{**tunnels([1])[0], "standby": {}, "prefix": ["192.0.2.0/24"]},
                         {"name": "tree\n", "leaf": [{"destination": "10.255.0.8"}]}])
    judged = json.loads(yanglint(json.dumps(daemon.state()), "data"))["rsvpd:state"]
    assert judged["te-link"][0]["bandwidth"] == "40000000000"
    assert judged["counters"]["tunnels"] == "2"
