"""Configuration files, from the user's disk to the running daemon."""

import json
import re
import signal

from rsvplab.system import TOP, wait_for

MANUAL = (TOP / "docs" / "configuration.md").read_text()
EXAMPLES = dict(re.findall(r"```(json|xml)\n(.*?)```", MANUAL, re.DOTALL))


def tunnel(name, **members):
    return {"name": name, "destination": "10.255.0.9", **members}


def configured(daemon):
    """What the daemon shows of its configuration."""
    return (daemon.show("router"), daemon.show("interface"),
            [link | {"age": None} for link in daemon.show("ted")],
            [(each["name"], each["bandwidth"], each["prefix"], each["leaves"])
             for each in daemon.show("tunnel")])


def test_every_way_of_saving_a_file_gives_the_same_router(daemon, yanglint):
    clean = EXAMPLES["json"].replace("video", "vidéo")
    xml = yanglint(clean, "config", output="xml")
    netconf = 'xmlns="urn:ietf:params:xml:ns:netconf:base:1.0"'
    files = [
        clean.encode("utf-8-sig"),
        clean.replace("\n", "  \r\n").encode("utf-16"),
        clean.encode("utf-16-be"),
        clean.replace('"10.255.0.9"', '" 10.255.0.9 "').replace('paris"', 'paris "').encode(),
        clean.replace('"10G"', "10000000000").replace("250M", "0.25 Gbps").encode(),
        json.dumps(json.loads(clean), sort_keys=True).encode(),
        xml.encode(),
        f"<config {netconf}>{xml}</config>".encode("utf-16"),
        f"<data {netconf}>{xml}</data>".replace("</", "\n  </").encode(),
        f'<?xml version="1.0" encoding="ISO-8859-1"?>\n{xml}'.encode("latin-1"),
    ]
    daemon.start()
    assert daemon.ctl("load", "-", stdin=clean.encode()).returncode == 0
    expected = configured(daemon)
    assert ("vidéo", 20_000_000, ["239.1.1.1/32"], 2) in expected[-1]
    for file in files:
        assert daemon.load().returncode == 0
        assert daemon.ctl("load", "-", stdin=file).stderr == ""
        assert configured(daemon) == expected


def test_check_and_load_report_the_same_place(daemon, run):
    bad = daemon.folder / "r1.json"
    bad.write_bytes(EXAMPLES["json"].replace("250M", "250MB").replace("\n", "\r\n")
                    .encode("utf-16"))
    cause = (f'{bad}:8: tunnel "to-paris": bandwidth "250MB" is ambiguous; '
             "write bits per second, such as 250M or 2G\n")
    daemon.start()
    checked, loaded = run("rsvpd", "--check", "--config", bad), daemon.ctl("load", bad)
    assert (checked.returncode, checked.stderr) == (1, f"rsvpd: {cause}")
    assert (loaded.returncode, loaded.stderr) == (1, f"rsvpctl: {cause}")


def test_load_with_a_late_mistake_changes_nothing(daemon):
    daemon.start(tunnel=[tunnel("old")])
    before = configured(daemon)
    done = daemon.load(interface=[{"name": "absent0"}],
                       tunnel=[tunnel(name, prefix=["192.0.2.0/24"]) for name in "ab"])
    assert done.returncode == 1 and 'already used by tunnel "a"' in done.stderr
    assert configured(daemon) == before


def test_sighup_loads_the_file_or_says_why_not(daemon):
    daemon.start(tunnel=[tunnel("old")])
    daemon.config.write_text(daemon.text(tunnel=[tunnel("new"), {"name": "broken"}]))
    daemon.process.send_signal(signal.SIGHUP)
    wait_for("the refusal", lambda: ':9: tunnel "broken" has no destination' in daemon.log())
    assert daemon.names("tunnel") == ["old"]

    daemon.config.write_text(daemon.text(tunnel=[tunnel("new")]))
    daemon.process.send_signal(signal.SIGHUP)
    wait_for("the new tunnel", lambda: daemon.names("tunnel") == ["new"])


def test_name_is_any_text_of_255_bytes(daemon):
    names = ["é" * 127 + "x", "'\"\\ <&>", "two\nlines", "--json", "%s%n", "state"]
    daemon.start(tunnel=[tunnel(name) for name in names])
    for name in names:
        assert daemon.names("tunnel", "--", name) == [name]
        assert daemon.ctl("reoptimize", "--", name).returncode == 0
    assert len(daemon.ctl("show", "tunnel").stdout.splitlines()) == 1 + len(names)
    assert "is 256 bytes long" in daemon.load(tunnel=[tunnel("é" * 128)]).stderr
