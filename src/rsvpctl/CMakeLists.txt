pkg_check_modules(JANSSON REQUIRED IMPORTED_TARGET jansson)
pkg_check_modules(LIBEDIT REQUIRED IMPORTED_TARGET libedit)
pkg_check_modules(PCAP REQUIRED IMPORTED_TARGET libpcap)

add_library(rsvpctl_decode STATIC
  capture_fragments.c capture_frame.c decode.c decode_json.c decode_text.c)
target_include_directories(rsvpctl_decode INTERFACE .)
target_link_libraries(rsvpctl_decode PUBLIC rsvpd_ping rsvpd_wire PkgConfig::PCAP PRIVATE PkgConfig::JANSSON)

add_executable(rsvpctl
  action.c choices.c command.c complete.c compute.c datastore.c dispatch.c edit.c export_ted.c
  field.c layout.c main.c metrics.c phrase.c ping.c query.c shell.c show.c stream.c terminal.c
  view_forwarding.c view_gmpls.c view_lsp.c view_pce.c view_protection.c
  view_router.c view_tree.c why.c words.c)
target_link_libraries(rsvpctl PRIVATE
  rsvpd_mgmt rsvpctl_decode PkgConfig::JANSSON PkgConfig::LIBEDIT PkgConfig::LIBYANG)
