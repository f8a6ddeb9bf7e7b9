# shellcheck shell=bash disable=SC2154
# Set-up steps for ./run, which sets $root and $build. Each is silent when there is nothing to do.

# A function, since the bash of macOS has no associative arrays.
packages_for() {
    case $1 in
    build) echo gnuradio gnuradio-dev pybind11-dev libfftw3-dev libspdlog-dev libgmp-dev pkg-config \
        cmake make g++ ccache python3-dev python3-pip python3-scipy python3-matplotlib python3-tqdm \
        python3-cloudpickle python3-jsonschema python3-zfec ;;
    bench) echo libliquid-dev ffmpeg ;;
    deb) echo dpkg-dev file ;;
    clang) echo clang ;;
    fuzz) echo clang libclang-rt-dev ;;
    aarch64) echo g++-aarch64-linux-gnu qemu-user ;;
    install) echo dpkg-dev file git python3-venv ;;
    grc) echo gir1.2-gtk-3.0 fonts-dejavu-core ;;
    docs) echo python3-sphinx python3-myst-parser furo ;;
    lint) echo python3-venv ;;
    test) echo python3-pytest python3-pytest-xdist python3-hypothesis python3-psutil python3-distributed \
        gir1.2-gtk-3.0 libsoapysdr-dev pulseaudio libasound2-plugins iproute2 iputils-ping iperf3 ffmpeg \
        libasound2-dev direwolf libhamlib-utils ;;
    esac
}

# What the other builds run: the C++ kernels against NumPy and closed forms, without flowgraphs.
kernel_tests=(tests/chain/test_{transform,pilots,sifft,estimator,detectors,traces,coding,moving_detectors}.py tests/channels/test_channel.py
    tests/modem/test_{packet_format,specification,ldpc,format_2,moving_channels}.py
    tests/station/test_link_bursts.py)
# Less those that count many errors, which show nothing more there.
quick_tests='not (python or many_packets or memory or survived or just_decodes or advice or longest or packets_lost or outlasts or clarkes)'

# Within conda, apt would bring a second GNU Radio that its Python cannot use.
uses_apt() {
    command -v apt-get >/dev/null && [[ ! -x ${CONDA_PREFIX:-/none}/bin/gnuradio-config-info ]]
}

say() { echo "run: $*" >&2; }

fail() {
    say "$*"
    exit 1
}

list_needs() {
    cat >&2 <<END
run: apt does not manage this GNU Radio, so install these yourself, then try again:
  GNU Radio 3.10 with its headers, and the pybind11 that it was built with
  FFTW, CMake 3.18, make, pkg-config and a C++17 compiler
  for GNU Radio's Python: NumPy, SciPy, Matplotlib, tqdm, cloudpickle, jsonschema and zfec
  for the tests: pytest, pytest-xdist, Hypothesis and psutil
END
}

