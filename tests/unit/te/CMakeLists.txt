add_library(te_test_support STATIC network.c oracle.c)
target_link_libraries(te_test_support PUBLIC rsvpd_te PkgConfig::CMOCKA)

foreach(name booking cspf cspf_properties database memory)
  rsvpd_test(test_te_${name} te_test_support)
endforeach()
target_link_options(test_te_memory PRIVATE
                    LINKER:--wrap=malloc,--wrap=calloc,--wrap=reallocarray)

# Driven by tests/cli/test_cspf.py.
add_executable(cspf_driver cspf_driver.c)
target_link_libraries(cspf_driver PRIVATE rsvpd_te)
