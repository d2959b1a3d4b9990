rsvpd_module(wire
  SOURCES attributes.c delivery.c descriptor.c header.c hop.c intserv.c label_set.c layout.c
          message.c names.c object.c plain.c print.c rate.c reroute.c route.c session.c table.c tlv.c
  USES rsvpd_base)
