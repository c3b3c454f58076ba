idf_component_register(SRCS ../../main.c)
include(../../find.cmake)
target_link_libraries(${COMPONENT_LIB} PRIVATE flyhash::flyhash)
