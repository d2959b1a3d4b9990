pkg_check_modules(RSVPD_LIBEVENT REQUIRED IMPORTED_TARGET libevent_core)

add_executable(rsvpd
  frr.c main.c options.c pinger.c privileges.c router.c service.c speaker.c state_directory.c tap.c)
target_link_libraries(rsvpd PRIVATE rsvpd_engine rsvpd_linux rsvpd_mgmt PkgConfig::RSVPD_LIBEVENT)
