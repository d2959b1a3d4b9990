"""What `rsvpctl ping` and `traceroute` take, and how they fail before a packet is sent."""

import re

import pytest


@pytest.fixture
def ingress(daemon):
    daemon.start(tunnel=[{"name": "paris", "destination": "10.255.0.9"}])
    return daemon


def test_a_probe_that_cannot_start_says_why(ingress):
    for line, status, complaint in [
            ("ping rome", 1, 'there is no tunnel "rome"'),
            ("ping paris", 1, 'tunnel "paris" is down'),
            ("traceroute paris leaf 2001:db8::1", 1, "does not lead to 2001:db8::1"),
            ("traceroute paris max-ttl 0", 1, "max-ttl"),
            ("ping paris size 70000", 1, "size"),
            ("ping paris count 0", 2, "requests"),
            ("ping paris count", 2, "count needs a number"),
            ("ping paris timeout", 2, "timeout"),
            ("traceroute paris count 3", 2, "count")]:
        done = ingress.ctl(*line.split())
        assert (done.returncode, done.stdout) == (status, ""), line
        assert complaint in done.stderr, line


def test_tunnels_and_options_are_offered(ingress):
    def offered(*words):
        return set(re.findall(r"^  (\S+)", ingress.ctl("help", *words).stdout, re.MULTILINE))

    assert "paris" in offered("ping") & offered("traceroute")
    assert offered("ping", "paris") == {"count", "interval", "jitter", "leaf", "size", "timeout"}
    assert offered("traceroute", "paris") == {"leaf", "max-ttl", "size", "timeout"}
