"""A program that runs in a namespace and outlives us. Its files say which process it is."""

import contextlib
import os
import select
import signal
import subprocess
from pathlib import Path

from .netns import NETNS_DIRECTORY, Namespace
from .system import PATIENCE_S


class Daemon:
    def __init__(self, namespace: Namespace, directory: Path, name: str) -> None:
        self.name = name
        self.log_path = directory / f"{name}.log"
        self._namespace = namespace
        self._pid_path = directory / f"{name}.pid"
        self._child: "subprocess.Popen[bytes] | None" = None

    def start(self, *argv: object) -> None:
        # In its own session, so that it outlives us and Ctrl-C does not reach it.
        with self.log_path.open("ab") as log:
            self._child = self._namespace.start(*argv, stdin=subprocess.DEVNULL, stdout=log,
                                                stderr=log, start_new_session=True)
        self._pid_path.write_text(f"{self._child.pid}\n")

    def has_exited(self) -> bool:
        """Whether the one that we started has."""
        return self._child is not None and self._child.poll() is not None

    def pid(self) -> int | None:
        """While it runs. The number in the file may since have gone to another process."""
        if self._child:
            return None if self.has_exited() else self._child.pid
        with contextlib.suppress(OSError, ValueError):
            pid = int(self._pid_path.read_text())
            if (os.path.samefile(f"/proc/{pid}/ns/net", NETNS_DIRECTORY / self._namespace.name)
                    and Path(f"/proc/{pid}/comm").read_text() == f"{self.name}\n"):
                return pid
        return None

    def signal(self, number: signal.Signals) -> None:
        if pid := self.pid():
            with contextlib.suppress(ProcessLookupError):
                os.kill(pid, number)

    def wait_for_exit(self) -> int | None:
        """Kills it if it hangs. Returns the exit status if we were the ones to start it."""
        if pid := self.pid():
            with contextlib.suppress(ProcessLookupError), open(os.pidfd_open(pid)) as process:
                if not select.select([process], [], [], PATIENCE_S)[0]:
                    signal.pidfd_send_signal(process.fileno(), signal.SIGKILL)
        child, self._child = self._child, None
        return child.wait() if child else None
