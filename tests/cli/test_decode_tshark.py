"""`rsvpctl decode` and tshark read the same values, in real captures and in all that we write."""
import ipaddress
import math
import shutil
import subprocess
from collections import defaultdict
from xml.etree import ElementTree

import pytest

from decode_support import BUILD, CAPTURES, decode, ipv4, pcap

pytestmark = pytest.mark.skipif(not shutil.which("tshark"), reason="tshark is not installed")


def number(field):
    return int(field.get("show"), 0)


def text(field):
    return field.get("show")


def address(field):
    return str(ipaddress.ip_address(bytes.fromhex(field.get("value"))))


def real(field, scale=1):
    """tshark shows six digits, and JSON has no infinity."""
    value = scale * float(field.get("show"))
    return pytest.approx(value, rel=1e-5) if math.isfinite(value) else None


def rate(field):
    return real(field, scale=8)


# Our name for a field, how to read tshark's value, and tshark's names for it.
FIELDS = [
    ("class", number, "object"),
    ("ctype", number, "ctype"),
    ("destination", text, "session.ip session.destination_address"),
    ("protocol", number, "session.proto session.protocol"),
    ("port", number, "session.port session.destination_port sender.port "
                     "template_filter.source_port"),
    ("p2mp-id", number, "session.p2mp_id"),
    ("tunnel-id", number, "session.tunnel_id"),
    ("extended-tunnel-id", address, "session.ext_tunnel_id session.ext_tunnel_id_ipv6"),
    ("address", text, "hop.neighbor_address_ipv4 neighbor_address_ipv6 sender.ip "
                      "template_filter.source_address_ipv6 "
                      "template_filter.ipv4_tunnel_sender_address "
                      "template_filter.ipv6_tunnel_sender_address "
                      "confirm.receiver_address_ipv4 confirm.receiver_address_ipv6 "
                      "s2l_sub_lsp.destination_ipv4_address s2l_sub_lsp.destination_ipv6_address "
                      "ero_rro_subobjects.ipv4_hop ero_rro_subobjects.ipv6_hop"),
    ("handle", number, "hop.logical_interface"),
    ("refresh-ms", number, "refresh_interval"),
    ("lsp-id", number, "sender.lsp_id"),
    ("sub-group-originator", address, "template_filter.sub_group_originator_id"),
    ("sub-group-id", number, "template_filter.sub_group_id"),
    ("flags", number, "session.flags session_attribute.flags error_flags lsp_attr "
                      "ero_rro_subobjects.flags"),
    ("node", text, "error.error_node_ipv4 error.error_node_ipv6"),
    ("code", number, "error.error_code"),
    ("value", number, "error_value"),
    ("options", number, "style.style"),
    ("label", number, "label.label ero_rro_subobjects.label"),
    ("l3pid", number, "label_request.l3pid"),
    ("name", text, "session_attribute.name"),
    ("setup-priority", number, "session_attribute.setup_priority"),
    ("hold-priority", number, "session_attribute.hold_priority"),
    ("exclude-any", number, "session_attribute.exclude_any"),
    ("include-any", number, "session_attribute.include_any"),
    ("include-all", number, "session_attribute.include_all"),
    ("type", number, "type"),
    ("type", lambda header: number(header) >> 16, "lsp_attributes_tlv"),
    ("loose", number, "loose_hop xro.sobj.lbit"),
    ("prefix-length", number, "ero_rro_subobjects.prefix_length"),
    ("as", number, "ero_rro_subobjects.autonomous_system"),
    ("router-id", text, "ero_rro_subobjects.router_id ifid_tlv.ipv4_address "
                        "lsp_tunnel_if_id.router_id"),
    ("interface-id", number, "ero_rro_subobjects.interface_id ifid_tlv.interface_id "
                             "lsp_tunnel_if_id.interface_id"),
    ("service", number, "tspec.service_header flowspec.service_header adspec.service_header"),
    ("rate", rate, "tspec.token_bucket_rate flowspec.token_bucket_rate"),
    ("bucket-size", real, "tspec.token_bucket_size flowspec.token_bucket_size"),
    ("peak-rate", rate, "tspec.peak_data_rate flowspec.peak_data_rate"),
    ("min-policed-unit", number, "minimum_policed_unit"),
    ("max-packet-size", number, "maximum_packet_size"),
    ("guaranteed-rate", rate, "flowspec.rate"),
    ("slack-us", number, "flowspec.slack_term"),
    ("break", number, "adspec.break_bit"),
    ("bandwidth", rate, "adspec.float"),
    ("source-instance", number, "hello.source_instance"),
    ("destination-instance", number, "hello.destination_instance"),
    ("restart-ms", number, "restart_cap.restart_time"),
    ("recovery-ms", number, "restart_cap.recovery_time"),
]
OURS_BY_THEIRS = {f"rsvp.{theirs}": (ours, read)
                  for ours, read, names in FIELDS for theirs in names.split()}
