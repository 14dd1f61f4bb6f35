"""The recipe in docs/architecture.md, followed on a copy of the package."""

import json
import re
import shutil
import subprocess
import sys

from tests import brute
from tests.paths import ROOT


def test_one_new_file_gives_a_notion_to_every_command(tmp_path):
    manual = (ROOT / "docs/architecture.md").read_text("utf-8")
    recipe = re.search(r"## Adding a notion.*?```python\n(.*?)```", manual, re.S)[1]
    shutil.copytree(ROOT / "fairoracle", tmp_path / "fairoracle")
    (tmp_path / "fairoracle/fairness/notions/third_mms.py").write_text(recipe)
    rows = [[90, 80, 70, 60, 50], [9, 8, 1, 2, 2]]
    (tmp_path / "values.json").write_text(json.dumps(rows))

    def run(*arguments):
        command = [sys.executable, "-m", "fairoracle", *arguments, "--json"]
        return json.loads(subprocess.check_output(command, cwd=tmp_path))

    result = run("allocate", "values.json", "--fairness=third-mms", "--out=r.json", "--out=r.html")
    values = brute.additive(rows)
    shares = brute.shares(values, 5)

    def is_fair(bundles):
        return all(3 * v(b) >= share for v, b, share in zip(values, bundles, shares, strict=True))

    assert result["welfare"] == brute.optimum(values, 5, is_fair) < sum(rows[0])
    assert run("check", "values.json", "r.json")["checks"]["third-mms"]["holds"]
    assert "at least a third" in (tmp_path / "r.html").read_text()
