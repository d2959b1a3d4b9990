"""What a running daemon may still do, as the kernel reports it, and that this is enough."""

import os
import pwd
import re
import shutil
import signal
from pathlib import Path

import pytest

from network import GROUP, WHOLE, chain, kernel_state
from rsvplab.system import LabError, program, run
from rsvplab.traffic import Stream

DAC_OVERRIDE, NET_ADMIN, NET_RAW, BPF = (1 << number for number in (1, 12, 13, 39))
NEEDED = NET_ADMIN | NET_RAW | BPF


def status(router):
    lines = Path(f"/proc/{router.pid()}/status").read_text().splitlines()
    return {line.split(":")[0]: line.split()[1:] for line in lines}


def capabilities(router):
    return [int(status(router)[f"Cap{name}"][0], 16) for name in ("Eff", "Prm", "Inh", "Bnd")]


@pytest.mark.parametrize("user", [pytest.param("root", marks=pytest.mark.signalling), "nobody"])
def test_three_capabilities_carry_traffic_also_over_a_restart(make_lab, user):
    tree = {"name": "tree", "prefix": [f"{GROUP}/32"], "leaf": [{"destination": "10.255.0.3"}]}
    topology = chain("r1", "r2", "r3", r1={"tunnel": [tree]})
    lab = make_lab(topology | {"defaults": {"graceful-restart": {}}}, start=False)
    found = kernel_state(lab["r3"])
    for router in lab.routers:
        router.flags = router.flags + (["--user", user] if user != "root" else [])
    lab.start()
    lab.wait_for_tunnel("r1", "tree")

    for router in lab.routers:
        assert capabilities(router) == [NEEDED, NEEDED, 0, 0]
        assert status(router)["Uid"] == [str(pwd.getpwnam(user).pw_uid)] * 4
        assert status(router)["Gid"] == [str(pwd.getpwnam(user).pw_gid)] * 4
        assert status(router)["NoNewPrivs"] == ["1"]
    with Stream(lab["r1"], GROUP) as stream:
        stream.listen("r3", lab["r3"])
        stream.start()
        stream.wait_until_flowing()
        lab["r2"].stop_daemon()
        lab["r2"].start_daemon()
        lab["r2"].wait_until_ready()
        assert "1 labels still forward" in lab["r2"].log()
        assert stream.finish() == {"r3": WHOLE}
    assert lab["r3"].stop_daemon(signal.SIGINT) == 0
    assert kernel_state(lab["r3"]) == found


@pytest.mark.signalling
def test_files_of_another_user(make_lab):
    """Root keeps the means to use them. A user that lacks them is told."""
    r1 = make_lab(chain("r1", "r2"), start=False)["r1"]
    state = r1.directory / "state"
    state.mkdir(mode=0o700)
    shutil.chown(state, "daemon")
    r1.start_daemon()
    r1.wait_until_ready()
    assert capabilities(r1)[0] == NEEDED | DAC_OVERRIDE
    assert r1.stop_daemon() == 0

    r1.flags = r1.flags + ["--user", "nobody"]
    r1.start_daemon()
    with pytest.raises(LabError, match="nobody cannot write to the state directory"):
        r1.wait_until_ready()
    assert r1.wait_for_exit() == 1
    assert os.stat(state).st_uid == pwd.getpwnam("daemon").pw_uid


@pytest.mark.signalling
@pytest.mark.parametrize("name", ["rsvpd", "rsvpctl", "rsvp-netconf"])
def test_the_programs_are_hardened(name):
    elf = run("readelf", "--wide", "--program-headers", "--dynamic", "--dyn-syms", program(name))
    assert re.search(r"Flags: NOW PIE", elf) and "GNU_RELRO" in elf
    assert re.search(r"GNU_STACK .* RW +0x", elf)
    assert "__stack_chk_fail" in elf
