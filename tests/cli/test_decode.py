"""`rsvpctl decode` on captures made here: links, fragments, Bundles, bad messages and bad files."""
import random
import struct

import pytest

from decode_support import RAW, RSVP, decode, ipv4, ipv6, message, messages_of, pcap, rsvpctl

SESSION = "0010 0107 0aff0009 00000005 0aff0001"
HOP = "000c 0301 0a000101 00000007"
TEAR = message(5, SESSION + HOP)
HELLO = message(20, "000c 1601 00000001 00000000")
LONG_TEAR = message(5, SESSION + HOP + "0044 f001" + bytes(range(64)).hex())
MACS = "020000000002 020000000001"
ETHERNET = 1


def classes(decoded):
    return [entry["class"] for entry in decoded["objects"]]


def summary(messages):
    return [(each["frame"], each["type"], each.get("error")) for each in messages]


def test_a_json_line_has_the_promised_fields():
    assert decode(pcap([ipv4(b"not ours", protocol=17), ipv4(TEAR)])) == [{
        "frame": 2, "time": "2023-11-14T22:13:20.000042Z", "source": "10.0.1.1",
        "destination": "10.255.0.9", "type": 5, "type-name": "PathTear", "length": 36,
        "send-ttl": 255, "flags": 0, "checksum": int.from_bytes(TEAR[2:4], "big"),
        "objects": [
            {"class": 1, "ctype": 7, "class-name": "SESSION", "destination": "10.255.0.9",
             "tunnel-id": 5, "extended-tunnel-id": "10.255.0.1"},
            {"class": 3, "ctype": 1, "class-name": "RSVP_HOP", "address": "10.0.1.1", "handle": 7},
        ]}]


def test_text_has_a_line_for_each_object_and_each_hop():
    tear = message(5, SESSION + "0014 1401 0108 0a000102 2000 8108 0aff0007 2000"
                   "0024 0c02 00000007 01000006 7f000005 4bee6b28 447a0000 7f800000 00000014"
                   "000005dc 000c f001 01020304 05060708")
    assert rsvpctl("decode", "-", input=pcap([ipv4(tear)])).stdout.decode() == f"""\
frame 1  2023-11-14T22:13:20.000042Z  10.0.1.1 > 10.255.0.9  PathTear  length 92, send-ttl 255, \
flags 0x00, checksum 0x{tear[2:4].hex()}
    MALFORMED: missing object: RSVP_HOP
    SESSION 1/7  destination 10.255.0.9, tunnel-id 5, extended-tunnel-id 10.255.0.1
    EXPLICIT_ROUTE 20/1
        10.0.1.2
        10.255.0.7 loose
    SENDER_TSPEC 12/2  service 1, rate 250M, bucket-size 1000, peak-rate inf, \
min-policed-unit 20, max-packet-size 1500
    object 240/1  data 01020304 05060708

"""


def test_a_name_from_the_wire_stays_text():
    name = b'a", b\n\x1b[2J\xff\xc3\xbc\0\0\0'
    capture = pcap([ipv4(message(5, SESSION + HOP + "0018 cf07 0707000d" + name.hex()))])
    assert decode(capture)[0]["objects"][2]["name"] == 'a", b\\x0a\\x1b[2J\\xffü'
    text = rsvpctl("decode", "-", input=capture).stdout.decode()
    assert 'name "a\\", b\\x0a\\x1b[2J\\xffü", setup-priority 7' in text


