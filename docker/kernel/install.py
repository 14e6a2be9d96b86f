"""Registers the checkout's Go kernel in the running Python's virtual environment, and nowhere else."""

import json
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def main() -> None:
    spec = {
        "argv": [str(ROOT / "docker/kernel/start.sh"), "{connection_file}"],
        "display_name": "Go (gonb)",
        "language": "go",
        "interrupt_mode": "message",
    }
    folder = Path(sys.prefix, "share/jupyter/kernels/gonb")
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "kernel.json").write_text(json.dumps(spec, indent=1), encoding="utf-8")


if __name__ == "__main__":
    main()
