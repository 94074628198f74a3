"""The manual's commands work as typed."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from servers import ROOT


@pytest.fixture
def shell(binary, tmp_path):
    """Run commands in a folder that looks like a clone."""
    shutil.copytree(ROOT / "configs", tmp_path / "configs")
    env = {**os.environ, "PATH": f"{Path(binary).parent}:{os.environ['PATH']}"}

    def run(commands):
        done = subprocess.run(["bash", "-euc", commands], cwd=tmp_path, env=env, capture_output=True, text=True)
        assert done.returncode == 0, commands + done.stderr
        return done.stdout

    return run


def follow(page, shell, adapt=str):
    """Run a page's blocks in order. A console block also shows what its commands print."""
    blocks = re.findall(r"```(sh|console)\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)
    assert blocks
    for kind, text in blocks:
        if text.startswith(("go ", "tools/")):  # which build the program and start the servers
            continue
        lines = adapt(text).splitlines(keepends=True)
        commands = [line.removeprefix("$ ") for line in lines if kind == "sh" or line.startswith("$ ")]
        printed = shell("".join(commands))
        assert kind == "sh" or printed == "".join(line for line in lines if not line.startswith("$ "))


@pytest.mark.parametrize("page", ["README.md", "docs/changes.md", "docs/problems.md", "docs/structures.md"])
def test_page(shell, page):
    follow(page, shell)


def test_tutorial(shell, tmp_path, broker):
    follow("docs/tutorial.md", shell, lambda text: text.replace("127.0.0.1:9092", f"127.0.0.1:{broker.port}"))
    assert "<svg" in (tmp_path / "demo-page.html").read_text()


def test_links_lead_somewhere():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / path if path else page
            assert target.exists(), f"{page.name}: {path}"
            if anchor:
                titles = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
                assert anchor in [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles], page
