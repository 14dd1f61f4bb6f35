"""Any input gives an instance or one of our errors."""

import io
import json
import warnings
import zipfile
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fairoracle as fo
from fairoracle.formats.allocations import read_allocation
from tests.formats import test_formats, test_tables
from tests.paths import SAMPLES
from tests.welfare import test_exact

SEEDS = {
    "csv": test_tables.VARIANTS["totals both ways"][0],
    "tsv": test_tables.VARIANTS["long"][0].replace(",", "\t"),
    "json": '{"Ann": {"x": 0.1, "y": 1e2}, "Bo": {"z": "1/3", "x": null}}',
    "cat": test_formats.CAT,
    "toi": test_formats.RANKS,
    "cats": test_exact.CATS,
}
PIECES = st.sampled_from(
    [*'0123,;:.-"{}[]#%\t\n\r /e', "", "9" * 40, "²", "٣", "\0", "Total", "\ufeff"]
)
JSON_VALUES = st.recursive(
    st.none()
    | st.booleans()
    | st.integers(-1, 3)
    | st.floats()
    | st.sampled_from(["", "x", "1/0", "xos"]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from("xyp"), inner),
    max_leaves=5,
)


@st.composite
def edited(draw, text):
    for _ in range(draw(st.integers(1, 5))):
        start = draw(st.integers(0, len(text)))
        text = text[:start] + draw(PIECES) + text[start + draw(st.sampled_from([0, 1, 1, 4, 20])) :]
    return text


def survives(path):
    with warnings.catch_warnings(), suppress(fo.FairOracleError):
        warnings.simplefilter("ignore", fo.FairOracleWarning)
        instance = fo.read(path)
        everything = frozenset(range(instance.num_goods))
        assert all(valuation.value(everything) >= 0 for valuation in instance.valuations)


@pytest.mark.parametrize("extension", SEEDS)
@settings(max_examples=250)
@given(data=st.data())
def test_edited_text_and_raw_bytes(file, extension, data):
    pieces = st.lists(PIECES, max_size=12).map("".join)
    survives(
        file(
            f"f.{extension}", data.draw(edited(SEEDS[extension]) | pieces | st.binary(max_size=30))
        )
    )


def with_one_value_replaced(document, data):
    node = document
    while True:
        key = data.draw(st.sampled_from(list(node) if isinstance(node, dict) else range(len(node))))
        if (
            not (isinstance(node[key], dict | list) and node[key])
            or data.draw(st.integers(0, 4)) == 0
        ):
            node[key] = data.draw(JSON_VALUES)
            return json.dumps(document)
        node = node[key]


@settings(max_examples=400)
@given(data=st.data())
def test_stored_instances(file, data):
    document = json.loads((SAMPLES / "instance-v1.json").read_text(encoding="utf-8"))
    survives(file("f.json", with_one_value_replaced(document, data)))


@settings(max_examples=200)
@given(data=st.data())
def test_allocations(file, data):
    instance = fo.read(SAMPLES / "values.csv")
    name = data.draw(st.sampled_from(["result-v1.csv", "result-v1.json"]))
    text = (SAMPLES / name).read_text(encoding="utf-8")
    content = data.draw(edited(text) if "csv" in name else JSON_VALUES.map(json.dumps))
    with suppress(fo.FairOracleError):
        assert len(read_allocation(file(name, content), instance).bundles) == 2


@given(data=st.data())
def test_workbooks(file, tmp_path, data):
    original = test_tables.workbook(tmp_path / "original.xlsx", {"S": test_tables.SHEET})
    damaged = io.BytesIO()
    with zipfile.ZipFile(original) as source, zipfile.ZipFile(damaged, "w") as target:
        victim = data.draw(st.sampled_from([name for name in source.namelist() if "xl/" in name]))
        for name in source.namelist():
            text = source.read(name).decode()
            target.writestr(name, data.draw(edited(text)) if name == victim else text)
    survives(file("f.xlsx", damaged.getvalue()))