need_packages() {
    uses_apt || return 0
    local wanted installed name missing=() as_root=()
    read -r -a wanted <<<"$(packages_for "$1")"
    installed=$(dpkg-query -W -f '${db:Status-Status} ${Package}\n' "${wanted[@]}" 2>/dev/null || true)
    for name in "${wanted[@]}"; do
        [[ $installed$'\n' == *"installed $name"$'\n'* && $installed$'\n' != *"not-installed $name"$'\n'* ]] ||
            missing+=("$name")
    done
    ((${#missing[@]})) || return 0
    say "installing the missing system packages: ${missing[*]}"
    if (($(id -u))); then
        command -v sudo >/dev/null || fail "there is no sudo; as root, run: apt-get install ${missing[*]}"
        as_root=(sudo)
    fi
    "${as_root[@]}" apt-get update -q </dev/null >&2 || say "going on with the old package lists"
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -qy --no-install-recommends "${missing[@]}" </dev/null >&2
}

is_fresh() {
    local stamp=$build/stamp
    [[ -f $stamp && $(<"$stamp") == "$root" ]] || return 1
    # A folder counts too: its time changes when a file comes or goes.
    [[ -z $(cd "$root" && find CMakeLists.txt cmake include lib tools python/vofdm/{CMakeLists.txt,limits.py,bindings} \
        -newer "$stamp" -print -quit) ]] || return 1
    local source
    for source in "$root"/python/vofdm/*.py "$root"/python/vofdm/*/__init__.py; do
        [[ -e $build/python/gnuradio/vofdm/${source#"$root"/python/vofdm/} ]] || return 1
    done
}

# The ways to install compile the same code with the same flags, and so need to do it only once.
share_objects() {
    command -v ccache >/dev/null || return 0
    export CMAKE_CXX_COMPILER_LAUNCHER=ccache CCACHE_DIR=${CCACHE_DIR:-$root/build/ccache} CCACHE_BASEDIR=$root
}

configure_and_build() {
    # CMake's cache holds the old path of a checkout that has moved.
    grep -qsxF "CMAKE_HOME_DIRECTORY:INTERNAL=$root" "$build/CMakeCache.txt" || rm -f "$build/CMakeCache.txt"
    say "building in $build"
    share_objects
    if ! cmake -S "$root" -B "$build" --log-level=WARNING -Wno-dev "$@"; then
        uses_apt || list_needs
        exit 1
    fi
    # A compiler takes up to a gigabyte, which small boards do not have for every core.
    local cores gigabytes
    cores=$(getconf _NPROCESSORS_ONLN)
    gigabytes=$(awk '/MemTotal/ { print int($2 / 1e6) + 1 }' /proc/meminfo 2>/dev/null || echo "$cores")
    cmake --build "$build" --parallel $((cores < gigabytes ? cores : gigabytes))
}

build_with_clang() {
    need_packages clang
    local build=$1
    CC=clang CXX=clang++ configure_and_build -DENABLE_WERROR=ON -DPython_EXECUTABLE="$python" >&2
}

# One build serves ./run sanitize and ./run fuzz.
build_sanitized() {
    need_packages fuzz
    CC=clang CXX=clang++ configure_and_build -DENABLE_SANITIZERS=ON -DENABLE_FUZZER=ON -DPython_EXECUTABLE="$python" >&2
}

refresh() {
    need_packages build
    echo "$root" >"$build/stamp.new"
    # shellcheck disable=SC2086
    configure_and_build -DBUNDLE_SIGMF=ON ${VOFDM_CMAKE_ARGS:-}
    mv "$build/stamp.new" "$build/stamp"
}

# Builds if a source has changed, and sets $python.
need_build() {
    if ! is_fresh; then
        mkdir -p "$build"
        (
            # Two commands in a pipe must not build at once.
            if command -v flock >/dev/null; then flock 9; fi
            is_fresh || refresh
        ) 9>"$build/lock" </dev/null >&2
    fi
    local gnuradio
    { read -r python && read -r gnuradio; } <"$build/interpreter"
    [[ ! -d $gnuradio/vofdm ]] ||
        fail "the copy installed in $gnuradio/vofdm hides this checkout; remove it (apt-get remove gr-vofdm)"
}

# Unpacked, and not installed: that would change which devices UHD finds on this machine.
need_uhd_bridge() {
    [[ ! -d $build/uhd ]] && uses_apt || return 0
    local fetched
    fetched=$(mktemp -d)
    chmod a+rwx "$fetched"
    if (cd "$fetched" && apt-get download -qq uhd-soapysdr >&2); then
        dpkg -x "$fetched"/*.deb "$build/uhd"
    else
        say "uhd-soapysdr could not be fetched, so the tests of USRPs will skip"
    fi
    rm -r "$fetched"
}

need_linters() {
    local wanted=$root/tools/linters.txt
    cmp -s "$wanted" "$build/linters/installed.txt" && return
    say "installing the linters in $build/linters"
    "$python" -m venv --clear "$build/linters" >&2
    PYTHONPATH='' "$build/linters/bin/pip" install -q -r "$wanted" >&2
    cp "$wanted" "$build/linters/installed.txt"
}
