add_library(pcep_mesh STATIC mesh.c)
target_include_directories(pcep_mesh INTERFACE .)
target_link_libraries(pcep_mesh PUBLIC rsvpd_pcep rsvpd_wire PkgConfig::CMOCKA)

foreach(name captures client faults memory requests search session)
  rsvpd_test(test_pcep_${name} pcep_mesh)
endforeach()
target_link_options(test_pcep_memory PRIVATE
                    LINKER:--wrap=malloc,--wrap=calloc,--wrap=reallocarray)

# Driven by tests/cli/test_forward_search.py.
add_executable(search_driver search_driver.c)
target_link_libraries(search_driver PRIVATE pcep_mesh)
