"""Edits, the candidate, locks, confirmed commits and startup, as a NETCONF client sees them."""

import getpass
import signal

from lxml import etree

from netconf_support import copy, edit, lock, outline, rsvp, tunnel
from rsvplab.system import wait_for

COMMIT, DISCARD = "<commit/>", "<discard-changes/>"
VALIDATE = "<validate><source><candidate/></source></validate>"


def confirmed(more=""):
    return f"<commit><confirmed/>{more}</commit>"


def test_every_operation_of_an_edit(daemon, netconf):
    client = netconf()
    none = "<default-operation>none</default-operation>"

    def after(inside, options=""):
        client.do(edit(inside, options=options))
        return outline(client.config()[0]).removeprefix("router-id=10.255.0.1").strip()

    to = "<destination>10.0.0.1</destination>"
    assert after(tunnel("t", to + "<exclude-srlg>1</exclude-srlg>", "create")) == (
        "tunnel(name=t destination=10.0.0.1 exclude-srlg=1)")
    assert after(tunnel("t", "<exclude-srlg>2</exclude-srlg><bandwidth>1M</bandwidth>")) == (
        "tunnel(name=t destination=10.0.0.1 bandwidth=1M exclude-srlg=1 exclude-srlg=2)")
    assert daemon.show("tunnel")[0]["bandwidth"] == 1_000_000
    # An attribute without its namespace is obeyed too, and under "none" a bare leaf does nothing.
    assert after(tunnel("t", '<exclude-srlg operation="delete">1</exclude-srlg><bandwidth>9M'
                        '</bandwidth><cspf nc:operation="remove"/>'), none) == (
        "tunnel(name=t destination=10.0.0.1 bandwidth=1M exclude-srlg=2)")
    assert client.tag(edit(tunnel("u"), options=none)) == "data-missing"
    assert after(tunnel("t", to, "replace")) == "tunnel(name=t destination=10.0.0.1)"
    assert after(tunnel("t", f"<leaf>{to}</leaf>")) == "tunnel(name=t leaf(destination=10.0.0.1))"
    assert after(tunnel("u"), "<test-option>test-only</test-option>").count("tunnel") == 1
    assert after('<labels nc:operation="create"><min>99</min></labels>'
                 + tunnel("t", "", "delete") + tunnel("v", "", "remove")) == "labels(min=99)"
    assert after('<labels><min nc:operation="delete"/></labels>') == ""
    assert client.tag(edit('<labels nc:operation="delete"/>')) == "data-missing"
    client.do(edit(tunnel("w")))
    assert after("<router-id>10.255.0.2</router-id>",
                 "<default-operation>replace</default-operation>") == "router-id=10.255.0.2"
    assert daemon.show("tunnel") == []


def test_failed_edit_changes_nothing(daemon, netconf):
    client = netconf()
    for target in "running", "candidate":
        assert client.tag(edit(tunnel("a") + tunnel("b", "", "delete"), target)) == "data-missing"
        assert client.names(target) == []
    erase = edit("").replace("<rsvp ", '<rsvp nc:operation="delete" ')
    assert client.tag(erase) == "missing-element"
    client.do(lock("candidate"))
    assert daemon.show("tunnel") == []


def test_escaped_xml_is_not_taken_for_an_empty_edit(netconf):
    client = netconf()
    reply = client.call("<edit-config><target><candidate/></target><default-operation>replace"
                        "</default-operation><config>&lt;rsvp/&gt;</config></edit-config>")
    assert "is its XML escaped?" in outline(reply)
    assert outline(client.config("candidate")) == "rsvp(router-id=10.255.0.1)"


def test_candidate_is_checked_when_it_is_to_run(daemon, netconf):
    client, other = netconf(), netconf()
    client.do(edit(tunnel("a", "<bandwidth>1M</bandwidth>"), "candidate"))
    assert client.tag(VALIDATE) == client.tag(COMMIT) == "data-missing"
    assert other.tag(lock("candidate")) == "lock-denied"
    other.do(edit(tunnel("a"), "candidate"), VALIDATE)
    assert (client.names(), client.names("candidate")) == ([], ["a"])
    client.do(COMMIT, edit(tunnel("b"), "candidate"), DISCARD, COMMIT)
    assert daemon.names("tunnel") == client.names("candidate") == ["a"]
    assert f"commit 2 by {getpass.getuser()}, from candidate" in daemon.log()
    assert "commit 3" not in daemon.log()


def test_whole_configurations_are_copied_and_validated(daemon, netconf):
    client = netconf()
    client.do(edit(tunnel("a")))
    whole = f"<config>{etree.tostring(client.config()[0]).decode()}</config>"
    client.do(f"<validate><source>{whole}</source></validate>", edit(tunnel("b")),
              copy(whole, "candidate"), copy("running", "startup"))
    assert client.tag(f"<validate><source><config>{rsvp('')}</config></source></validate>") == (
        "missing-element")
    as_edit = f"<rpc><edit-config>{whole}</edit-config></rpc>".encode()
    assert "not a whole configuration" in daemon.ctl("load", "-", stdin=as_edit).stderr
    assert client.tag(copy("running", "running")) == "invalid-value"
    client.do(copy("candidate", "running"))
    assert (client.names(), client.names("startup")) == (["a"], ["a", "b"])
    client.do(copy("startup", "candidate"))
    assert client.names("candidate") == ["a", "b"]
    client.do(copy("running", "candidate"), copy(whole, "startup"))
    assert client.names("candidate") == client.names("startup") == ["a"]
    client.do("<delete-config><target><startup/></target></delete-config>")
    assert len(client.config("startup")) == 0
    assert client.tag(copy("startup", "running")) == "missing-element"


