"""The datastores through the control socket: against a model, and across restarts."""

import copy
import json
import os
import random
import re
import select
import stat

import pytest

from netconf_support import BASE, rsvp, tunnel

DONE = {"done": True}
HISTORY_MAX = 50


def ask(session, operation, body="", **header):
    session.send(body.encode(), operation=operation, **header)
    return session.answer()[1]


def read(session, operation, **header):
    session.send(operation=operation, **header)
    entries, last = session.answer()
    assert last == DONE
    return entries


def edit(session, inside, **header):
    return ask(session, "edit", rsvp(inside, f'xmlns:nc="{BASE}"'), **header)


def summary(session, datastore):
    """As the model has it: the prefix of each tunnel, and the AS."""
    config = read(session, "get-config", datastore=datastore)[0]["rsvpd:rsvp"]
    return ({each["name"]: each["prefix"][0] for each in config.get("tunnel", [])},
            config.get("as-number"))


def random_change(dice, model):
    """The XML of an edit, and what it makes of the model."""
    tunnels, number = copy.deepcopy(model)
    text = ""
    for name in dice.sample("abcdef", dice.randint(0, 3)):
        tunnels[name] = f"192.0.2.{dice.randrange(9)}/32"
        if dice.random() < 0.3:
            del tunnels[name]
        text += tunnel(name, "", "remove") if name not in tunnels else tunnel(
            name, f"<destination>10.0.0.1</destination><prefix>{tunnels[name]}</prefix>", "replace")
    if not text or dice.random() < 0.3:
        number = dice.randrange(1, 9)
        text += f"<as-number>{number}</as-number>"
    return text, (tunnels, number)


def test_edits_commits_and_rollbacks_agree_with_a_model(daemon):
    daemon.start()
    session, dice = daemon.connect(), random.Random(7)
    past, candidate, refusals = [({}, None)], None, 0

    def runs(answer, model):
        valid = len(set(model[0].values())) == len(model[0])
        assert answer == DONE if valid else "is already used by" in answer["error"]
        past.extend([model] * valid)
        return valid

    for step in dice.choices(["running", "candidate", "commit", "rollback", "discard"],
                             [3, 4, 3, 1, 1], k=1000):
        if step == "running":
            text, model = random_change(dice, past[-1])
            refusals += not runs(edit(session, text), model)
        elif step == "candidate":
            text, candidate = random_change(dice, candidate or past[-1])
            assert edit(session, text, datastore="candidate") == DONE
        elif step == "commit" and candidate:
            candidate = None if runs(ask(session, "commit"), candidate) else candidate
        elif step == "rollback":
            steps = dice.randint(1, HISTORY_MAX + 5)
            possible = steps < min(len(past), HISTORY_MAX)
            assert (ask(session, "rollback", steps=steps) == DONE) == possible
            candidate = past[-1 - steps] if possible else candidate
        else:
            candidate = None
            assert ask(session, "discard") == DONE
        assert summary(session, "running") == past[-1]
        assert summary(session, "candidate") == (candidate or past[-1])
        assert {each["name"]: each["prefix"][0]
                for each in read(session, "get", node="tunnel")} == past[-1][0]
    assert refusals > 30
    assert [each["id"] for each in read(session, "history")] == list(
        range(len(past), len(past) - HISTORY_MAX, -1))


def test_settings_are_checked_against_the_tunnels_that_an_edit_leaves_alone(daemon):
    def unnumbered(number):
        return (f"<interface><name>e</name><unnumbered><local-id>{number}</local-id>"
                "<remote-id>1</remote-id><remote-router-id>10.255.0.2</remote-router-id>"
                "</unnumbered></interface>")

    def adjacency(number):
        return tunnel("a", f"<adjacency><local-id>{number}</local-id></adjacency>")

    daemon.start(pce={"address": f"127.{os.getpid() >> 8 & 255}.{os.getpid() & 255}.5"}, tunnel=[
        {"name": "a", "destination": "10.255.0.9", "adjacency": {"local-id": 7}},
        {"name": "b", "destination": "10.255.0.9", "use-pce": True}])
    session = daemon.connect()
    for text, cause in [("<router-id>10.255.0.9</router-id>", "is this router's own ID"),
                        ('<router-id nc:operation="delete"/>', "has no router-id"),
                        ('<pce nc:operation="delete"/>', "needs a PCE"),
                        (unnumbered(7), 'is already used by tunnel "a"')]:
        assert cause in edit(session, text)["error"]
    assert edit(session, unnumbered(8)) == DONE
    assert 'is already used by interface "e"' in edit(session, adjacency(8))["error"]
    assert edit(session, unnumbered(7) + adjacency(8)) == DONE
    assert "e" in daemon.names("interface")
    assert edit(session, '<interface nc:operation="delete"><name>e</name></interface>') == DONE
    assert edit(session, adjacency(7)) == DONE
    assert "e" not in daemon.names("interface") and daemon.names("tunnel") == ["a", "b"]


def restart(daemon):
    """Without --config."""
    daemon.process.kill()
    daemon.process.wait()
    daemon.launch()
    return daemon.connect()


