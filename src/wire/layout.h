/* Printing the objects that have no printer of their own, from a list of their fields. */
#pragma once

#include "rsvpd/wire/field.h"
#include "rsvpd/wire/message.h"

/* The name of a class that is not implemented; NULL if it has none here. */
const char *wire_layout_class_name(uint8_t class);
/* False, with nothing printed, if the object has no layout or does not fit it. */
bool wire_layout_print(struct wire_visitor *out, const struct wire_raw_object *object);