def test_secret_never_comes_back_and_outlives_being_written_back(daemon, netconf):
    client = netconf()
    client.do(edit("<interface><name>absent0</name><authentication><key><id>1</id>"
                   "<secret>sesame</secret></key></authentication></interface>"))
    assert "sesame" not in outline(client.data("<get/>"))
    guess = "<filter type='xpath' select=\"//rsvpd:key[starts-with(secret, 's')]\"/>"
    assert len(client.config(more=guess)) == 0
    shown = etree.tostring(client.config()[0]).decode()
    assert "<secret>(secret)</secret>" in shown
    client.do(copy(f"<config>{shown}</config>", "running"), copy("running", "startup"))
    assert '"secret": "sesame"' in (daemon.folder / "state" / "startup.json").read_text()
    assert "sesame" not in outline(client.config("startup")) + daemon.log()


def test_locks_keep_out_everyone_else(daemon, netconf):
    holder, other = netconf(), netconf()
    holder.do(lock("running"), lock("startup"), edit(tunnel("a")))
    for client in holder, other:
        error = client.call(lock("running"))[0]
        assert (error[1].text, error.findtext("*/{*}session-id")) == ("lock-denied", holder.id)
    for operation in (edit(tunnel("b")), COMMIT, copy("running", "startup"),
                      lock("running", "unlock")):
        assert other.tag(operation) == "in-use"
    assert f"in session {holder.id}" in daemon.load().stderr
    daemon.process.send_signal(signal.SIGHUP)
    wait_for("the reload to be refused", lambda: "unchanged: running: it is locked" in daemon.log())

    holder.do(lock("running", "unlock"), lock("candidate"), edit(tunnel("b"), "candidate"))
    assert holder.tag(lock("running", "unlock")) == "operation-failed"
    assert {other.tag(each) for each in (edit("", "candidate"), DISCARD, COMMIT)} == {"in-use"}
    holder.do("<close-session/>")
    other.do(lock("candidate"), lock("startup"))
    assert other.names("candidate") == ["a"]


def test_lock_from_outside_netconf_is_that_of_session_0(daemon, netconf):
    client, outsider = netconf(), daemon.connect()
    outsider.send(operation="lock")
    outsider.answer()
    assert client.call(lock("running")).findtext(".//{*}session-id") == "0"
    assert client.data("<get/>").findtext(".//{*}locked-by-session") == "0"


def test_locks_go_with_a_session_that_is_killed_crashes_or_stalls(daemon, netconf):
    daemon.start(access={"lock-timeout": 2})
    operator, killed, crashed, stalled = (netconf() for _ in range(4))
    killed.do(lock("running"))
    for session, tag in (operator.id, "invalid-value"), (9999, "invalid-value"), (killed.id, "ok"):
        kill = f"<kill-session><session-id>{session}</session-id></kill-session>"
        assert operator.tag(kill) == tag
    assert "rsvpd ended the session" in killed.wait_for_end()[1]
    crashed.do(lock("running"))
    crashed.process.kill()
    crashed.wait_for_end()
    operator.names()
    stalled.do(lock("running"))
    stalled.write(b"\n#100\n<rpc")
    assert "rsvpd ended the session" in stalled.wait_for_end()[1]
    operator.do(lock("running"))


def test_confirmed_commit_is_undone_to_before_the_first(daemon, netconf):
    client, other = netconf(), netconf()
    client.do(edit(tunnel("a"), "candidate"), confirmed())
    for operation in COMMIT, "<cancel-commit/>", edit(tunnel("x")), copy("running", "startup"):
        assert other.tag(operation) == "in-use"
    assert other.tag(lock("running")) == "lock-denied"
    client.do(edit(tunnel("b") + "<as-number>7</as-number>", "candidate"),
              confirmed("<confirm-timeout>1</confirm-timeout>"))
    wait_for("the undoing", lambda: "not confirmed in time" in daemon.log())
    assert outline(other.config()) == outline(other.config("candidate")) == (
        "rsvp(router-id=10.255.0.1)")
    assert daemon.show("tunnel") == []


def test_confirmed_commit_is_confirmed_cancelled_or_ends_with_its_session(netconf):
    client, other = netconf(), netconf()
    assert client.tag("<cancel-commit/>") == "operation-failed"
    client.do(edit(tunnel("a", ""), "candidate"))
    assert client.tag(confirmed()) == "data-missing"
    other.do(lock("running"), lock("running", "unlock"))
    client.do(edit(tunnel("a"), "candidate"), confirmed(), COMMIT,
              edit(tunnel("b"), "candidate"), confirmed(), "<cancel-commit/>",
              edit(tunnel("c"), "candidate"), confirmed())
    assert other.names() == ["a", "c"]
    client.do("<close-session/>")
    assert other.names() == ["a"]


def test_persistent_confirmed_commit_outlives_its_session(netconf):
    client, other = netconf(), netconf()
    client.do(edit(tunnel("a"), "candidate"), confirmed("<persist>x</persist>"), "<close-session/>")
    assert other.tag(COMMIT) == "in-use"
    assert other.tag("<commit><persist-id>y</persist-id></commit>") == "invalid-value"
    other.do("<commit><persist-id>x</persist-id></commit>", edit(tunnel("b"), "candidate"),
             confirmed("<persist>z</persist>"),
             "<cancel-commit><persist-id>z</persist-id></cancel-commit>")
    assert other.names() == ["a"]
