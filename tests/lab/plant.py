"""Changes the outgoing label of an entry in the kernel, behind rsvpd's back."""

import ctypes
import os
import platform
import struct
from pathlib import Path

BPF = {"x86_64": 321, "aarch64": 280}[platform.machine()]
MAP_LOOKUP_ELEM, MAP_UPDATE_ELEM, MAP_GET_FD_BY_ID = 1, 2, 14
ARRAY_OF_MAPS = "12"
LABEL_SHIFT, LABEL_MASK = 24, (1 << 20) - 1  # in union action of tc/maps.h

_libc = ctypes.CDLL(None, use_errno=True)


def _bpf(command, attributes):
    result = _libc.syscall(BPF, command, attributes, len(attributes))
    assert result >= 0, os.strerror(ctypes.get_errno())
    return result


def _element(command, map_id, index, value=0):
    key, word = ctypes.c_uint32(index), ctypes.c_uint64(value)
    descriptor = _bpf(MAP_GET_FD_BY_ID, struct.pack("I", map_id))
    try:
        _bpf(command, struct.pack("IQQ", descriptor, ctypes.addressof(key), ctypes.addressof(word)))
    finally:
        os.close(descriptor)
    return word.value


def _first_label_page(router):
    for path in Path(f"/proc/{router.pid()}/fdinfo").iterdir():
        info = dict(line.split()[:2] for line in path.read_text().splitlines())
        if info.get("map_type:") == ARRAY_OF_MAPS:
            return _element(MAP_LOOKUP_ELEM, int(info["map_id:"]), 0)
    raise AssertionError(f"{router.label} has no tc program")


def plant_label(router, in_label, wrong):
    """Returns the label that it replaces."""
    entry, = (entry for entry in router.show("forwarding") if entry.get("in-label") == in_label)
    hop, = entry["kernel"]["hop"]
    old, = hop["out-label"]
    if entry["forwarded-by"] == "route":
        # A route of protocol 46 would be repaired at once.
        family = "inet6" if ":" in hop["next-hop"] else "inet"
        router.run("ip", "-M", "route", "replace", in_label, "as", wrong, "via", family,
                   hop["next-hop"], "dev", hop["interface"], "proto", "static")
    else:
        page = _first_label_page(router)
        action = _element(MAP_LOOKUP_ELEM, page, in_label)
        assert action >> LABEL_SHIFT & LABEL_MASK == old
        _element(MAP_UPDATE_ELEM, page, in_label, action ^ (old ^ wrong) << LABEL_SHIFT)
    return old
