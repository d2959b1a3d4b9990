"""rsvpctl on real LSPs, which simulated routers carry."""

import json
import re
import subprocess

import pytest
from prometheus_client.parser import text_string_to_metric_families

from rsvplab.system import program


def router(number):
    return f"10.255.0.{number}"


def tunnel(name, destination, **members):
    return {"name": name, "destination": router(destination), **members}


# r1 reaches r4 through r2, or at a higher cost through r3. Behind r2 are also r5, whose link has
# less bandwidth than r1 believes, and r6.
STRANGERS = [f"10.9.9.{host}" for host in range(1, 13)]
TOPOLOGY = {
    # The first refresh of a Path adds labels to its RRO, which would look like a disturbance.
    "defaults": {"refresh-interval": 600},
    "routers": [
        {"name": "r1", "config": {"tunnel": [
            tunnel("paris", 4, bandwidth="250M", prefix=["192.0.2.0/24"]),
            tunnel("guarded", 4, standby={"disjoint": "link"}),
            tunnel("refused", 5, bandwidth="250M", cspf=False),
            tunnel("<foreign>", 6),
            tunnel("東京", 3, bandwidth="5G", adjacency={"local-id": 50, "te-metric": 99}),
            {"name": "video", "bandwidth": "200M",
             "leaf": [{"destination": leaf} for leaf in [*map(router, range(2, 7)), *STRANGERS]]},
        ]}},
        {"name": "r2", "config": {"interface": [{"name": "r5", "bandwidth": "120M"}]}},
        {"name": "r3"}, {"name": "r4"}, {"name": "r5"}, {"name": "r6"}],
    "links": [
        {"between": ["r1", "r2"], "bandwidth": "1G"},
        {"between": ["r2", "r4"], "bandwidth": "1G", "unnumbered": {"ids": [7, 9]}},
        {"between": ["r1", "r3"], "bandwidth": "40G"},
        {"between": ["r3", "r4"], "bandwidth": "1G", "metric": 20},
        {"between": ["r2", "r5"], "bandwidth": "1G"},
        {"between": ["r2", "r6"], "unnumbered": {"ids": [3, 4], "encoding": "draft"}}],
}


@pytest.fixture
def net(simulate):
    return simulate(TOPOLOGY)


def text(daemon, *words, **options):
    done = daemon.ctl(*words, **options)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


def table(output):
    """Cuts each row at the columns of the heading, so it reads only a table that lines up."""
    heading, *rows = output.replace("東京", "Kyto").splitlines()
    starts = [match.start() for match in re.finditer(r"(?<![^ ] )(?<![^ ])\S", heading)]
    cells = [[line[start:end].rstrip() for start, end in zip(starts, [*starts[1:], None])]
             for line in [heading, *rows]]
    return {row[0]: dict(zip(cells[0], row)) for row in cells[1:]}


def route(daemon, name):
    leaf = daemon.show("tunnel", name)[0]["path"][0]["leaf"][0]
    return [hop["router-id"] for hop in leaf["recorded-route"]]


def test_state_of_every_router_is_valid_yang_data(net, yanglint):
    for daemon in net.values():
        judged = json.loads(yanglint(json.dumps(daemon.state()), "data"))["rsvpd:state"]
        assert len(judged.get("lsp", [])) == int(judged["counters"]["lsps"])


def test_json_has_numbers_where_yang_has_strings(net):
    r1 = net["r1"]
    assert r1.state()["rsvpd:state"]["interface"][1]["reserved-bandwidth"] == "5200000000"
    assert r1.show("interface", "r3")[0]["reserved-bandwidth"] == 5_200_000_000
    assert r1.show("interface", "r3")[0]["unreserved"][7]["bandwidth"] == 34_800_000_000
    assert r1.show("counters")["tunnels"] == 6
    assert r1.show("counters")["received"]["resv"] > 0
    for what in "lsp", "tunnel", "neighbor", "ted", "counters":
        assert not re.search(r'"\d+"', text(r1, "--json", "show", what))
    assert r1.show("tunnel", "absent") == []


