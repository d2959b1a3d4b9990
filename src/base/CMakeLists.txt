rsvpd_module(base SOURCES addr.c bandwidth.c bytes.c hash.c log.c roster.c table.c text.c timer.c)
