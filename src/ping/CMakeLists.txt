file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
rsvpd_module(ping SOURCES ${sources} USES rsvpd_base rsvpd_ops rsvpd_wire)
