"""IPv6 packets and next hops, each also with the other family."""

import socket

from network import WHOLE, seen, wait_for_labels
from rsvplab.capture import ETHERTYPE_IPV6
from rsvplab.system import wait_for
from rsvplab.traffic import Stream, tcp_transfer

UDP = socket.IPPROTO_UDP
PACKET_TOO_BIG = 2
GROUP, TARGET = "ff3e::8000:1", "2001:db8:f::1"


def wait_for_too_big(capture):
    """The MTU that it reports (RFC 4443 section 3.2)."""
    return wait_for("Packet Too Big", lambda: [
        int.from_bytes(message[4:8], "big") for frame in capture.frames(socket.IPPROTO_ICMPV6)
        if (message := frame.headers[socket.IPPROTO_ICMPV6])[0] == PACKET_TOO_BIG])[0]


def test_either_family_crosses_next_hops_of_either(network, dataplane):
    """The link from b to c has only link-local addresses."""
    h, a, b, c, z = network("h a", "a b", "b c 1", "c z", ipv6=True, routes={
        "h": ["::/0 a"], "a": ["2001:db8::4/126 h"], "b": ["::/0 a", "10.0.0.0/8 a"],
        "c": ["::/0 b1", "2001:db8::5/128 z", "10.0.0.0/8 b1"], "z": ["::/0 c"]})
    a.run_rsvp("b")
    b.run_rsvp("a", "c1")
    c.run_rsvp("b1")
    first, second, last, back = b.capture("a"), c.capture("b1"), z.capture("c"), h.capture("a")
    at_z, at_c = z.listen(z.id6), c.listen(c.id)
    c.declare("set 200 deliver")

    for name in "hop6", "hop":
        push = f"mtu=1400 {getattr(a, name)('b', 100)}"
        a.declare(f"set 2001:db8::4/126 {push}", f"set {c.id} {push}")
        # IPv4 first: AF_MPLS loses the IPv6 packets that have to wait for ARP.
        b.declare(f"set 100 {getattr(b, name)('c1', 0)}")
        a.send(c.id, name.encode())
        assert at_c.take(name.encode()) == [name.encode()]
        assert seen(first, name.encode()) == [((100,), 64)]
        for egress in (), (2,), (200,):
            b.declare(f"set 100 {getattr(b, name)('c1', *egress)}")
            payload = f"{name} {egress}".encode()
            h.send(z.id6, payload)
            assert at_z.take(payload) == [payload]
            assert (seen(first, payload), seen(second, payload)) == ([((100,), 63)], [(egress, 62)])
            assert seen(last, payload) == [((), 60 if egress and dataplane == "kernel" else 61)]
        tcp_transfer(a, z, z.id6, 200_000)
    assert a.send(z.id6, b"source", connected=True).getsockname()[0] == a.id6

    h.send(z.id6, bytes(1401 - 48))
    assert wait_for_too_big(back) == 1400
    big = bytes(range(256)) * 12
    h.send(z.id6, big)
    assert at_z.take(big) == [b"source", big]

    # An LSP of one hop has no label, and then no route can name an IPv4 gateway.
    b.ip(f"route add {z.id6} via {b.via6['c1']} dev c1")
    with Stream(a, z.id6) as stream:
        stream.listen("z", z)
        stream.start()
        for hop in a.hop6("b", 100), a.hop6("b"), a.hop("b", 100), a.hop("b"):
            a.declare(f"set 2001:db8::4/126 {hop}")
            stream.wait_until_flowing(packets=3)
        assert stream.finish() == {"z": WHOLE}
    assert first.frames(UDP)[-1].ethertype == ETHERTYPE_IPV6

    for guard, backup, labels in (1, a.hop6("b", 900, 100), (900, 100)), (2, a.hop("b"), ()):
        a.declare(f"set 2001:db8::4/126 {a.hop6('b', 100)}/{guard}/{backup}")
        a.declare(f"trip {guard}")
        wait_for_labels(first, labels, lambda: a.send(z.id6, b"backup"))

    a.declare("remove 2001:db8::4/126")
    a.send(z.id6, b"static again")
    wait_for("the static route", lambda: seen(back, b"static again"))
    assert not any("warning" in driver.log for driver in network.drivers)


