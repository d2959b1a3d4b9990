rsvpd_module(te SOURCES array.c booking.c cspf.c disjoint.c identity.c marks.c name.c search.c
                        ted.c
             USES rsvpd_base HIDES rsvpd_wire)
