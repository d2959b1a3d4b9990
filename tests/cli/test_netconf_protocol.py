"""rsvp-netconf's framing, errors, filters, defaults, schemas and notifications."""

import os
import random
import subprocess
from datetime import datetime, timezone
from xml.sax.saxutils import escape

import pytest
from lxml import etree

from netconf_support import (BASE, MARK, MONITORING, OURS, copy, edit, lock, outline, rsvp,
                             subscribe, tunnel)
from rsvplab.system import TOP

TUNNELS = [{"name": "a", "destination": "10.255.0.8", "cspf": True, "prefix": ["192.0.2.0/24"]},
           {"name": "b", "destination": "10.255.0.9", "bandwidth": "1M"}]
A = "tunnel(name=a destination=10.255.0.8 prefix=192.0.2.0/24 cspf=true)"
B = "tunnel(name=b destination=10.255.0.9 bandwidth=1M)"
DEFAULT_TAG = "{urn:ietf:params:xml:ns:netconf:default:1.0}default"


def with_defaults(mode):
    return ('<with-defaults xmlns="urn:ietf:params:xml:ns:yang:ietf-netconf-with-defaults">'
            f"{mode}</with-defaults>")


def test_command_line(run):
    assert run("rsvp-netconf", "--help").stdout.startswith("usage: rsvp-netconf")
    assert run("rsvp-netconf", "--sock").returncode == run("rsvp-netconf", "x").returncode == 2
    done = run("rsvp-netconf", "--socket", "/nonexistent/rsvpd.sock")
    assert (done.returncode, done.stdout) == (1, "") and "cannot reach rsvpd" in done.stderr


@pytest.mark.parametrize("version", ["1.0", "1.1"])
def test_session_from_hello_to_close(netconf, version):
    client = netconf(version)
    offered = {each.text.split("?")[0].removeprefix("urn:ietf:params:netconf:")
               for each in client.hello[0]}
    assert offered >= {"base:1.0", "base:1.1", OURS, MONITORING} | {
        f"capability:{name}" for name in (
            "writable-running:1.0", "candidate:1.0", "confirmed-commit:1.1", "startup:1.0",
            "rollback-on-error:1.0", "validate:1.1", "xpath:1.0", "with-defaults:1.0",
            "notification:1.0", "interleave:1.0", "yang-library:1.0")}
    assert netconf(version).id != client.id

    name = "]]>]]>\n##\n<&'\"\r é"
    client.do(edit(tunnel("]]&gt;]]&gt;\n##\n&lt;&amp;'\"&#13; é")))
    assert client.names() == [name]
    # Two at once, with a prefix, and with an attribute that must come back.
    for operation in "discard-changes", "close-session":
        client.send(f'\n<n:rpc xmlns:n="{BASE}" xmlns:x="urn:x" message-id="{operation}" x:y="z">'
                    f"<n:{operation}/></n:rpc>")
    for operation in "discard-changes", "close-session":
        reply = client.receive()
        assert dict(reply.attrib) == {"message-id": operation, "{urn:x}y": "z"}
        assert reply[0].tag == f"{{{BASE}}}ok"
    assert client.wait_for_end() == (0, "")


@pytest.mark.parametrize("rubbish, cause", [
    (b"\n##\n", "not framed"), (b"\n#0\n", "not framed"), (b"\n#01\nx", "not framed"),
    (b"\n#-1\n", "not framed"), (b"<rpc/>", "not framed"), (b"\n#" + b"9" * 20, "not framed"),
    (b"\n#1\nxx", "not framed"), (b"\n#4294967295\n", "over 64 MiB")])
def test_broken_framing_ends_the_session_and_its_locks(netconf, rubbish, cause):
    client, other = netconf(), netconf()
    client.do(lock("running"))
    client.write(rubbish)
    status, complaint = client.wait_for_end()
    assert status == 1 and cause in complaint
    other.names()
    other.do(lock("running"))


def test_endless_message_ends_the_session(netconf):
    client = netconf("1.0")
    client.write(b" " * ((64 << 20) + 1))
    assert "over 64 MiB" in client.wait_for_end()[1]


