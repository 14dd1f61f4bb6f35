"""A user's own oracles on the command line."""

import json
import sys

import pytest

import fairoracle as fo

MODEL = """
import dataclasses
import fairoracle as fo
from worth_table import WORTH

@dataclasses.dataclass
class Heir:
    name: str
    calls = 0

    def __call__(self, bundle):
        print("asked")
        Heir.calls += 1
        if Heir.calls == FAILS_AT:
            raise TimeoutError("no answer")
        return 0 if "debt" in bundle else sum(WORTH[self.name].get(good, 0) for good in bundle)

def build():
    heirs = {name: fo.from_function(Heir(name), kind="general", names=True) for name in WORTH}
    return fo.Instance(heirs, ["piano", "<b>sofa", "lamp", "debt"])

FAILS_AT = 0
instance = build()
if __name__ == "__main__":
    raise SystemExit("not to be run")
"""


@pytest.fixture
def model(file, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    file(
        "worth_table.py",
        "WORTH = {'Ann': {'piano': 9, 'lamp': 1}, 'Bo': {'<b>sofa': 5, 'lamp': 2}}",
    )
    return lambda text=MODEL: file("model.py", text)


@pytest.mark.parametrize("name", ["", ":instance", ":build"])
def test_every_output_works_and_checks(cli, model, tmp_path, name):
    outs = [tmp_path / f"r.{extension}" for extension in ("html", "json", "csv")]
    status, out, err = cli("allocate", f"{model()}{name}", "--json", *(f"--out={o}" for o in outs))
    document = json.loads(out)
    assert (status, document["welfare"], document["unallocated"]) == (0, 16, ["debt"])
    assert "further value queries" in err
    assert "&lt;b&gt;sofa" in outs[0].read_text()
    assert "debt" in outs[0].read_text()
    assert ",debt," in outs[2].read_text()
    assert [cli("check", model(), stored)[0] for stored in outs[1:]] == [0, 0]


def test_a_failing_oracle_still_leaves_the_best_answer(cli, model, tmp_path):
    path = model(MODEL.replace("FAILS_AT = 0", "FAILS_AT = 30"))
    status, out, err = cli("allocate", path, "--json", "--out", tmp_path / "r.json")
    assert (status, json.loads(out)["stopped"]) == (2, "error")
    assert json.loads((tmp_path / "r.json").read_text()) == json.loads(out)
    assert "TimeoutError: no answer" in err


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x = 1\n1 / 0", "line 2: ZeroDivisionError"),
        ("def (", "SyntaxError"),
        ("import sys; sys.exit(1)", "line 1: SystemExit"),
        ("instance = 3", "gives int, not an Instance"),
        ("def instance(size): pass", "TypeError"),
        ("import fairoracle as fo\nmine = fo.Instance.additive([[1]])", "model.py:mine"),
    ],
)
def test_a_bad_model_is_explained(cli, model, text, message):
    status, _, err = cli("allocate", model(text))
    assert (status, message in err) == (2, True)


def test_read_runs_no_code(model, tmp_path):
    with pytest.raises(fo.InputError, match="format 'py'"):
        fo.read(model(f"open({str(tmp_path / 'ran')!r}, 'w')"))
    assert not (tmp_path / "ran").exists()
