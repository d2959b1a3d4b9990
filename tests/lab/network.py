"""Topologies for the lab tests, and the questions that many of them ask of a lab."""

import json
import socket
from pathlib import Path

from rsvplab.capture import Capture
from rsvplab.system import PATIENCE_S, TOPOLOGIES, wait_for
from rsvplab.traffic import Tally

SERVER = "192.0.2.1"
GROUP = "232.1.1.1"
WHOLE = Tally(lost=0, duplicated=0)
LABEL_SIZE = 4
PCEP_PORT = 4189


def shipped(name):
    return json.loads((TOPOLOGIES / f"{name}.json").read_text())


def hops(*route):
    """Each is an address, or the members of a hop."""
    return [{"index": index} | (hop if isinstance(hop, dict) else {"address": hop})
            for index, hop in enumerate(route)]


def chain(*names, **configs):
    """Routers in a row. Those whose names start with "h" are hosts."""
    return {"routers": [{"name": name, "host": True} if name.startswith("h")
                        else {"name": name, "config": configs.get(name, {})} for name in names],
            "links": [{"between": pair} for pair in zip(names, names[1:])]}


def lsp(router, name, lsp_id=None):
    """The only LSP of that name, or of that name and ID."""
    found, = (lsp for lsp in router.show("lsp")
              if lsp.get("name") == name and lsp_id in (None, lsp["lsp-id"]))
    return found


def wait_for_no_lsps(*routers):
    for router in routers:
        wait_for(f"{router.label} to have no LSP", lambda: router.show("lsp") == [])


def reserved(router):
    """By interface, where anything is."""
    return {interface["name"]: interface["reserved-bandwidth"]
            for interface in router.show("interface") if interface["reserved-bandwidth"]}


def ping(sender, *options, address=SERVER):
    return sender.run("ping", "-n", "-c", 1, "-W", int(PATIENCE_S), *options, address)


def trace(lab, sender, *links, options=(), address=SERVER):
    """Pings once. For each link, given as "router:interface", the request's frame or None."""
    captures = [Capture(lab[router], interface)
                for router, interface in (link.split(":") for link in links)]
    try:
        ping(lab[sender], *options, address=address)
        return [next(iter(capture.frames(socket.IPPROTO_ICMP, address)), None)
                for capture in captures]
    finally:
        for capture in captures:
            capture.close()


def seen(capture, payload):
    """The labels and the outermost TTL of each frame with this payload."""
    return [(frame.labels, frame.ttl) for frame in capture.frames(socket.IPPROTO_UDP)
            if frame.ip.endswith(payload)]


def wait_for_labels(wire, labels, send):
    """Sends until a frame with these labels is seen."""
    before = len(wire.frames(socket.IPPROTO_UDP))

    def has_come():
        try:
            send()
        except OSError:  # no route yet
            pass
        return any(frame.labels == labels
                   for frame in wire.frames(socket.IPPROTO_UDP)[before:])

    wait_for(f"a frame with the labels {labels}", has_come)


def kernel_state(router):
    """All that rsvpd could leave behind, as lines."""
    lines = router.ip("route show table all", "rule show", "neighbour show nud permanent")
    lines = [line for line in lines.splitlines() if "::" not in line]
    links = [link["ifname"] for link in router.ip_json("link show")]
    lines += links + router.run("tc", "qdisc", "show").splitlines()
    lines += router.run("ip", "-family", "mpls", "route", "show", check=False).splitlines()
    with router.entered():
        lines += [f"{path} {path.read_text()}" for link in links for name in
                  ("rp_filter", "accept_local") for path in
                  [Path("/proc/sys/net/ipv4/conf", link, name)]]
    return sorted(lines)
