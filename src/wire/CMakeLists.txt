rsvpd_module(wire
  SOURCES attributes.c descriptor.c header.c hop.c intserv.c layout.c message.c names.c object.c
          plain.c print.c rate.c route.c session.c table.c tlv.c
  USES rsvpd_base)
