"""This module plans the public benchmark. Its instances are looked for only if that target is asked for."""

import functools
import sys
from pathlib import Path
from typing import NamedTuple

from ipdsr.errors import InputError, listed, suggest
from ipdsr.models.registry import format_of
from ipdsr.replication.jobs.fingerprints import checksum
from ipdsr.replication.jobs.plan import Plan


class Instance(NamedTuple):
    """An instance is one model of the benchmark.

    `n` of its scenarios are drawn, or all are taken if `n` is None. They are reduced to each size in `k`.
    """

    model: str
    checksum: str
    n: int | None
    k: tuple[int, ...]


class PublicPlan:
    """The public plan lists the benchmark's instances, the files that its jobs write, and their settings."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.section = plan, plan.run.public

    @functools.cached_property
    def instances(self) -> dict[str, Instance]:
        """Return the chosen instances by name. If one is missing, end the run with a message."""
        try:
            return self._located_instances()
        except InputError as error:
            sys.exit(f"ipdsr: error: {error}")

    def solves(self) -> list[str]:
        """Return the files of the full solves. An instance with all its scenarios has one, as no seed changes it."""
        return [
            f"{self.plan.folder}/work/public/{name}/seed{seed}.json"
            for name, instance in self.instances.items()
            for seed in (self.section.seeds if instance.n else [0])
        ]

    def reductions(self) -> list[str]:
        """Return the files of the reductions, one for each instance, seed and method."""
        return [
            f"{self.plan.folder}/work/public/{name}/seed{seed}/{method}.json"
            for name in self.instances
            for seed in self.section.seeds
            for method in self.section.methods
        ]

    def settings(self, name: str, seed: str, method: str | None = None) -> str:
        """Return the settings of the job that solves an instance, or that reduces it with a `method`."""
        instance = self.instances[name]
        about = {"name": name, **instance._asdict(), "k": method and instance.k}
        if method:
            about["budgets"] = self.section.budgets
        return self.plan.settings(seed, [method] if method else [], bounded=True, instance=about)

    def _located_instances(self) -> dict[str, Instance]:
        section = self.section
        if self.plan.dataset != "synthetic":
            raise InputError("config: the public benchmark takes no model or file; add yours to public.instances")
        for name in section.only or ():
            if name not in section.instances:
                raise InputError(f"config: public.only: unknown instance '{name}'. {suggest(name, section.instances)}")
        chosen = {name: entry for name, entry in section.instances.items() if name in (section.only or [name])}
        models = {name: entry.get("model") or self._in_folder(name) for name, entry in chosen.items()}
        if missing := [name for name, model in models.items() if model is None]:
            folder = section.folder
            fault = f"{folder}: has no folder or .cor file" if folder else "config: no public.folder is set"
            raise InputError(
                f"{fault} for {listed(missing)}. docs/public.md says where they are published. "
                "To run without them, list the others in public.only"
            )
        return {
            name: Instance(
                str(models[name]),
                checksum(format_of(models[name]).content_files()),
                None if entry["n"] == "all" else entry["n"],
                entry["k"] if isinstance(entry["k"], tuple) else (entry["k"],),
            )
            for name, entry in chosen.items()
        }

    def _in_folder(self, name: str) -> str | None:
        paths = [Path(self.section.folder, name + ending) for ending in ("", ".cor")] if self.section.folder else []
        return next((str(path) for path in paths if path.exists()), None)
