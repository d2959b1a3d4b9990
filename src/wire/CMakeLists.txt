rsvpd_module(wire
  SOURCES attributes.c descriptor.c hop.c intserv.c message.c names.c object.c plain.c route.c
          session.c table.c tlv.c
  USES rsvpd_base)
