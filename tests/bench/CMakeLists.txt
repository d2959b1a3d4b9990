add_library(bench_port STATIC port.c)
target_link_libraries(bench_port PUBLIC rsvpd_base)

add_executable(bench_load load.c)
target_link_libraries(bench_load PRIVATE bench_port rsvpd_wire)
add_executable(bench_relay relay.c)
target_link_libraries(bench_relay PRIVATE bench_port)