def test_saved_configuration_runs_at_the_start_unless_there_is_config(daemon, run, yanglint):
    name = "'\"\\\r\t\x7f é😀"
    daemon.start(tunnel=[{"name": name, "destination": "10.0.0.1", "standby": {}}])
    session = daemon.connect()
    saved, running = daemon.folder / "state" / "startup.json", read(session, "get-config")
    assert ask(session, "copy", datastore="startup") == DONE
    assert stat.S_IMODE(saved.stat().st_mode) == 0o600
    assert json.loads(saved.read_text()) == {"rsvpd:format": 1, **running[0]}
    yanglint(json.dumps(running[0], ensure_ascii=False), "config")
    assert edit(session, tunnel("unsaved")) == DONE
    assert read(restart(daemon), "get-config") == running

    daemon.stop()
    daemon.start()
    assert daemon.show("tunnel") == [] and "because --config comes first" in daemon.log()
    daemon.stop()
    saved.write_text(saved.read_text().replace('format": 1', 'format": 2'))
    done = run("rsvpd", "--socket", daemon.socket, "--state-dir", saved.parent)
    assert done.returncode == 1 and "startup.json:2: it was saved in format 2" in done.stderr


@pytest.mark.parametrize("damage", [lambda whole: whole[:-9], lambda whole: b"",
                                    lambda whole: whole[:40] + bytes(len(whole) - 40)],
                         ids=["cut", "empty", "zeroed"])
def test_damaged_saved_configuration_means_a_cold_start_and_stays(daemon, run, damage):
    daemon.start(tunnel=[{"name": "t", "destination": "10.0.0.1"}])
    assert ask(daemon.connect(), "copy", datastore="startup") == DONE
    saved = daemon.folder / "state" / "startup.json"
    damaged = damage(saved.read_bytes())
    saved.write_bytes(damaged)
    restart(daemon)
    assert re.search(r"a cold start, since .* is damaged: \S+startup.json", daemon.log())
    assert "waits for a configuration" in daemon.log() and daemon.show("tunnel") == []
    assert saved.read_bytes() == damaged
    assert run("rsvpd", "--config", saved, "--socket", daemon.folder / "other",
               "--state-dir", daemon.folder / "elsewhere").returncode == 1


def test_kill_during_a_save_leaves_the_old_file_or_the_new(daemon):
    tunnels = [{"name": f"t{number}", "destination": "10.0.0.1"} for number in range(500)]
    daemon.start(tunnel=tunnels, **{"as-number": 1})
    session, unfinished = daemon.connect(), daemon.folder / "state" / "startup.json.new"
    assert ask(session, "copy", datastore="startup") == DONE
    for number in range(2, 7):
        before = read(session, "get-config")
        assert edit(session, f"<as-number>{number}</as-number>") == DONE
        after = read(session, "get-config")
        unfinished.unlink(missing_ok=True)
        session.send(operation="copy", datastore="startup")
        # The kill comes as soon as the file is begun, or at the latest with the answer.
        while not unfinished.exists() and not select.select([session.socket], [], [], 0)[0]:
            continue
        session = restart(daemon)
        assert read(session, "get-config") in (before, after)


def test_first_configuration_can_be_an_edit(daemon):
    daemon.launch()
    session = daemon.connect()
    assert read(session, "get-config") == [{}]
    assert ask(session, "validate")["tag"] == "missing-element"
    assert edit(session, tunnel("a"), datastore="candidate") == DONE
    assert "has no router-id" in ask(session, "commit")["error"]
    assert edit(session, "<router-id>10.255.0.1</router-id>", datastore="candidate") == DONE
    assert "nothing ran before" in ask(session, "commit", confirmed=True)["error"]
    assert ask(session, "commit") == DONE
    assert daemon.names("tunnel") == ["a"]


def test_subscriber_that_stalls_is_told_what_it_missed(daemon):
    daemon.start()
    stalled, session, commits = daemon.connect(), daemon.connect(), 5000
    stalled.send(operation="subscribe")
    assert json.loads(stalled.lines.readline()) == {"data": {}}
    for _ in range(commits):
        edit(session, tunnel("a"), datastore="candidate")
        assert ask(session, "commit", comment="x" * 255) == DONE
    seen = []
    while "rsvpd:committed" in (event := json.loads(stalled.lines.readline())["data"]):
        seen.append(event["rsvpd:committed"]["id"])
    assert seen == list(range(2, 2 + len(seen)))
    assert int(event["rsvpd:events-lost"]["count"]) == commits - len(seen)
    edit(session, tunnel("b"))
    assert json.loads(stalled.lines.readline())["data"]["rsvpd:committed"]["id"] == commits + 2


def test_new_clients_do_not_displace_the_holder_of_a_lock(daemon):
    daemon.start()
    holder = daemon.connect()
    assert ask(holder, "lock") == DONE
    for _ in range(100):
        assert ask(daemon.connect(), "lock")["tag"] == "lock-denied"
    assert ask(holder, "unlock") == DONE
