"""A quicker start for the run's processes."""

import atexit
import gc


def collect_garbage_rarely() -> None:
    """Importing the scientific stack makes millions of lasting objects, and no garbage.

    At Python's usual pace they would be searched again and again, and once more on the way out.
    """
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
