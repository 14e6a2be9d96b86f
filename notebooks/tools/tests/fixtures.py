"""Small Go notebooks, and the tools as a user would call them."""

import subprocess
import sys
from pathlib import Path

import nbformat

ROOT = Path(__file__).resolve().parents[3]
IMPORTS = """%noautoget
import (
	"github.com/rarely-go/rarely/pkg/mc"
	"github.com/rarely-go/rarely/pkg/show"
)
"""


def write_notebook(path: Path, *cells: str, prose: str = "# A test") -> Path:
    """Writes a notebook whose code cells are each the body of a main function."""
    notebook = nbformat.v4.new_notebook(metadata={"kernelspec": {"name": "gonb", "display_name": "Go (gonb)"}})
    notebook.cells = [nbformat.v4.new_markdown_cell(prose)]
    notebook.cells += [nbformat.v4.new_code_cell(f"{IMPORTS}%%\n{cell}") for cell in cells]
    nbformat.write(notebook, path)
    return path


def tool(name: str, notebook: Path, into: Path) -> subprocess.CompletedProcess[str]:
    command = [sys.executable, str(ROOT / "notebooks/tools" / name), str(notebook), "--into", str(into)]
    return subprocess.run(command, capture_output=True, text=True, check=False)
