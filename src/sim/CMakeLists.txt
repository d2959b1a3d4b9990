pkg_check_modules(JANSSON REQUIRED IMPORTED_TARGET jansson)

rsvpd_module(sim
  SOURCES generate.c load.c merge.c plan.c routing.c topology.c topology_read.c values.c
  USES rsvpd_base rsvpd_ops PkgConfig::JANSSON)
target_include_directories(rsvpd_sim PUBLIC ${PROJECT_SOURCE_DIR}/include)

add_executable(rsvp-sim main.c)
target_link_libraries(rsvp-sim PRIVATE rsvpd_sim)
