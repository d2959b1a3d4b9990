"""The tests that docs/conformance.md cites are there and are run, and it omits no RFC."""

import re

from rsvplab.system import TOP

PAGE = (TOP / "docs" / "conformance.md").read_text()
REQUIREMENTS = re.findall(r"^\| Section \|.*\n\|---.*\n((?:\|.*\n)+)", PAGE, re.MULTILINE)
# A C function is a test only once its program lists it.
LISTED = {"*.c": r"\t\t\w+_(?:TEST|test\w*)\(\s*(\w+)", "test_*.py": r"\ndef (test_\w+)\("}


def test_each_requirement_cites_tests_that_exist():
    tests = {name for files, pattern in LISTED.items() for path in (TOP / "tests").rglob(files)
             for name in re.findall(pattern, path.read_text())}
    cells = [row.split("|")[-2] for table in REQUIREMENTS for row in table.splitlines()]
    cited = {name for cell in cells for name in re.findall(r"`(.*?)`", cell)}
    assert len(REQUIREMENTS) == PAGE.count("| Section |") > 0
    assert [cell for cell in cells if "`" not in cell and cell != " The same "] == []
    assert cited - tests == set()


def test_each_cited_file_exists():
    patterns = re.findall(r"`(tests/.*?)/?`", PAGE)
    assert patterns and [each for each in patterns if not any(TOP.glob(each))] == []


def test_each_rfc_of_the_manual_has_a_section_or_a_line():
    titles = re.findall(r"^## RFC .*|^\| [\d, ]+(?=: |, and)", PAGE, re.MULTILINE)
    manual = "".join(page.read_text() for page in [TOP / "README.md", *TOP.glob("docs/**/*.md")])
    cited = set(re.findall(r"RFC\s(\d{4})", manual)) - {"3339"}  # only a way to write times
    assert cited and cited - set(re.findall(r"\d{4}", " ".join(titles))) == set()
