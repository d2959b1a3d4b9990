"""Fixtures for tests that need root: namespaces that go when the test ends."""

import itertools
import os

import pytest

from rsvplab.netns import Namespace, create_namespaces, delete_namespaces
from rsvplab.system import is_privileged

_serial = itertools.count()


def unique_name():
    return f"t{os.getpid()}x{next(_serial)}"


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
