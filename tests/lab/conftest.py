"""Fixtures for tests that need root: namespaces, and labs, that go when the test ends."""

import contextlib
import itertools
import json
import os

import pytest

from rsvplab.capture import Capture
from rsvplab.lab import Lab, lab_names
from rsvplab.netns import Namespace, create_namespaces, delete_namespaces
from rsvplab.system import is_privileged

pytest.register_assert_rewrite("network", "rsvp")
import rsvp  # noqa: E402

_PREFIX = f"t{os.getpid()}x"
_serial = itertools.count()


def pytest_terminal_summary(terminalreporter):
    """Shows what tests have given to record_property."""
    for report in terminalreporter.getreports("passed"):
        for name, value in report.user_properties:
            terminalreporter.line(f"MEASURED {name}: {value}")


def pytest_unconfigure():
    """Ctrl-C in the middle of a teardown makes pytest skip the rest of it."""
    for name in lab_names():
        if name.startswith(_PREFIX):
            Lab.find(name).down()


def unique_name():
    return f"{_PREFIX}{next(_serial)}"


@pytest.fixture(autouse=True, scope="session")
def privileges():
    if not is_privileged():
        pytest.skip("network namespaces need root")


@pytest.fixture(scope="session")
def dataplane():
    """The forwarding back end under test."""
    return os.environ.get("RSVPD_DATAPLANE", "bpf")


@pytest.fixture
def namespaces():
    """`a, b = namespaces("a", "b")` makes empty namespaces, with even the loopback down."""
    made = []

    def make(*names):
        prefix = unique_name()
        new = [Namespace(f"{prefix}-{name}") for name in names]
        made.extend(new)
        create_namespaces(new)
        return new

    yield make
    delete_namespaces(made)


@pytest.fixture
def cleanup():
    with contextlib.ExitStack() as stack:
        yield stack


@pytest.fixture
def capture(cleanup):
    """`capture(namespace, interface)` captures until the test ends."""
    return lambda *link: cleanup.enter_context(Capture(*link))


@pytest.fixture
def make_lab(dataplane, cleanup, tmp_path):
    """
    `make_lab(topology)` gives a running lab; with start=False, one that waits for start(). In the
    end every daemon must exit with 0, and all that they sent must be clean in tshark.
    """
    labs, captures = [], []

    def make(topology, start=True):
        # Refreshes are so rare that none can hide a message that was not sent when it was due.
        defaults = {"refresh-interval": 600, "ingress": {"linger": 1}}
        defaults |= topology.get("defaults", {})
        # Each router has labels of its own, so that one left unswapped shows.
        for number, router in enumerate(topology["routers"], 1):
            if not router.get("host"):
                labels = {"min": 1000 * number, "max": 1000 * number + 999}
                config = router.get("config", {})
                router["config"] = config | {"labels": labels | config.get("labels", {})}
        file = tmp_path / "topology.json"
        file.write_text(json.dumps(topology | {"defaults": defaults}))
        lab = Lab.from_topology(unique_name(), file, "--dataplane", dataplane)
        lab.build()
        labs.append(lab)
        cleanup.callback(lab.down)
        # Under emulation tshark is too slow, and the messages are the same.
        for end in lab.link_ends if dataplane != "kernel" else []:
            if not lab[end["router"]].is_host:
                captures.append(cleanup.enter_context(
                    Capture(lab[end["router"]], end["interface"], sent_only=True)))
        if start:
            lab.start()
        return lab

    yield make
    statuses = {status for lab in labs for status in lab.stop().values()}
    for router in (router for lab in labs for router in lab.routers):
        print(f"--- {router.label}\n{router.log()}")
    assert statuses <= {0, None}
    if frames := [frame for link in captures for frame in link.frames(rsvp.PROTOCOL)]:
        rsvp.assert_clean_in_tshark(frames)
