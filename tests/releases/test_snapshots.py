from difflib import unified_diff

import pytest

from tests.releases.snapshots import FOLDER, SNAPSHOTS


@pytest.mark.parametrize("name", SNAPSHOTS)
def test_the_routes_and_the_commands_are_as_they_were_reviewed(name):
    changes = "".join(
        unified_diff(*(text.splitlines(True) for text in ((FOLDER / name).read_text(), SNAPSHOTS[name]())))
    )
    assert not changes, f"if nothing is taken away, run `python -m tests.releases.snapshots`:\n{changes}"
