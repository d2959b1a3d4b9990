# systemd and sshd take only absolute paths. This runs at the installation, since `--prefix` may
# choose another prefix than the build was configured with.
get_filename_component(prefix "${CMAKE_INSTALL_PREFIX}/" ABSOLUTE)
string(REGEX REPLACE "/$" "" prefix "${prefix}")
if(NOT prefix MATCHES "^[-+/.0-9A-Z_a-z]*$")
  message(WARNING "Before you use rsvpd.service or sshd-netconf.conf, quote \"${prefix}\" in them.")
endif()
foreach(name lib/systemd/system/rsvpd.service share/rsvpd/sshd-netconf.conf)
  file(READ "$ENV{DESTDIR}${prefix}/${name}" text)
  string(REPLACE "/usr/bin/rsvp" "${prefix}/bin/rsvp" text "${text}")
  file(WRITE "$ENV{DESTDIR}${prefix}/${name}" "${text}")
endforeach()
