"""From a config to the workflow's files, and to what each job may depend on."""

import json
import platform
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import IO, Any, NamedTuple

from ipdsr.errors import InputError, suggest
from ipdsr.reduction.methods.registry import METHODS, method_file
from ipdsr.replication.jobs import fingerprints
from ipdsr.replication.jobs.folder_lock import lock_folder
from ipdsr.replication.jobs.run_settings import RunSettings
from ipdsr.replication.jobs.study_plan import regime_block, study_blocks
from ipdsr.resources import workflow_root
from ipdsr.settings.config import load_config
from ipdsr.settings.sections import typed
from ipdsr.settings.settings import Settings

LARGE = 10_000  # scenarios, from which more than one core pays
ASSUMED_ALL = 5000  # for the resources of N = all


class Cell(NamedTuple):
    """One reduction and its files."""

    n: int | str
    k: int
    scenarios: str
    benchmark: str
    reduction: str


class Plan:
    def __init__(self, given: Mapping[str, Any]) -> None:
        self._config = load_config(given)  # each job carries the part of it that it depends on
        self.run, self._settings = run, settings = typed(RunSettings, self._config), Settings.of(self._config)
        # Snakemake has no way to escape a brace in a path.
        self.folder = "results/" + run.name.replace("{", "%7B").replace("}", "%7D")
        self.file, self.model = settings.scenarios.file, settings.model
        self.dataset = "file" if self.file else "model" if self.model else "synthetic"
        self._check()
        self.example = self.cells("example")[0]
        self.blocks = study_blocks(run.study, run.comparison, settings.reduction.ipdsr.aggregation)
        self.has_real_days, self.focus = "real" in self.blocks, [run.comparison.n, run.comparison.k]
        self.step_hours = None if self.model else settings.scenarios.step_hours or "table"
        shipped = workflow_root() / "results/reference" / run.default_target.replace("paper", "")
        self.reference = str(run.reference or shipped)
        self.indices_code = fingerprints.code_digest(fingerprints.INDICES)
        self.evaluation_code = fingerprints.code_digest(fingerprints.EVALUATION)
        self.presentation_code = fingerprints.code_digest(fingerprints.EVALUATION, *fingerprints.PRESENTATION)
        self._digests: dict[str, Any] = {
            "code": fingerprints.code_digest(),
            "model": self.model and fingerprints.model_digest(self.model),
        }
        self._file_digest, self._real_digest = (
            file and fingerprints.digest([Path(file)]) for file in (self.file, run.study.real_file)
        )
        self._method_digests = {
            name: fingerprints.user_code_digest(method_file(own)) for name, own in settings.own_methods.items()
        }
        self.reading_memory = 8 * Path(self.file).stat().st_size // 2**20 if self.file else 0

    def cells(self, part: str) -> list[Cell]:
        """The reductions of "example", "comparison" or "sweep"."""
        grid = self.run.grid(part)
        samples = [
            (n, f"{self.folder}/work/{self.dataset}/seed{own}/n{n}")
            for own in grid.seeds or [self._settings.seed]
            for n in grid.n
        ]
        return [
            Cell(n, k, f"{sample}/scenarios.npz", f"{sample}/benchmark.json", f"{sample}/k{k}/{method}.json")
            for n, sample in samples
            for k in grid.k
            for method in grid.methods
        ]

    def kernel_settings(self) -> str:
        return json.dumps({"config": self._sections("model", "model_options", "scenarios"), **self._digests})

    def scenario_settings(self, seed: str) -> str:
        config = {"seed": int(seed), **self._sections("model", "model_options", "scenarios")}
        return json.dumps({"config": config, "file": self._file_digest, **self._digests})

    def settings(
        self, seed: str | None = None, methods: Sequence[str] = (), *, bounded: bool = False, **more: Any
    ) -> str:
        """As JSON, which Snakemake compares with the last run's. It has the settings of these methods and no others."""
        config = self._sections("model", "model_options", "scenarios", "risk", "vpp", "solver")
        config["seed"] = self._settings.seed if seed is None else int(seed)
        own = {name: function for name, function in self._settings.own_methods.items() if name in methods}
        if methods:
            used = ["iterations", *methods, *["bound", "bound_passes"] * bounded]
            config["reduction"] = {key: value for key, value in self._config["reduction"].items() if key in used or own}
        digests = {**self._digests, "methods": [self._method_digests[name] for name in own]}
        return json.dumps({"config": {**config, "own_methods": own}, **digests, **more})

    def study_seeds(self, block: str) -> list[int]:
        study = self.run.study
        return list(study.seeds[: study.selections.seeds if block == "selections" else None])

    def study_settings(self, block: str, seed: str) -> str:
        if self.dataset != "synthetic" or self.focus[0] == "all":
            sys.exit("ipdsr: error: the study is of the plant on synthetic days; name real days in study.real_file")
        entries = self.blocks[block]
        real: dict[str, Any] = {"real_file": self.run.study.real_file, "file": self._real_digest}
        real = real if block == "real" else {}
        return self.settings(
            seed, [method for entry in entries for method in entry["methods"]], entries=entries, **real
        )

    def regime_settings(self, correlation: str, seed: str) -> str:
        if self.dataset != "synthetic":
            sys.exit("ipdsr: error: the map of regimes is of the plant on synthetic days; it takes no model or file")
        regimes = self.run.regimes
        return self.settings(seed, regimes.methods, entries=regime_block(regimes, float(correlation)))

    def provenance(self) -> str:
        versions = fingerprints.versions([*fingerprints.OTHER_LIBRARIES, *fingerprints.NUMERICAL_LIBRARIES])
        digests = {
            "numerical code": self._digests["code"],
            "model": self._digests["model"],
            "scenario file": self._file_digest,
        }
        return json.dumps(
            {"config": self._config, "versions": {"python": platform.python_version(), **versions}, "digests": digests}
        )

    def threads(self, n: int | str) -> int:
        return 8 if self.model or _size(n) >= LARGE else 1

    def memory(self, n: int | str) -> int:
        """In MB: the series, a few copies, and the pairs of the quadratic methods."""
        return (4000 if self.model else 1000) + _size(n) // 50 + min(_size(n), LARGE) ** 2 // 50_000

    def minutes(self, n: int | str) -> int:
        return 240 if self.model else 20 + _size(n) // 2000

    def lock(self) -> IO[str]:
        """Keep a second run out of the folder, until the returned file is closed."""
        self._lock = lock_folder(Path(self.folder))
        return self._lock

    def _sections(self, *names: str) -> dict[str, Any]:
        return {name: self._config[name] for name in names}

    def _check(self) -> None:
        run, own = self.run, self._settings.own_methods
        if taken := sorted(set(METHODS) & set(own)):
            raise InputError(f"config: own_methods.{taken[0]}: this is the name of a built-in method")
        known = [*METHODS, *own]
        for key, names in {
            "comparison.methods": run.comparison.methods,
            "sweep.methods": run.sweep.methods,
            "study.methods": run.study.methods,
            "study.risk_methods": run.study.risk_methods,
            "regimes.methods": run.regimes.methods,
            "public.methods": run.public.methods,
        }.items():
            for name in names:
                if name not in known:
                    raise InputError(f"config: {key}: unknown method '{name}'. {suggest(name, known)}")
        if self.file and self._settings.scenarios.shapes_synthetic_days:
            raise InputError("config: scenarios: error_correlation and load_scale are for synthetic days, not a file")
        for part in ("example", "comparison", "sweep"):
            if not self.file and not self.model and "all" in run.grid(part).n:
                raise InputError(f"config: {part}.n: 'all' needs scenarios.file, or a model with scenarios of its own")


def _size(n: int | str) -> int:
    return ASSUMED_ALL if n == "all" else int(n)
