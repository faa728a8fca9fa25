"""Start a Jupyter kernel that notes every file of the user's that it reads.

A notebook may read any table or import any helper module. Its results are reused only while
those files are unchanged, and this is how the cache learns which they are.
"""

import importlib.util
import json
import os
import site
import sys
import sysconfig
import threading
from pathlib import Path
from typing import Any

import yearclass
from yearclass.results.files import file_hash

CONTEXT = "YEARCLASS_RUN"  # the environment variable that tells a notebook about its run
_DEVICES = ("/dev", "/proc", "/sys")


class ReadLog:
    """An audit hook that appends each file's path and hash to `log` as it is first opened."""

    def __init__(self, log: Path, ignored: list[str]) -> None:
        self.log = log.open("a", encoding="utf-8", buffering=1)
        library = [sysconfig.get_path("stdlib"), *site.getsitepackages(), *yearclass.__path__]
        roots = [*_DEVICES, *library, *ignored, *_settings_folders()]
        self.ignored = tuple(os.path.realpath(root) + os.sep for root in roots)
        self.seen: set[str] = set()
        self.lock = threading.RLock()

    def __call__(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event != "open" or isinstance(arguments[0], int):
            return
        name = os.path.realpath(os.fsdecode(arguments[0]))
        if (name + os.sep).startswith(self.ignored):
            return
        if name.endswith(".pyc") and "__pycache__" in name:
            name = _source_of(name)
        with self.lock:
            if name in self.seen:
                return
            self.seen.add(name)
            # A file that the notebook writes first is its output. One that it looks for and
            # does not find is an input, as the results may change when it appears.
            reading = not arguments[2] & (os.O_WRONLY | os.O_RDWR)
            if reading and (Path(name).is_file() or not Path(name).exists()):
                self.log.write(json.dumps([name, file_hash(Path(name))]) + "\n")


def _source_of(compiled: str) -> str:
    try:
        return importlib.util.source_from_cache(compiled)
    except ValueError:
        return compiled


def _settings_folders() -> list[str]:
    """Where other programs keep fonts, settings and compiled code."""
    home = Path.home()
    names = (
        ".cache",
        ".config",
        ".ipython",
        ".jupyter",
        ".local/lib",
        ".matplotlib",
        "Library/Caches",
    )
    variables = ("MPLCONFIGDIR", "NUMBA_CACHE_DIR", "XDG_CACHE_HOME")
    chosen = [os.environ[name] for name in variables if os.environ.get(name)]
    return [str(home / name) for name in names] + chosen


def main(arguments: list[str]) -> None:
    from ipykernel.kernelapp import IPKernelApp

    context = json.loads(os.environ[CONTEXT])
    app = IPKernelApp.instance()
    app.initialize(arguments)
    sys.addaudithook(ReadLog(Path(context["reads"]), context["ignored"]))
    app.start()


if __name__ == "__main__":
    main(sys.argv[1:])