@pytest.mark.parametrize("hello", [
    "", "<hello/>", f'<hello xmlns="{BASE}"/>', f'<rpc xmlns="{BASE}"><get/></rpc>',
    f'<hello xmlns="{BASE}"><capabilities><capability>urn:x</capability></capabilities></hello>',
    f'<hello xmlns="{BASE}"><capabilities><capability>urn:ietf:params:netconf:base:1.0'
    "</capability></capabilities><session-id>4</session-id></hello>"])
def test_bad_hello_ends_the_session(netconf, hello):
    client = netconf(None)
    client.write(hello.encode() + MARK)
    status, complaint = client.wait_for_end()
    assert status == 1 and "not a hello" in complaint


def test_bad_messages_are_answered_and_the_session_goes_on(netconf):
    new, old = netconf(), netconf("1.0")
    start = f'<rpc xmlns="{BASE}" message-id="1">'
    for text in ("rubbish", start, start + "</rpc>", start[:-1] + "/>", "<rpc><get/></rpc>",
                 start + "<get/><get/></rpc>", '<!DOCTYPE x [<!ENTITY a "b">]><x>&a;</x>',
                 start + "<a>" * 10000, start + "\0</rpc>"):
        for client, tag in (new, "malformed-message"), (old, "operation-failed"):
            client.send(text)
            assert client.receive().findtext("*/{*}error-tag") == tag, text
    new.send(f'<rpc xmlns="{BASE}"><get/></rpc>')
    error = new.receive()[0]
    assert outline(error).startswith("error-type=rpc error-tag=missing-attribute")
    assert outline(error[-1]) == "bad-attribute=message-id bad-element=rpc"
    assert error[3].get("{http://www.w3.org/XML/1998/namespace}lang") == "en"
    assert new.names() == old.names() == []


def test_damaged_requests_are_all_answered(netconf):
    client, dice = netconf(), random.Random(1)
    forms = [edit(tunnel("t", "<leaf><destination>10.0.0.1</destination></leaf>", "replace")),
             edit(tunnel("t", '<destination>10.0.0.1</destination><cspf nc:operation="remove"/>')),
             f"<get><filter>{rsvp(tunnel('t', '<cspf/>'))}</filter>{with_defaults('trim')}</get>",
             "<get-config><source><running/></source><filter type='xpath' "
             "select=\"/rsvpd:rsvp/tunnel[name='t']/cspf\"/></get-config>",
             f'<get-schema xmlns="{MONITORING}"><identifier>rsvpd-types</identifier></get-schema>']
    refused = 0
    for _ in range(600):
        text = dice.choice(forms)
        cuts = [at for at, character in enumerate(text) if character in dice.choice(["<", "/['e"])]
        a, b, c = dice.choice(cuts), dice.choice(cuts), dice.randrange(len(cuts))
        text = text[:a] + text[b:cuts[min(c, cuts.index(b) + 2)]] + text[a + dice.randrange(2):]
        client.send(f'<rpc xmlns="{BASE}" xmlns:nc="{BASE}" message-id="1">{text}</rpc>')
        refused += client.receive().find("{*}rpc-error") is not None
    assert 100 < refused < 600


