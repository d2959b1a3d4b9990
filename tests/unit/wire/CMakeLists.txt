# Shared with the fuzzer. It reads single objects, so it sees the module's own headers.
add_library(wire_reencode STATIC reencode.c)
target_include_directories(wire_reencode INTERFACE . PRIVATE ${PROJECT_SOURCE_DIR}/src/wire)
target_link_libraries(wire_reencode PUBLIC rsvpd_wire)

add_library(wire_samples STATIC samples.c)
target_link_libraries(wire_samples PUBLIC wire_reencode PkgConfig::CMOCKA)

foreach(subject descriptor gmpls message objects route)
  rsvpd_test(test_wire_${subject} wire_samples)
endforeach()
rsvpd_test(test_wire_captures wire_reencode rsvpctl_decode)
