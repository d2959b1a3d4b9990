pkg_check_modules(IGP_LIBEVENT REQUIRED IMPORTED_TARGET libevent_core)

rsvpd_module(igp
  SOURCES
    database/isis.c database/lsa.c database/ospf.c database/pacing.c database/publish.c
    database/survey.c frr/isisd.c frr/ospfd.c frr/vty.c frr/zebra.c igp.c
  USES rsvpd_base rsvpd_te
  HIDES PkgConfig::IGP_LIBEVENT)
