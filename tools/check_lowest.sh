#!/usr/bin/env bash
# Run the tests on the lowest version of each package that pyproject.toml allows. Arguments go to pytest.
set -euo pipefail
cd "$(dirname "$0")/.."
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export NUMBA_CACHE_DIR="$scratch"

.venv/bin/uv venv --quiet --python .venv/bin/python "$scratch/env"
.venv/bin/uv pip install --python "$scratch/env" --compile-bytecode --resolution lowest-direct --editable '.[test]'
PATH="$scratch/env/bin:$PATH" "$scratch/env/bin/pytest" --quiet --numprocesses 2 "$@"
