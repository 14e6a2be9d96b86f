"""Runs notebooks, each from a fresh kernel, and saves those that pass. Exits 1 if any fails."""

import argparse
import re
import sys
import tempfile
import time
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError
from nbformat import NotebookNode

ROOT = Path(__file__).resolve().parents[2]
CELL_SECONDS = 900  # a first cell may compile every dependency
METADATA = {
    "kernelspec": {"display_name": "Go (gonb)", "language": "go", "name": "gonb"},
    "language_info": {"file_extension": ".go", "mimetype": "text/x-go", "name": "go"},
}


class NotebookError(Exception):
    """Why a notebook did not pass."""


def execute(path: Path) -> NotebookNode:
    """Returns the notebook with fresh outputs. Its cells run in its own folder, as they do in JupyterLab."""
    notebook: NotebookNode = nbformat.read(path, as_version=4)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
    client = NotebookClient(
        notebook,
        kernel_name="gonb",
        timeout=CELL_SECONDS,
        record_timing=False,
        coalesce_streams=True,
        resources={"metadata": {"path": str(path.parent)}},
    )
    with tempfile.TemporaryFile() as log:
        try:
            client.execute(stderr=log)
        except (CellExecutionError, CellTimeoutError, DeadKernelError) as error:
            raise NotebookError(str(error)) from error
        except RuntimeError as error:
            log.seek(0)
            raise NotebookError(f"{error}\n{log.read().decode(errors='replace')}") from error
    return notebook


def tidy(notebook: NotebookNode) -> None:
    """Drops what belongs to one run or one machine, and the empty outputs that finished progress bars leave."""
    notebook.metadata = nbformat.from_dict(METADATA)
    for cell in notebook.cells:
        cell.metadata.pop("execution", None)
        if cell.cell_type == "code":
            cell.outputs = [out for out in cell.outputs if "data" not in out or any(out.data.values())]


def refuse_machine_paths(notebook: NotebookNode) -> None:
    folders = [str(ROOT), str(Path.home()), tempfile.gettempdir()]
    pattern = re.compile(r"(?<![\w./<])(" + "|".join(map(re.escape, folders)) + ")/")
    for number, cell in enumerate(notebook.cells, 1):
        for out in cell.get("outputs", []):
            if found := pattern.search(out.get("text", "") + out.get("data", {}).get("text/html", "")):
                raise NotebookError(f"cell {number} shows a path of this machine: {found.group()}")


def save(notebook: NotebookNode, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.partial")
    nbformat.write(notebook, partial)
    partial.replace(path)


def main() -> int:
    cli = argparse.ArgumentParser(description=__doc__)
    cli.add_argument("notebooks", nargs="+", type=Path)
    cli.add_argument("--into", type=Path, required=True, help="the folder for the notebooks with their new outputs")
    args = cli.parse_args()
    failed = 0
    for path in args.notebooks:
        start = time.monotonic()
        try:
            notebook = execute(path)
            tidy(notebook)
            refuse_machine_paths(notebook)
            save(notebook, args.into / path.name)
            print(f"ok    {path}  {time.monotonic() - start:.0f} s", flush=True)
        except (NotebookError, OSError, ValueError) as error:
            failed += 1
            print(f"FAIL  {path}\n{error}", flush=True)
    print(f"notebooks: {len(args.notebooks) - failed} passed, {failed} failed")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
