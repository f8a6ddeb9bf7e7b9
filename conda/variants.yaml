# The package fits only the GNU Radio and Python that it was built with.
gnuradio_core: [3.10.12]
python: ["3.10"]
c_stdlib:
  - if: linux
    then: sysroot
  - if: osx
    then: macosx_deployment_target
c_stdlib_version:
  - if: linux
    then: "2.28"
  - if: osx
    then: "11.0"
