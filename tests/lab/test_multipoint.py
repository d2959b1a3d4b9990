"""Point-to-multipoint LSPs under a numbered multicast stream."""

import socket

import pytest

import rsvp
from network import GROUP, WHOLE, chain, lsp, shipped, wait_for_no_lsps
from rsvplab.system import wait_for
from rsvplab.traffic import Stream

LEAVES = ("R10", "R11", "R12")


def branches(router):
    return sorted(branch["interface"] for lsp in router.show("lsp")
                  for branch in lsp.get("branch", []))


def test_figure_1_is_reoptimized_by_both_methods(make_lab, capture, record_property):
    lab = make_lab(shipped("rfc8149-figure1"))
    ingress = lab["R1"]
    before = lab.wait_for_tunnel("R1", "video")
    uplink = capture(ingress, "R2")
    assert branches(lab["R5"]) == ["ABR7", "ABR8"]

    def stream_across(change):
        with Stream(ingress, GROUP) as stream:
            for leaf in LEAVES:
                stream.listen(leaf, lab[leaf])
            stream.start()
            stream.wait_until_flowing()
            ingress.ctl("reoptimize", "video")
            change()
            return stream.finish()

    lab.set_metric("ABR3", "ABR7", 5)
    lab.set_metric("ABR3", "ABR8", 5)
    assert stream_across(lambda: lab.wait_for_move("R1", before)) == dict.fromkeys(LEAVES, WHOLE)
    wait_for_no_lsps(lab["R5"])
    assert branches(lab["ABR3"]) == ["ABR7", "ABR8"]
    assert {error.error for error in rsvp.messages(uplink, rsvp.PATH_ERR)} == {(25, 13)}

    with ingress.configuring() as config:
        config["tunnel"][0]["reoptimize-method"] = "sub-group"
    lsp_id = lsp(ingress, "video")["lsp-id"]
    lab.set_metric("ABR4", "ABR9", 5)
    tallies = stream_across(lambda: wait_for_no_lsps(lab["R6"]))
    assert branches(lab["ABR4"]) == ["ABR9"]
    assert lsp(ingress, "video")["lsp-id"] == lsp_id
    assert rsvp.messages(uplink, rsvp.PATH_ERR)[-1].error == (25, 6)

    # RFC 4875 section 14.2 allows duplicates, but only the leaf that moved may see any.
    assert (tallies["R10"], tallies["R11"], tallies["R12"].lost) == (WHOLE, WHOLE, 0)
    record_property("duplicates at the leaf that a sub-group reoptimization moved",
                    tallies["R12"].duplicated)


def test_graft_and_prune_with_a_forwarded_sender(make_lab, capture):
    """h1 - r1 - r2 - r3 - h2, with r4 below r2. r2 is a bud, and r3 delivers to h2."""
    r2, r3, r4 = ({"destination": f"10.255.0.{number}"} for number in (3, 4, 6))
    tunnel = {"name": "video", "prefix": ["232.1.1.0/24"], "leaf": [r2, r3]}
    topology = chain("h1", "r1", "r2", "r3", "h2", r1={"tunnel": [tunnel]},
                     r3={"p2mp": {"egress-interface": "h2"}})
    topology["routers"].append({"name": "r4"})
    topology["links"].append({"between": ["r2", "r4"]})
    lab = make_lab(topology)
    lab["h1"].ip("route add 232.0.0.0/8 dev r1")
    lab.wait_for_tunnel("r1", "video")
    trunk = capture(lab["r1"], "r2")

    def set_leaves(*leaves):
        with lab["r1"].configuring() as config:
            config["tunnel"][0]["leaf"] = list(leaves)

    with Stream(lab["h1"], GROUP) as stream:
        stream.listen("r2", lab["r2"])
        stream.listen("h2", lab["h2"], "r3")
        stream.listen("r4", lab["r4"])
        stream.start()
        stream.wait_until_flowing("r2", "h2")
        assert lsp(lab["r2"], "video")["role"] == "bud"
        assert not stream.received("r4")

        set_leaves(r2, r3, r4)
        stream.wait_until_flowing()
        set_leaves(r2, r3)
        wait_for_no_lsps(lab["r4"])
        pruned_at = stream.sent
        assert stream.finish("r2", "h2") == {"r2": WHOLE, "h2": WHOLE}

        grafted = stream.received("r4")
        assert sorted(grafted.elements()) == list(range(min(grafted), max(grafted) + 1))
        assert max(grafted) <= pruned_at

    # One copy, under one label, however many leaves lie behind the link.
    copies = trunk.frames(socket.IPPROTO_UDP, GROUP)
    assert len(copies) == stream.sent
    assert {frame.labels for frame in copies} == {(lsp(lab["r2"], "video")["in-label"],)}


@pytest.mark.signalling
def test_many_leaves_are_split_to_fit_the_mtu(make_lab, capture):
    leaves = [f"198.51.100.{number}" for number in range(1, 121)]
    topology = chain("r1", "r2", "r3") | {"ted": False}
    topology["routers"][2]["addresses"] = [f"{leaf}/32" for leaf in leaves]
    topology["routers"][0]["config"] = {"tunnel": [
        {"name": "many", "cspf": False, "leaf": [{"destination": leaf} for leaf in leaves]}]}
    topology["links"][0]["mtu"], topology["links"][1]["mtu"] = 1000, 600
    lab = make_lab(topology, start=False)
    links = [capture(lab["r2"], "r1"), capture(lab["r2"], "r3")]
    lab.start()
    assert lab.wait_for_tunnel("r1", "many")["leaves-up"] == len(leaves)

    for link in links:
        assert not any(map(rsvp.is_ip_fragment, link.frames(rsvp.PROTOCOL)))
        paths = rsvp.messages(link, rsvp.PATH)
        assert {body for path in paths for _, body in path.all(rsvp.S2L_SUB_LSP)} == {
            rsvp.ip(leaf) for leaf in leaves}
        assert any(path.all(rsvp.S2L_FRAGMENT) for path in paths)

    lab["r1"].stop_daemon()
    wait_for("the tree to go", lambda: lab["r3"].show("lsp") == [])
