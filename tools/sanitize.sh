#!/usr/bin/env bash
# ./run sanitize [PYTEST ARGS]: the tests of the C++ kernels and blocks, under ASan and UBSan.
set -euo pipefail
root=$(dirname "$(dirname "$(readlink -f "$0")")") python=$1 build=$2/sanitized
shift 2
source "$root/tools/setup.sh"

need_packages test
build_sanitized
cd "$root"
(($#)) || set -- -k "$quick_tests" \
    "${kernel_tests[@]}" tests/chain/test_{stages,tags,knobs}.py tests/project/test_{properties,hostile_arguments}.py \
    tests/modem/test_{packet_blocks,stream_blocks,radio_faults,interference,recovery_kernels}.py
# Python is not built with ASan, so its runtime is loaded first. Python leaks by design.
LD_PRELOAD="$(clang++ -print-file-name="libclang_rt.asan-$(uname -m).so") $(clang++ -print-file-name=libstdc++.so)" \
    ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1 PYTHONPATH=$build/python \
    exec "$python" -m pytest --capture=sys "$@"
