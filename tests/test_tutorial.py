"""Every block of docs/tutorial.md, as a new user would run it."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

TUTORIAL = Path(__file__).parents[1] / "docs" / "tutorial.md"
BLOCK = re.compile(r"^```(\w+) ?(\S*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


@pytest.mark.slow
def test_the_tutorial_runs_in_a_folder_with_spaces_and_accents(tmp_path):
    here = tmp_path / "évaluations de pêche"
    here.mkdir()
    scripts = Path(os.environ.get("YEARCLASS_TEST_SCRIPTS", Path(sys.executable).parent))

    def run(program, *arguments):
        done = subprocess.run(
            [scripts / program, *arguments], cwd=here, capture_output=True, text=True, check=False
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    for language, file, text in BLOCK.findall(TUTORIAL.read_text("utf-8")):
        if file:
            (here / file).write_text(text, "utf-8")
        elif language == "python":
            run("python", "-c", text)
        else:
            for program, *arguments in map(shlex.split, text.splitlines()):
                if program == "cd":
                    here = here / arguments[0]
                else:
                    printed = run(program, *arguments)

    assert "report.pdf" in printed
    assert (here / "out/ling/report.pdf").stat().st_size > 50_000
    source = (here / "out/ling/report.qmd").read_text("utf-8")
    assert re.search(r"estimated to be at \d+\\?% of its unfished level", source)
    assert "Simulated data" in source
