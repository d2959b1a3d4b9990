pkg_check_modules(LIBEVENT REQUIRED IMPORTED_TARGET GLOBAL libevent_core)
pkg_check_modules(LIBNL REQUIRED IMPORTED_TARGET libnl-3.0 libnl-route-3.0)

file(GLOB sources CONFIGURE_DEPENDS *.c dataplane/*.c)
rsvpd_module(linux SOURCES ${sources}
  USES rsvpd_base rsvpd_ops
  HIDES PkgConfig::LIBEVENT PkgConfig::LIBNL)