ADSPEC_PARAMETERS = {4: "hop-count", 8: "latency-us", 10: "mtu", 133: "c-total", 134: "d-total",
                     135: "c-sum", 136: "d-sum"}
HEADER = {"type": "rsvp.msg", "flags": "rsvp.flags", "length": "rsvp.message_length",
          "send-ttl": "rsvp.sending_ttl", "checksum": "rsvp.message_checksum"}
# Words for numbers that are compared, and what tshark has no field of its own for.
NOT_IN_TSHARK = {"class-name", "style", "meaning", "ack", "label-ctype", "data"}
# tshark 4.0 does not know SERO, SRRO and CAPABILITY, and takes class 204 for Juniper's.
UNKNOWN_TO_TSHARK = {134, 200, 201, 204}
ADSPEC, FRAGMENT = 13, 204


def our_values(record, values):
    """tshark also lacks the L bit of an AS, and the flags of a label in an explicit route."""
    for name, value in record.items():
        if name in NOT_IN_TSHARK or (name == "loose" and "as" in record) or (
                name == "flags" and "label" in record and "loose" in record):
            continue
        if isinstance(value, list):
            for part in value:
                our_values(part, values)
        else:
            values[name].append(value)
    return values


def their_values(tree):
    values = defaultdict(list)
    for field in tree.iter("field"):
        if field.get("name") in OURS_BY_THEIRS:
            name, read = OURS_BY_THEIRS[field.get("name")]
            values[name].append(read(field))
        elif (integer := field.find("field[@name='rsvp.adspec.uint']")) is not None:
            values[ADSPEC_PARAMETERS[number(field)]].append(number(integer))
    del values["ctype"][1:]  # those of label subobjects
    return values


def compare_object(ours, tree):
    mine, theirs = our_values(ours, defaultdict(list)), their_values(tree)
    if ours["class"] in UNKNOWN_TO_TSHARK:
        assert (mine["class"], mine["ctype"]) == (theirs["class"], theirs["ctype"])
        return
    if ours["class"] == ADSPEC:
        mine["service"].insert(0, 1)  # the general parameters are the object's own fields
    assert dict(mine) == dict(theirs)


def compare_message(ours, packet):
    def field(name):
        return packet.find(f".//field[@name='{name}']")

    header, *trees = packet.find("proto[@name='rsvp']").findall("field[field]")
    assert ours["frame"] == number(field("frame.number"))
    assert (ours["source"], ours["destination"]) == (text(field("ip.src")), text(field("ip.dst")))
    assert {name: ours[name] for name in HEADER} == {
        name: number(field(theirs)) for name, theirs in HEADER.items()}
    assert [entry["label"] for entry in ours.get("mpls", [])] == [
        number(label) for label in packet.findall(".//field[@name='mpls.label']")]
    verdict = field("rsvp.message_checksum").get("showname")
    assert "[correct]" in verdict if "error" not in ours else ours["error"][-6:] in verdict
    trees = [tree for tree in trees if tree.find("field[@name='rsvp.object']") is not None]
    for pair in zip(ours["objects"], trees, strict=True):
        compare_object(*pair)


def compare_capture(capture):
    pdml = subprocess.run(["tshark", "-n", "-r", "-", "-Y", "rsvp", "-T", "pdml"], input=capture,
                          capture_output=True, check=True).stdout
    packets = ElementTree.fromstring(pdml).findall("packet")
    for pair in zip(decode(capture), packets, strict=True):
        compare_message(*pair)
    return packets


@pytest.mark.skipif(not CAPTURES.is_dir(), reason=f"{CAPTURES} is absent: set RSVPD_SHARED")
def test_real_captures_have_the_fields_that_tshark_finds():
    files = sorted(CAPTURES.glob("*/*cap"))
    assert sum(len(compare_capture(file.read_bytes())) for file in files) == 120


def trips_tshark(message):
    """tshark 4.0 reads the IPv6 addresses of LSP tunnels as IPv4, and fails on a fragment."""
    forms = {(entry["class"], entry["ctype"]) for entry in message["objects"]}
    return bool(forms & {(1, 8), (1, 14), (FRAGMENT, 1)})


def test_what_our_writers_make_is_clean_in_tshark(tmp_path):
    subprocess.run([BUILD / "test-bin/write_seeds", tmp_path / "seeds"], check=True)
    frames = [ipv4(seed.read_bytes()) for seed in sorted((tmp_path / "seeds").iterdir())]
    messages = decode(pcap(frames))
    assert [message.get("error") for message in messages] == [None] * len(frames)

    packets = compare_capture(pcap(frame for frame, message in zip(frames, messages)
                                   if not trips_tshark(message)))
    assert len(packets) == 29
    assert [complaint.get("showname") for packet in packets
            for complaint in packet.findall(".//field[@name='_ws.expert']")] == []
