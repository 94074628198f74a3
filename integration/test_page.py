"""The report page, as headless Chromium lays it out."""

import html
import json
import os
import re
import shutil
import subprocess

NAME = "<img src=x onerror=alert(1)>"

# The page forbids scripts, so a frame around it does the looking.
PROBE = """<iframe src="page.html" width="1200" onload="
  const page = this.contentDocument, inside = (a, b) => a.left >= b.left && a.right <= b.right && a.top >= b.top && a.bottom <= b.bottom;
  document.body.textContent = JSON.stringify({
    text: page.body.innerText,
    foreign: page.querySelectorAll('img, script, [src]').length,
    charts: Object.fromEntries([...page.querySelectorAll('figure')].map(figure => [
      figure.firstElementChild.innerText,
      [...figure.querySelectorAll('circle, rect')].map(mark => inside(mark.getBoundingClientRect(), figure.getBoundingClientRect())),
    ])),
  })"></iframe>"""  # noqa: E501


def look(folder):
    (folder / "probe.html").write_text(PROBE)
    flags = [
        *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"),
        *("--disable-component-update", "--disable-sync", "--allow-file-access-from-files", "--dump-dom"),
        f"--user-data-dir={folder / 'profile'}",
        *(["--no-sandbox"] if os.geteuid() == 0 else []),
    ]
    command = [shutil.which("chromium"), *flags, (folder / "probe.html").as_uri()]
    dom = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True).stdout
    return json.loads(html.unescape(re.search(r"<body>(.*)</body>", dom, re.DOTALL)[1]))


def test_page(streamrun, tmp_path):
    edges = tmp_path / streamrun.convert("gen://geometric?n=1000&degree=40", NAME + ".csv")
    edges.write_text(edges.read_text() + f"{NAME},0,1\n")
    sweep = ("--methods", "sketch,relax", "--budgets", "2,16", "--source", NAME, "--report", "all.json")
    assert streamrun.process("compare", edges.name, *sweep).returncode == 0
    _, tree = streamrun("tree", edges.name, "--kind", "hst")
    assert streamrun.process("report", "all.json", "report.json", "--out", "page.html").returncode == 0

    page = look(tmp_path)
    assert page["foreign"] == 0
    assert f"reached from {NAME};" in page["text"]
    assert f"{NAME}.csv" in page["text"]
    assert len(page["charts"]) == 7
    assert all(marks and all(marks) for marks in page["charts"].values())
    runs = [*json.loads((tmp_path / "all.json").read_text())["result"]["runs"], tree]
    assert len(page["charts"]["Memory after each pass"]) == sum(run["passes"] for run in runs)
    assert len(page["charts"]["Clusters per level"]) == len(tree["result"]["levels"])
    assert len(page["charts"]["Stretch of the edges"]) == len(tree["result"]["stretch"]["histogram"])
