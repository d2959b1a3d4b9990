add_library(mgmt_bench STATIC bench.c)
target_link_libraries(mgmt_bench PUBLIC rsvpd_mgmt PkgConfig::CMOCKA)

foreach(name client commit errors session source values)
  rsvpd_test(test_mgmt_${name} mgmt_bench)
endforeach()
target_include_directories(test_mgmt_client PRIVATE ${PROJECT_SOURCE_DIR}/src/mgmt)
pkg_check_modules(JANSSON REQUIRED IMPORTED_TARGET jansson)
target_link_libraries(test_mgmt_client PRIVATE PkgConfig::JANSSON)
target_link_options(test_mgmt_commit PRIVATE LINKER:--wrap=malloc,--wrap=calloc,--wrap=strdup)
target_link_options(test_mgmt_session PRIVATE LINKER:--wrap=malloc)
target_include_directories(test_mgmt_session PRIVATE ${PROJECT_SOURCE_DIR}/src/mgmt)
target_link_libraries(test_mgmt_session PRIVATE PkgConfig::LIBYANG)

# Driven by tests/cli/test_rsvpctl.py.
pkg_check_modules(LIBEVENT REQUIRED IMPORTED_TARGET libevent_core)
add_executable(simulated_routers simulated_routers.c)
target_link_libraries(simulated_routers PRIVATE rsvpd_mgmt rsvpd_sim PkgConfig::LIBEVENT)
