"""The pages in a real browser, at the widths of a phone and of a desktop."""

import html
import json
import os
import re
import shutil
import subprocess

import numpy as np
import pytest

import fairoracle as fo
from tests.paths import EXAMPLES

BROWSER = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(not BROWSER, reason="chromium is not installed")
NAMES = ["<img src=x onerror=alert(1)>", "</table><h1>Bo", "W" * 90]
MEASURE = """
const framed = () => [...document.querySelectorAll("iframe")];
onload = () => document.body.textContent = JSON.stringify(framed().map(frame => {
  const page = frame.contentDocument, all = selector => [...page.querySelectorAll(selector)];
  const shown = all(".bar").map(bar => bar.parentElement.getBoundingClientRect().width);
  return {
    name: frame.name,
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    deadLinks: all("a").map(a => a.getAttribute("href")).filter(h => !page.querySelector(h)),
    foreign: all("img, script").length + all("h1").length - 1,
    narrowestBar: Math.min(frame.width, ...shown),
    text: page.body.textContent,
  };
}));
"""


def write_pages(folder, cli):
    rng = np.random.default_rng(0)
    floats = fo.Instance.additive(rng.random((3, 3)) * 1e6, agents=NAMES, goods=NAMES)
    crowd = fo.Instance.additive(rng.integers(1, 9, (30, 3)), goods=NAMES).constrained(copies=10)
    chores = fo.Instance.costs(rng.random((3, 3)), agents=NAMES, goods=NAMES)
    for name, instance, search in [
        ("floats", floats, fo.allocate),
        ("crowd", crowd, fo.allocate),
        ("chores", chores, fo.allocate),
        ("money", floats, fo.envy_free_payments),
        ("clock", floats, fo.clock_auction),
    ]:
        fo.write_result(instance, search(instance), folder / f"{name}.html", title=NAMES[0])
    fo.write(floats, stored := folder / "floats.json")
    assert cli("compare", stored, "--out", folder / "compare.html")[0] == 0
    choices = (EXAMPLES / "choices.csv").read_text().replace("Amara", NAMES[0])
    (table := folder / "choices.csv").write_text(choices.replace("Comets", NAMES[2]))
    assert cli("allocate", table, "--max-load", 1, "--out", folder / "choices.html")[0] == 0


def test_nothing_overflows_links_work_and_text_stays_text(tmp_path, cli):
    write_pages(tmp_path, cli)
    frames = [
        f'<iframe name="{page.stem} {width}" width={width} srcdoc="{source}"></iframe>'
        for page in sorted(tmp_path.glob("*.html"))
        for source in [html.escape(page.read_text("utf-8"))]
        for width in (360, 1280)
    ]
    (bench := tmp_path / "bench.html").write_text(
        f"<meta charset=utf-8><script>{MEASURE}</script>{''.join(frames)}", "utf-8"
    )
    command = [BROWSER, "--headless", "--disable-gpu", "--disable-background-networking"]
    command += [f"--user-data-dir={tmp_path / 'profile'}", "--dump-dom", bench.as_uri()]
    # Chromium refuses to run as root with its sandbox.
    command += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    dumped = subprocess.run(command, capture_output=True, text=True, check=True, timeout=120).stdout
    pages = json.loads(html.unescape(re.search("<body>(.*)</body>", dumped, re.S)[1]))
    assert len(pages) == 14
    for page in pages:
        text = page.pop("text")
        assert (page["overflow"], page["deadLinks"], page["foreign"]) == (0, [], 0), page
        assert page["narrowestBar"] >= 150, page
        assert NAMES[0] in text, page
