import gc
from collections import defaultdict
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from fairoracle.cli import main
from fairoracle.search.run import Run
from tests.effort import IS_THOROUGH, some

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=100 if IS_THOROUGH else 25,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_collection_modifyitems(config, items):
    variants = defaultdict(list)
    for item in items:
        if item.get_closest_marker("sampled"):
            variants[item.function].append(item)
    left_out = [
        item
        for test, own in variants.items()
        for item in own
        if item not in some(own, test.__name__)
    ]
    config.hook.pytest_deselected(items=left_out)
    items[:] = [item for item in items if item not in left_out]
    gc.freeze()  # Or every collection would walk all the tests.


@pytest.fixture
def shared_data():
    folder = Path(__file__).parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the trial data is not ours to ship, and is absent from ../shared/data")
    return folder


@pytest.fixture
def file(tmp_path):
    """Write text or bytes to a new file, and return its path."""

    def write(name, content):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture
def cli(capsys):
    """Run the command line in this process; return its status, output and error output."""

    def run(*arguments):
        with pytest.raises(SystemExit) as ended:
            main([str(argument) for argument in arguments])
        return ended.value.code or 0, *capsys.readouterr()

    return run


@pytest.fixture
def only(monkeypatch):
    """Switch every stage of the search off but the named ones, so that they alone are tested."""
    take = Run.take

    def choose(
        *names,
        starts=("dealing", "shares", "Algorithm 3", "round robin", "envy cycles", "the flow"),
    ):
        def is_chosen(stage):
            is_bound = "bounding" in names and ("bound" in stage.name or stage.name == "matching")
            return stage.is_final or is_bound or stage.name in (*names, *starts)

        def chosen(run, stages):
            take(run, filter(is_chosen, stages))

        monkeypatch.setattr(Run, "take", chosen)

    return choose
