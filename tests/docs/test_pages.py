"""Run the commands and snippets of the README, the tutorial and the guides, each page in an empty folder.

A block in another language is saved if the text before it says "Save ... as `NAME`". The lines of a `text`
block must be among those that the commands just before it printed.
`<!-- not run: why -->` exempts the next block.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT

pytestmark = pytest.mark.docs

PAGES = [ROOT / "README.md", ROOT / "docs" / "tutorial.md", *sorted((ROOT / "docs" / "guides").glob("*.md"))]
BLOCK = re.compile(r"(.*?)^```(\w*)\n(.*?)^```$", re.DOTALL | re.MULTILINE)


class Reader:
    """Someone who follows a page in one terminal, with slotmesh installed."""

    def __init__(self, folder):
        self.folder, self.printed = folder, None
        self.environment = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}

    def run(self, *command):
        ran = subprocess.run(
            command,
            cwd=self.folder,
            env=self.environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        assert ran.returncode == 0, f"{command[-1]}\n{ran.stdout}"
        self.printed = ran.stdout

    def follow(self, before, language, code):
        if "\n#" in before:
            self.printed = None
        saved = re.findall(r"Save\b[^`]*? as\s+`([^`]+)`", before.strip().split("\n\n")[-1])
        if before.rstrip().endswith("-->") and "<!-- not run:" in before:
            self.printed = None
        elif saved:
            (self.folder / saved[-1]).write_text(code, encoding="utf-8")
        elif language == "sh":
            self.run("bash", "-ec", f"{code}echo; pwd")
            self.folder = Path(self.printed.splitlines()[-1])
        elif language == "python":
            self.run(sys.executable, "-c", code)
        elif language == "text" and self.printed is not None:
            for line in code.splitlines():
                assert "..." in line or " ".join(line.split()) in " ".join(self.printed.split()), self.printed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page_can_be_followed(page, tmp_path):
    reader, blocks = Reader(tmp_path), BLOCK.findall(page.read_text(encoding="utf-8"))
    assert blocks
    for block in blocks:
        reader.follow(*block)
