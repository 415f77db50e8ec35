cmake_minimum_required(VERSION 3.13)
project(trislot LANGUAGES C)

option(TRISLOT_FLOAT64 "Compute in double instead of float" OFF)
option(TRISLOT_IIR_PLAIN "Identify by plain output error with given orders, in less code" OFF)

file(GLOB_RECURSE TRISLOT_SOURCES CONFIGURE_DEPENDS src/*.c)
add_library(trislot STATIC ${TRISLOT_SOURCES})
add_library(trislot::trislot ALIAS trislot)
target_include_directories(trislot PUBLIC include)
target_compile_features(trislot PUBLIC c_std_99)

if(TRISLOT_FLOAT64)
    target_compile_definitions(trislot PUBLIC TRISLOT_FLOAT64)
endif()
if(TRISLOT_IIR_PLAIN)
    target_compile_definitions(trislot PUBLIC TRISLOT_IIR_PLAIN)
endif()
if(CMAKE_C_COMPILER_ID MATCHES "GNU|Clang")
    # No fused multiply-add, for the same bits on every chip; sections let the linker drop the unused.
    target_compile_options(trislot PRIVATE -ffp-contract=off -ffunction-sections -fdata-sections)
endif()
