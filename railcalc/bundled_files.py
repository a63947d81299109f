"""Where the notebooks and data that come with railcalc are."""

from pathlib import Path
from typing import Literal

_PACKAGE = Path(__file__).resolve().parent


def folder(name: Literal["notebooks", "data"]) -> Path:
    """Return the folder inside an installed package, or beside the package in a checkout."""
    installed = _PACKAGE / "bundled" / name
    return installed if installed.is_dir() else _PACKAGE.parent / name