def test_errors_have_their_tag_path_and_element(daemon, netconf):
    daemon.start(tunnel=TUNNELS)
    client = netconf()
    a = "/rsvpd:rsvp/rsvpd:tunnel[rsvpd:name='a']"
    new = a.replace("'a'", "'n'")
    for operation, expected in {
        edit(tunnel("a", "<bandwidth>1MB</bandwidth>")):
            ("invalid-value", a + "/rsvpd:bandwidth", None),
        edit(tunnel("a", "<hop-limit>0</hop-limit>")):
            ("invalid-value", a + "/rsvpd:hop-limit", None),
        edit(tunnel("b", "<prefix>192.0.2.0/24</prefix>")):
            ("invalid-value", a.replace("'a'", "'b'") + "/rsvpd:prefix", None),
        edit(tunnel("a", "<colour>1</colour>")): ("unknown-element", a, "colour"),
        edit(tunnel("a", '<cspf xmlns="urn:x">true</cspf>')): ("unknown-namespace", a, "cspf"),
        edit("<tunnel/>"): ("missing-element", "/rsvpd:rsvp/rsvpd:tunnel", "name"),
        edit(tunnel("n", "<standby/>")): ("missing-element", new, "destination"),
        edit(tunnel("n", "")): ("data-missing", new, None),
        edit(tunnel("a", "<destination>10.0.0.1</destination><integrity>true</integrity>")):
            ("bad-element", a + "/rsvpd:integrity", "integrity"),
        edit(tunnel("a", "", "create")): ("data-exists", a, None),
        edit(tunnel("n", "", "delete")): ("data-missing", new, None),
        edit(tunnel("a", '<bandwidth nc:operation="delete"/>')):
            ("data-missing", a + "/rsvpd:bandwidth", None),
        edit(tunnel("a", "", "erase")): ("bad-attribute", None, "tunnel"),
        edit('<tunnel><name nc:operation="delete">a</name></tunnel>'): ("bad-attribute", a, "name"),
        edit("", options="<error-option>continue-on-error</error-option>"):
            ("operation-not-supported", None, None),
        edit("", options="<default-operation>x</default-operation>"): ("invalid-value", None, None),
        edit("", "startup"): ("unknown-element", None, "startup"),
        "<kill-session/>": ("missing-element", None, "session-id"),
        "<get><depth/></get>": ("unknown-element", None, "depth"),
        "<get><filter type='regex'/></get>": ("bad-attribute", None, "filter"),
        "<get><filter type='xpath'/></get>": ("missing-attribute", None, "filter"),
        "<get><filter type='xpath' select='/['/></get>": ("invalid-value", None, None),
        "<get><filter type='xpath' select='1+1'/></get>": ("invalid-value", None, None),
        "<reboot/>": ("operation-not-supported", None, None),
        f'<drain xmlns="{OURS}"/>': ("data-missing", "/rsvpd:drain", None),
    }.items():
        error = client.call(operation)[0]
        found = [error.findtext(f".//{{{BASE}}}{name}")
                 for name in ("error-tag", "error-path", "bad-element")]
        assert tuple(found) == expected, (operation, outline(error))
    assert outline(client.config()[0]) == f"router-id=10.255.0.1 {A} {B}"


def test_error_path_finds_its_node_whatever_the_quotes(netconf):
    client = netconf()
    for name in "it's", "'both\"":
        client.do(edit(tunnel(name)))
        path = client.call(edit(tunnel(name, "", "create"))).find("*/{*}error-path")
        config = etree.fromstring(etree.tostring(client.config()[0]))
        found, = config.xpath(path.text, namespaces={"rsvpd": path.nsmap["rsvpd"]})
        assert found[0].text == name


def test_filters(daemon, netconf):
    daemon.start(tunnel=TUNNELS)
    client = netconf()
    everything = f"rsvp(router-id=10.255.0.1 {A} {B})"
    for subtree, expected in {
        "": "", rsvp(""): everything, '<rsvp xmlns=""/>': everything, '<rsvp xmlns="urn:x"/>': "",
        rsvp("<tunnel/>"): f"rsvp({A} {B})", rsvp('<tunnel x="y"/>'): "",
        rsvp("<tunnel><name/></tunnel>"): "rsvp(tunnel(name=a) tunnel(name=b))",
        rsvp(tunnel(" b ", "")): f"rsvp({B})", rsvp(tunnel("c", "")): "",
        rsvp(tunnel("a", "<cspf/>") + tunnel("b", "<bandwidth/>")):
            "rsvp(tunnel(name=a cspf=true) tunnel(name=b bandwidth=1M))",
        rsvp("<tunnel><prefix>192.0.2.0/24</prefix></tunnel>"): f"rsvp({A})",
        rsvp(tunnel("a", "<cspf>false</cspf>")): "",
        rsvp("<router-id>10.255.0.2</router-id><tunnel/>"): "",
    }.items():
        assert outline(client.config(more=f"<filter>{subtree}</filter>")) == expected, subtree
    for select, expected in {
        "/": everything, "/r:rsvp": everything, "/r:rsvp/r:tunnel[r:name='r:a']": "",
        "/r:rsvp/r:tunnel[r:bandwidth='1M']": f"rsvp({B})",
        "//r:cspf | /rsvpd:rsvp/router-id": "rsvp(router-id=10.255.0.1 tunnel(name=a cspf=true))",
    }.items():
        selection = f'<filter xmlns:r="{OURS}" nc:type="xpath" nc:select="{select}"/>'
        assert outline(client.config(more=selection)) == expected, select
    state = f'<get><filter><state xmlns="{OURS}">{tunnel("b", "<state/>")}</state></filter></get>'
    assert outline(client.data(state)) == "state(tunnel(name=b state=down))"


