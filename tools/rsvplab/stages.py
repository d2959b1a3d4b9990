"""What tools/test does: each stage runs commands, writes them to its log, and counts results."""

import json
import os
import re
import shlex
import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Callable, Iterable

from .system import CORES, TOP, build_commands

OUTPUT = TOP / "build-test"
PLAIN, SANITIZED, FUZZING = OUTPUT / "plain", OUTPUT / "sanitized", OUTPUT / "fuzzing"

PYTHON = "/usr/bin/python3"  # Debian's modules belong to it
_QUICK_BUILD = "-DCMAKE_C_FLAGS_RELWITHDEBINFO=-O1 -g1"  # and with assertions


@dataclass
class Result:
    """All that a stage has run, and how it went."""
    passed: int = 0
    failed: int = 0
    skipped: int = 0
    cpu_s: float = 0
    log: list[str] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)  # the parts of the log to show
    running: set["subprocess.Popen[str]"] = field(default_factory=set)
    cancelled: bool = False

    def run(self, *argv: object, **environment: object) -> tuple[bool, str]:
        if self.cancelled:
            return False, ""
        words = [str(word) for word in argv]
        with subprocess.Popen(
                words, cwd=TOP, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT, text=True, errors="replace", process_group=0,
                env=os.environ | {name: str(value) for name, value in environment.items()},
        ) as process:
            self.running.add(process)
            assert process.stdout
            output = process.stdout.read()
            self.running.remove(process)
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
        self.cpu_s += usage.ru_utime + usage.ru_stime
        entry = f"$ {shlex.join(words)}\n{output}"
        self.log.append(entry)
        if process.returncode:
            self.failures.append(entry)
        return process.returncode == 0, output

    def cancel(self) -> None:
        """Interrupts, so that tests still remove their namespaces."""
        self.cancelled = True
        for process in list(self.running):
            os.killpg(process.pid, signal.SIGINT)

    def count(self, succeeded: bool) -> None:
        self.passed += succeeded
        self.failed += not succeeded

    def check(self, *argv: object) -> None:
        """A command that counts as one test."""
        self.count(self.run(*argv)[0])

    def add(self, succeeded: bool, passed: int, failed: int, skipped: int) -> None:
        """A runner that crashed, or ran nothing, has failed whatever it counted."""
        self.passed += passed
        self.failed += max(failed, not succeeded or not passed + skipped)
        self.skipped += skipped


def _files(*patterns: str) -> list[Path]:
    return sorted(path.relative_to(TOP) for folder in ("include", "src", "tests", "tools")
                  for pattern in patterns for path in (TOP / folder).rglob(pattern))


def _scripts(interpreter: str) -> list[Path]:
    def is_script(path: Path) -> bool:
        first_line = path.read_bytes().partition(b"\n")[0]
        return first_line.startswith(b"#!") and interpreter.encode() in first_line

    return [path.relative_to(TOP) for folder in ("tools", ".ci")
            for path in sorted((TOP / folder).iterdir()) if path.is_file() and is_script(path)]


def _total(pattern: str, output: str) -> int:
    return sum(map(int, re.findall(pattern, output)))


def _build(directory: Path, *options: str, targets: str = "all") -> Callable[[Result], None]:
    def build(result: Result) -> None:
        commands = build_commands(directory, "-DRSVPD_WERROR=ON", "-DRSVPD_TESTS=ON", *options,
                                  targets=targets)
        result.failed += not all(result.run(*command)[0] for command in commands)

    return build


def _kernel(result: Result) -> None:
    """A new machine may have every package, and yet no list of them to find the kernel in."""
    def boots() -> bool:
        return result.run("tests/lab/qemu.py", "--exec", "true", RSVPD_BUILD=PLAIN)[0]

    result.failed += not (boots() or result.run("apt-get", "update")[0] and boots())


def _format(result: Result) -> None:
    result.check("clang-format", "--dry-run", "--Werror", *_files("*.c", "*.h"))


def _python(result: Result) -> None:
    scripts = _scripts("python")
    result.check(PYTHON, "-m", "flake8", *_files("*.py"), *scripts)
    result.check(PYTHON, "-m", "mypy", "--cache-dir", OUTPUT / "mypy", "tools/rsvplab",
                 "tests/lab/qemu.py", *scripts)


def _shell(result: Result) -> None:
    result.check("shellcheck", *_scripts("bash"), *_files("*.bash", "postinst", "postrm", "prerm"))


