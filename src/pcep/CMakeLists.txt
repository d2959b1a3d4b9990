file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
rsvpd_module(pcep SOURCES ${sources} USES rsvpd_base rsvpd_ops rsvpd_te HIDES rsvpd_wire)