def test_xpath_that_libyang_cannot_survive_is_refused(daemon, netconf):
    daemon.start(tunnel=TUNNELS)
    client = netconf()

    def xpath(select):
        return f'<filter type="xpath" select="{select}"/>'

    for test in "1 mod 0", "deref(router-id)", "enum-value(/)", "bit-is-set(/, 'x')":
        assert client.tag(f"<get>{xpath(f'/rsvpd:rsvp[{test}]')}</get>") in ("invalid-value", None)
    assert outline(client.config(more=xpath("/rsvpd:rsvp/tunnel[position() mod 2 = 0]"))) == (
        f"rsvp({B})")
    client.do(subscribe(xpath("/rsvpd:committed[1 mod (id - 2) = 0]")))
    client.do(edit(tunnel("c")), edit(tunnel("d")))
    assert client.notification()[1].findtext("{*}id") == "3"


def test_with_defaults(daemon, netconf):
    daemon.start(tunnel=TUNNELS)
    client = netconf()

    def leaves(mode):
        selection = f"<filter>{rsvp(tunnel('a', '<cspf/><style/>'))}</filter>"
        found = client.config(more=selection + with_defaults(mode))[0][0][1:]
        return [(leaf.text, leaf.get(DEFAULT_TAG)) for leaf in found]

    assert leaves("explicit") == [("true", None)]
    assert leaves("trim") == []
    assert leaves("report-all") == [("true", None), ("se", None)]
    assert leaves("report-all-tagged") == [("true", None), ("se", "true")]

    tag = 'xmlns:wd="urn:ietf:params:xml:ns:netconf:default:1.0" wd:default="true"'
    assert client.tag(edit(tunnel("a", f"<cspf {tag}>false</cspf>"))) == "invalid-value"
    client.do(edit(tunnel("a", f'<cspf {tag}>true</cspf><style nc:operation="create">se</style>')))
    assert leaves("report-all-tagged") == [("true", "true"), ("se", None)]
    assert client.tag(edit(tunnel("a", f'<style {tag} nc:operation="delete"/>'))) == "invalid-value"
    before = outline(client.config())
    tagged = etree.tostring(client.config(more=with_defaults("report-all-tagged"))[0]).decode()
    client.do(copy(f"<config>{tagged}</config>", "running"))
    assert outline(client.config()) == before


def test_get_is_valid_under_the_schemas_that_get_schema_gives(daemon, netconf, tmp_path):
    daemon.start(tunnel=TUNNELS, interface=[{"name": "absent0", "bandwidth": "1G"}])
    client = netconf()
    client.do(lock("candidate"))
    data = client.data("<get/>")
    assert b"file:" not in etree.tostring(data)
    assert data.findtext(".//{*}datastore[{*}name='candidate']//{*}locked-by-session") == client.id
    assert [each[0].text for each in data.find("*/{*}sessions")] == [client.id]
    assert f"module-set-id={data.findtext('*/{*}module-set-id')}" in outline(client.hello)
    assert {each.text for each in data.iterfind("{*}modules-state/*/{*}submodule/{*}name")} == {
        file.stem for file in (TOP / "yang").glob("rsvpd-*.yang")}

    def get_schema(name, more=""):
        return (f'<get-schema xmlns="{MONITORING}"><identifier>{name}</identifier>{more}'
                "</get-schema>")

    for name, version, *_ in data.find("*/{*}schemas"):
        text = client.data(get_schema(name.text, f"<version>{version.text}</version>")).text
        (tmp_path / f"{name.text}.yang").write_text(text)
    for more in "<version>1999-01-01</version>", "<format>xsd</format>":
        assert client.tag(get_schema("rsvpd", more)) == "invalid-value"
    assert client.tag(get_schema("../nothing")) == "invalid-value"
    (tmp_path / "data.xml").write_bytes(b"".join(map(etree.tostring, data)))
    subprocess.run(["yanglint", "--yang-library", "--type", "get", "rsvpd.yang",
                    "ietf-netconf-monitoring.yang", "nc-notifications.yang", "data.xml"],
                   cwd=tmp_path, check=True)


