# CPack runs this on the gathered files: Debian Policy chapter 12 has its own rules for documents.
set(share "${CPACK_TEMPORARY_DIRECTORY}/usr/share")
file(RENAME "${share}/doc/rsvpd/LICENSE" "${share}/doc/rsvpd/copyright")

string(TIMESTAMP now "%a, %d %b %Y %H:%M:%S +0000" UTC)
file(WRITE "${share}/doc/rsvpd/changelog"
  "rsvpd (${CPACK_PACKAGE_VERSION}) unstable; urgency=medium\n\n"
  "  * Built from the source tree, whose git history lists the changes.\n\n"
  " -- ${CPACK_PACKAGE_CONTACT}  ${now}\n")
file(CHMOD "${share}/doc/rsvpd/changelog" PERMISSIONS OWNER_READ OWNER_WRITE GROUP_READ WORLD_READ)

file(GLOB pages "${share}/man/man?/*")
execute_process(COMMAND gzip -9n ${pages} "${share}/doc/rsvpd/changelog" COMMAND_ERROR_IS_FATAL ANY)
