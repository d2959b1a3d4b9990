pkg_check_modules(LIBEVENT REQUIRED IMPORTED_TARGET GLOBAL libevent_core)
pkg_check_modules(LIBNL REQUIRED IMPORTED_TARGET libnl-3.0)

find_package(Threads REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.c dataplane/*.c)
rsvpd_module(linux SOURCES ${sources}
  USES rsvpd_base rsvpd_ops rsvpd_ping
  HIDES PkgConfig::LIBEVENT PkgConfig::LIBNL Threads::Threads)

# The tc program is compiled for the BPF machine, and dataplane/program.c embeds the result.
pkg_check_modules(LIBBPF REQUIRED IMPORTED_TARGET libbpf>=1.0)
find_program(BPF_CLANG clang REQUIRED)
set(tc_source ${CMAKE_CURRENT_SOURCE_DIR}/dataplane/tc/forward.bpf.c)
set(tc_object ${CMAKE_CURRENT_BINARY_DIR}/forward.bpf.o)
file(GLOB tc_headers CONFIGURE_DEPENDS dataplane/tc/*.h)
list(TRANSFORM CMAKE_C_IMPLICIT_INCLUDE_DIRECTORIES PREPEND -idirafter OUTPUT_VARIABLE tc_includes)
add_custom_command(OUTPUT ${tc_object}
  COMMAND ${BPF_CLANG} --target=bpf -O2 -g -Wall -Wextra -Wconversion -Wshadow
          $<$<BOOL:${RSVPD_WERROR}>:-Werror> ${tc_includes} ${LIBBPF_CFLAGS}
          -fdebug-prefix-map=${PROJECT_SOURCE_DIR}=. -c ${tc_source} -o ${tc_object}
  DEPENDS ${tc_source} ${tc_headers}
  COMMAND_EXPAND_LISTS VERBATIM)
set_source_files_properties(dataplane/program.c PROPERTIES
  COMPILE_DEFINITIONS TC_OBJECT="${tc_object}" OBJECT_DEPENDS ${tc_object})
target_link_libraries(rsvpd_linux PRIVATE PkgConfig::LIBBPF)

# Never built: it puts the source in compile_commands.json, for linters and editors.
add_library(rsvpd_tc_source OBJECT EXCLUDE_FROM_ALL ${tc_source})
