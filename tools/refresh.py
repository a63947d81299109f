"""Rerun notebooks in a real kernel, and rewrite their stored outputs and ``figures/``.

Usage: python tools/refresh.py [NOTEBOOK ...]. With no notebook, it refreshes them all.
"""

import base64
import sys
from pathlib import Path

import nbformat
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient

from railcalc.notebook import records

ROOT = Path(__file__).resolve().parents[1]
METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python"},
}


def refresh(path: Path) -> set[Path]:
    """Execute one notebook in place, and return the figures that it wrote."""
    notebook = nbformat.read(path, as_version=4)
    # With no folders to search, the kernel is this interpreter's and never the user's own.
    manager = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    client = NotebookClient(notebook, km=manager, record_timing=False)
    client.execute(cwd=str(path.parent), cleanup_kc=True)
    notebook.metadata = nbformat.from_dict(METADATA)
    for index, cell in enumerate(notebook.cells):
        cell.id = f"cell-{index}"
    nbformat.write(notebook, path)
    written = set()
    for record in records.collect(notebook):
        if record.kind == "figure":
            target = ROOT / "figures" / f"{record.fields['name']}.png"
            target.write_bytes(base64.b64decode(record.data["image/png"]))
            written.add(target)
    print(f"{path.name}: {len(written)} figures")
    return written


def main(arguments: list[str]) -> None:
    paths = [Path(name).resolve() for name in arguments]
    written: set[Path] = set()
    for path in paths or sorted((ROOT / "notebooks").glob("*.ipynb")):
        written |= refresh(path)
    if not paths:
        for stale in set((ROOT / "figures").glob("*.png")) - written:
            stale.unlink()


if __name__ == "__main__":
    main(sys.argv[1:])
