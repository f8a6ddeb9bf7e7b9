#!/usr/bin/env bash
# ./run deb [FOLDER]: builds the Debian package.
# It builds beside the main build, and not within it, so that ccache sees the same paths.
set -euo pipefail
root=$(dirname "$(dirname "$(readlink -f "$0")")") python=$1 build=$2-deb folder=${3:-$root/dist}
source "$root/tools/setup.sh"

need_packages deb
umask 022
# shellcheck disable=SC2086
configure_and_build ${VOFDM_CMAKE_ARGS:-} -DCMAKE_INSTALL_PREFIX=/usr -DPython_EXECUTABLE="$python" -DBUNDLE_SIGMF=ON >&2
[[ -d $build/python/gnuradio/vofdm/_vendor/sigmf ]] || fail "the package must bundle sigmf; let pip reach it"
(cd "$build" && rm -f ./*.deb && cpack >&2)
mkdir -p "$folder"
cp -v "$build"/*.deb "$folder"
