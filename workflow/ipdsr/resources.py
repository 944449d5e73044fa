"""This module finds the workflow's files and counts the machine's cores."""

import os
from pathlib import Path


def workflow_root() -> Path:
    """Return the folder with the Snakefile: the checkout, or the copy that a wheel installs beside the package."""
    package_parent = Path(__file__).resolve().parents[1]
    return package_parent.parent if (package_parent / "schemas").is_dir() else package_parent / "ipdsr_workflow"


def available_cores() -> int:
    """Return the number of cores that this process may use, which a cluster's scheduler may have limited."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