def _compiled(directory: Path) -> set[Path]:
    commands = json.loads((directory / "compile_commands.json").read_text())
    return {Path(command["file"]) for command in commands}


def _tidy(result: Result) -> None:
    builds = {source: build for build in (FUZZING, PLAIN) for source in _compiled(build)}

    def tidy(source: Path) -> bool:
        if TOP / source not in builds:
            result.failures.append(f"{source}: error: no build has it, so it cannot be checked\n")
            return False
        return result.run("nice", "clang-tidy", "--quiet", "-p", builds[TOP / source], source)[0]

    with ThreadPoolExecutor(CORES) as pool:
        result.count(all(list(pool.map(tidy, _files("*.c")))))
    # The analyzer's account of each path stays in the log.
    result.failures = re.findall(r".*error: .*\n", "".join(result.failures))


def _cmocka(*command: object, **environment: object) -> Callable[[Result], None]:
    def cmocka(result: Result) -> None:
        succeeded, output = result.run(*command, **environment)
        passed, failed, skipped = (_total(rf"\[ +{word} +\] (\d+) test\(s\)", output)
                                   for word in ("PASSED", "FAILED", "SKIPPED"))
        result.add(succeeded, passed, failed, skipped)

    return cmocka


def _fuzz(result: Result) -> None:
    succeeded, output = result.run("ctest", "--test-dir", FUZZING, "--verbose", "-R", "^fuzz_")
    result.add(succeeded, len(re.findall(r"Done \d+ runs in", output)), 0, 0)


def _pytest(directory: Path, *command: str) -> Callable[[Result], None]:
    def pytest(result: Result) -> None:
        succeeded, output = result.run(*command, "-q", "--durations=5", RSVPD_BUILD=directory,
                                       PYTHONPYCACHEPREFIX=OUTPUT / "pycache")
        summary = output.strip().rpartition("\n")[2]
        result.add(succeeded, _total(r"(\d+) passed", summary),
                   _total(r"(\d+) (?:failed|error)", summary), _total(r"(\d+) skipped", summary))

    return pytest


@dataclass(frozen=True)
class Stage:
    name: str
    summary: str
    action: Callable[[Result], None]
    needs: Iterable[str] = ()


# In the order to start them: a stage follows what it needs, and the longest come early.
STAGES = [
    Stage("format", "clang-format", _format),
    Stage("shell", "shellcheck", _shell),
    Stage("kernel", "Debian's stock kernel, fetched once", _kernel),
    Stage("build", "the build that users make", _build(PLAIN)),
    Stage("build-sanitized", "with AddressSanitizer and UBSan",
          _build(SANITIZED, "-DRSVPD_SANITIZE=ON", _QUICK_BUILD)),
    Stage("qemu", "tests/lab on the kernel back end, under QEMU",
          _pytest(PLAIN, "tests/lab/qemu.py", "tests/lab", "-m", "not signalling"),
          ["build", "kernel"]),
    Stage("lab", "tests/lab on the bpf back end",
          _pytest(SANITIZED, PYTHON, "-m", "pytest", "tests/lab"), ["build-sanitized"]),
    Stage("unit", "the cmocka tests",
          _cmocka("ctest", "--test-dir", SANITIZED, "--verbose", "-j", CORES), ["build-sanitized"]),
    Stage("chaos", "300 more seeds of test_chaos, without the sanitizers",
          _cmocka(PLAIN / "test-bin/test_chaos", NET_SEED=101, NET_SEEDS=300), ["build"]),
    Stage("build-fuzzing", "with clang and libFuzzer",
          _build(FUZZING, "-DRSVPD_FUZZ=ON", "-DCMAKE_C_COMPILER=clang", _QUICK_BUILD,
                 targets="tests/fuzz/all")),
    Stage("cli", "tests/cli", _pytest(SANITIZED, PYTHON, "-m", "pytest", "tests/cli"),
          ["build-sanitized"]),
    Stage("install", "tests/install: the package and the installed tree",
          _pytest(PLAIN, PYTHON, "-m", "pytest", "tests/install"), ["build"]),
    Stage("tidy", "clang-tidy", _tidy, ["build", "build-fuzzing"]),
    Stage("fuzz", "each fuzz target, briefly and from a fixed seed", _fuzz, ["build-fuzzing"]),
    Stage("python", "flake8 and mypy", _python),
]
