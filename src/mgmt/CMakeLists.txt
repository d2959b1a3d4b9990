pkg_check_modules(LIBYANG REQUIRED IMPORTED_TARGET GLOBAL libyang)
pkg_check_modules(MGMT_LIBRARIES REQUIRED IMPORTED_TARGET expat jansson libevent_core)

# Each YANG file becomes one row of the table in schema.c.
file(GLOB yang_files CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/yang/*.yang)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${yang_files})
set(rows "")
foreach(path ${yang_files})
  get_filename_component(name ${path} NAME_WE)
  file(READ ${path} bytes HEX)
  string(REGEX REPLACE "(..)" "\\\\x\\1" bytes ${bytes})
  string(APPEND rows "{ \"${name}\", \"${bytes}\" },\n")
endforeach()
file(CONFIGURE OUTPUT yang_files.inc CONTENT "@rows@" @ONLY)

rsvpd_module(mgmt
  SOURCES
    access.c amendment.c capture.c claims.c compute.c config.c config_apply.c config_write.c
    control_client.c control_socket.c debug.c debug_describe.c document.c document_json.c
    document_xml.c draft.c dump.c edit.c emit.c entry.c entry_gmpls.c entry_neighbors.c entry_pce.c
    entry_tunnel.c frr.c history.c lock.c manager.c node.c notify.c ping.c request.c request_commit.c
    request_config.c request_rpc.c request_session.c schema.c server.c session.c source.c startup.c
    state_forwarding.c state_gmpls.c state_lsp.c state_pce.c state_router.c stream.c tree.c
    tree_refuse.c trial.c
  USES rsvpd_base rsvpd_engine rsvpd_igp rsvpd_pcep rsvpd_ping
  HIDES PkgConfig::LIBYANG PkgConfig::MGMT_LIBRARIES)
target_include_directories(rsvpd_mgmt PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
