pkg_check_modules(NETCONF_LIBRARIES REQUIRED IMPORTED_TARGET expat jansson libnetconf2)
set(RSVPD_IETF_MODULES /usr/share/yuma/modules CACHE PATH
  "Where rsvp-netconf finds the YANG modules of NETCONF itself, when it runs")

add_executable(rsvp-netconf
  agent.c context.c failure.c filter.c frame.c main.c monitoring.c operations.c retrieve.c screen.c
  subscription.c xml.c)
target_compile_definitions(rsvp-netconf PRIVATE IETF_MODULES="${RSVPD_IETF_MODULES}")
target_link_libraries(rsvp-netconf PRIVATE
  rsvpd_mgmt PkgConfig::LIBYANG PkgConfig::NETCONF_LIBRARIES)
