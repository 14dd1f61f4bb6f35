"""`model.py` or `model.py:name` as FILE: the only place where a user's file is run as code."""

import re
import sys
import traceback
import types
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from fairoracle.auctions.models import MODELS, spectrum
from fairoracle.errors import InputError
from fairoracle.oracles.instance import Instance

DEFAULT_NAME = "instance"


def model_path(file: Path) -> tuple[Path, str] | None:
    """The Python file and the name in it, or None if the argument names no Python file."""
    if file.suffix.lower() == ".py":
        return file, DEFAULT_NAME
    path, _, name = str(file).rpartition(":")
    return (Path(path), name) if path.lower().endswith(".py") and not file.exists() else None


def spectrum_named(file: Path) -> Instance | None:
    """For `mrvm` or `mrvm:101`, unless a file has that name."""
    name, colon, seed = str(file).partition(":")
    if name.lower() not in MODELS or file.is_file():
        return None
    if colon and not re.fullmatch("[0-9]{1,18}", seed):
        raise InputError(f"{file}: a model's seed is a whole number, as in {name}:101")
    return spectrum(name, int(seed or 1))


def load_model(path: Path, name: str) -> Instance:
    if not path.is_file():
        raise InputError(f"{path}: there is no such file")
    # As for `python model.py`, its neighbours can be imported. Its __main__ block does not run.
    sys.path.insert(0, str(path.absolute().parent))
    module = types.ModuleType("__fairoracle_model__")
    module.__file__, sys.modules[module.__name__] = str(path.absolute()), module
    with _blamed_on(path):
        exec(compile(path.read_bytes(), str(path), "exec"), vars(module))
    if not hasattr(module, name):
        others = [key for key, thing in vars(module).items() if isinstance(thing, Instance)]
        remedy = f"try {path}:{others[0]}" if others else f"give another as {path}:NAME"
        raise InputError(
            f"{path} defines no `{name}`, an Instance or a function that returns one; {remedy}"
        )
    with _blamed_on(path):
        found = getattr(module, name)
        found = found() if callable(found) else found
    if not isinstance(found, Instance):
        raise InputError(f"{path}: `{name}` gives {type(found).__name__}, not an Instance")
    return found


@contextmanager
def _blamed_on(path: Path) -> Iterator[None]:
    try:
        yield
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == str(path)]
        place = f"{path}, line {lines[-1]}" if lines else path
        raise InputError(f"{place}: {type(error).__name__}: {error}") from error
