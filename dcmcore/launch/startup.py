"""A quicker start for the run's processes."""

import atexit
import gc

_USUAL = gc.get_threshold()


def collect_garbage_rarely() -> None:
    """Importing the scientific stack makes millions of lasting objects, and no garbage.

    At Python's usual pace they would be searched again and again, and once more on the way out.
    """
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)


def collect_garbage_as_usual() -> None:
    """For when the imports are done, and garbage may hold large arrays."""
    gc.freeze()
    gc.set_threshold(*_USUAL)
