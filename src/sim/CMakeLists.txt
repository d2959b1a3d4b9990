pkg_check_modules(JANSSON REQUIRED IMPORTED_TARGET jansson)

rsvpd_module(sim
  SOURCES domains.c fib.c forward.c generate.c igp.c load.c merge.c node.c plan.c repetita.c routing.c sim.c
          speaker.c stream.c topology.c topology_read.c trace.c transport.c values.c
  USES rsvpd_base rsvpd_engine rsvpd_mgmt PkgConfig::JANSSON)

add_executable(rsvp-sim main.c report_dot.c report_json.c report_text.c study.c survey.c)
target_link_libraries(rsvp-sim PRIVATE rsvpd_sim)
