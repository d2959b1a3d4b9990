"""What rsvpctl does on a terminal, which tmux plays: the shell, colour, and completion in bash."""

import shlex
import subprocess

import pytest

from rsvplab.system import BUILD, TOP, wait_for

PROMPT = "10.255.0.1>"
RED_DOWN = "\x1b[31mdown"


class Terminal:
    def __init__(self, daemon):
        self.daemon = daemon

    def tmux(self, *arguments, check=True):
        return subprocess.run(
            ["tmux", "-u", "-f", "/dev/null", "-S", self.daemon.folder / "tmux", *arguments],
            check=check, capture_output=True, encoding="utf-8").stdout

    def screen(self, *flags):
        return self.tmux("capture-pane", "-p", *flags).rstrip()

    def open(self):
        environment = {"HOME": self.daemon.folder, "RSVPD_SOCKET": self.daemon.socket, "PS1": "$ ",
                       "PATH": f"{BUILD / 'bin'}:/usr/bin:/bin", "TERM": "screen",
                       "LC_ALL": "C.UTF-8", "HISTFILE": ""}
        self.tmux("new-session", "-d", "-x", "120", "-y", "100", "-c", self.daemon.folder,
                  shlex.join(["env", "-i", *(f"{name}={value}" for name, value in
                                             environment.items()), "bash", "--norc"]))
        self.type("", "$")

    def type(self, keys, ending):
        """Waits until the screen has changed and ends like this, and returns what is new on it."""
        before = self.screen() if keys else ""
        self.tmux("send-keys", "-l", "--", keys)
        try:
            wait_for(repr(ending),
                     lambda: (now := self.screen()) != before and now.endswith(ending))
        finally:
            print(self.screen())
        return self.screen()[before.rfind("\n") + 1:]


@pytest.fixture
def bash(daemon):
    daemon.start(tunnel=[{"name": name, "destination": "10.255.0.9"}
                         for name in ("to Zürich", "to Zörbig", "paris")],
                 ted={"link": [{"name": "r1:r2", "from": "10.0.0.1", "to": "10.0.0.2"}]})
    terminal = Terminal(daemon)
    try:
        terminal.open()
        yield terminal
    finally:
        terminal.tmux("kill-server", check=False)


@pytest.fixture
def shell(bash):
    bash.type("rsvpctl\r", PROMPT)
    return bash


def test_tab_completes_keywords_names_and_files(shell):
    shell.type("se\ttu\tto\t", r"set tunnel to\ Z")
    shell.type("ü\tmetr\ti\t", r"set tunnel to\ Zürich metric-type igp")
    shell.type("\r", PROMPT)
    assert "+ tunnel 'to Zürich' metric-type igp" in shell.type("diff\r", PROMPT)
    shell.type("why 'to Zö\t", "why 'to Zörbig'")
    shell.type("\x15load rsvpd.j\t", "load rsvpd.json")


def test_question_mark_explains_from_the_schema_and_keeps_the_line(shell):
    listed = shell.type("set tunnel paris se?", "\n" + PROMPT + " set tunnel paris se")
    assert "setup-priority  It may preempt" in listed and "bandwidth" not in listed
    shell.type("t ?", f"From 0 to 7. Default: 7.\n{PROMPT} set tunnel paris set")
    shell.type("\x15commit comment 'why?'", "'why?'")


def test_interrupt_ends_a_line_or_a_stream_but_not_the_shell(shell):
    shell.type("delete tunnel paris", "paris")
    shell.type("\x03", PROMPT)
    shell.type("monitor\r", "Ctrl-C ends it.")
    shell.type("\x03", "\n" + PROMPT)
    assert "- tunnel" not in shell.type("diff\r", PROMPT)
    assert "not committed" not in shell.type("exit\r", "$")


def test_history_outlives_the_shell_but_keeps_no_secret(shell, daemon):
    shell.type("set refresh-interval 7\r", PROMPT)
    assert "error" not in shell.type("set int e0 auth key 1 sec hunter2\r", PROMPT)
    assert "key 1 secret '(new secret)'" in daemon.ctl("diff").stdout
    assert "hunter2" not in (daemon.folder / ".rsvpctl_history").read_text()
    assert "not committed" in shell.type("\x04", "$")
    shell.type("rsvpctl\r", PROMPT)
    shell.type("\x1b[A", f"{PROMPT} set refresh-interval 7")


def test_colour_only_on_a_terminal(bash):
    for line, coloured in (("rsvpctl show tunnel | cat", False),
                           ("NO_COLOR=1 rsvpctl show tunnel", False),
                           ("TERM=dumb rsvpctl show tunnel", False), ("rsvpctl show tunnel", True)):
        assert "paris" in bash.type(line + "\r", "$")
        assert (RED_DOWN in bash.screen("-e")) == coloured


def test_bash_completion(bash):
    bash.type(f". {TOP / 'tools' / 'rsvpctl.bash'}; unset RSVPD_SOCKET\r", "$")
    bash.type("rsvpctl --so\trun/\t", "--socket run/rsvpd.sock")
    bash.type("sho\ttu\tto\t", r"show tunnel to\ Z")
    bash.type("ü\t", r"show tunnel to\ Zürich")
    assert "to Zürich  down" in bash.type("\r", "$")
    bash.type("rsvpctl -s run/rsvpd.sock show ted r1:\t", "show ted r1:r2")
