"""Python's search for cycles of garbage, which at its usual pace slows an import by a quarter, and a server too."""

import gc

_OBJECTS_BETWEEN_SEARCHES = 200_000


def collect_seldom() -> None:
    """For the rest of the process. Rows hold no cycles, so they are freed at once in any case."""
    if 0 < gc.get_threshold()[0] < _OBJECTS_BETWEEN_SEARCHES:
        gc.set_threshold(_OBJECTS_BETWEEN_SEARCHES, 2, 2)
