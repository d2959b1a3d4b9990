find_package(OpenSSL 3 REQUIRED COMPONENTS Crypto)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
rsvpd_module(engine SOURCES ${sources} USES rsvpd_base rsvpd_ops rsvpd_wire rsvpd_te
  HIDES OpenSSL::Crypto)
