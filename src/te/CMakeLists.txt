rsvpd_module(te SOURCES array.c booking.c cspf.c disjoint.c identity.c marks.c search.c ted.c
             USES rsvpd_base)