# The file's link type, and the header in hexadecimal, with the EtherType or PPP protocol left open.
LINKS = {
    "ethernet": (ETHERNET, MACS + "{ether}"),
    "vlan": (ETHERNET, MACS + "8100 0064 {ether}"),
    "qinq": (ETHERNET, MACS + "88a8 0064 8100 00c8 {ether}"),
    "old-qinq": (ETHERNET, MACS + "9100 0064 8100 00c8 {ether}"),
    "cooked": (113, "0000 0001 0006 0200000000010000 {ether}"),
    "cooked-vlan": (113, "0000 0001 0006 0200000000010000 8100 0064 {ether}"),
    "cooked-v2": (276, "{ether} 0000 00000002 0001 00 06 0200000000010000"),
    "ppp": (9, "ff03 {ppp:04x}"),
    "ppp-bare": (9, "{ppp:04x}"),
    "ppp-serial": (50, "ff03 {ppp:04x}"),
    "cisco-hdlc": (104, "0f00 {ether}"),
}
PAYLOADS = {
    "ipv4": ("0800", 0x21, ipv4(TEAR), "10.0.1.1", []),
    "ipv6": ("86dd", 0x57, ipv6(TEAR), "2001:db8::1", []),
    "mpls-ipv4": ("8847", 0x281, bytes.fromhex("0001d0ff fffff1ff") + ipv4(TEAR), "10.0.1.1",
                  [{"label": 29}, {"label": 1048575}]),
    "mpls-ipv6": ("8848", 0x283, bytes.fromhex("000021ff") + ipv6(TEAR), "2001:db8::1",
                  [{"label": 2}]),
}


@pytest.mark.parametrize("name", LINKS)
def test_each_link_carries_ip_and_mpls(name):
    link, header = LINKS[name]
    frames = [bytes.fromhex(header.format(ether=ether, ppp=ppp)) + packet + b"padding"
              for ether, ppp, packet, *_ in PAYLOADS.values()]
    other = bytes.fromhex(header.format(ether="0806", ppp=0xc021)) + ipv4(TEAR)
    assert [(each["source"], each.get("mpls", []), classes(each), each.get("error"))
            for each in decode(pcap(frames + [other], link))] == [
        (source, labels, [1, 3], None) for *_, source, labels in PAYLOADS.values()]


@pytest.mark.parametrize("link, frame", [
    (RAW, ipv4(TEAR)), (RAW, ipv6(TEAR)), (228, ipv4(TEAR)), (229, ipv6(TEAR)),
    (0, b"\2\0\0\0" + ipv4(TEAR)), (108, b"\0\0\0\x18" + ipv6(TEAR)), (9, b"\x21" + ipv4(TEAR)),
], ids=["raw-4", "raw-6", "ipv4", "ipv6", "null", "loop", "ppp-compressed"])
def test_links_that_carry_only_ip(link, frame):
    assert summary(decode(pcap([frame], link))) == [(1, 5, None)]


def test_a_label_stack_has_a_limit():
    frames = [bytes.fromhex(MACS + "8847" + "000100ff" * (depth - 1) + "000101ff") + ipv4(TEAR)
              for depth in (16, 17)]
    assert [len(each["mpls"]) for each in decode(pcap(frames, ETHERNET))] == [16]


def test_pcapng(tmp_path):
    def block(kind, body):
        return struct.pack("<II", kind, len(body) + 12) + body + struct.pack("<I", len(body) + 12)

    packet = ipv4(TEAR)
    file = tmp_path / "tear.pcapng"
    file.write_bytes(block(0x0a0d0d0a, struct.pack("<IHHq", 0x1a2b3c4d, 1, 0, -1))
                     + block(1, struct.pack("<HHI", RAW, 0, 0))
                     + block(6, struct.pack("<5I", 0, 0, 0, len(packet), len(packet)) + packet))
    assert summary(messages_of(rsvpctl("--json", "decode", file))) == [(1, 5, None)]


def ipv6_fragment(part, identifier, offset, more, protocol=RSVP):
    return ipv6(struct.pack("!BBHI", protocol, 0, offset | more, identifier) + part, protocol=44)


def fragments(payload, size=40, identifier=1, wrap=ipv4, **options):
    return [wrap(payload[offset:offset + size], identifier, offset, offset + size < len(payload),
                 **options) for offset in range(0, len(payload), size)]


@pytest.mark.parametrize("wrap", [ipv4, ipv6_fragment])
def test_fragments_come_in_any_order_mixed_and_twice(wrap):
    a, b = fragments(LONG_TEAR, 40, 1, wrap), fragments(HELLO, 8, 2, wrap)
    messages = decode(pcap([a[2], b[0], a[0], a[0], b[2], b[1], a[1]]))
    assert summary(messages) == [(6, 20, None), (7, 5, None)]
    assert messages[1]["objects"][2]["data"] == bytes(range(64)).hex()


