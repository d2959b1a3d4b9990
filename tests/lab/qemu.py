#!/usr/bin/python3
"""
Runs pytest on Debian's stock kernel, which has AF_MPLS, under QEMU:

    tests/lab/qemu.py [PYTEST ARGUMENTS]
    tests/lab/qemu.py --exec COMMAND [ARGUMENTS]
    tests/lab/qemu.py --bench COMMAND [ARGUMENTS]

The guest sees the host's files, and what it writes is lost. It has no network. It gets the RSVPD_*
variables, with RSVPD_DATAPLANE=kernel unless that is set. Its output and exit status become ours.
The first run downloads the kernel into the build directory, without installing it.
With --bench each instruction takes 1 ns by the guest's clock, however busy the host is.
"""

import os
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "tools"))

from rsvplab.system import BUILD, LabError, run  # noqa: E402

KERNEL = BUILD / "qemu-kernel"
TIME_LIMIT_S = 1800
# Those of ours that take a command, and what each tells QEMU.
COMMAND_OPTIONS: dict[str, list[str]] = {"--exec": [], "--bench": ["-icount", "shift=0"]}

# Of the package, only networking, and what it takes to reach the host's files.
KEPT = ["./boot/vmlinuz-*", "*/modules.builtin*", "*/modules.order"] + [
    f"*/kernel/{part}" for part in (
        "net/*", "lib/*", "crypto/*", "drivers/virtio/*", "drivers/net/veth.ko*",
        "drivers/net/tun.ko*", "drivers/net/dummy.ko*", "drivers/net/macvlan.ko*",
        "fs/9p/*", "fs/netfs/*", "fs/fscache/*", "fs/overlayfs/*")]

# These come with the initramfs. The kernel loads the others on demand, which is slower.
PRELOADED = ["virtio_pci", "9pnet_virtio", "9p", "overlay", "veth", "mpls_router", "mpls_iptunnel",
             "sch_ingress", "cls_bpf", "tun"]

# The three serial ports carry the kernel's console, the command's output and its exit status.
INIT = """#!/busybox sh
set -e
for module in /modules/*; do /busybox insmod "$module"; done
/busybox mkdir /host /scratch /guest
/busybox mount -t 9p -o trans=virtio,version=9p2000.L,ro,cache=loose,msize=512000 host /host
/busybox mount -t tmpfs tmpfs /scratch
/busybox mkdir /scratch/upper /scratch/work
/busybox mount -t overlay -o lowerdir=/host,upperdir=/scratch/upper,workdir=/scratch/work o /guest
/busybox mount -t proc proc /guest/proc
/busybox mount -t sysfs sysfs /guest/sys
/busybox mount -t devtmpfs devtmpfs /guest/dev
/busybox mount -t tmpfs tmpfs /guest/run
/busybox ln -s /proc/self/fd /guest/dev/fd
/busybox cp /busybox /job /modprobe /guest/run
/busybox ip link set lo up
/busybox stty -F /guest/dev/ttyS1 raw
echo /run/modprobe >/guest/proc/sys/kernel/modprobe
exec /busybox switch_root /guest /run/job
"""

JOB = """#!/run/busybox sh
{{ cd {directory} && /usr/bin/env -i {command} 2>&1; echo $? >/dev/ttyS2; }} </dev/null |
    /run/busybox cat >/dev/ttyS1
/run/busybox reboot -f
"""

MODPROBE = """#!/run/busybox sh
exec /sbin/modprobe --dirname {kernel} "$@"
"""


def kernel_release(root: Path) -> str:
    return next((root / "lib/modules").iterdir()).name


def download_kernel(folder: Path) -> Path:
    depends = run("apt-cache", "depends", "linux-image-amd64").split()
    if "Depends:" not in depends:
        raise LabError("apt does not know linux-image-amd64: run `apt-get update`")
    package = depends[depends.index("Depends:") + 1]
    print(f"Fetching {package} into {KERNEL}", flush=True)
    run("env", "--chdir", folder, "apt-get", "download", package)
    return next(folder.glob("*.deb"))


