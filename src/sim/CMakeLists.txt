pkg_check_modules(JANSSON REQUIRED IMPORTED_TARGET jansson)

# topology/ reads and describes a network, the files here run it, and study/ is the program.
file(GLOB sources CONFIGURE_DEPENDS *.c topology/*.c)
rsvpd_module(sim SOURCES ${sources} USES rsvpd_base rsvpd_engine rsvpd_mgmt PkgConfig::JANSSON)

file(GLOB sources CONFIGURE_DEPENDS study/*.c)
add_executable(rsvp-sim ${sources})
target_include_directories(rsvp-sim PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(rsvp-sim PRIVATE rsvpd_sim)
