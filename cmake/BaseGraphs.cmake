# Writes the LDPC base graphs as C++ initialisers, so that both back ends read the same tables.

foreach(number 1 2)
    set(table ${PROJECT_SOURCE_DIR}/python/vofdm/reference/modem/codes/base_graph_${number}.csv)
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${table})
    file(STRINGS ${table} entries REGEX "^[0-9]")
    list(TRANSFORM entries REPLACE "^([0-9]+,[0-9]+),(.*)$" "{\\1,{\\2}},\n")
    list(JOIN entries "" entries)
    file(CONFIGURE OUTPUT ${CMAKE_CURRENT_BINARY_DIR}/base_graph_${number}.inc CONTENT "${entries}")
endforeach()
