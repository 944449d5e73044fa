"""Where the workflow's files and the machine's cores are."""

import os
from pathlib import Path


def workflow_root() -> Path:
    """The folder with the Snakefile: the checkout, or the copy that a wheel installs beside the package."""
    beside = Path(__file__).resolve().parents[1]
    return beside.parent if (beside / "schemas").is_dir() else beside / "ipdsr_workflow"


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
