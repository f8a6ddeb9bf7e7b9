# The Debian package that ./run deb makes with CPack.

if(NOT TARGET _native)
    return()
endif()
get_directory_property(minor DIRECTORY python/vofdm DEFINITION Python_VERSION_MINOR)
math(EXPR next_minor "${minor} + 1")

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "Vector OFDM modem and blocks for GNU Radio")
set(CPACK_PACKAGE_DESCRIPTION "A packet modem, the stages of sparse V-OFDM as blocks, and the vofdm command.")
set(CPACK_PACKAGE_CONTACT "The gr-vofdm maintainers" CACHE STRING "The package's maintainer")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION hamradio)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
string(JOIN ", " CPACK_DEBIAN_PACKAGE_DEPENDS gnuradio "python3 (>= 3.${minor}~)" "python3 (<< 3.${next_minor})"
       python3-numpy python3-scipy python3-matplotlib python3-tqdm python3-cloudpickle python3-jsonschema
       python3-zfec)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "uhd-host, soapysdr-module-hackrf, soapysdr-module-lms7, soapysdr-module-rtlsdr")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "ffmpeg, gnuradio-dev, python3-distributed")
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${PROJECT_SOURCE_DIR}/cmake/prerm)
include(CPack)