def test_labels_agree_between_neighbors(net):
    head, transit = net["r1"].show("lsp", "paris")[0], net["r2"].show("lsp", "paris")[0]
    label = transit["in-label"]
    assert [hop["label"] for hop in head["leaf"][0]["recorded-route"]] == [label, 3]
    assert table(text(net["r1"], "show", "lsp"))["paris"]["Out"] == f"r2 {label}"
    assert table(text(net["r2"], "show", "lsp"))["paris"] == {
        "Name": "paris", "Role": "transit", "State": "up", "From": router(1), "To": router(4),
        "LSP ID": str(head["lsp-id"]), "Bandwidth": "250M", "In": f"r1 {label}",
        "Out": "r4 implicit-null"}
    detail = text(net["r2"], "show", "lsp", "paris")
    assert f"r1 from 10.0.1.1, label {label}\n" in detail
    assert f"Recorded route\n    {router(4)}#9  label implicit-null\n" in detail


def test_tables_line_up_also_after_wide_characters(net):
    tunnels = table(text(net["r1"], "show", "tunnel"))
    assert tunnels["paris"]["Path or problem"] == f"{router(2)} > {router(4)}"
    assert (tunnels["Kyto"]["State"], tunnels["Kyto"]["Bandwidth"]) == ("up", "5G")
    assert tunnels["video"]["To"] == "4 of 17 leaves"
    assert tunnels["refused"]["Path or problem"].startswith(f"{router(2)} refused it")
    interfaces = table(text(net["r2"], "show", "interface"))
    assert interfaces["r4"].items() >= {"Local": "#7", "Reserved": "450M", "Free": "550M"}.items()
    assert interfaces["r6"]["Free"] == "unlimited"
    assert table(text(net["r4"], "show", "neighbor"))[router(2)]["LSPs in"] == "3"
    assert table(text(net["r1"], "show", "ted"))["r3:r4"]["TE"] == "20"


def test_details_of_links_and_counters(net):
    assert re.search(r"\n +6 +0 +1G\n +7 +450M +550M\n", text(net["r2"], "show", "interface", "r4"))
    assert re.search(r"Encoding +draft\n", text(net["r1"], "show", "ted", "r2:r6"))
    resvs = net["r4"].show("neighbor", router(2))[0]["sent"]["resv"]
    assert re.search(rf"\n +resv +0 +{resvs}\n", text(net["r4"], "show", "neighbor", router(2)))
    assert re.search(r"\ntunnels +6\n", text(net["r1"], "show", "counters"))


def test_long_title_stands_apart_from_its_value(net):
    details = text(net["r4"], "show", "neighbor", router(2))
    assert re.search(r"Refresh reduction +(yes|no)\n", details)


@pytest.mark.parametrize("at, selection, names", [
    ("r2", "lsp role bud", ["video"]),
    ("r2", "lsp interface r4 type p2p", ["guarded", "paris"]),
    ("r3", "lsp interface r1 role egress", ["video", "東京"]),
    ("r2", f"lsp destination {router(4)}", ["guarded", "paris", "video"]),
    ("r1", "lsp guarded interface r3", ["guarded"]),
    ("r1", "tunnel state down", ["refused"]),
    ("r1", "interface adjacency true", ["東京"]),
    ("r1", f"ted from {router(3)} to {router(1)}", ["r3:r1"]),
])
def test_filters(net, at, selection, names):
    assert net[at].names(*selection.split()) == names


def test_ipv6_address_may_be_spelled_in_any_way(daemon):
    spelled = "2001:DB8:0::0009"
    daemon.start(**{"ipv6-router-id": "2001:db8::1"},
                 tunnel=[{"name": "six", "leaf": [{"destination": spelled}]}])
    assert daemon.names("tunnel", "destination", spelled) == ["six"]
    assert text(daemon, "why", "six", spelled).startswith(f"six  leaf {spelled}  down")


def test_keywords_may_be_shortened(net):
    assert text(net["r2"], *"sh l r tr ty p2p".split()) == text(
        net["r2"], *"show lsp role transit type p2p".split())
    assert "could be any of: show, set, save" in net["r2"].ctl("s").stderr


@pytest.mark.parametrize("words, meant", [
    ("shwo lsp", "show"), ("show tunel", "tunnel"), ("show lsp rôle bud", "role"),
    ("show lsp role trnasit", "transit"), ("show tunnel prais", "paris"),
    ("set tunnel t bandwith 1G", "bandwidth"), ("drain noed", "node"),
    ("show lsp det", "detail"),
])
def test_did_you_mean(net, words, meant):
    assert f'; did you mean "{meant}"?' in net["r1"].ctl(*words.split()).stderr