def fetch_kernel() -> None:
    BUILD.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=BUILD) as folder:
        root = Path(folder, "root")
        root.mkdir()
        unpack = 'dpkg-deb --fsys-tarfile "$1" | tar -xC "$2" --wildcards "${@:3}"'
        run("bash", "-o", "pipefail", "-c", unpack, "-", download_kernel(Path(folder)), root, *KEPT)
        run("/sbin/depmod", "--basedir", root, kernel_release(root))
        root.rename(KERNEL)


def preloaded_modules() -> list[Path]:
    """In the order to load them."""
    plan = run("/sbin/modprobe", "--dirname", KERNEL, "--set-version", kernel_release(KERNEL),
               "--show-depends", "--all", *PRELOADED)
    lines = (line.removeprefix("insmod ").strip() for line in plan.splitlines())
    return [Path(line) for line in dict.fromkeys(lines) if line.startswith("/")]


def environment() -> list[str]:
    variables = {"RSVPD_DATAPLANE": "kernel", "RSVPD_BUILD": str(BUILD), "LANG": "C.UTF-8",
                 "PATH": "/usr/sbin:/usr/bin:/sbin:/bin", "HOME": "/run"}
    variables |= {name: value for name, value in os.environ.items() if name.startswith("RSVPD_")}
    return [f"{name}={value}" for name, value in variables.items()]


def make_initramfs(folder: Path, command: list[str]) -> Path:
    root, image = folder / "root", folder / "initramfs"
    (root / "modules").mkdir(parents=True)
    for number, module in enumerate(preloaded_modules()):
        shutil.copy(module, root / "modules" / f"{number:02}-{module.name}")
    shutil.copy("/bin/busybox", root)
    scripts = {
        "init": INIT,
        "job": JOB.format(directory=shlex.quote(os.getcwd()),
                          command=shlex.join(environment() + command)),
        "modprobe": MODPROBE.format(kernel=shlex.quote(str(KERNEL))),
    }
    for name, text in scripts.items():
        (root / name).write_text(text)
        (root / name).chmod(0o755)
    names = "".join(f"{path.relative_to(root)}\n" for path in sorted(root.rglob("*")))
    run("cpio", "--create", "--format=newc", "--directory", root, "--file", image, stdin=names)
    return image


def boot(folder: Path, command: list[str], options: list[str]) -> int:
    console, status = folder / "console", folder / "status"
    machine = subprocess.run([
        "qemu-system-x86_64", "-accel", "tcg", "-m", "2048", "-nodefaults", "-nic", "none",
        "-display", "none", "-no-reboot", *options,
        "-serial", f"file:{console}", "-serial", "stdio", "-serial", f"file:{status}",
        "-virtfs", "local,path=/,mount_tag=host,security_model=none,readonly=on,multidevs=remap",
        "-kernel", str(KERNEL / f"boot/vmlinuz-{kernel_release(KERNEL)}"),
        "-initrd", str(make_initramfs(folder, command)),
        "-append", "console=ttyS0 quiet panic=-1 mitigations=off cryptomgr.notests no_timer_check",
    ], stdin=subprocess.DEVNULL, timeout=TIME_LIMIT_S)
    if machine.returncode:
        raise LabError(f"QEMU ended with status {machine.returncode}")
    if not status.read_text().strip():
        raise LabError(f"the guest stopped early:\n{console.read_text(errors='replace')}")
    return int(status.read_text())


def main(arguments: list[str]) -> int:
    options = COMMAND_OPTIONS.get(arguments[0]) if arguments else None
    if arguments in (["-h"], ["--help"]) or (options is not None and len(arguments) == 1):
        print(__doc__.strip())
        return 0 if options is None else 2
    pytest = ["/usr/bin/python3", "-m", "pytest"]
    command = pytest + arguments if options is None else arguments[1:]
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        if not KERNEL.exists():
            fetch_kernel()
        with tempfile.TemporaryDirectory(prefix="rsvpd-qemu-") as folder:
            return boot(Path(folder), command, options or [])
    except (LabError, OSError, subprocess.TimeoutExpired) as error:
        print(f"qemu.py: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 128 + signal.SIGINT


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
