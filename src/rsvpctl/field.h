/* The leaves of a state entry as text for people. All of it is safe to print. */
#pragma once

#include "rsvpd/base/text.h"

#include <jansson.h>

#define FIELD_SIZE 4096 /* holds the longest route */

/* Appends something of `entry`, usually the leaf `name`. What is absent appends nothing. */
typedef void field_format_fn(struct text *out, const json_t *entry, const char *name);

/* A column of a table, or a line of a detailed view. An array of them ends with a zeroed one. */
struct field {
	const char *title;
	field_format_fn *format;
	const char *name;
};

field_format_fn field_plain; /* also a leaf-list */
field_format_fn field_bandwidth;
field_format_fn field_limit; /* a bandwidth whose absence means that there is no limit */
field_format_fn field_duration;
field_format_fn field_ago;
field_format_fn field_from_now;
field_format_fn field_label;
/* The interface and label of an LSP's upstream side, or of a branch or leaf. */
field_format_fn field_incoming;
field_format_fn field_outgoing;
field_format_fn field_booking;
/* `entry` is one hop of a route: its router where that is known, else as on the wire. */
field_format_fn field_router;
field_format_fn field_hop;
/* `entry` is a leaf: the routers on the way to it. */
field_format_fn field_path;

struct field_text {
	char text[FIELD_SIZE];
};

#define FIELD_TEXT(format, entry, name) (field_text(format, entry, name).text)
#define PLAIN_TEXT(entry, name) FIELD_TEXT(field_plain, entry, name)

struct field_text field_text(field_format_fn *format, const json_t *entry, const char *name);

bool field_has(const json_t *entry, const char *name);
bool field_is(const json_t *entry, const char *name, const char *value);
bool field_is_true(const json_t *entry, const char *name);
json_int_t field_number(const json_t *entry, const char *name);
/* Of a point-to-point LSP or path, the only one. */
const json_t *field_first_leaf(const json_t *holder);
/* A leaf's recorded route, or without one its explicit route. */
const json_t *field_route(const json_t *leaf);
/* The path of a tunnel that carries its traffic, else its primary one. */
const json_t *field_active_path(const json_t *tunnel);
