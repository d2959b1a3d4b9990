"""Hellos, refresh reduction and keys between daemons, judged by tshark and by Python's hmac."""

import hmac
import json
import re
import signal

import pytest

import rsvp
from network import chain
from rsvp import ACK, CHALLENGE, RESPONSE, SREFRESH
from rsvplab.system import wait_for

INTEGRITY = 4
HEADER_SIZE, SEQUENCE_OFFSET, DIGEST_OFFSET = 8, 20, 28
SECRET = "open sesame"


def unbundled(message):
    rest = message.bytes[HEADER_SIZE:] if message.kind == rsvp.BUNDLE else message.bytes
    while rest:
        length = int.from_bytes(rest[6:8], "big")
        yield rest[:length]
        rest = rest[length:]


def assert_signed(message, hash_name):
    """RFC 2747 section 4.1."""
    end = HEADER_SIZE + int.from_bytes(message[HEADER_SIZE:HEADER_SIZE + 2], "big")
    blank = (message[:2] + bytes(2) + message[4:DIGEST_OFFSET] + bytes(end - DIGEST_OFFSET)
             + message[end:])
    assert message[HEADER_SIZE + 2] == INTEGRITY
    assert message[DIGEST_OFFSET:end] == hmac.digest(SECRET.encode(), blank, hash_name)


@pytest.mark.signalling
@pytest.mark.parametrize("algorithm, hash_name", [("hmac-md5", "md5"), ("hmac-sha-256", "sha256")])
def test_every_kind_of_message_is_signed(make_lab, capture, algorithm, hash_name):
    def facing(peer):
        key = {"id": 7, "algorithm": algorithm, "secret": SECRET}
        return {"interface": [{"name": peer, "bundle": True, "hello": {"interval-ms": 200},
                               "authentication": {"key": [key]}}]}

    tunnels = [{"name": f"t{number}", "destination": "10.255.0.2"} for number in range(5)]
    topology = chain("r1", "r2", r1=facing("r2") | {"tunnel": tunnels}, r2=facing("r1"))
    lab = make_lab(topology | {"defaults": {"refresh-interval": 1}}, start=False)
    link = capture(lab["r1"], "r2")
    lab.start()
    for router in lab.routers:
        wait_for("summaries", lambda: [(neighbor["hello"], neighbor["summarized"])
                                       for neighbor in router.show("neighbor")] == [("up", 5)])
    rsvp.wait_for_message(link, SREFRESH)

    kinds = set()
    for message in rsvp.messages(link):
        kinds.add(message.kind)
        for part in unbundled(message):
            kinds.add(part[1])
            if part[1] != CHALLENGE:
                assert_signed(part, hash_name)
    assert kinds >= {rsvp.PATH, rsvp.RESV, rsvp.HELLO, rsvp.BUNDLE,
                     ACK, SREFRESH, CHALLENGE, RESPONSE}
    for router in lab.routers:
        assert router.show("counters")["unauthentic"] == 0
        assert SECRET not in router.log() + json.dumps(router.show("interface"))


@pytest.mark.signalling
def test_the_last_key_is_shown_as_expired_and_still_carries_a_tunnel(make_lab):
    def facing(peer):
        key = {"id": 7, "secret": SECRET, "accept-until": "2020-01-01T00:00:00Z"}
        return {"interface": [{"name": peer, "authentication": {"key": [key]}}]}

    tunnel = {"name": "t", "destination": "10.255.0.2"}
    lab = make_lab(chain("r1", "r2", r1=facing("r2") | {"tunnel": [tunnel]}, r2=facing("r1")))
    lab.wait_for_tunnel("r1", "t")
    r1 = lab["r1"]
    assert re.search(r"Signing key +7 \(expired\)", r1.ctl("show", "interface", "r2"))
    assert 'interface_signing_key_expired{name="r2"} 1' in r1.ctl("show", "metrics")
    assert r1.log().count("the last key on r2 has expired") == 1


@pytest.mark.signalling
def test_sequence_numbers_survive_a_kill_and_a_recording_is_refused(make_lab, capture):
    def facing(peer):
        """With no handshake to forgive numbers that go back."""
        keys = {"handshake": False, "key": [{"id": 7, "secret": SECRET}]}
        return {"interface": [{"name": peer, "authentication": keys}]}

    tunnel = {"tunnel": [{"name": "t", "destination": "10.255.0.2"}]}
    lab = make_lab(chain("r1", "r2", r1=facing("r2") | tunnel, r2=facing("r1")), start=False)
    r1, r2 = lab.routers
    link = capture(r1, "r2")
    lab.start()
    lab.wait_for_tunnel("r1", "t")
    recorded = rsvp.wait_for_message(link, rsvp.PATH)

    r1.stop_daemon(signal.SIGKILL)
    r1.start_daemon()
    r1.wait_until_ready()
    lab.wait_for_tunnel("r1", "t")
    numbers = [path.bytes[SEQUENCE_OFFSET:DIGEST_OFFSET] for path in rsvp.messages(link, rsvp.PATH)]
    assert len(numbers) > 1 and numbers == sorted(set(numbers))
    assert r2.show("counters")["replays"] == 0

    rsvp.send(r1, recorded.destination, recorded.bytes, router_alert=True)
    wait_for("the recording to be refused", lambda: r2.show("counters")["replays"] == 1)
