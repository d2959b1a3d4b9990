"""The sessions in docs/guides, typed into a lab: each command succeeds and prints what is shown."""

import contextlib
import os
import re

import pytest

from rsvplab.lab import Lab
from rsvplab.system import BUILD, TOP, LabError, run, wait_for

pytestmark = pytest.mark.signalling

GUIDES = [path for path in sorted((TOP / "docs/guides").glob("*.md"))
          if "```console" in path.read_text()]
# Times and LSP IDs differ between runs, and with them the width of columns.
VARYING = r"\b\d+ s\b|time=\S+|\b[\d.]+ ms\b|(?<=\.\d) +\d{1,5}(?=  )"


def steps(guide):
    session = "".join(re.findall(r"```console\n(.*?)```", guide.read_text(), re.DOTALL))
    return re.findall(r"^(\w*)\$ (.*)\n((?:(?!\w*\$ ).*\n)*)", session, re.MULTILINE)


def steady(text):
    return "".join(" ".join(re.sub(VARYING, " N", line).split()) + "\n"
                   for line in text.splitlines())


def agrees(shown, printed):
    """A line of three dots stands for any lines."""
    pattern = "(?:.*\n)*".join(map(re.escape, steady(shown).split("...\n")))
    return re.fullmatch(pattern, steady(printed))


def type_at(router, command, shown):
    """A reader is slower than the network, so a command that shows something is repeated."""
    printed = []

    def is_as_shown():
        printed.append(router.run("env", f"PATH={BUILD / 'bin'}:{os.environ['PATH']}",
                                  f"RSVPD_SOCKET={router.socket_path}", "sh", "-c", command))
        return agrees(shown, printed[-1]) or not shown

    if not is_as_shown():
        with contextlib.suppress(LabError):
            wait_for(command, is_as_shown)
    assert agrees(shown, printed[-1]), f"{router.label}$ {command}\n{printed[-1]}"


@pytest.mark.parametrize("guide", GUIDES, ids=lambda path: path.stem)
def test_a_guide_is_true(cleanup, guide):
    name = f"guide{os.getpid()}"
    rsvp_lab = [TOP / "tools/rsvp-lab", "--name", name]
    cleanup.callback(run, *rsvp_lab, "down", check=False)
    assert steps(guide)
    for router, command, shown in steps(guide):
        if router:
            type_at(Lab.find(name)[router], command, shown)
        else:
            run(*rsvp_lab, *command.removeprefix("sudo rsvp-lab ").split())
