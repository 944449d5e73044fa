"""The public benchmark's instances and files. The instances are looked for only if that target is asked for."""

import functools
import sys
from pathlib import Path
from typing import NamedTuple

from ipdsr.errors import InputError, listed, suggest
from ipdsr.models.registry import format_of
from ipdsr.replication.jobs.fingerprints import checksum
from ipdsr.replication.jobs.plan import Plan


class Instance(NamedTuple):
    """`n` is None for all of its scenarios."""

    model: str
    checksum: str
    n: int | None
    k: tuple[int, ...]


class PublicPlan:
    def __init__(self, plan: Plan) -> None:
        self.plan, self.section = plan, plan.run.public

    @functools.cached_property
    def instances(self) -> dict[str, Instance]:
        try:
            return self._found()
        except InputError as error:
            sys.exit(f"ipdsr: error: {error}")

    def solves(self) -> list[str]:
        """An instance that is taken whole is the same for every seed, and is solved once."""
        return [
            f"{self.plan.folder}/work/public/{name}/seed{seed}.json"
            for name, instance in self.instances.items()
            for seed in (self.section.seeds if instance.n else [0])
        ]

    def reductions(self) -> list[str]:
        return [
            f"{self.plan.folder}/work/public/{name}/seed{seed}/{method}.json"
            for name in self.instances
            for seed in self.section.seeds
            for method in self.section.methods
        ]

    def settings(self, name: str, seed: str, method: str | None = None) -> str:
        instance = self.instances[name]
        about = {"name": name, **instance._asdict(), "k": method and instance.k}
        return self.plan.settings(seed, [method] if method else [], bounded=True, instance=about)

    def _found(self) -> dict[str, Instance]:
        section = self.section
        if self.plan.dataset != "synthetic":
            raise InputError("config: the public benchmark takes no model or file; add yours to public.instances")
        for name in section.only or ():
            if name not in section.instances:
                raise InputError(f"config: public.only: unknown instance '{name}'. {suggest(name, section.instances)}")
        chosen = {name: own for name, own in section.instances.items() if name in (section.only or [name])}
        models = {name: own.get("model") or self._in_folder(name) for name, own in chosen.items()}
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
                None if own["n"] == "all" else own["n"],
                own["k"] if isinstance(own["k"], tuple) else (own["k"],),
            )
            for name, own in chosen.items()
        }

    def _in_folder(self, name: str) -> str | None:
        places = [Path(self.section.folder, name + ending) for ending in ("", ".cor")] if self.section.folder else []
        return next((str(place) for place in places if place.exists()), None)
