# Writes limits.h from limits.py, so that each limit is stated once.

set(limits_py ${PROJECT_SOURCE_DIR}/python/vofdm/limits.py)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${limits_py})
file(STRINGS ${limits_py} limit_lines REGEX "^[A-Z_]+ = ")
set(constants "")
foreach(line IN LISTS limit_lines)
    string(TOLOWER "${line}" line)
    string(REGEX REPLACE "([0-9])_" "\\1" line "${line}")
    string(APPEND constants "constexpr int ${line};\n")
endforeach()
file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/include/gnuradio/vofdm/limits.h CONTENT
"// Written by the build from limits.py, which explains each limit.
#pragma once

namespace gr::vofdm::limits {
${constants}}
")
