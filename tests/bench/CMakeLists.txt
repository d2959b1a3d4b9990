add_library(bench_port STATIC port.c)
target_link_libraries(bench_port PUBLIC rsvpd_base)

add_executable(bench_load load.c)
target_link_libraries(bench_load PRIVATE bench_port rsvpd_wire)
add_executable(bench_relay relay.c)
target_link_libraries(bench_relay PRIVATE bench_port)
add_executable(bench_flood flood.c)

pkg_check_modules(BENCH_EVENT REQUIRED IMPORTED_TARGET libevent_core)
add_executable(bench_network network.c)
target_link_libraries(bench_network PRIVATE rsvpd_sim PkgConfig::BENCH_EVENT)

pkg_check_modules(IGRAPH IMPORTED_TARGET igraph)
if(IGRAPH_FOUND)
  add_executable(bench_cspf cspf.c)
  target_link_libraries(bench_cspf PRIVATE rsvpd_sim PkgConfig::IGRAPH)
endif()
