# Builds the native modules into an rp2 or esp32 firmware:
#
#   make USER_C_MODULES=<trislot>/micropython/micropython.cmake
#
# Set TRISLOT_METHODS, such as "3some;auto", to leave the others out. manifest.py freezes the Python
# half.

get_filename_component(TRISLOT_CORE ${CMAKE_CURRENT_LIST_DIR}/../core_c ABSOLUTE)
file(GLOB_RECURSE TRISLOT_CORE_C ${TRISLOT_CORE}/src/*.c)
file(GLOB TRISLOT_GLUE_C ${CMAKE_CURRENT_LIST_DIR}/native/*.c)
if(NOT TRISLOT_METHODS)
    file(GLOB TRISLOT_METHODS RELATIVE ${TRISLOT_CORE}/src/methods ${TRISLOT_CORE}/src/methods/*.c)
    list(TRANSFORM TRISLOT_METHODS REPLACE "\\.c$" "")
endif()
list(JOIN TRISLOT_METHODS ")METHOD(" TRISLOT_METHOD_LIST)

add_library(usermod_trislot INTERFACE)
target_sources(usermod_trislot INTERFACE ${TRISLOT_GLUE_C} ${TRISLOT_CORE_C})
target_compile_definitions(usermod_trislot INTERFACE
    TSL_OPTION_NAMES "TSL_METHODS=METHOD(${TRISLOT_METHOD_LIST})")
# No fused multiply-add, for the same bits on every chip.
set_source_files_properties(${TRISLOT_CORE_C} PROPERTIES COMPILE_OPTIONS -ffp-contract=off)
# The RP2040's own floats flush subnormals to zero. The module brings others, for itself alone.
if(PICO_RP2040 OR PICO_PLATFORM STREQUAL "rp2040")
    get_filename_component(TRISLOT_RUNTIME ${TRISLOT_CORE}/../firmware/runtime ABSOLUTE)
    set(TRISLOT_FLOATS ${TRISLOT_RUNTIME}/float.c ${TRISLOT_RUNTIME}/float_armv6m.S)
    target_sources(usermod_trislot INTERFACE ${TRISLOT_FLOATS})
    set_property(SOURCE ${TRISLOT_GLUE_C} ${TRISLOT_CORE_C} ${TRISLOT_FLOATS}
        APPEND PROPERTY COMPILE_OPTIONS -include${TRISLOT_RUNTIME}/private_floats.h)
endif()
target_link_libraries(usermod INTERFACE usermod_trislot)
