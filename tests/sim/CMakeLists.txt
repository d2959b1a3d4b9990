file(GLOB harness CONFIGURE_DEPENDS net*.c)
add_library(net STATIC ${harness})
target_link_libraries(net PUBLIC rsvpd_sim rsvpd_wire rsvpctl_decode wire_samples PkgConfig::CMOCKA)
target_compile_definitions(net PRIVATE RSVPD_SOURCE_DIR="${PROJECT_SOURCE_DIR}")

file(GLOB scenarios CONFIGURE_DEPENDS test_*.c)
foreach(scenario ${scenarios})
  get_filename_component(name ${scenario} NAME_WE)
  rsvpd_test(${name} net)
endforeach()
target_link_options(test_signalling_leaks PRIVATE
                    LINKER:--wrap=malloc,--wrap=calloc,--wrap=reallocarray
                    LINKER:--wrap=engine_new,--wrap=engine_run,--wrap=engine_receive)
target_include_directories(test_neighbor_refresh PRIVATE ${PROJECT_SOURCE_DIR}/src/engine)
