#!/usr/bin/env bash
# ./run clang [PYTEST ARGS]: builds with Clang, warnings as errors, and tests the kernels.
set -euo pipefail
root=$(dirname "$(dirname "$(readlink -f "$0")")") python=$1 build=$2/clang
shift 2
source "$root/tools/setup.sh"

need_packages test
build_with_clang "$build"
cd "$root"
(($#)) || set -- -k "$quick_tests" "${kernel_tests[@]}"
PYTHONPATH=$build/python exec "$python" -m pytest "$@"
