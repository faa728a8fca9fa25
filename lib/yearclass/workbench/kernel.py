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
from yearclass.results.files import file_hash, value_hash

CONTEXT = "YEARCLASS_RUN"  # the environment variable that tells a notebook about its run
_EVENTS = frozenset({"open", "os.listdir", "os.scandir"})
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
        if event not in _EVENTS or isinstance(arguments[0], int):
            return
        name = os.path.realpath(os.fsdecode(arguments[0] or "."))
        if (name + os.sep).startswith(self.ignored):
            return
        if event == "open":
            self._note(_source_of(name), reading=not arguments[2] & (os.O_WRONLY | os.O_RDWR))
        elif Path(name).name != "params" and "importlib" not in sys._getframe(1).f_code.co_filename:
            # A folder that is listed, other than to look up a stock or a module, is an input too.
            self._note(name, reading=True)

    def _note(self, name: str, *, reading: bool) -> None:
        # A file that the notebook writes first is its output. One that it looks for and does
        # not find is an input, as the results may change when it appears.
        with self.lock:
            if name not in self.seen:
                self.seen.add(name)
                if reading:
                    self.log.write(json.dumps([name, state_of(Path(name))]) + "\n")


def state_of(path: Path) -> str | None:
    """A hash of a file's contents or of a folder's names, less prose and editors' files."""
    if not path.is_dir():
        return file_hash(path) if path.is_file() else None
    return value_hash(sorted(each.name for each in path.glob("[!.~_]*") if each.suffix != ".md"))


def _source_of(name: str) -> str:
    """The module behind a file of compiled Python, or else `name` itself."""
    try:
        return importlib.util.source_from_cache(name) if name.endswith(".pyc") else name
    except ValueError:
        return name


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
