/* An echo message as a tree of named fields, like an RSVP message. Any bytes can be printed. */
#pragma once

#include "rsvpd/wire/print.h"

/* Adds the header's fields and the list "tlvs" to a record that the caller has begun. */
void echo_print(struct span message, struct wire_visitor *out);
/* Such as "Echo request", for the title of that record. */
const char *echo_print_title(struct span message);
