# What `cmake --install` puts where, and the Debian package of the same files. The layout is fixed
# and relative to the prefix, so that an installed tree can be moved.

install(TARGETS rsvpd rsvpctl rsvp-netconf rsvp-sim DESTINATION bin)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/yang/ DESTINATION share/yang/modules/rsvpd)
install(FILES ${PROJECT_SOURCE_DIR}/README.md ${PROJECT_SOURCE_DIR}/LICENSE
  DESTINATION share/doc/rsvpd)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/docs DESTINATION share/doc/rsvpd)
foreach(section 1 8)
  install(DIRECTORY man/ DESTINATION share/man/man${section} FILES_MATCHING PATTERN *.${section})
endforeach()

function(install_link target path)
  string(MAKE_C_IDENTIFIER ${path} link)
  file(CREATE_LINK ${target} ${CMAKE_CURRENT_BINARY_DIR}/${link} SYMBOLIC)
  cmake_path(GET path PARENT_PATH folder)
  cmake_path(GET path FILENAME name)
  install(FILES ${CMAKE_CURRENT_BINARY_DIR}/${link} DESTINATION ${folder} RENAME ${name})
endfunction()

# Python finds the modules beside the script, as it does in a checkout.
install(PROGRAMS ../rsvp-lab DESTINATION share/rsvpd)
install_link(../share/rsvpd/rsvp-lab bin/rsvp-lab)
install(DIRECTORY ../rsvplab ../topologies DESTINATION share/rsvpd
  REGEX "/(__pycache__|bench|checks.py|demo.py|stages.py)$" EXCLUDE)

set(completions share/bash-completion/completions)
install(FILES ../rsvpctl.bash DESTINATION ${completions} RENAME rsvpctl)
install(FILES ../rsvpd.bash DESTINATION ${completions} RENAME rsvpd)
install_link(rsvpd ${completions}/rsvp-lab)
install_link(rsvpd ${completions}/rsvp-sim)

install(FILES rsvpd.sysusers DESTINATION lib/sysusers.d RENAME rsvpd.conf)
install(FILES rsvpd.service DESTINATION lib/systemd/system)
install(FILES ../sshd-netconf.conf DESTINATION share/rsvpd)
install(SCRIPT name_prefix.cmake)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The rsvpd authors <rsvpd@example.org>" CACHE STRING
  "The maintainer that the Debian package names")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "RSVP-TE daemon for Linux routers")
set(CPACK_PACKAGE_DESCRIPTION [[
rsvpd signals point-to-point and multipoint MPLS LSPs, books their bandwidth,
and programs their labels into the kernel. It is configured through YANG and
NETCONF, and inspected with rsvpctl. rsvp-sim simulates a network of such
routers, and rsvp-lab builds one in network namespaces.]])
# So that name_prefix.cmake sees the prefix, and not the folder where CPack gathers the files.
set(CPACK_SET_DESTDIR ON)
set(CPACK_INSTALL_PREFIX /usr)
set(CPACK_STRIP_FILES ON)
set(CPACK_PRE_BUILD_SCRIPTS ${CMAKE_CURRENT_SOURCE_DIR}/debian/documents.cmake)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION net)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
# Beside the libraries: NETCONF's own YANG modules, what rsvp-lab runs, and what postinst runs.
set(CPACK_DEBIAN_PACKAGE_DEPENDS
  "libyuma-base, iproute2, mount, python3 (>= 3.11), systemd-standalone-sysusers | systemd-sysusers")
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "iputils-ping")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "bash-completion, frr, nftables, openssh-server, tcpdump")
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA postinst postrm prerm)
list(TRANSFORM CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA PREPEND ${CMAKE_CURRENT_SOURCE_DIR}/debian/)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS
  OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
include(CPack)
