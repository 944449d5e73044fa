"""This module fits the plan into the Snakemake process that runs it.

`workflow` is the Snakefile's object of that name.
"""

import os
import re
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

from ipdsr.errors import IpdsrError
from ipdsr.replication.jobs.config_overrides import as_written
from ipdsr.replication.jobs.plan import Plan
from ipdsr.resources import workflow_root


def plan_for(workflow: Any, config: Mapping[str, Any]) -> Plan:
    """Return the plan, whose folder is locked while the workflow executes. A bad config exits with one message."""
    try:
        plan = Plan(as_written(config, workflow.overwrite_configfiles, workflow.config_settings.config_args or ()))
    except IpdsrError as error:
        sys.exit(f"ipdsr: error: {error}")
    execute = workflow.execute

    # Not `onstart`, which --no-hooks skips; and not right here, where --report or --dag would be refused too.
    def execute_alone(executor_plugin: Any, *arguments: Any, **named: Any) -> Any:
        writes = workflow.is_main_process and not executor_plugin.common_settings.dryrun_exec
        with plan.lock() if writes else nullcontext(), _python_as_one_word():
            return execute(executor_plugin, *arguments, **named)

    workflow.execute = execute_alone
    return plan


def conda_environment(workflow: Any) -> str | None:
    """Return the conda recipe that the rules name, or under `--sdm conda` the environment to activate.

    Jobs must run the code that is installed here, since the plan has its digests. So no second copy is built from the
    recipe: Snakemake activates this Python's own environment, if conda made it.
    """
    if not any(method.name == "CONDA" for method in workflow.deployment_settings.deployment_method):
        return str(workflow_root() / "envs/environment.yaml")
    return sys.prefix if Path(sys.prefix, "conda-meta").is_dir() else None


@contextmanager
def _python_as_one_word() -> Iterator[None]:
    """Put a Python whose path needs quotes on the PATH, as Snakemake gives the shell that path unquoted."""
    python, path = sys.executable, os.environ.get("PATH", os.defpath)
    if re.fullmatch(r"[\w@+=:,./\\-]+", python):
        yield
        return
    sys.executable, os.environ["PATH"] = Path(python).name, f"{Path(python).parent}{os.pathsep}{path}"
    try:
        yield
    finally:
        sys.executable, os.environ["PATH"] = python, path
