cmake_minimum_required(VERSION 3.18...3.30)
project(sis_gpu LANGUAGES CXX)

option(SIS_WERROR "Treat compiler warnings as errors" OFF)
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)

if(MSVC)
  message(FATAL_ERROR "The kernels need the vector extensions of clang or GCC. Set CXX to clang++.")
endif()

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module ${SKBUILD_SABI_COMPONENT})
find_package(nanobind CONFIG REQUIRED)

# Intel's processors from Skylake to Cascade Lake decode a loop slowly if a jump crosses 32 bytes.
include(CheckCXXCompilerFlag)
include(CheckCXXSourceCompiles)
set(ALIGN_JUMPS -Wa,-mbranches-within-32B-boundaries)
check_cxx_compiler_flag(${ALIGN_JUMPS} CAN_ALIGN_JUMPS)
if(NOT CAN_ALIGN_JUMPS)
  set(ALIGN_JUMPS "")
endif()

# No contraction into fused multiply-adds: results must not depend on the processor.
function(add_kernels name)
  cmake_parse_arguments(ARG "" "" "SOURCES;OPTIONS" ${ARGN})
  nanobind_add_module(${name} STABLE_ABI NOMINSIZE NB_SUPPRESS_WARNINGS ${ARG_SOURCES})
  target_compile_options(${name} PRIVATE -Wall -Wextra -ffp-contract=off ${ALIGN_JUMPS} ${ARG_OPTIONS})
  if(MINGW)
    target_link_options(${name} PRIVATE -static)
  endif()
  if(SIS_WERROR)
    target_compile_options(${name} PRIVATE -Werror)
  endif()
  # Beside the package, so that Python started in a checkout still finds them.
  install(TARGETS ${name} LIBRARY DESTINATION sis_gpu_kernels)
endfunction()

function(add_instruction_set name bytes)
  add_kernels(_${name} SOURCES kernels/cpu/simd_module.cpp OPTIONS ${ARGN})
  target_compile_definitions(_${name} PRIVATE SIS_MODULE=_${name} SIS_VECTOR_BYTES=${bytes})
endfunction()

# Packing the event loop's counters into vectors would lengthen its critical path.
add_kernels(_base SOURCES kernels/cpu/base_module.cpp kernels/cpu/continuous.cpp
            OPTIONS -fno-tree-slp-vectorize)
add_instruction_set(portable 16)
# nanobind's own library only passes calls on, so it is compiled in one piece and in haste.
foreach(library nanobind-static nanobind-static-abi3)
  if(TARGET ${library})
    set_target_properties(${library} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
    target_compile_options(${library} PRIVATE -O1)
  endif()
endforeach()
# The target decides, which on macOS need not be the machine that builds. On Windows, GCC does not
# align the stack for wide vectors (bug 54412).
check_cxx_source_compiles("
#if !defined(__x86_64__) || (defined(_WIN32) && !defined(__clang__))
#error
#endif
int main() {}" HAS_WIDE_VECTORS)
if(HAS_WIDE_VECTORS)
  # GCC would copy a struct of vectors in halves, and the next load of a whole one then stalls.
  check_cxx_compiler_flag(-mmove-max=256 CAN_MOVE_WHOLE)
  if(CAN_MOVE_WHOLE)
    set(MOVE_256 -mmove-max=256 -mstore-max=256)
    set(MOVE_512 -mmove-max=512 -mstore-max=512)
  endif()
  add_instruction_set(avx2 32 -mavx2 -mbmi -mbmi2 ${MOVE_256})
  add_instruction_set(avx512 64 -mavx512f -mbmi -mbmi2 ${MOVE_512})
endif()
