cmake_minimum_required(VERSION 3.20)
project(rsvpd VERSION 0.1.0 LANGUAGES C)

option(RSVPD_FUZZ "Build the fuzzers, with clang; implies the sanitizers and the tests" OFF)
option(RSVPD_SANITIZE "Build with AddressSanitizer and UBSan" OFF)
option(RSVPD_TESTS "Build the tests" OFF)
option(RSVPD_WERROR "Treat warnings as errors" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE RelWithDebInfo CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_EXTENSIONS ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${CMAKE_BINARY_DIR}/bin)

add_compile_definitions(_GNU_SOURCE RSVPD_VERSION="${PROJECT_VERSION}")
add_compile_options(-Wall -Wextra -Wconversion -Wshadow -Wformat=2 -Wmissing-prototypes)
if(RSVPD_WERROR)
  add_compile_options(-Werror)
endif()
if(RSVPD_FUZZ)
  if(NOT CMAKE_C_COMPILER_ID STREQUAL "Clang")
    message(FATAL_ERROR "RSVPD_FUZZ needs libFuzzer: use a new folder and -DCMAKE_C_COMPILER=clang")
  endif()
  set(RSVPD_SANITIZE ON)
  set(RSVPD_TESTS ON)
  add_compile_options(-fsanitize=fuzzer-no-link)
endif()
if(RSVPD_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_link_options(-fsanitize=address,undefined)
endif()

# With the build type None, as distributions use it, the packager chooses the compiler's flags.
if(NOT CMAKE_BUILD_TYPE STREQUAL "None")
  set(CMAKE_POSITION_INDEPENDENT_CODE ON)
  include(CheckPIESupported)
  check_pie_supported()
  add_compile_options(-fstack-protector-strong -fstack-clash-protection)
  # Nothing is a shared library, so a function may be inlined though it is not static.
  add_compile_options(-fno-semantic-interposition)
  # It needs optimization, and hides faults from the sanitizers.
  if(NOT RSVPD_SANITIZE AND CMAKE_BUILD_TYPE MATCHES "Rel")
    add_compile_options(-U_FORTIFY_SOURCE -D_FORTIFY_SOURCE=2)
  endif()
endif()
add_link_options(LINKER:-z,relro,-z,now,-z,noexecstack)

find_package(PkgConfig REQUIRED)

# Gives a target the headers of include/rsvpd/<name> and no others, so that including from a
# module that it does not link fails to compile.
function(rsvpd_headers name scope)
  set(view ${CMAKE_BINARY_DIR}/include/${name})
  file(MAKE_DIRECTORY ${view}/rsvpd)
  file(CREATE_LINK ${PROJECT_SOURCE_DIR}/include/rsvpd/${name} ${view}/rsvpd/${name} SYMBOLIC)
  target_include_directories(rsvpd_${name} ${scope} ${view})
endfunction()

# rsvpd_module(<name> SOURCES <files> [USES <targets>] [HIDES <targets>]) makes rsvpd_<name>.
# USES appear in the module's own headers; HIDES do not.
function(rsvpd_module name)
  cmake_parse_arguments(ARG "" "" "SOURCES;USES;HIDES" ${ARGN})
  add_library(rsvpd_${name} STATIC ${ARG_SOURCES})
  rsvpd_headers(${name} PUBLIC)
  target_include_directories(rsvpd_${name} PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
  target_link_libraries(rsvpd_${name} PUBLIC ${ARG_USES} PRIVATE ${ARG_HIDES})
endfunction()

# The engine's table of operations is headers alone, so that a host need not see the engine.
add_library(rsvpd_ops INTERFACE)
rsvpd_headers(ops INTERFACE)
target_link_libraries(rsvpd_ops INTERFACE rsvpd_base)

file(GLOB modules CONFIGURE_DEPENDS src/*/CMakeLists.txt)
foreach(module ${modules})
  get_filename_component(folder ${module} DIRECTORY)
  add_subdirectory(${folder})
endforeach()
add_subdirectory(tools/packaging)

if(RSVPD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
