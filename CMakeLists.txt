# The development, sanitizer and MPI builds, through cmake-js, and the Windows prebuild, through scripts/prebuild.cjs.
# binding.gyp builds the other prebuilds from the same sources.
cmake_minimum_required(VERSION 3.18)
project(entropy_lp CXX)

set(ELP_SANITIZE "" CACHE STRING "Sanitizers to build with: address,undefined or thread")
set(ELP_DOCTEST "" CACHE PATH "The folder that holds doctest/doctest.h; with it, the unit tests are built too")

# Given an MPI compiler, this builds only the small addon that connects the solver to that MPI.
if(MPI_C_COMPILER)
  enable_language(C)
  find_package(MPI REQUIRED COMPONENTS C)
  add_library(entropy_lp_mpi MODULE native/binding/mpi_addon.cpp)
  set_target_properties(entropy_lp_mpi PROPERTIES PREFIX "" SUFFIX ".node" CXX_STANDARD 17)
  target_include_directories(entropy_lp_mpi PRIVATE native)
  target_include_directories(entropy_lp_mpi SYSTEM PRIVATE ${CMAKE_JS_INC} ${ELP_NODE_ADDON_API})
  target_compile_definitions(entropy_lp_mpi PRIVATE NAPI_CPP_EXCEPTIONS MPICH_SKIP_MPICXX OMPI_SKIP_MPICXX)
  target_compile_options(entropy_lp_mpi PRIVATE -Wall -Wextra -Werror)
  target_link_libraries(entropy_lp_mpi PRIVATE ${CMAKE_JS_LIB} MPI::MPI_C)
  return()
endif()

set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS native/sources.txt)
file(STRINGS native/sources.txt sources)

# Sets `variable` to the words that a script prints.
function(ask variable)
  execute_process(COMMAND node ${ARGN} WORKING_DIRECTORY ${PROJECT_SOURCE_DIR}
                  OUTPUT_VARIABLE words OUTPUT_STRIP_TRAILING_WHITESPACE RESULT_VARIABLE failed)
  if(failed)
    message(FATAL_ERROR "A library was not found; see the message above.")
  endif()
  separate_arguments(words UNIX_COMMAND "${words}")
  set(${variable} ${words} PARENT_SCOPE)
endfunction()

ask(blas_include scripts/blas.cjs include)
ask(blas_defines scripts/blas.cjs defines)
ask(blas_libs scripts/blas.cjs libs)
ask(eigen_include scripts/eigen.cjs)

# The solver is compiled once, for the addon and for the unit tests, and hands its settings on to both.
set(binding ${sources})
list(FILTER binding INCLUDE REGEX "^native/binding/")
list(FILTER sources EXCLUDE REGEX "^native/binding/")
add_library(solver OBJECT ${sources})
target_include_directories(solver PUBLIC native)
target_include_directories(solver SYSTEM PUBLIC ${eigen_include} ${blas_include})
target_compile_definitions(solver PUBLIC ${blas_defines})
target_compile_options(solver PUBLIC -g1 -fopenmp-simd -fno-trapping-math -fno-math-errno -Wall -Wextra -Werror)
target_link_libraries(solver PUBLIC ${blas_libs})

add_library(entropy_lp MODULE ${binding} ${CMAKE_JS_SRC})
set_target_properties(entropy_lp PROPERTIES PREFIX "" SUFFIX ".node")
set_target_properties(solver entropy_lp PROPERTIES CXX_STANDARD 17 CXX_VISIBILITY_PRESET hidden POSITION_INDEPENDENT_CODE ON)
target_include_directories(entropy_lp SYSTEM PRIVATE ${CMAKE_JS_INC})
target_compile_definitions(entropy_lp PRIVATE NAPI_CPP_EXCEPTIONS NODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS)
target_link_libraries(entropy_lp PRIVATE solver ${CMAKE_JS_LIB})

if(ELP_DOCTEST)
  file(GLOB unit_tests CONFIGURE_DEPENDS native/tests/*.cpp)
  add_executable(unit_tests ${unit_tests})
  set_target_properties(unit_tests PROPERTIES CXX_STANDARD 17 RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
  target_include_directories(unit_tests SYSTEM PRIVATE ${ELP_DOCTEST})
  target_link_libraries(unit_tests PRIVATE solver)
  # It stands in for the runtime that an OpenMP build of OpenBLAS brings.
  find_package(OpenMP REQUIRED)
  target_link_libraries(unit_tests PRIVATE OpenMP::OpenMP_CXX)
endif()

if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
  target_link_libraries(solver PUBLIC -pthread -ldl)
elseif(WIN32)
  set(node_api ${PROJECT_SOURCE_DIR}/node_modules/node-api-headers)
  execute_process(COMMAND ${CMAKE_DLLTOOL} -d ${node_api}/def/node_api.def -l ${PROJECT_BINARY_DIR}/libnode.a)
  target_include_directories(entropy_lp SYSTEM PRIVATE ${node_api}/include node_modules/node-addon-api)
  target_compile_definitions(solver PUBLIC NAPI_VERSION=8 WIN32_LEAN_AND_MEAN)
  # On Windows GCC spills AVX registers to a stack that it has not aligned for them.
  target_compile_options(solver PUBLIC -Wa,-muse-unaligned-vector-move)
  target_link_libraries(entropy_lp PRIVATE ${PROJECT_BINARY_DIR}/libnode.a -static -pthread -s)
endif()

if(ELP_SANITIZE)
  # -Og compiles in half the time of -O1, and the tests take a fifth longer.
  target_compile_options(solver PUBLIC -Og -fsanitize=${ELP_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer)
  # Node is built without RTTI, which this check needs to recognise V8's shared pointers.
  target_compile_options(solver PUBLIC -fno-sanitize=vptr)
  target_compile_definitions(solver PUBLIC _GLIBCXX_ASSERTIONS)
  # Instrumented vector code is slow to compile, so it is shared, and not inlined anew for each instruction set.
  target_compile_options(solver PUBLIC -march=native)
  target_compile_definitions(solver PUBLIC ELP_FOR_THIS_CPU)
  # The files of a folder are compiled as one, and so share their templates. The kernels' private names would clash.
  foreach(source ${sources} ${binding} ${unit_tests})
    get_filename_component(folder ${source} DIRECTORY)
    get_filename_component(group ${folder} NAME)
    if(NOT group STREQUAL "kernels")
      set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
    endif()
  endforeach()
  set_target_properties(solver entropy_lp unit_tests PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
  # Reading the standard library takes a third of the time of a small file.
  target_compile_options(solver PRIVATE -fpch-preprocess)
  target_precompile_headers(solver PRIVATE <algorithm> <chrono> <cmath> <condition_variable> <deque> <functional>
                            <memory> <mutex> <numeric> <optional> <string> <thread> <variant> <vector>)
  # Node exports its own copy of shared_ptr's release, whose atomic count ThreadSanitizer cannot see; so use ours.
  target_link_options(solver PUBLIC -fsanitize=${ELP_SANITIZE} -Wl,-Bsymbolic-functions)
endif()
