"""The command line as a process of its own."""

import atexit
import gc
import os
import sys
from contextlib import suppress


def launch() -> None:
    """Run a command. Starting and ending Python are most of a short fit, so `fit` trims both."""
    succeeded: list[bool] = []
    if sys.argv[1:2] == ["fit"]:
        gc.disable()  # until the command has done its imports
        atexit.register(_skip_teardown, succeeded)  # the first registered is the last to run
    from yearclass.workbench.cli import main

    try:
        main()
    except SystemExit as ended:
        succeeded.append(not ended.code)
        raise


def _skip_teardown(succeeded: list[bool]) -> None:
    """All that is left is to free every module's objects, one by one. `fit` writes no file."""
    if any(succeeded):
        with suppress(OSError):  # the usual ending reports output that cannot be written
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(0)


if __name__ == "__main__":
    launch()
