"""The LSAs of real routers decode to what tshark makes of them."""

import json
import struct
import subprocess

import pytest

from rsvplab.system import BUILD, SHARED, run

FIELDS = ("frame.number", "ospf.lsa", "ospf.advrouter", "ospf.lsa.age", "ospf.lsa.router.linkid",
          "ospf.mpls.linkid", "ospf.mpls.local_addr", "ospf.mpls.te_metric", "ospf.mpls.pri")
IP_AND_UPDATE_HEADERS_SIZE = 20 + 24 + 4


def frames(path):
    data = path.read_bytes()
    order = "<" if data[0] == 0xd4 else ">"
    offset = 24
    while offset < len(data):
        length, = struct.unpack_from(f"{order}I", data, offset + 8)
        yield data[offset + 16:offset + 16 + length]
        offset += 16 + length


@pytest.mark.parametrize("name, link_header_size, count", [
    ("tcpdump/ospf-gmpls.pcap", 4, 3), ("wireshark/mpls-te.cap", 14, 19)])
def test_captured_lsas_decode_as_in_tshark(name, link_header_size, count):
    path = SHARED / "captures" / name
    if not path.exists():
        pytest.skip(f"{path} is missing: set RSVPD_SHARED")
    packets = list(frames(path))
    rows = run("tshark", "-r", path, "-Y", "ospf.msg == 4", "-T", "fields",
               *(word for field in FIELDS for word in ("-e", field))).splitlines()
    assert len(rows) == count
    for row in rows:
        number, types, routers, ages, neighbors, ids, addresses, metrics, rates = (
            column.split(",") if column else [] for column in row.split("\t"))
        packet = packets[int(number[0]) - 1][link_header_size:]
        update = packet[IP_AND_UPDATE_HEADERS_SIZE:int.from_bytes(packet[2:4], "big")]
        lsas = [json.loads(line) for line in subprocess.run(
            [BUILD / "test-bin" / "lsa_driver"], input=update, capture_output=True, check=True
        ).stdout.splitlines()]
        assert [(str(lsa["type"]), lsa["router"], lsa["flushed"]) for lsa in lsas] == list(
            zip(types, routers, (age == "3600" for age in ages)))
        assert [link for lsa in lsas if lsa["type"] == 1 for link in lsa["links"]] == neighbors
        links = [link for lsa in lsas if lsa["type"] == 10 for link in lsa["links"]]
        assert [(link["id"], link["local"], str(link["metric"])) for link in links] == list(
            zip(ids, addresses, metrics))
        # tshark has the same name for the rates of a switching capability, which come after.
        unreserved = [bps for link in links for bps in link["unreserved"]]
        assert unreserved == pytest.approx([float(rate) * 8 for rate in rates[:len(unreserved)]])