def test_every_action_is_an_rpc(daemon, netconf):
    daemon.start(tunnel=TUNNELS)
    client = netconf()
    client.do(f'<reoptimize xmlns="{OURS}"><tunnel>a</tunnel></reoptimize>',
              f'<reevaluate xmlns="{OURS}"/>', f'<clear-lsp xmlns="{OURS}"/>',
              f'<drain xmlns="{OURS}"><node/></drain>')
    assert daemon.show("router")["drained"] is True
    reply = client.call(f'<reoptimize xmlns="{OURS}"><tunnel>c</tunnel></reoptimize>')
    assert 'there is no tunnel "c"' in outline(reply)


def test_compute_answers_with_its_output(daemon, netconf):
    own_loopback = f"127.{os.getpid() >> 8 & 255}.{os.getpid() & 255}.4"
    daemon.start(pce={"address": own_loopback},
                 ted={"link": [{"name": "l", "from": "10.255.0.1", "to": "10.255.0.2"}]})
    client = netconf()
    reply = client.call(f'<compute xmlns="{OURS}"><source>10.255.0.1</source>'
                        "<destination>10.255.0.2</destination></compute>")
    assert reply.findtext(f"{{{OURS}}}cost") == "10", outline(reply)
    assert reply.find(f"{{{OURS}}}explicit-route") is not None
    assert client.data("<get/>").find("{*}state/{*}pce") is not None


def test_notifications_pass_their_filters_while_requests_go_on(netconf):
    writer, plain, subtree, xpath = (netconf() for _ in range(4))
    for wrong, tag in (("<stream>other</stream>", "invalid-value"),
                       ("<filter type='xpath' select='['/>", "invalid-value"),
                       ("<startTime>2020-01-01T00:00:00Z</startTime>", "operation-failed"),
                       ("<stopTime>2020-01-01T00:00:00Z</stopTime>", "missing-element")):
        assert plain.tag(subscribe(wrong)) == tag
    plain.do(subscribe())
    assert plain.tag(subscribe()) == "operation-failed"
    subtree.do(subscribe(f'<filter><committed xmlns="{OURS}"><id>3</id></committed></filter>'))
    xpath.do(subscribe(f'<filter xmlns:r="{OURS}" type="xpath" select="/r:committed[r:id=4]"/>'))
    # Half a request holds no notification up.
    xpath.write(b"\n#100\n<rpc")
    for name in "abc":
        writer.do(edit(tunnel(name)))
    assert plain.names() == ["a", "b", "c"]
    for client, number in (plain, 2), (plain, 3), (plain, 4), (subtree, 3), (xpath, 4):
        time, event = client.notification()
        assert (event.tag, event.findtext("{*}id")) == (f"{{{OURS}}}committed", str(number))
        assert abs(datetime.fromisoformat(time.text) - datetime.now(timezone.utc)).seconds < 600


@pytest.mark.parametrize("version", ["1.0", "1.1"])
def test_odd_names_come_back_as_they_were_written(netconf, version):
    client = netconf(version)
    for name in "a'b\"c", "x]]>]]>y", "a\rb\nc\td", "é" * 127 + "x", "007", "--json", "%s%n":
        written = escape(name, {"\r": "&#13;"})
        client.do(edit(tunnel(written)), f'<reoptimize xmlns="{OURS}"><tunnel>{written}</tunnel>'
                  "</reoptimize>")
        for top in "rsvp", "state":
            selection = f'<filter><{top} xmlns="{OURS}">{tunnel(written, "")}</{top}></filter>'
            assert client.data(f"<get>{selection}</get>").findtext("*/*/{*}name") == name
        path = client.call(edit(tunnel(written, operation="create"))).findtext("*/{*}error-path")
        assert (path is None) == ("\r" in name)
        client.do(edit(tunnel(written, "", "delete")))
