"""The Debian package and `cmake --install`, of the build that users make. The host is untouched."""

import os
import re
import shutil
import subprocess

import pytest

from rsvplab.system import BUILD, TOP, is_privileged, run

PROGRAMS = ["rsvpd", "rsvpctl", "rsvp-netconf", "rsvp-sim", "rsvp-lab"]
UNIT, SNIPPET = "lib/systemd/system/rsvpd.service", "share/rsvpd/sshd-netconf.conf"

# In a mount namespace where the checkout and the build are empty folders.
LAB_SESSION = """
mount -t tmpfs none "$1" && mount -t tmpfs none "$2" && cd /
lab() { "$PREFIX/bin/rsvp-lab" --name "$NAME" "$@"; }
PREFIX=$3 NAME=$4
lab up detour
trap 'lab down' EXIT
lab exec r2 timeout 60 tcpdump -c 1 -ni r3 mpls &
while [ "$(jobs -r)" ]; do lab exec client ping -c 1 -W 1 192.0.2.1 || true; done
wait $!
lab exec client ping -q -c 3 -i 0.01 192.0.2.1
lab exec r1 rsvpctl show tunnel
lab exec r1 rsvpctl traceroute detour
lab down
lab up dual-stack
lab ctl r1 set tunnel six destination 2001:db8:ff::3 prefix 2001:db8:7::/64
lab ctl r1 commit
lab exec r2 timeout 60 tcpdump -c 1 -ni r1 mpls &
while [ "$(jobs -r)" ]; do lab exec r1 ping -c 1 -W 1 2001:db8:7::1 || true; done
wait $!
lab ctl r1 ping six count 1
"""


@pytest.fixture(scope="module")
def package(tmp_path_factory):
    folder = tmp_path_factory.mktemp("package")
    run("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", folder, timeout_s=None)
    [deb] = folder.glob("rsvpd_*.deb")
    return deb


@pytest.fixture(scope="module")
def unpacked(package):
    """The package's /usr, elsewhere."""
    run("dpkg-deb", "--extract", package, package.parent / "root")
    return package.parent / "root/usr"


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    prefix = tmp_path_factory.mktemp("prefix")
    run("cmake", "--install", BUILD, "--prefix", prefix)
    return prefix


def files(folder):
    return {str(path.relative_to(folder)) for path in folder.rglob("*") if not path.is_dir()}


def test_the_package_has_it_all_and_depends_on_what_it_loads(package, unpacked, installed):
    depends = re.findall(r"(?:^|, )([^ ,\n]+)", run("dpkg-deb", "--field", package, "Depends"))
    for loaded in ("/usr/share/yuma/modules/ietf", "/bin/ip", "/usr/bin/python3"):
        owners = run("dpkg-query", "--search", loaded).partition(":")[0].split(", ")
        assert {owner.removesuffix("-minimal") for owner in owners} & set(depends), loaded
    assert {"libyang2", "libbpf1", "libnetconf2-2"} <= set(depends)

    packaged = {name.removesuffix(".gz") for name in files(unpacked)}
    assert packaged ^ files(installed) == {
        f"share/doc/rsvpd/{name}" for name in ("LICENSE", "copyright", "changelog")}
    assert "ExecStart=/usr/bin/rsvpd " in (unpacked / UNIT).read_text()
    run("yanglint", unpacked / "share/yang/modules/rsvpd/rsvpd.yang")


def test_destdir_is_no_part_of_the_prefix(tmp_path, installed):
    run("env", f"DESTDIR={tmp_path}", "cmake", "--install", BUILD, "--prefix", "/opt/te")
    assert files(tmp_path) == {f"opt/te/{name}" for name in files(installed)}
    assert "ExecStart=/opt/te/bin/rsvpd " in (tmp_path / "opt/te" / UNIT).read_text()
    assert "netconf /opt/te/bin/rsvp-netconf\n" in (tmp_path / "opt/te" / SNIPPET).read_text()


