# Laid out as an ESP-IDF project. That first runs each component's list as a script, up to its registration, where no target can
# be made. Then the component becomes a library, which is linked to the program.
cmake_minimum_required(VERSION 3.19)
if(CMAKE_SCRIPT_MODE_FILE)
  macro(idf_component_register)
    return()
  endmacro()
  include("${CMAKE_CURRENT_LIST_DIR}/main/CMakeLists.txt")
  return()
endif()
execute_process(COMMAND "${CMAKE_COMMAND}" -P "${CMAKE_CURRENT_LIST_FILE}" COMMAND_ERROR_IS_FATAL ANY)

# Its flags are in a response file.
file(WRITE "${CMAKE_BINARY_DIR}/cflags" "-march=rv32imc -mabi=ilp32 --specs=picolibc.specs -Os")
set(CMAKE_C_FLAGS "@\"${CMAKE_BINARY_DIR}/cflags\"")
set(CMAKE_SYSTEM_NAME Generic)
set(CMAKE_C_COMPILER riscv64-unknown-elf-gcc)
set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
project(firmware C)

macro(idf_component_register keyword)
  set(COMPONENT_LIB __idf_main)
  add_library(${COMPONENT_LIB} STATIC ${ARGN})
endmacro()
add_subdirectory(main)

add_executable(firmware ../startup.c)
target_link_libraries(firmware PRIVATE __idf_main)
target_link_options(firmware PRIVATE -nostartfiles "-T${CMAKE_SOURCE_DIR}/../link.ld" LINKER:--gc-sections LINKER:-Map=firmware.map
                    LINKER:--defsym=flash_start=0x80000000,--defsym=ram_start=0x80100000)
