"""Replication, which the tc program does on both back ends."""

import socket

from rsvplab.system import wait_for
from rsvplab.traffic import Stream, Tally

UDP = socket.IPPROTO_UDP
GROUP, ANYCAST = "232.1.1.1", "192.0.2.1"


def test_every_leaf_gets_every_packet_once(network):
    """h feeds the ingress a. b is a bud, c a leaf with local receivers, d one that serves z."""
    h, a, b, c, d, z = network("h a", "a b", "b c", "b d", "d z", routes={
        "h": ["default a"], "d": [f"{ANYCAST}/32 z"]})
    for node in b, c, z:
        node.ip(f"address add {ANYCAST}/32 dev lo")
    a.run_rsvp("b")
    b.run_rsvp("a", "c", "d")
    c.run_rsvp("b")
    d.run_rsvp("b")
    on_link = c.listen(GROUP, join=c.address["b"])
    # At c the tree comes out of a forwarding adjacency, with a label of its own.
    c.declare("set 300 multipoint deliver", "set 301 deliver")
    d.declare(f"set 400 multipoint deliver out={d.ifindex('z')}")
    bud = f"set 200 multipoint deliver {b.hop('c', 301, 300)}"
    b.declare(f"{bud} {b.hop('d', 400)}")
    a.declare(f"set 232.1.0.0/16 multipoint mtu=1400 {a.hop('b', 200)}",
              f"set {ANYCAST} multipoint {a.hop('b', 200)}")
    assert "allmulti 1" in a.run("ip", "-details", "link", "show", "dev", "h")
    wire, outside = b.capture("a"), z.capture("d")

    def check(inboxes, sender, address, payload, **options):
        sender.send(address, payload, **options)
        sender.send(address, b"end", **options)
        for inbox in inboxes:
            assert sorted(inbox.take(b"end") + inbox.payloads()) == sorted([payload, b"end"])

    leaves = [on_link, b.listen(GROUP, join="0.0.0.0"), z.listen(GROUP, join=z.address["d"])]
    check(leaves, a, GROUP, b"local")
    leaves += [c.listen(GROUP, join=c.id), b.listen(GROUP, join=b.address["a"])]
    check(leaves, h, GROUP, b"forwarded")
    assert [(frame.labels, frame.ttl) for frame in wire.frames(UDP)] == (
        [((200,), 64)] * 2 + [((200,), 63)] * 2)
    assert [frame.ttl for frame in outside.frames(UDP)] == [62, 62, 61, 61]
    assert outside.frames(UDP)[0].data[:12] == bytes.fromhex("01005e010101") + d.mac("z")
    check(leaves, a, GROUP, b"through the loopback", connected=True)
    check([node.listen(ANYCAST) for node in (b, c, z)], h, ANYCAST, b"unicast")

    big = bytes(range(251)) * 36
    for sender, connected in (h, False), (a, False), (a, True):
        sender.send(GROUP, big, connected=connected)
        assert all(inbox.take(big) == [big] for inbox in leaves)
    assert max(len(frame.ip) for frame in wire.frames(UDP)) == 1396

    # Only the short-lived one may enter. The others lack TTL, are too big, or are off the path.
    h.send(GROUP, b"expired", ttl=1)
    h.send(GROUP, bytes(1450))
    h.send(GROUP, b"short-lived", ttl=2)
    a.ip(f"route add {h.id}/32 via {a.via['b']}")
    stranger = h.udp()
    stranger.bind((h.id, 0))
    stranger.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_TTL, 64)
    stranger.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, socket.inet_aton(h.address["a"]))
    stranger.sendto(b"off the path", leaves[0].socket.getsockname())
    h.send(GROUP, b"end")
    # The label arrives at the bud with a TTL of 1, which is enough for it alone.
    assert [inbox.take(b"end") for inbox in leaves] == [
        [b"end"], [b"short-lived", b"end"], [b"end"], [b"end"], [b"short-lived", b"end"]]

    # A leaf that is the ingress of a tunnel for the same group must not send it back.
    c.declare(f"set {GROUP} multipoint {c.hop('b', 999)}")
    returned = b.capture("c")
    with Stream(h, GROUP) as stream:
        stream.listen("b", b)
        stream.listen("c", c, "b")
        stream.start()
        for turn in range(10):
            others = f" {b.hop('d', 400)}" * (turn % 2)
            b.declare(f"set 200 multipoint deliver{others} {b.hop('c', 301, 300)}")
            stream.wait_until_flowing(packets=3)
        assert stream.finish() == dict.fromkeys("bc", Tally(lost=0, duplicated=0))
    assert {frame.labels for frame in returned.frames(UDP)} == {(301, 300)}
    assert not any("warning" in driver.log for driver in network.drivers)


def test_sixty_four_branches_and_no_more(network):
    a, b = network("a b")
    a.run_rsvp("b")
    wire = b.capture("a")
    stacks = [(1000 + branch, 16, 17)[:branch % 3 + 1] for branch in range(63)] + [()]
    hops = " ".join(a.hop("b", *stack) for stack in stacks)

    a.declare(f"set {GROUP} multipoint {hops}", f"set 100 multipoint {hops}", "set 101 multipoint")
    a.send(GROUP, b"pushed")
    wait_for("the pushed copies", lambda: len(wire.frames(UDP)) >= 64)
    b.inject("a", a.mac("b"), [101], GROUP, b"dropped")
    b.inject("a", a.mac("b"), [100], GROUP, b"swapped")
    wait_for("the swapped copies", lambda: len(wire.frames(UDP)) >= 130)
    copies = [frame for frame in wire.frames(UDP) if frame.data[6:12] == a.mac("b")]
    for payload, ttl in (b"pushed", 64), (b"swapped", 63):
        assert sorted((frame.labels, frame.ttl) for frame in copies
                      if frame.ip.endswith(payload)) == sorted((stack, ttl) for stack in stacks)
    assert len(copies) == 128

    assert a.driver.attempt(f"set 100 multipoint {hops} {a.hop('b', 99)}") == [
        "[65] label 100: it has too many branches"]
