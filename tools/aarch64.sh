#!/usr/bin/env bash
# ./run aarch64 [PYTEST ARGS]: cross-builds for 64-bit ARM, and tests the kernels under qemu-user.
set -euo pipefail
root=$(dirname "$(dirname "$(readlink -f "$0")")") build=$2/aarch64
shift 2
source "$root/tools/setup.sh"
system=$build/system libraries=$build/system/usr/lib/aarch64-linux-gnu

# The ARM packages are only unpacked, from lists of their own: this machine's stay as they are.
unpack_system() {
    local apt=$build/apt package link
    mkdir -p "$apt"/{lists,archives}/partial "$system"/usr/lib
    : >"$apt/status"
    local options=(-qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o Dir::Cache="$apt"
        -o Dir::State::Lists="$apt/lists" -o Dir::State::status="$apt/status")
    say "fetching GNU Radio for arm64"
    apt-get "${options[@]}" update
    apt-get "${options[@]}" install -y --download-only --no-install-recommends gnuradio-dev pybind11-dev \
        libfftw3-dev libspdlog-dev libgmp-dev python3-{dev,scipy,matplotlib,tqdm,cloudpickle,pytest,pytest-xdist,hypothesis,psutil}
    ln -sfn usr/lib "$system/lib"
    for package in "$apt"/archives/*.deb; do
        dpkg-deb --fsys-tarfile "$package" | tar -x --keep-directory-symlink -C "$system"
    done
    find "$system" -type l -lname '/*' | while read -r link; do ln -sfn "$system$(readlink "$link")" "$link"; done
    rm -r "$apt"
    # It takes this script for itself, so that it can start another.
    cat >"$system/python" <<END
#!/bin/sh
exec qemu-aarch64 -L "$system" -0 "$system/python" -E PYTHONHOME="$system/usr" \\
    -E LD_LIBRARY_PATH="$libraries/blas:$libraries/lapack" "$system/usr/bin/python3" "\$@"
END
    chmod +x "$system/python"
}

need_packages aarch64
[[ -x $system/python ]] || unpack_system
PKG_CONFIG_SYSROOT_DIR=$system PKG_CONFIG_LIBDIR=$libraries/pkgconfig:$system/usr/share/pkgconfig \
    configure_and_build -DENABLE_WERROR=ON -DCMAKE_SYSTEM_NAME=Linux -DCMAKE_SYSTEM_PROCESSOR=aarch64 \
    -DCMAKE_SYSROOT="$system" -DCMAKE_FIND_ROOT_PATH_MODE_PROGRAM=NEVER \
    -DCMAKE_{C_COMPILER=aarch64-linux-gnu-gcc,CXX_COMPILER=aarch64-linux-gnu-g++} \
    -DCMAKE_CROSSCOMPILING_EMULATOR="qemu-aarch64;-L;$system" -DPython_EXECUTABLE="$system/python" \
    -DPython_INCLUDE_DIR="$(echo "$system"/usr/include/python3.*)" >&2
cd "$root"
# Emulation is too slow for the estimators' tests, and for those of many packets.
(($#)) || set -- -k "$quick_tests and not (sum_product or 2000 or short_preset or still_channel or sweep or 99_percent)" \
    tests/chain/test_transform.py tests/modem/test_{packet_format,specification,ldpc,format_2,moving_channels}.py
PYTHONPATH=$build/python exec "$system/python" -m pytest --numprocesses=0 "$@"
