"""Break the library in known ways, one at a time and in a copy; each must make a test fail."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
# What is broken, where, how, and the tests that should notice.
MUTATIONS = [
    (
        "the CVaR weight",
        "risk/measure.py",
        "self.weight * self.value(",
        "0.9 * self.weight * self.value(",
        "test_risk.py",
    ),
    (
        "the CVaR weight in the extensive form",
        "risk/cvar.py",
        "self.tail_factor * weights",
        "self.weight * weights",
        "models/python/test_pyomo_models.py",
    ),
    (
        "the 1.3 factor",
        "problems/vpp/plant.py",
        "float(settlement.shortfall)",
        "1.2",
        "problems/test_plant_recourse.py::test_settlement_by_hand",
    ),
    (
        "an efficiency",
        "problems/vpp/plant.py",
        "float(storage.discharge_efficiency)",
        "1.0",
        "problems/test_plant_recourse.py::test_storage_by_hand",
    ),
    (
        "the best iterate",
        "reduction/methods/ipdsr/method.py",
        "slice(1, None)",
        "slice(-1, None)",
        "reduction/test_methods.py::test_the_best_iterate_is_returned",
    ),
    (
        "the master, which fails at once",
        "solving/benders/master.py",
        "        for rounds_left in",
        "        raise __import__('ipdsr.errors').errors.SolverError('broken')\n        for rounds_left in",
        "solving/test_strategies.py",
    ),
    (
        "the master's bound",
        "solving/benders/scaled_master.py",
        "self.cost_scale * self.program.proven_bound()",
        "self.cost_scale * (self.program.proven_bound() + 1)",
        "solving/test_strategies.py",
    ),
    (
        "the tree's branches",
        "solving/benders/integer_l_shaped.py",
        "(value + 1, np.inf)",
        "(value + 2, np.inf)",
        "solving/test_strategies.py",
    ),
    (
        "the tree's bound",
        "solving/branch_and_bound.py",
        "self._heap[:1]",
        "self._heap[-1:]",
        "solving/test_strategies.py",
    ),
    (
        "the bound from groups",
        "solving/group_bound.py",
        "solution.lower_bound",
        "solution.objective",
        "solving/test_strategies.py",
    ),
    (
        "the multipliers, which no longer sum to 0",
        "solving/dual_decomposition.py",
        "multipliers - multipliers.mean(axis=0)",
        "multipliers + 0.01",
        "solving/test_large_problems.py",
    ),
    (
        "the cuts that ignore all rows",
        "problems/program/matrix_recourse.py",
        "cut.bound * self.cost_unit",
        "2 * cut.bound * self.cost_unit",
        "solving/test_large_problems.py",
    ),
    (
        "the cuts of shared bases",
        "problems/program/copies/shared_bases.py",
        "library.cost_constants - library.doubts), priced",
        "library.cost_constants + 0.01), priced",
        "problems/test_copies.py",
    ),
    (
        "the certificate of a bound",
        "solving/certificates.py",
        "doubt = 0.0, np.inf",
        "doubt = 0.0, 0.0",
        "solving/test_certificates.py",
    ),
    (
        "the second run on hard numbers",
        "solving/confirmation.py",
        "unrefuted[-2] if len(unrefuted) > 1",
        "unrefuted[-1] if unrefuted",
        "solving/test_hard_numbers.py::test_one_wrong_run_is_found_out",
    ),
    (
        "a variant's risk",
        "variant_problems.py",
        "with_risk(inputs.settings.risk)",
        "with_risk(base.settings.risk)",
        "reduction/test_variants.py::test_kept_scenarios_have_their_own_probability",
    ),
    (
        "the cuts that pass a set over",
        "reduction/methods/ipdsr_plus/variant.py",
        "self._objective(cuts[0]) if cuts",
        "self._objective(cuts[0]) + 50 if cuts",
        "reduction/test_matching.py::test_a_set_that_is_passed_over_is_no_better_than_the_best",
    ),
    (
        "the semideviation's tangents",
        "risk/semideviation.py",
        "return 2 * excess, excess",
        "return 2.1 * excess, excess",
        "solving/test_risk_measures.py",
    ),
    (
        "a held-out part, which stays in",
        "valuation/out_of_sample.py",
        "np.setdiff1d(possible, part)",
        "possible",
        "valuation/test_assess.py::test_a_held_out_part_has_no_say_in_its_decision",
    ),
    (
        "a list's fresh scenarios, which repeat the used ones",
        "models/smps/distributions.py",
        "list(used)",
        "[]",
        "valuation/test_assess.py::test_named_scenarios_are_fresh_only_once",
    ),
    (
        "the lag, which lets a day too many be seen",
        "scenarios/forecasting.py",
        "dates <= date - self.lead",
        "dates <= date - self.lead + 1",
        "valuation/test_tomorrow.py::test_changing_the_future_changes_no_offer",
    ),
]


def is_noticed(file: str, right: str, wrong: str, tests: str) -> bool:
    with tempfile.TemporaryDirectory() as scratch:
        shutil.copytree(ROOT / "workflow/ipdsr", Path(scratch, "ipdsr"), ignore=shutil.ignore_patterns("__pycache__"))
        Path(scratch, "ipdsr_workflow").symlink_to(ROOT)
        source = Path(scratch, "ipdsr", file)
        if right not in source.read_text():
            sys.exit(f"{file} no longer has: {right}")
        source.write_text(source.read_text().replace(right, wrong))
        command = [sys.executable, "-m", "pytest", "--exitfirst", f"tests/{tests}"]
        done = subprocess.run(
            command, cwd=ROOT, env={**os.environ, "PYTHONPATH": scratch}, capture_output=True, check=False
        )
    return done.returncode == 1 and b"AssertionError" in done.stdout


def main() -> None:
    noticed = []
    for name, *mutation in MUTATIONS:
        noticed.append(is_noticed(*mutation))
        print(f"{name}: {'a test fails' if noticed[-1] else 'NOT NOTICED'}", flush=True)
    sys.exit(not all(noticed))


if __name__ == "__main__":
    main()
