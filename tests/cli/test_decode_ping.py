"""`rsvpctl decode` on LSP ping, with tshark as the judge."""
import struct
import subprocess

import pytest

from decode_support import CAPTURES, ipv4, ipv6, messages_of, pcap, rsvpctl

UDP = 17
FIELDS = ("frame.number mpls.label mpls_echo.msg_type mpls_echo.reply_mode mpls_echo.return_code "
          "mpls_echo.sequence mpls_echo.tlv.fec.rsvp_ipv4_ep mpls_echo.tlv.fec.rsvp_ip_tun_id "
          "mpls_echo.tlv.fec.rsvp_ipv4_sender mpls_echo.tlv.fec.rsvp_ip_lsp_id").split()


@pytest.mark.skipif(not CAPTURES.is_dir(), reason=f"{CAPTURES} is absent: set RSVPD_SHARED")
def test_captured_pings_have_the_fields_that_tshark_finds():
    file = CAPTURES / "tcpdump/lspping-fec-rsvp.pcap"
    theirs = subprocess.run(["tshark", "-n", "-r", file, "-T", "fields",
                             *(f"-e{field}" for field in FIELDS)],
                            capture_output=True, text=True, check=True).stdout.splitlines()
    ours = [[message["frame"], *(entry["label"] for entry in message.get("mpls", [])),
             *(message[name] for name in ("echo-type", "reply-mode", "return-code", "sequence")),
             *(fec[name] for tlv in message["tlvs"] for fec in tlv["fecs"]
               for name in ("destination", "tunnel-id", "sender", "lsp-id"))]
            for message in messages_of(rsvpctl("--json", "decode", file, "ping"))]
    assert len(ours) == 10
    assert [list(map(str, row)) for row in ours] == [row.split() for row in theirs]
    assert rsvpctl("decode", file).stdout.count(b"Echo request") == 5


def test_a_bad_echo_is_a_finding_and_json_keeps_the_protocols_apart():
    def udp(port, body):
        return struct.pack("!4H", port, 4000, 8 + len(body), 0) + body

    reply = bytes.fromhex("0001 0000 0202 0b01" + "00" * 24)
    capture = pcap([ipv6(udp(3503, reply), UDP), ipv4(udp(3503, reply + b"\0\7"), protocol=UDP),
                    ipv4(udp(53, reply), protocol=UDP)])
    messages = messages_of(rsvpctl("--json", "decode", "-", "ping", input=capture))
    assert [(message["meaning"], message.get("error")) for message in messages] == [
        ("no label entry", None), ("no label entry", "a TLV runs past its end")]
    plain = rsvpctl("--json", "decode", "-", input=capture)
    assert plain.stdout == b"" and b'"decode FILE ping"' in plain.stderr
