"""Packets of each family, through LSPs that real daemons have signalled in each."""

import socket

from network import GROUP, WHOLE, chain, lsp
from rsvplab.traffic import Stream

GROUP6 = "ff3e::8000:1"
# For each tunnel, the addresses behind it: that of its own family first.
BEHIND = {"four": ["192.0.2.4", "2001:db8:7::4"], "six": ["2001:db8:7::6", "192.0.2.6"]}
OTHER_EXPLICIT_NULL = {"four": 2, "six": 0}


def assert_arrives(lab, address, *receivers):
    """The first packets may be lost while a MAC address is looked for."""
    for port in 5004, 5005:
        with Stream(lab["a"], address, port) as stream:
            for name in receivers:
                stream.listen(name, lab[name])
            stream.start()
            tallies = stream.finish()
    assert tallies == dict.fromkeys(receivers, WHOLE)


def test_either_family_goes_through_lsps_of_both(make_lab, capture):
    topology = chain("a", "b", "c", a={"tunnel": [
        {"name": "four", "destination": "10.255.0.3", "prefix": BEHIND["four"]},
        {"name": "six", "destination": "2001:db8:ff::3", "prefix": BEHIND["six"]},
        {"name": "tree", "prefix": [GROUP, GROUP6],
         "leaf": [{"destination": "2001:db8:ff::2"}, {"destination": "2001:db8:ff::3"}]}]})
    topology["routers"][-1]["addresses"] = BEHIND["four"] + BEHIND["six"]
    lab = make_lab(topology | {"ipv6": True})
    link = capture(lab["b"], "a")

    def labels_to(address):
        return {frame.labels for frame in link.frames(socket.IPPROTO_UDP, address)}

    for name, (own, other) in BEHIND.items():
        lab.wait_for_tunnel("a", name)
        label = lsp(lab["b"], name)["in-label"]
        assert_arrives(lab, own, "c")
        assert_arrives(lab, other, "c")
        assert labels_to(own) == {(label,)}
        assert labels_to(other) == {(label, OTHER_EXPLICIT_NULL[name])}

    lab.wait_for_tunnel("a", "tree")
    for group in GROUP, GROUP6:
        assert_arrives(lab, group, "b", "c")
        assert labels_to(group) == {(lsp(lab["b"], "tree")["in-label"],)}