def test_ipv6_options_may_be_inside_the_fragments():
    options = bytes([RSVP, 0, 1, 4, 0, 0, 0, 0])
    parts = fragments(options + LONG_TEAR, wrap=ipv6_fragment, protocol=60)
    assert summary(decode(pcap(parts))) == [(3, 5, None)]


def test_the_largest_message_is_put_together():
    largest = message(5, SESSION + HOP + "ffd8 f001" + "ab" * 0xffd4)
    assert len(largest) == 65532
    assert summary(decode(pcap(fragments(largest, 1480, wrap=ipv6_fragment)))) == [(45, 5, None)]


def test_a_datagram_with_a_gap_shows_what_precedes_it():
    first, _, last = fragments(LONG_TEAR)
    result = rsvpctl("--json", "decode", "-", input=pcap([first, last, ipv4(b"x", 2, 65528)]))
    [shown] = messages_of(result)
    assert shown["error"] == "truncated: the header says 104 bytes, and there are 40"
    assert (classes(shown), shown["unread"]) == ([1, 3], "0044f001")
    assert result.stderr.decode().splitlines() == [
        f"rsvpctl: -: frame {frame}: a fragment of this datagram is missing or cut"
        for frame in (2, 3)]


def whole_frames(capture):
    return [each["frame"] for each in decode(capture) if "error" not in each]


def test_a_reused_id_does_not_mix_two_datagrams():
    assert whole_frames(pcap(fragments(LONG_TEAR, 16)[:2] + fragments(HELLO, 16))) == [4]


def test_reassembly_waits_a_minute():
    assert whole_frames(pcap(fragments(HELLO, 16), interval_s=60)) == [2]
    assert whole_frames(pcap(fragments(HELLO, 16), interval_s=61)) == []


@pytest.mark.parametrize("others, expected", [(63, [65]), (64, [])])
def test_reassembly_holds_64_datagrams(others, expected):
    first, last = fragments(HELLO, 16, identifier=0)
    unfinished = [fragments(HELLO, 16, 1 + index)[0] for index in range(others)]
    assert whole_frames(pcap([first, *unfinished, last])) == expected


def test_a_bundle_is_shown_and_then_each_message_in_it():
    integrity = bytes.fromhex("0024 0401 0000 000000000001 0000000000000002" + "dd" * 16)
    srefresh = message(15, "0010 1901 00000001 00000007 00000008")
    bundle = message(12, integrity + TEAR + srefresh + message(12, HELLO) + HELLO[:12])
    assert [(each["type"], each.get("in-bundle"), classes(each), each.get("error"))
            for each in decode(pcap([ipv4(bundle)]))] == [
        (12, None, [4], None), (5, 1, [1, 3], None), (15, 2, [25], None), (12, 3, [], None),
        (20, 4, [], "truncated: the header says 20 bytes, and there are 12")]


@pytest.mark.parametrize("payload, error, shown", [
    (TEAR[:2] + b"\0\0" + TEAR[4:], None, [1, 3]),
    (TEAR[:2] + b"\0\1" + TEAR[4:], f"wrong checksum: it should be 0x{TEAR[2:4].hex()}", [1, 3]),
    (b"\x20" + TEAR[1:], "unknown version 2", [1, 3]),
    (TEAR + bytes(4), "bad length: the header says 36 bytes, and there are 40", [1, 3]),
    (TEAR[:5], "truncated: 5 bytes are less than a header", []),
    (b"", "truncated: 0 bytes are less than a header", []),
    (message(99, SESSION), "unknown message type", [1]),
    (message(5, SESSION + "0000 9901" + HOP), "bad length: class 153", [1]),
    (message(13, "0010 1801 00000001 00000007"), "bad length: MESSAGE_ID_ACK", []),
    (message(5, "0008 0501 00000000" + SESSION + HOP), "bad value: TIME_VALUES", [5, 1, 3]),
], ids=lambda value: value if isinstance(value, str) else "")
def test_a_bad_message_shows_why_and_what_could_be_read(payload, error, shown):
    bad, following = decode(pcap([ipv4(payload), ipv4(HELLO)]))
    assert (bad.get("error"), classes(bad), following["type"]) == (error, shown, 20)


