import json
import string
import subprocess

import numpy as np
import pypandoc
import pytest

from yearclass.text import Markdown, escape, ref, slug, spreadsheet_text


def plain_words(inlines):
    """The text of pandoc's inline elements, which must all be plain."""
    assert {inline["t"] for inline in inlines} <= {"Str", "Space"}
    return "".join(inline.get("c", " ") for inline in inlines)


def test_pandoc_reads_escaped_text_as_the_text_itself():
    random = np.random.default_rng(1)
    alphabet = list(string.punctuation + "   aAi1é")
    texts = ["".join(random.choice(alphabet, random.integers(1, 9))) for _ in range(1500)]
    texts += ["1. a", "i) a", "- a", "-5", "---", "a...", "{{< var x >}}", "(@) a", "a.b@c.d", "-."]
    texts = [" ".join(text.split()) for text in texts if text.strip()]
    source = "\n\n".join(map(escape, texts)).encode()
    parsed = subprocess.check_output([pypandoc.get_pandoc_path(), "--to=json"], input=source)
    blocks = json.loads(parsed)["blocks"]
    assert {block["t"] for block in blocks} == {"Para"}
    assert [plain_words(block["c"]) for block in blocks] == texts


def test_markdown_is_left_alone_and_lines_are_joined():
    assert escape(Markdown("$B_0$")) == "$B_0$"
    assert escape("two\n\nlines") == "two lines"


def test_slugs_are_safe_and_distinct():
    names = ["age 4", "age 4+", "../age 4", "年齢", "魚", "", "x" * 300]
    slugs = [slug(name) for name in names]
    assert len(set(slugs)) == len(names)
    assert all(set(each) <= set(string.ascii_lowercase + string.digits + "-") for each in slugs)
    assert ref("fig", "Profile_é.m") == ref("fig", "fig-profile-e-m") == "@fig-profile-e-m"


@pytest.mark.parametrize("text", ["=1+1", "+a", "-a", "@a", "\t=a", "'a"])
def test_spreadsheets_are_given_no_formula(text):
    assert spreadsheet_text(text) == f"'{text}"
