# docs/install.md says how to build this, and how to choose the versions in variants.yaml.
package:
  name: gnuradio-vofdm
  version: 1.3.0

source:
  path: ..

build:
  number: 0
  script:
    # conda-forge has no sigmf, so the package carries a copy, which pip must be let fetch.
    - unset PIP_NO_INDEX
    - >-
      cmake -S . -B build -G Ninja ${CMAKE_ARGS} -DCMAKE_INSTALL_PREFIX="$PREFIX"
      -DPython_EXECUTABLE="$PYTHON" -DBUNDLE_SIGMF=ON
    - cmake --build build --parallel "$CPU_COUNT"
    - cmake --install build

requirements:
  build:
    - ${{ compiler('c') }}
    - ${{ compiler('cxx') }}
    - ${{ stdlib('c') }}
    - cmake >=3.18
    - ninja
    - pkg-config
  host:
    - fftw
    - fmt
    - gmp
    - gnuradio-core
    - libboost-devel
    - numpy
    - pip
    - pybind11
    - pybind11-abi
    - python
    - spdlog
    - volk
  run:
    - ${{ pin_compatible('gnuradio-core', upper_bound='x.x.x') }}
    - cloudpickle
    - defusedxml
    - jsonschema
    - matplotlib-base
    - python
    - scipy
    - tqdm

tests:
  - requirements:
      run:
        - gnuradio-grc
        - gnuradio-qtgui
    script:
      - test "$(vofdm --version)" = "gr-vofdm $PKG_VERSION"
      - python -c "import gnuradio.vofdm._native"
      - vofdm demo
      - vofdm tx "$PREFIX/share/doc/gr-vofdm/copyright" sent.sigmf-data
      - vofdm rx sent.sigmf-data copy
      - cmp "$PREFIX/share/doc/gr-vofdm/copyright" copy
      - grcc -o . "$PREFIX/share/gnuradio/examples/vofdm/packet_loopback.grc"
      - python -m py_compile packet_loopback.py

about:
  summary: Vector OFDM for GNU Radio
  license: GPL-3.0-or-later AND LGPL-3.0-or-later
  license_file: LICENSE