def test_every_leaf_gets_every_ipv6_packet_once(network):
    """h feeds the ingress a. b is a bud, c a leaf with local receivers, d one that serves z."""
    h, a, b, c, d, z = network("h a", "a b", "b c", "b d", "d z", ipv6=True)
    before = a.kernel_state(), b.kernel_state()
    a.run_rsvp("b")
    b.run_rsvp("a", "c", "d")
    c.run_rsvp("b")
    d.run_rsvp("b")
    leaves = [b.listen(GROUP, join="lo"), c.listen(GROUP, join="b"), z.listen(GROUP, join="d")]
    c.declare("set 300 multipoint deliver")
    d.declare(f"set 400 multipoint deliver out={d.ifindex('z')}")
    # One branch pops, between two that swap.
    b.declare(f"set 200 multipoint deliver {b.hop6('c', 300)} {b.hop('a')} {b.hop('d', 400)}")
    a.declare(f"set ff00::/10 multipoint mtu=1400 {a.hop6('b', 200)}")
    wire, outside, back = b.capture("a"), z.capture("d"), h.capture("a")

    def check(sender, payload):
        sender.send(GROUP, payload)
        assert [inbox.take(payload) for inbox in leaves] == [[payload]] * 3

    check(a, b"local")
    h.send(GROUP, b"expired", ttl=1)
    a.send("ff02::8000:1", b"link-local")
    check(h, b"forwarded")
    assert [(frame.labels, frame.ttl) for frame in wire.frames(UDP)] == [
        ((200,), 64), ((), 63), ((200,), 63), ((), 62)]
    assert [frame.ttl for frame in outside.frames(UDP)] == [62, 61]
    assert outside.frames(UDP)[0].data[:14] == b"33\x80\0\0\x01" + d.mac("z") + b"\x86\xdd"

    h.send(GROUP, bytes(1401 - 48))
    assert wait_for_too_big(back) == 1400
    for sender in a, h:
        check(sender, bytes(range(251)) * 20)

    a.ip(f"route add {a.via6['h']} via {a.via6['b']}")
    h.send(GROUP, b"off the path")
    check(a, b"end")

    assert not any("warning" in driver.log for driver in network.drivers)
    a.driver.close()
    b.driver.close()
    a.ip(f"route del {a.via6['h']}")
    assert (a.kernel_state(), b.kernel_state()) == before


def test_ipv6_routes_are_repaired_and_others_left_alone(network, dataplane):
    a, b, _h = network("a b", "a h", ipv6=True)
    a.run_rsvp("b")
    wire, entry = b.capture("a"), f"set {TARGET} {a.hop6('b', 50)}"
    a.declare(entry, f"set {GROUP} multipoint {a.hop6('b', 52)}")

    def check():
        wait_for_labels(wire, (50,), lambda: a.send(TARGET, b"push"))
        wait_for_labels(wire, (52,), lambda: a.send(GROUP, b"replicate"))

    for commands in (["link set dev b down", "link set dev b up",
                      f"address add {a.address6['b']} dev b nodad"],
                     [f"route del {TARGET}", f"route del {GROUP} table local"],
                     ["link del rsvpd0"],
                     [f"address del {a.id6}/128 dev lo", f"address add {a.id6} dev lo"]):
        a.ip(*commands)
        check()
    wait_for("the source", lambda: f"src {a.id6}" in a.ip(f"route show table all {TARGET}/128"))

    # The kernel makes one route of the two. Ours withdraws, and returns when the other has gone.
    rival = f"{TARGET} via {a.via6['h']} dev h metric 1"
    a.ip(f"route append {rival}")
    wait_for("the warning", lambda: "another route to it has metric 1" in a.driver.log)
    assert a.run("ip", "-6", "route", "show", TARGET).startswith(rival)
    a.ip(f"route del {rival}")
    check()

    link = "b" if dataplane == "kernel" else "rsvpd0"
    a.set_sysctl(f"ipv6/conf/{link}/disable_ipv6", 1)
    failure, = a.driver.attempt(entry, f"set 192.0.2.1 {a.hop('b', 53)}")
    assert failure.startswith(f"[1] prefix {TARGET}/128: IPv6 is disabled")
    wait_for_labels(wire, (53,), lambda: a.send("192.0.2.1", b"IPv4 goes on"))