@pytest.mark.skipif(not is_privileged(), reason="network namespaces need root")
@pytest.mark.parametrize("tree", ["unpacked", "installed"])
def test_a_moved_tree_without_the_checkout_runs_a_lab_with_traffic(request, tmp_path, tree):
    moved = shutil.copytree(request.getfixturevalue(tree), tmp_path / "moved here", symlinks=True)
    output = run("env", "-i", "PATH=/usr/sbin:/usr/bin", "unshare", "--mount", "bash", "-ec",
                 LAB_SESSION, "-", BUILD, TOP, moved, f"{tree}{os.getpid()}", timeout_s=None)
    assert "3 received" in output and re.search("^detour +up", output, re.MULTILINE)
    assert re.search(r"MPLS \(label 3000.*192\.0\.2\.1: ICMP echo request", output)
    assert re.search(r"^3 +10\.255\.0\.4 +egress", output, re.MULTILINE)
    assert re.search(r"MPLS \(label 2000.*2001:db8:7::1: ICMP6, echo request", output)
    assert re.search(r"^1 +2001:db8:ff::3 +egress", output, re.MULTILINE)


def test_systemd_accepts_the_service_and_finds_it_hardened(installed, tmp_path):
    verified = subprocess.run(["systemd-analyze", "verify", "--man=no", installed / UNIT],
                              capture_output=True, text=True)
    assert verified.returncode == 0 and "rsvpd" not in verified.stderr, verified.stderr
    run("systemd-analyze", "security", "--offline=yes", "--threshold=30", installed / UNIT)
    users = (installed / "lib/sysusers.d/rsvpd.conf").read_text()
    made = subprocess.run(["systemd-sysusers", "--root", tmp_path, "--dry-run", "-"], input=users,
                          capture_output=True, text=True)
    assert "Creating user 'rsvpd'" in made.stderr and "group 'rsvp-admin'" in made.stderr


def usage(prefix, program):
    """What --help names: options, and commands."""
    text = run(prefix / "bin" / program, "--help")
    pattern = {"rsvpctl": r"^  ([a-z][a-z-]*)", "rsvp-lab": r"^    ([a-z]+)  ",
               "rsvp-sim": r"^.{7}rsvp-sim (\w+)"}.get(program, "(?!)")
    commands = set(re.findall(pattern, text, re.MULTILINE))
    for command in commands if program == "rsvp-lab" else []:
        text += run(prefix / "bin" / program, command, "--help")
    return set(re.findall(r"(?<![\w-])-(-[a-z][a-z-]*|[a-zA-Z]\b)", text)), commands


@pytest.mark.parametrize("program", PROGRAMS)
def test_the_manual_page_agrees_with_help(installed, program):
    [page] = installed.glob(f"share/man/man?/{program}.?")
    run("mandoc", "-T", "lint", "-W", "warning", page)
    items = "".join(re.findall(r"^\.It .*\n", page.read_text(), re.MULTILINE))
    options = {name for names in re.findall(r"Fl (\S+(?: , \S+)*)", items)
               for name in names.split(" , ")}
    assert (options, set(re.findall(r"^\.It Ic (\S+)", items, re.MULTILINE))) \
        == usage(installed, program)


@pytest.mark.parametrize("line, expected", [
    ("rsvpd --st", "--state-dir"),
    ("rsvpd --dataplane k", "kernel"),
    ("rsvpd --config ", ""),
    ("rsvpctl reop", "reoptimize"),
    ("rsvp-sim f", "failures"),
    ("rsvp-sim run net.json --st", "--static-ted"),
    ("rsvp-lab --name x ex", "examples exec"),
    ("rsvp-lab up det", "detour"),
    ("rsvp-lab up detour --d", "--dataplane"),
])
def test_completion(installed, line, expected):
    words = line.split(" ")
    script = """
        . "$0/share/bash-completion/completions/$1"
        read -r -a spec < <(complete -p "$1")
        COMP_WORDS=("$@") COMP_CWORD=$(($# - 1)) COMP_LINE="$*" COMP_POINT=${#COMP_LINE}
        "${spec[-2]}" "$0/bin/$1" "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"
        echo "${COMPREPLY[@]}"
    """
    assert run("bash", "-c", script, installed, *words).strip() == expected
