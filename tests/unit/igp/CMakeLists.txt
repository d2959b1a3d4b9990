# Shared with the fuzzer. It tests the module's pure code, so it sees the module's own headers.
add_library(igp_samples STATIC samples.c)
target_include_directories(igp_samples PUBLIC . ${PROJECT_SOURCE_DIR}/src/igp)
target_link_libraries(igp_samples PUBLIC rsvpd_igp rsvpd_wire)

rsvpd_test(test_igp_lsa igp_samples wire_samples)
rsvpd_test(test_igp_database igp_samples)
rsvpd_test(test_igp_pacing igp_samples)

# Driven by tests/cli/test_lsa.py.
add_executable(lsa_driver lsa_driver.c)
target_link_libraries(lsa_driver PRIVATE igp_samples)
