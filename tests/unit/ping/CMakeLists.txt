# Shared with the fuzzer.
add_library(ping_rig STATIC rig.c)
target_include_directories(ping_rig INTERFACE .)
target_link_libraries(ping_rig PUBLIC rsvpd_ping wire_samples)

foreach(subject probe responder)
  rsvpd_test(test_ping_${subject} ping_rig)
endforeach()
