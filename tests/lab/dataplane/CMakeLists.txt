add_executable(dataplane_driver driver.c)
target_link_libraries(dataplane_driver PRIVATE rsvpd_linux PkgConfig::LIBEVENT)
