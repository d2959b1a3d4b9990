"""A NETCONF client written from RFC 6241 and 6242 alone, so that it can also misbehave."""

import select
import subprocess

from lxml import etree

from rsvplab.system import PATIENCE_S, program

BASE = "urn:ietf:params:xml:ns:netconf:base:1.0"
OURS = "urn:rsvpd:yang:rsvpd"
MONITORING = "urn:ietf:params:xml:ns:yang:ietf-netconf-monitoring"
EVENTS = "urn:ietf:params:xml:ns:netconf:notification:1.0"
MARK = b"]]>]]>"


def rsvp(inside, attributes=""):
    return f'<rsvp xmlns="{OURS}" {attributes}>{inside}</rsvp>'


def tunnel(name, inside="<destination>10.255.0.9</destination>", operation=None):
    attribute = f' nc:operation="{operation}"' if operation else ""
    return f"<tunnel{attribute}><name>{name}</name>{inside}</tunnel>"


def outline(element):
    """Its children in brief, such as "tunnel(name=a cspf=true)"."""
    return " ".join(
        etree.QName(child).localname + (f"({outline(child)})" if len(child) else f"={child.text}")
        for child in element)


class Client:
    def __init__(self, daemon, version="1.1"):
        self.process = subprocess.Popen(
            [program("rsvp-netconf"), "--socket", daemon.socket], bufsize=0, env={},
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
        self.unread, self.chunked, self.notifications = b"", False, []
        self.hello = self.receive()
        self.id = self.hello.findtext("{*}session-id")
        if version:
            self.send(f'<?xml version="1.0"?><hello xmlns="{BASE}"><capabilities><capability>'
                      f"urn:ietf:params:netconf:base:{version}</capability></capabilities></hello>")
        self.chunked = version == "1.1"

    def close(self):
        """Its exit status, and what it said."""
        if not self.process.stderr.closed:
            self.complaint = self.process.communicate(timeout=PATIENCE_S)[1].decode()
        return self.process.returncode, self.complaint

    def wait_for_end(self):
        self.process.wait(PATIENCE_S)
        return self.close()

    def write(self, data):
        while data:
            data = data[self.process.stdin.write(data):]

    def send(self, text):
        data = text.encode()
        chunks = [data[:7], data[7:]]
        self.write(b"".join(b"\n#%d\n%s" % (len(chunk), chunk) for chunk in chunks if chunk)
                   + b"\n##\n" if self.chunked else data + MARK)

    def _fill(self):
        assert select.select([self.process.stdout], [], [], PATIENCE_S)[0], "no answer"
        more = self.process.stdout.read(1 << 16)
        assert more, self.close()
        self.unread += more

    def _until(self, mark):
        while mark not in self.unread:
            self._fill()
        data, self.unread = self.unread.split(mark, 1)
        return data

    def receive(self):
        data = b"" if self.chunked else self._until(MARK)
        while self.chunked:
            assert self._until(b"\n#") == b""
            if (size := self._until(b"\n")) == b"#":
                break
            while len(self.unread) < int(size):
                self._fill()
            data, self.unread = data + self.unread[:int(size)], self.unread[int(size):]
        return etree.fromstring(data)

    def call(self, operation):
        self.send(f'<rpc xmlns="{BASE}" xmlns:nc="{BASE}" message-id="7">{operation}</rpc>')
        while (reply := self.receive()).tag == f"{{{EVENTS}}}notification":
            self.notifications.append(reply)
        assert (reply.tag, reply.get("message-id")) == (f"{{{BASE}}}rpc-reply", "7")
        return reply

    def tag(self, operation):
        """The error-tag of the reply, or "ok"."""
        reply = self.call(operation)
        return "ok" if reply.find(f"{{{BASE}}}ok") is not None else reply.findtext("*/{*}error-tag")

    def do(self, *operations):
        for operation in operations:
            assert outline(self.call(operation)) == "ok=None"

    def data(self, operation):
        reply = self.call(operation)
        assert etree.QName(reply[0]).localname == "data", outline(reply)
        return reply[0]

    def config(self, source="running", more=""):
        return self.data(f"<get-config><source><{source}/></source>{more}</get-config>")

    def names(self, source="running"):
        return [name.text for name in self.config(source).iterfind("*/{*}tunnel/{*}name")]

    def notification(self):
        return self.notifications.pop(0) if self.notifications else self.receive()


def edit(inside, target="running", options=""):
    return (f"<edit-config><target><{target}/></target>{options}"
            f"<config>{rsvp(inside)}</config></edit-config>")


def lock(target, verb="lock"):
    return f"<{verb}><target><{target}/></target></{verb}>"


def copy(source, target):
    source = source if source.startswith("<") else f"<{source}/>"
    return f"<copy-config><target><{target}/></target><source>{source}</source></copy-config>"


def subscribe(inside=""):
    return f'<create-subscription xmlns="{EVENTS}">{inside}</create-subscription>'
