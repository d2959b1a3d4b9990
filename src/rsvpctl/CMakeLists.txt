add_executable(rsvpctl main.c)
target_link_libraries(rsvpctl PRIVATE rsvpd_base)
