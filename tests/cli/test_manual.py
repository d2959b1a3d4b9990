"""The README and docs/: their examples, their links, and the reference that comes from YANG."""

import json
import re

import pytest

from rsvplab.system import TOP, run as run_command

PAGES = [TOP / "README.md", *sorted((TOP / "docs").rglob("*.md"))]
REFERENCE = TOP / "docs" / "configuration.md"


def examples():
    for page in PAGES:
        text = page.read_text()
        for block in re.finditer(r"```(json|xml)\n(.*?)```", text, re.DOTALL):
            line = text.count("\n", 0, block.start()) + 1
            yield pytest.param(block[1], block[2], id=f"{page.relative_to(TOP)}:{line}")


def router(members):
    return {"rsvpd:rsvp": {"router-id": "10.255.0.1"} | members}


def files_of(example):
    """The whole configurations, or the topology, that a JSON example is or is a part of."""
    data = json.loads(example if example.lstrip().startswith("{") else f"{{{example}}}")
    if "rsvpd:rsvp" in data:
        return [example]
    if "config" in data:
        return [json.dumps({"routers": [{"name": "r1"} | data, {"name": "r2"}],
                            "links": [{"between": ["r1", "r2"]}]})]
    if "routers" in data:
        is_plan = "routes" in data["routers"][0]
        return [json.dumps(router(each["config"]["rsvpd:rsvp"]))
                for each in data["routers"]] if is_plan else [example]
    if "name" in data:
        data = {"tunnel" if data.keys() & {"destination", "leaf"} else "interface": [data]}
    return [json.dumps(router(data))]


@pytest.mark.parametrize("form, example", examples())
def test_an_example_is_valid(run, yanglint, tmp_path, form, example):
    path = tmp_path / "example"
    for text in files_of(example) if form == "json" else [example]:
        path.write_text(text)
        is_topology = '"routers"' in text
        done = (run("rsvp-sim", "plan", path) if is_topology
                else run("rsvpd", "--check", "--config", path))
        assert done.returncode == 0, done.stderr
        if not is_topology and "rsvpd:format" not in text:
            assert "router-id" in yanglint(text, "config")


def anchors(page):
    return {re.sub(r"[^\w -]", "", title).lower().replace(" ", "-")
            for title in re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)}


def test_links_lead_somewhere_and_the_readme_lists_every_page():
    broken, listed = [], set()
    for page in PAGES:
        for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = (page.parent / name).resolve() if name else page
            if not target.exists() or anchor and anchor not in anchors(target):
                broken.append(f"{page.name}: {name}#{anchor}")
            if page == PAGES[0]:
                listed.add(target)
    assert broken == []
    assert set(PAGES[1:]) - listed == set()


def test_the_reference_is_current():
    is_current = run_command(TOP / "tools/update-reference", "--print") == REFERENCE.read_text()
    assert is_current, "yang/ has changed: run tools/update-reference"


def test_the_reference_has_every_node_that_libyang_finds():
    tree = run_command("yanglint", "--format", "tree", TOP / "yang" / "rsvpd.yang")
    nodes = set(re.findall(r"--rw ([a-z][a-z0-9-]*)", tree))
    named = re.findall(r"^(?:\||##) `(?:\S*/)?(\S*)`", REFERENCE.read_text(), re.MULTILINE)
    assert "re-merge" in nodes and nodes - set(named) == {"rsvp"}
