"""Finding the built programs, running commands, and waiting for conditions."""

import os
import shlex
import signal
import subprocess
import sys
import time
from pathlib import Path
from typing import Callable, TypeVar

T = TypeVar("T")

TOP = Path(__file__).resolve().parents[2]
_TOOLS = Path(__file__).resolve().parents[1]  # once installed, PREFIX/share/rsvpd
_IS_INSTALLED = _TOOLS.name == "rsvpd"
# What has the programs in its bin/.
BUILD = Path(os.environ.get("RSVPD_BUILD")
             or (TOP.parent if _IS_INSTALLED else TOP / "build")).resolve()
TOPOLOGIES = _TOOLS / "topologies"
SHARED = Path(os.environ.get("RSVPD_SHARED", TOP.parent / "shared"))  # reference data for tests
CORES = len(os.sched_getaffinity(0))

# Only a failure takes this long, so it is generous enough for an emulated, busy machine.
PATIENCE_S = 60.0

_CAP_NET_ADMIN, _CAP_NET_RAW, _CAP_SYS_ADMIN = 12, 13, 21


class LabError(Exception):
    """A failure whose text is complete enough to show to the user."""


def program(name: str) -> str:
    path = BUILD / "bin" / name
    if not path.exists():
        raise LabError(f"{path} is missing: build it with `cmake -S . -B build && cmake --build "
                       "build`, or name another build directory in RSVPD_BUILD")
    return str(path)


def build_commands(directory: Path, *options: str, targets: str = "all") -> list[list[str]]:
    """To configure and build there. A directory that exists keeps its generator."""
    generator = [] if (directory / "CMakeCache.txt").exists() else ["-G", "Ninja"]
    configure = ["cmake", "-S", str(TOP), "-B", str(directory), *generator, *options]
    build = ["cmake", "--build", str(directory), "--parallel", str(CORES),
             "--target", *targets.split()]
    is_configured = (directory / "cmake_install.cmake").exists()
    return [build] if is_configured and not options else [configure, build]


def is_privileged() -> bool:
    """Whether this process may make namespaces and run routers in them."""
    status = dict(line.split(":", 1) for line in Path("/proc/self/status").read_text().splitlines())
    effective = int(status["CapEff"], 16)
    return all(effective >> bit & 1 for bit in (_CAP_NET_ADMIN, _CAP_NET_RAW, _CAP_SYS_ADMIN))


def require_privileges() -> None:
    if not is_privileged():
        raise LabError("network namespaces need root, with CAP_SYS_ADMIN, CAP_NET_ADMIN and "
                       "CAP_NET_RAW: use sudo, or start the container with --privileged")


def run_main(name: str, action: Callable[[], None]) -> int:
    """Returns the exit status. A signal unwinds `action`, and no second one disturbs that."""
    stop_signals = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)

    def unwind(number: int, _frame: object) -> None:
        for other in stop_signals:
            signal.signal(other, signal.SIG_IGN)
        raise SystemExit(128 + number)

    for number in stop_signals:
        signal.signal(number, unwind)
    try:
        action()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 128 + signal.SIGPIPE
    except (LabError, OSError) as error:
        print(f"{name}: {error}", file=sys.stderr)
        return 1
    return 0


def run(*argv: object, stdin: str = "", check: bool = True,
        timeout_s: float | None = 2 * PATIENCE_S) -> str:
    """Returns the command's standard output."""
    words = [str(word) for word in argv]
    try:
        done = subprocess.run(words, input=stdin, capture_output=True, text=True, timeout=timeout_s)
    except (OSError, subprocess.TimeoutExpired) as error:
        raise LabError(f"{shlex.join(words)}: {error}") from error
    if check and done.returncode:
        said = (done.stdout + done.stderr).strip()
        names_itself = said.startswith(f"{Path(words[0]).name}: ")
        raise LabError(said if names_itself else f"{shlex.join(words)}: {said}")
    return done.stdout


def wait_for(what: str, condition: Callable[[], T | None], timeout_s: float = PATIENCE_S) -> T:
    """Polls until the condition gives something true, and returns that."""
    deadline = time.monotonic() + timeout_s
    pause_s = 0.005
    while not (result := condition()):
        if time.monotonic() > deadline:
            raise LabError(f"waited {timeout_s:g} s in vain for {what}")
        time.sleep(pause_s)
        pause_s = min(pause_s * 1.5, 0.2)
    return result
