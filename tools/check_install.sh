#!/usr/bin/env bash
# Install ipdsr into a new environment, from a built wheel or from this checkout's git URL, and use it elsewhere.
# usage: tools/check_install.sh wheel|git
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
uv="$root/.venv/bin/uv"
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
unset PYTHONDONTWRITEBYTECODE  # or every job compiles its imports again
cd "$scratch"

if [ "${1:-wheel}" = git ]; then
    package="ipdsr @ git+file://$root"
else
    "$uv" build --quiet --python "$root/.venv" --out-dir dist "$root"
    package=$(echo dist/*.whl)
fi
"$uv" venv --quiet --python "$root/.venv/bin/python" env
"$uv" pip install --quiet --python env --constraint "$root/envs/requirements.txt" "$package"

env/bin/ipdsr --version
env/bin/ipdsr reduce "$root/examples/days.csv" -k 5 --out reduced
env/bin/ipdsr solve --model "$root/examples/smps/farmer.cor" --out farmer
needs() { ! env/bin/ipdsr solve "${@:2}" 2> refusal.txt && grep "optional extra '$1'" refusal.txt; }
needs pypsa --model network.nc
needs dask "$root/examples/days.csv" --scheduler tcp://127.0.0.1:8786
needs mpi-sppy --model "$root/examples/farmer_mpisppy.py" -n 3
# Between them, these methods load every numerical library. The tests run the others.
small=(table2 fig3 --configfile quick --config "comparison.methods=[ipdsr, g-m, km-d]")
env/bin/ipdsr run --cores 2 "${small[@]}" > run.log 2>&1 || { tail -40 run.log; exit 1; }
env/bin/ipdsr run "${small[@]}" --report report.html > run.log 2>&1 || { tail -40 run.log; exit 1; }
ls report.html reduced/decision.csv results/quick/figures/fig3.png results/quick/tables/table2.md
