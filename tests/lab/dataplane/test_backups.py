"""Backups and their guards, judged by the frames on the wire."""

import socket

from rsvplab.system import wait_for

GROUP = "232.1.1.1"
GUARDS_MAX = 4095


def test_a_trip_switches_all_that_has_its_guard_and_nothing_else(network, dataplane):
    a, b, c = network("a b", "b c 1", "b c 2")
    b.run_rsvp("a", "c1", "c2")
    links = {name: c.capture(name) for name in ("b1", "b2")}
    far_mac = b.mac("a")

    def guarded(guard, labels, backup_labels):
        return f"{b.hop('c1', *labels)}/{guard}/{b.hop('c2', *backup_labels)}"

    def copies(key, payload, count):
        """Each copy's link and labels."""
        def found():
            return [(name, *frame.labels) for name, link in links.items()
                    for frame in link.frames(socket.IPPROTO_UDP) if frame.ip.endswith(payload)]
        if isinstance(key, int):
            a.inject("b", far_mac, [key], c.id, payload)
        else:
            b.send(key, payload)
        wait_for(f"{count} of {payload}", lambda: len(found()) >= count)
        return sorted(found())

    def check(stage, expected):
        assert {key: copies(key, f"{stage} {key}".encode(), len(sent))
                for key, sent in expected.items()} == expected

    # More than one batch of routes lies between the first label and the last.
    b.declare(*(f"set {label} {guarded(7, [label + 1], [900, label + 2])}"
                for label in range(1000, 1300)),
              f"set 100 {guarded(7, [], [900])}",
              f"set 101 {guarded(7, [201], [])}",
              f"set 102 {guarded(7, [500, 202], [900, 901, 1048575])}",
              f"set 103 {guarded(8, [203], [900, 303])}",
              f"set 104 {b.hop('c1', 204)}",
              f"set 105 multipoint {guarded(7, [205], [900, 305])} {b.hop('c1', 206)}",
              f"set {c.id} {guarded(7, [207], [900, 307])}",
              f"set {GROUP} multipoint {guarded(7, [208], [900, 308])}")
    # What has been prepared for the trip follows each change, in whatever order they come.
    b.declare("remove 1100", f"set 1101 {b.hop('c1', 1102)}",
              f"set 1102 {guarded(8, [1103], [900, 1104])}",
              f"set 1103 {guarded(7, [1104], [900, 901, 77])}",
              f"set 99 {guarded(7, [199], [900, 299])}")
    b.declare("trip 9")
    before = {1000: [("b1", 1001)], 1299: [("b1", 1300)], 100: [("b1",)], 101: [("b1", 201)],
              102: [("b1", 500, 202)], 103: [("b1", 203)], 104: [("b1", 204)],
              105: [("b1", 205), ("b1", 206)], c.id: [("b1", 207)], GROUP: [("b1", 208)],
              99: [("b1", 199)]} | {label: [("b1", label + 1)] for label in range(1101, 1105)}
    check("before", before)
    if dataplane == "kernel":
        b.run("ip", "-M", "route", "replace", 1200, "as", 555, "via", "inet", b.via["c1"],
              "dev", "c1")
        wait_for("the loss of a label", lambda: "label 1200" in b.driver.log)

    b.declare("trip 7")
    after = before | {
        1000: [("b2", 900, 1002)], 1299: [("b2", 900, 1301)], 100: [("b2", 900)], 101: [("b2",)],
        102: [("b2", 900, 901, 1048575)], 105: [("b1", 206), ("b2", 900, 305)],
        c.id: [("b2", 900, 307)], GROUP: [("b2", 900, 308)], 99: [("b2", 900, 299)],
        1103: [("b2", 900, 901, 77)], 1104: [("b2", 900, 1106)]}
    check("after", after)
    if dataplane == "kernel":
        routes = {line.split()[0]: line for line in b.run("ip", "-M", "route").splitlines()}
        assert "1100" not in routes and "as to 555" in routes["1200"]

    # Entries are set again one by one, and the link that was lost may go altogether.
    b.declare(f"set 100 {b.hop('c2', 900)}", f"set 101 {guarded(10, [211], [900, 311])}")
    check("set again", after | {101: [("b1", 211)]})
    assert b.driver.attempt(f"set 106 {guarded(10, [16], [3])}") == [
        "[1] label 106: an outgoing label is implicit null, or too large for a label"]
    b.declare("trip 8", "trip 10")
    links.pop("b1")
    b.ip("link delete c1")
    b.declare("remove 104")
    check("gone", {1000: after[1000], 101: [("b2", 900, 311)], 103: [("b2", 900, 303)],
                   c.id: after[c.id]})


def test_the_tc_program_follows_carrier_without_the_engine_and_guards_are_reused(network):
    a, b, c = network("a b", "b c 1", "b c 2")
    b.run_rsvp("a", "c1", "c2")
    links = {name: c.capture(name) for name in ("b2", "b1")}
    first, backup, far_mac = b.hop("c1", 200), b.hop("c2", 900, 300), b.mac("a")

    def wait_for_way(name, stage):
        def has_come():
            a.inject("b", far_mac, [100], c.id, stage)
            return any(frame.ip.endswith(stage) for frame in links[name].frames(socket.IPPROTO_UDP))
        wait_for(f"{stage} to come by {name}", has_come)

    # A tree is the tc program's on either back end.
    b.declare(f"set 100 multipoint {first}/1/{backup}")
    wait_for_way("b1", b"at first")
    c.ip("link set dev b1 down")
    wait_for_way("b2", b"without carrier")
    c.ip("link set dev b1 up")
    links["b1"] = c.capture("b1")
    wait_for_way("b1", b"with carrier again")

    # The last of these takes the place of the one that was tripped.
    b.declare("trip 1")
    wait_for_way("b2", b"tripped")
    b.declare(*(f"set {1000 + guard} {first}/{guard}/{backup}"
                for guard in range(2, GUARDS_MAX + 1)))
    assert b.driver.attempt(f"set 101 {first}/5000/{backup}") == [
        f"[1] label 101: {GUARDS_MAX} neighbours are protected already"]
    b.declare("remove 100", f"set 100 multipoint {first}/5000/{backup}")
    wait_for_way("b1", b"with a new guard")
