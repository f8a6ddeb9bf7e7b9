#!/usr/bin/env bash
# ./run fuzz [SECONDS]: libFuzzer on the C++ receiver, and through Atheris on the Python parsers.
# An input that fails is saved in tests/fuzz, where it stays as a test.
set -euo pipefail
root=$(dirname "$(dirname "$(readlink -f "$0")")") python=$1 build=$2/sanitized seconds=${3:-180}
source "$root/tools/setup.sh"

build_sanitized
export ASAN_OPTIONS=detect_leaks=0 # FFTW's plans and gr-fec's tables live until exit

fuzz() {
    local name=$1
    shift
    mkdir -p "$build/corpus/$name"
    "$@" -max_total_time="$seconds" -max_len=256 -len_control=0 -timeout=20 -artifact_prefix="$root/tests/fuzz/$name/" \
        "$build/corpus/$name" "$root/tests/fuzz/$name"
}

"$build/tests/fuzz/fuzz_receiver" "$root"/tests/fuzz/receiver/*
((seconds)) || exit 0
fuzz receiver "$build/tests/fuzz/fuzz_receiver"
[[ -d $build/atheris ]] || "$python" -m pip install -qq --target "$build/atheris" atheris
PYTHONPATH=$PYTHONPATH:$build/atheris fuzz framing "$python" "$root/tests/fuzz/framing.py"