def test_detail_of_every_match_with_timers_and_counts(net):
    shown = text(net["r2"], "show", "lsp", "role", "transit", "interface", "r4", "detail")
    matches = net["r2"].show("lsp", "role", "transit", "interface", "r4")
    assert shown == "\n".join(text(net["r2"], "show", "lsp", lsp["name"]) for lsp in matches)
    assert net["r2"].show("lsp", "in-label", str(matches[0]["in-label"])) == matches[:1]
    assert "Path state      refreshed every 10 min, expires in 52 min 20 s\n" in shown
    assert "Resv expires    in 52 min 20 s\n" in shown and "Next Path       in " in shown
    head, transit, tail = (net[name].show("lsp", "paris")[0] for name in ("r1", "r2", "r4"))
    assert head["paths-sent"] == transit["paths-received"] > 0
    assert tail["resvs-sent"] == transit["resvs-received"] > 0


def test_prometheus_reads_the_metrics(net):
    r1 = net["r1"]
    families = list(text_string_to_metric_families(text(r1, "show", "metrics")))
    assert len({family.name for family in families}) == len(families)
    assert all(family.documentation for family in families)
    samples = {(sample.name, *sample.labels.values()): (family.type, sample.value)
               for family in families for sample in family.samples}
    counters = r1.show("counters")
    assert samples["rsvpd_messages_sent_total", "path"] == ("counter", counters["sent"]["path"])
    assert samples["rsvpd_lsps", ] == ("gauge", counters["lsps"])
    assert samples["rsvpd_tunnel_up", "東京"] == ("gauge", 1)
    assert samples["rsvpd_tunnel_up", "refused"] == ("gauge", 0)
    assert samples["rsvpd_interface_reserved_bandwidth_bits_per_second", "r3"][1] == 5.2e9
    for name, value in counters.items():
        stem = "rsvpd_" + name.replace("-", "_")
        assert isinstance(value, dict) or {(stem, ), (stem + "_total", )} & set(samples)


def test_name_from_the_wire_stays_text(net):
    shown = r'\x1b[2J\xff\x00"\\x0a'
    assert shown in net["r6"].names("lsp")
    assert text(net["r6"], "show", "lsp", shown).startswith(f"{shown}  up  egress\n")
    assert text(net["r6"], "show", "lsp").replace("\n", "").isprintable()
    assert text(net["r3"], "--json", "show", "lsp").isascii()


def test_tree_is_drawn_with_labels_and_the_leaves_that_are_down(net):
    label = {name: net[name].show("lsp", "video")[0]["in-label"] for name in "r2 r3 r4 r6".split()}
    drawn = text(net["r1"], "show", "tunnel", "video")
    assert f"""
    this router
    ├─ {router(2)}  via r2  label {label['r2']}  leaf up
    │  ├─ {router(4)}  label {label['r4']}  leaf up
    │  └─ {router(6)}  label {label['r6']}  leaf up
    └─ {router(3)}  via r3  label {label['r3']}  leaf up
""" in drawn
    assert all(f"\n    {leaf} " in drawn for leaf in [router(5), *STRANGERS])
    plain = text(net["r1"], "show", "tunnel", "video", env={"LC_ALL": "C"})
    assert f"    |  `- {router(6)}" in plain and plain.isascii()
    assert f"this router  leaf {router(2)} up\n" in text(net["r2"], "show", "lsp", "video")


def test_why(net):
    refused = text(net["r1"], "why", "refused").splitlines()
    assert re.match(rf"refused  down  {router(2)} refused it.*250M.* s ago\); next try in \d+ s$",
                    refused[0])
    assert re.search(r"\(\d+ times\)$", refused[-1])
    guarded = text(net["r1"], "why", "guarded").splitlines()
    assert guarded[0] == f"guarded  up  via {router(2)} > {router(4)}"
    assert guarded[1].startswith("  Chosen as the shortest path") and "cost 20" in guarded[1]
    assert guarded[2] == f"  Standby  up  via {router(3)} > {router(4)}"


def test_why_groups_the_leaves_of_a_tree_by_cause(net):
    summary, *causes = text(net["r1"], "why", "video").split("  History")[0].splitlines()
    assert summary.startswith("video  up  4 of 17 leaves are up")
    assert sorted(cause.split("  down  ")[0].count(",") for cause in causes) == [0, 3]
    assert any(" and 8 more  down  no " in cause for cause in causes)
    assert text(net["r1"], "why", "video", router(5)).startswith(
        f"video  leaf {router(5)}  down  {router(2)} refused it")


