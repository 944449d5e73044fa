"""This module turns a config into the workflow's files, and into what each job depends on."""

import json
import platform
import sys
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import IO, Any, NamedTuple

from ipdsr.errors import InputError, naming, suggest
from ipdsr.reduction.methods.registry import METHODS, SERVES_VARIANTS, default_method, method_file, takes_risk
from ipdsr.replication.jobs import fingerprints
from ipdsr.replication.jobs.folder_lock import lock_folder
from ipdsr.replication.jobs.run_settings import RunSettings
from ipdsr.replication.jobs.study_plan import focus_size, methods_of, regime_block, study_blocks
from ipdsr.resources import workflow_root
from ipdsr.settings.config import load_config
from ipdsr.settings.sections import typed
from ipdsr.settings.settings import Settings
from ipdsr.settings.variants import VariantConfig, read_variants

LARGE = 10_000  # scenarios, from which more than one core pays
ASSUMED_ALL = 5000  # for the resources of N = all


class Cell(NamedTuple):
    """A cell is one reduction, with the paths of its sample, of that sample's benchmark, and of its own record."""

    n: int | str
    k: int
    scenarios: str
    benchmark: str
    reduction: str


class Plan:
    """A plan tells the rules which files to make, and gives each job its settings and resources.

    A job's settings are a JSON text with all that its result depends on: parts of the config, and digests of code and
    files. Snakemake compares that text with the last run's, and so runs again exactly the jobs that a change affects.
    """

    def __init__(self, given: Mapping[str, Any]) -> None:
        self._config = load_config(given)  # each job carries the part of it that it depends on
        self.run = run = typed(RunSettings, self._config)
        self._settings = settings = Settings.of(self._config)
        # Snakemake has no way to escape a brace in a path.
        self.folder = "results/" + run.name.replace("{", "%7B").replace("}", "%7D")
        self.file, self.model = settings.scenarios.file, settings.model
        self.dataset = _dataset(settings)
        self._check()
        self.example = self.cells("example")[0]
        self.blocks = study_blocks(run, self._config)
        self.focus = list(focus_size(run))
        self.step_hours = None if self.model else settings.scenarios.step_hours or "table"
        shipped = workflow_root() / "results/reference" / run.default_target.replace("paper", "")
        self.reference = str(run.reference or shipped)
        self.block_code = fingerprints.code_digest(*fingerprints.IN_A_STUDY_BLOCK)
        self.evaluation_code = fingerprints.code_digest(fingerprints.EVALUATION)
        self.presentation_code = fingerprints.code_digest(fingerprints.EVALUATION, *fingerprints.PRESENTATION)
        self.valuation_code = fingerprints.code_digest(*fingerprints.VALUATION, "plots")
        self.frontier_n, self.assess_n = run.frontier.n or run.comparison.n, run.assess.n or run.comparison.n
        self._digests: dict[str, Any] = {
            "code": fingerprints.code_digest(),
            "model": self.model and fingerprints.model_digest(self.model, settings.model_options),
        }
        self._file_digest = _file_digest(self.file)
        self._real_digest = _file_digest(run.study.real_file)
        self._method_digests = {
            name: fingerprints.user_code_digest(method_file(function))
            for name, function in settings.own_methods.items()
        }
        self._variant_digests = self._checked_variant_digests()
        self.reading_memory = 8 * Path(self.file).stat().st_size // 2**20 if self.file else 0

    def cells(self, part: str) -> list[Cell]:
        """Return the cells of "example", "comparison" or "sweep"."""
        grid = self.run.grid(part)
        samples = [
            (n, f"{self.folder}/work/{self.dataset}/seed{seed}/n{n}")
            for seed in grid.seeds or [self._settings.seed]
            for n in grid.n
        ]
        return [
            Cell(n, k, f"{sample}/scenarios.npz", f"{sample}/benchmark.json", f"{sample}/k{k}/{method}.json")
            for n, sample in samples
            for k in grid.k
            for method in grid.methods
        ]

    def ipdsr_in_table_2(self) -> list[str]:
        """Return the file of IPDSR's record in the comparison, in a list that is empty if it is not compared."""
        return [cell.reduction for cell in self.cells("comparison") if cell.reduction.endswith("/ipdsr.json")]

    def must_fit(self, n: str, k: str) -> bool:
        """Tell whether a K above N is an error at this size. Only a sweep can go on without a cell."""
        return any((n, k) == (str(part.n), str(part.k)) for part in (self.run.example, self.run.comparison))

    def needing_cvar(self, files: Any) -> Callable[[Any], Any]:
        """Return an input function for these files. Under another measure than CVaR, it stops the run instead."""

        def inputs(_: Any) -> Any:
            if not takes_risk("ipdsr", risk := self._settings.risk):
                sys.exit(
                    f"ipdsr: error: risk.measure: the paper's IPDSR and PDSR rest on the CVaR, not the {risk.noun}. "
                    "The targets table2, fig4, frontier and assess take any measure"
                )
            return files

        return inputs

    def kernel_settings(self) -> str:
        """Return the settings of the job that compiles the kernels."""
        return json.dumps({"config": self._sections("model", "model_options", "scenarios"), **self._digests})

    def scenario_settings(self, seed: str) -> str:
        """Return the settings of the job that makes one seed's scenarios."""
        config = {"seed": int(seed), **self._sections("model", "model_options", "scenarios")}
        return json.dumps({"config": config, "file": self._file_digest, **self._digests})

    def settings(
        self, seed: str | None = None, methods: Sequence[str] = (), *, bounded: bool = False, **more: Any
    ) -> str:
        """Return the settings of a job that solves, or that runs these `methods`.

        Other methods' settings are left out, and so are the bound's unless the job is `bounded`. `more` is added as it
        is.
        """
        config = self._sections("model", "model_options", "scenarios", "risk", "vpp", "solver")
        config["seed"] = self._settings.seed if seed is None else int(seed)
        users_methods = {name: function for name, function in self._settings.own_methods.items() if name in methods}
        if methods:
            used = ["iterations", "kmeans", *methods]
            if bounded:
                used += ["bound", "bound_passes"]
            # A user's method may read any key.
            config["reduction"] = {
                key: value for key, value in self._config["reduction"].items() if key in used or users_methods
            }
        digests = {**self._digests, "methods": [self._method_digests[name] for name in users_methods]}
        return json.dumps({"config": {**config, "own_methods": users_methods}, **digests, **more})

    def frontier_settings(self) -> str:
        """Return the settings of the job that makes the frontier."""
        methods = [SERVES_VARIANTS] if self.run.frontier.k else []
        arguments = self._config["frontier"] | {"n": self.frontier_n}
        return self.settings(None, methods, bounded=True, arguments=arguments, file=self._file_digest)

    def assess_settings(self) -> str:
        """Return the settings of the job that assesses the optimum or a reduction."""
        assess = self.run.assess
        methods = [assess.method or default_method(self._settings.risk)] if assess.k else []
        arguments = self._config["assess"] | {"n": self.assess_n}
        return self.settings(None, methods, bounded=True, arguments=arguments, file=self._file_digest)

    def study_seeds(self, block: str) -> list[int]:
        """Return the seeds of one block of the study. The slow blocks take only the first few."""
        study = self.run.study
        counts = {
            "selections": study.selections.seeds,
            "across": study.across.seeds,
            "libraries": study.libraries.seeds,
        }
        return list(study.seeds[: counts.get(block)])

    def study_settings(self, block: str, seed: str) -> str:
        """Return the settings of the job that runs one block of the study for one seed."""
        real_file = self.run.study.real_file
        if self.model and real_file:
            sys.exit("ipdsr: error: config: study.real_file: has days for the plant. A model's go in scenarios.file")
        entries = self.blocks[block]
        methods, more = methods_of(entries), {"entries": entries, "file": self._file_digest}
        if any(entry["days"] != "usual" for entry in entries):
            more |= {"real_file": real_file, "real": self._real_digest}
        if block == "across":
            return self.settings(
                seed, [*methods, SERVES_VARIANTS], bounded=True, variants=self._variant_digests, **more
            )
        return self.settings(seed, methods, bounded=False, **more)

    def regime_settings(self, correlation: str, seed: str) -> str:
        """Return the settings of the job that runs one column of the map of regimes for one seed."""
        if self.dataset != "synthetic":
            sys.exit("ipdsr: error: the map of regimes is of the plant on synthetic days; it takes no model or file")
        regimes = self.run.regimes
        return self.settings(seed, regimes.methods, entries=regime_block(regimes, float(correlation)))

    def provenance(self) -> str:
        """Return the run's config, versions and digests as JSON."""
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
        """Return the cores for a job on N scenarios."""
        return 8 if self.model or _size(n) >= LARGE else 1

    def memory(self, n: int | str) -> int:
        """Return the memory in MB for a job on N scenarios: the series, a few copies, and all pairs' distances."""
        return (4000 if self.model else 1000) + _size(n) // 50 + min(_size(n), LARGE) ** 2 // 50_000

    def minutes(self, n: int | str) -> int:
        """Return the time to ask a cluster for, for a job on N scenarios."""
        return 240 if self.model else 20 + _size(n) // 2000

    def lock(self) -> IO[str]:
        """Keep a second run out of the folder, until the returned file is closed."""
        self._lock = lock_folder(Path(self.folder))
        return self._lock

    def _sections(self, *names: str) -> dict[str, Any]:
        return {name: self._config[name] for name in names}

    def _checked_variant_digests(self) -> list[str | None]:
        """Check the study's variants, and return the digest of each one's model."""
        variants: list[VariantConfig] = []
        for kind in ("named", "unseen"):
            if given := self._config["study"]["across"][kind]:
                variants += read_variants(given, f"config: study.across.{kind}")
        digests = []
        for variant in variants:
            with naming(variant.place):
                varied = self._settings.checked_change(variant.changes)
                digests.append(varied.model and fingerprints.model_digest(varied.model, varied.model_options))
        return digests

    def _check(self) -> None:
        run, users_methods = self.run, self._settings.own_methods
        if taken := sorted(set(METHODS) & set(users_methods)):
            raise InputError(f"config: own_methods.{taken[0]}: this is the name of a built-in method")
        known = [*METHODS, *users_methods]
        for key, names in {
            "comparison.methods": run.comparison.methods,
            "sweep.methods": run.sweep.methods,
            "assess.method": [run.assess.method] if run.assess.method else [],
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
        if run.assess.method and not run.assess.k:
            raise InputError("config: assess.method: is for a reduction, so give assess.k too")
        sizes = {part: run.grid(part).n for part in ("example", "comparison", "sweep")}
        for part, counts in {**sizes, "frontier": [run.frontier.n], "assess": [run.assess.n]}.items():
            if not self.file and not self.model and "all" in counts:
                raise InputError(f"config: {part}.n: 'all' needs scenarios.file, or a model with scenarios of its own")


def _dataset(settings: Settings) -> str:
    """Return where the scenarios come from, which names their folder."""
    if settings.scenarios.file:
        return "file"
    return "model" if settings.model else "synthetic"


def _file_digest(file: str | None) -> str | None:
    return file and fingerprints.digest([Path(file)])


def _size(n: int | str) -> int:
    return ASSUMED_ALL if n == "all" else int(n)