def test_a_bad_object_is_shown_as_bytes():
    [bad] = decode(pcap([ipv4(message(5, SESSION + HOP + "0008 cf07 09000000"))]))
    assert bad["objects"][2] == {"class": 207, "ctype": 7, "class-name": "SESSION_ATTRIBUTE",
                                 "data": "09000000", "error": "bad value"}


def test_a_bad_suggested_label_does_not_spoil_its_message():
    [tear] = decode(pcap([ipv4(message(5, SESSION + HOP + "000c 8101 00000010 00000011"))]))
    assert ("error" in tear, tear["objects"][2]["error"]) == (False, "bad length")


def test_class_204_outside_p2mp_is_not_called_a_fragment():
    [tear] = decode(pcap([ipv4(message(5, SESSION + HOP + "0008 cc01 00010201"))]))
    assert tear["objects"][2] == {"class": 204, "ctype": 1, "data": "00010201"}


def test_a_short_snapshot_length_truncates_the_message():
    [cut] = decode(pcap([ipv4(TEAR)], snapshot=52))
    assert (cut["error"], classes(cut)) == (
        "truncated: the header says 36 bytes, and there are 28", [1])


def test_damaged_frames_never_stop_it():
    choose = random.Random(1)
    packets = [ipv4(message(12, TEAR + HELLO)), ipv6(TEAR), *fragments(LONG_TEAR),
               *fragments(LONG_TEAR, wrap=ipv6_fragment)]
    frames = []
    for _ in range(5000):
        frame = bytearray.fromhex(MACS + "8100 0064 8847 000101ff") + choose.choice(packets)
        for _ in range(3):
            frame[choose.randrange(len(frame))] = choose.choice([0, 44, 255, choose.randrange(256)])
        frames.append(frame[:choose.randrange(4 * len(frame))])
    frames.append(bytes.fromhex(MACS + "0800") + ipv4(HELLO))
    assert (5001, 20, None) in summary(decode(pcap(frames, ETHERNET)))


@pytest.mark.parametrize("contents, complaint, shown", [
    (None, "No such file or directory", 0),
    (b"", "not a pcap or pcapng capture", 0),
    (b'{"rsvpd:rsvp": {"router-id": "10.255.0.1"}}', "not a pcap or pcapng capture", 0),
    (pcap([ipv4(TEAR)] * 2)[:-1], "cannot read frame 2: truncated", 1),
    (pcap([ipv4(TEAR)], link=105), "its link type, 802.11, is not supported", 0),
], ids=["absent", "empty", "foreign", "cut", "wireless"])
def test_a_bad_file_fails_with_its_name_and_the_cause(tmp_path, contents, complaint, shown):
    file = tmp_path / "a\x1b.pcap"
    if contents is not None:
        file.write_bytes(contents)
    result = rsvpctl("--json", "decode", file)
    assert (result.returncode, len(messages_of(result))) == (1, shown)
    assert result.stderr.decode().startswith(f"rsvpctl: {tmp_path}/a\\x1b.pcap: {complaint}")


def test_a_capture_without_rsvp_says_so():
    result = rsvpctl("decode", "-", input=pcap([ipv4(b"", protocol=17)] * 2))
    assert (result.returncode, result.stdout, result.stderr) == (
        0, b"", b"rsvpctl: -: no RSVP message in 2 frames\n")


def test_output_that_cannot_be_written_is_a_failure():
    with open("/dev/full", "wb") as full:
        result = rsvpctl("decode", "-", input=pcap([ipv4(TEAR)]), stdout=full)
    assert (result.returncode, result.stderr) == (1, b"rsvpctl: cannot write to standard output\n")
