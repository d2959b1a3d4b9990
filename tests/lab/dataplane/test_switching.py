"""Point-to-point entries, judged by the frames on the wire and the datagrams that arrive."""

import socket

from network import seen
from rsvplab.capture import ETHERTYPE_IPV4
from rsvplab.system import wait_for
from rsvplab.traffic import Stream, Tally, tcp_transfer

UDP = socket.IPPROTO_UDP
IP_MTU = 14


def path_mtu(node, address):
    return node.send(address, b"", connected=True).getsockopt(socket.IPPROTO_IP, IP_MTU)


def test_lsp_carries_local_and_forwarded_traffic(network, dataplane):
    h, a, b, c, z = network("h a", "a b", "b c", "c z", routes={
        "h": ["default a"], "a": ["10.255.0.4/30 h", "10.255.0.7/32 h"], "b": ["10.0.0.0/8 a"],
        "c": ["10.0.0.0/8 b", "10.255.0.5/32 z"], "z": ["default c"]})
    a.run_rsvp("b")
    b.run_rsvp("a", "c")
    c.run_rsvp("b")
    first, second, last, back = b.capture("a"), c.capture("b"), z.capture("c"), h.capture("a")
    at_c, at_z = c.listen(c.id), z.listen(z.id)
    c.declare("set 200 deliver")
    a.declare(f"set 10.255.0.4/30 mtu=1400 {a.hop('b', 100)}")

    for egress in (), (0,), (200,):
        b.declare(f"set 100 {b.hop('c', *egress)}")
        local, forwarded = f"local {egress}".encode(), f"forwarded {egress}".encode()
        assert a.send(c.id, local, connected=True).getsockname()[0] == a.id
        h.send(z.id, forwarded)
        assert (at_c.take(local), at_z.take(forwarded)) == ([local], [forwarded])
        assert (seen(first, local), seen(second, local)) == ([((100,), 64)], [(egress, 63)])
        assert (seen(first, forwarded), seen(second, forwarded)) == ([((100,), 63)], [(egress, 62)])
        # AF_MPLS takes one off for the pop, besides the one for IP forwarding.
        assert seen(last, forwarded) == [((), 60 if egress and dataplane == "kernel" else 61)]

    a.send(c.id, b"expires", ttl=1)
    a.send("10.255.0.7", b"longer prefix")
    big = bytes(range(256)) * 12
    h.send(z.id, big, may_fragment=True)
    assert at_z.take(big) == [big]
    assert (seen(first, b"expires"), seen(second, b"expires")) == ([((100,), 1)], [])
    assert (seen(first, b"longer prefix"), seen(back, b"longer prefix")[0]) == ([], ((), 64))
    assert max(len(frame.ip) for frame in first.frames(UDP)) == 1396

    assert path_mtu(a, z.id) == 1400
    h.send(z.id, bytes(1401 - 28))
    wait_for("fragmentation needed", lambda: path_mtu(h, z.id) == 1400)

    # Without an MTU of its own, the LSP has the link's less the label.
    a.declare(f"set 10.255.0.4/30 {a.hop('b', 100)}")
    assert path_mtu(a, z.id) == 1496
    tcp_transfer(a, c, c.id, 500_000)
    tcp_transfer(h, z, z.id, 500_000)
    # Once the tc program is there it pops explicit null, also of segments that are yet to be cut.
    c.declare("set 201 multipoint")
    b.declare(f"set 100 {b.hop('c', 0)}")
    tcp_transfer(a, z, z.id, 500_000)
    assert {frame.labels for frame in first.frames(socket.IPPROTO_TCP, z.id)} == {(100,)}

    a.declare("remove 10.255.0.4/30")
    a.send(c.id, b"static again")
    wait_for("the static route", lambda: seen(back, b"static again"))
    assert not any("warning" in driver.log for driver in network.drivers)


def test_stacks_and_replacement_on_unnumbered_links(network):
    a, b, c = network("a b 1", "a b 2", "b c 1", routes={"b": ["10.255.0.3/32 c1"]})
    a.run_rsvp("b1", "b2")
    b.run_rsvp("a1", "a2", "c1")
    c.run_rsvp("b1")
    one, two, far, inbox = b.capture("a1"), b.capture("a2"), c.capture("b1"), c.listen(c.id)
    c.declare("set 200 deliver", "set 201 deliver", "set 202 deliver")

    # The next hop answers no ARP request until the first packets are waiting for it.
    a.set_sysctl("ipv4/neigh/b1/retrans_time_ms", 50)
    a.set_sysctl("ipv4/neigh/b1/mcast_solicit", 1000)
    b.set_sysctl("ipv4/conf/a1/arp_ignore", 8)
    b.declare(f"set 100 {b.hop('c1', 200)}")
    a.declare(f"set {c.id} {a.hop('b1', 100)}")
    early = [b"early %d" % number for number in range(20)]
    for payload in early:
        a.send(c.id, payload)
    assert one.frames(UDP) == []
    b.set_sysctl("ipv4/conf/a1/arp_ignore", 0)
    assert inbox.take(early[-1]) == early

    b.declare(f"set 101 {b.hop('c1', 202, 201, 200)}", f"set 102 {b.hop('c1')}",
              f"set 103 {b.hop('c1', 0, 201)}", "set 104 deliver")
    for pushed, swapped in [((), ()), ((101,), (202, 201, 200)), ((100, 201, 202), (200, 201, 202)),
                            ((102, 200), (200,)), ((103, 200), (0, 201, 200)),
                            ((104, 100), (200,)), ((0, 104, 102), ())]:
        a.declare(f"set {c.id} {a.hop('b2', *pushed)}")
        payload = repr(pushed).encode()
        a.send(c.id, payload)
        assert inbox.take(payload) == [payload]
        assert (seen(one, payload), seen(two, payload)) == ([], [(pushed, 64)])
        assert [labels for labels, _ttl in seen(far, payload)] == [swapped]
    assert seen(far, b"(101,)") == [((202, 201, 200), 63)]
    assert far.frames(UDP)[-1].ethertype == ETHERTYPE_IPV4

    with Stream(a, c.id) as stream:
        stream.listen("c", c)
        stream.start()
        for turn in range(12):
            # Under `kernel`, a multipoint entry loads the tc program and moves the key there.
            a.declare(f"set {c.id} {'multipoint ' * (turn > 7)}{a.hop(f'b{turn % 2 + 1}', 100)}")
            b.declare(f"set 100 {'multipoint ' * (turn % 4 == 1)}"
                      f"{b.hop('c1', *[200, 201][:turn % 3])}")
            stream.wait_until_flowing(packets=3)
        assert stream.finish() == {"c": Tally(lost=0, duplicated=0)}