def test_drain_moves_a_tunnel_and_reoptimize_brings_it_back(net):
    assert text(net["r2"], "drain", "interface", "r4") == ""
    assert net["r2"].names("interface", "drained", "true") == ["r4"]
    assert route(net["r1"], "paris") == [router(3), router(4)]
    text(net["r2"], "undrain", "interface", "r4")
    for _ in range(7):  # each lets ten seconds pass, until r1 no longer avoids the link
        text(net["r2"], "reevaluate")
    assert route(net["r1"], "paris") == [router(3), router(4)]
    text(net["r1"], "reoptimize", "paris")
    assert route(net["r1"], "paris") == [router(2), router(4)]

    text(net["r2"], "drain", "node")
    assert net["r2"].show("router")["drained"]
    assert route(net["r1"], "paris") == [router(3), router(4)]
    text(net["r2"], "undrain", "node")
    assert not net["r2"].show("router")["drained"]


def test_load_leaves_other_lsps_alone(net, run):
    plan = json.loads(run("rsvp-sim", "plan", net["r1"].folder / "topology.json").stdout)
    config = plan["routers"][0]["config"]["rsvpd:rsvp"]

    def untouched():
        return ({(lsp["index"], lsp["lsp-id"], lsp["in-label"], len(lsp["history"]))
                 for lsp in net["r4"].show("lsp", "type", "p2p") if lsp["name"] != "new"},
                net["r4"].show("counters")["received"]["path-tear"])

    before = untouched()
    config["tunnel"] = [tunnel("new", 4), *reversed(config["tunnel"])]
    assert net["r1"].load(**config).returncode == 0
    assert net["r4"].names("lsp", "new") == ["new"]
    assert untouched() == before and len(before[0]) == 3


@pytest.mark.parametrize("words, cause", [
    ("show tunnel absent", 'there is no tunnel "absent"'),
    ("why absent", 'no tunnel "absent" starts at this router'),
    ("why video 1.2.3.4", 'tunnel "video" has no leaf 1.2.3.4'),
    ("reoptimize absent", 'there is no tunnel "absent"'),
    ("drain interface absent", 'there is no interface "absent"'),
    ("load /absent", "/absent: cannot read it: No such file"),
])
def test_failure_exits_with_1(net, words, cause):
    done = net["r1"].ctl(*words.split())
    assert (done.returncode, done.stdout) == (1, "")
    assert cause in done.stderr


def test_output_that_cannot_be_written_is_a_failure(net):
    with open("/dev/full", "w") as full:
        done = subprocess.run([program("rsvpctl"), "-s", net["r1"].socket, "show", "router"],
                              stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 1 and "No space left" in done.stderr


@pytest.mark.parametrize("words", [
    "", "frobnicate", "--frobnicate", "--socket", "show", "show lsps", "show counters x",
    "show lsp colour red", "show lsp state sideways", "show lsp state up state down", "why",
    "--json why t", "load", "load a b", "drain", "drain interface", "drain node x", "reevaluate x",
    "s", "set", "set labels", "set tunnel", "set tunnel t cspf", "set tunnel t cspf maybe",
    "set tunnel t cspf false refresh-interval 5", "delete tunnel", "delete tunnel t prefix",
    "delete router-id 1.2.3.4 x", "diff x", "commit now", "commit confirmed 0", "commit comment",
    "commit check confirmed", "rollback x", "rollback 4294967296", "save x", "capture f count",
    "capture f 3", "debug", "log-level loud", "clear", "clear all", "--json show metrics",
    "show metrics x", "--json show config tunnel", "help sett",
])
def test_wrong_usage_exits_with_2_and_needs_no_daemon(daemon, words):
    done = daemon.ctl(*words.split())
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr.startswith("rsvpctl: ") and "--help" in done.stderr


def test_help_names_the_default_socket(run):
    assert "/run/rsvpd/rsvpd.sock" in run("rsvpctl", "--help").stdout
    assert re.fullmatch(r"rsvpctl \d+\.\d+\.\d+\n", run("rsvpctl", "--version").stdout)


def test_option_overrides_the_environment(net, run):
    def asked(*words, socket):
        return run("rsvpctl", "show", "router", *words, env={"RSVPD_SOCKET": str(socket)})

    assert router(2) in asked(socket=net["r2"].socket).stdout
    assert router(3) in asked("--socket", net["r3"].socket, socket=net["r2"].socket).stdout
    absent = asked(socket=net["r1"].folder / "absent")
    assert absent.returncode == 1 and "absent: cannot reach rsvpd" in absent.stderr
