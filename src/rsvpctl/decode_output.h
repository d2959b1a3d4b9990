/* The two ways to show decoded messages. Each writes an outermost record to standard output. */
#pragma once

#include "rsvpd/wire/print.h"

struct json_t;

struct decode_output {
	struct wire_visitor visitor;
	size_t depth; /* how many records and lists are open */
	bool out_of_memory;
	union {
		const char *separator;			   /* text: before the line's next field */
		struct json_t *open[2 * WIRE_PRINT_DEPTH]; /* JSON: from the outermost in */
	};
};

/* For people: a line for each record, indented. */
struct decode_output decode_output_text(void);
/* For scripts: a line for each outermost record. */
struct decode_output decode_output_json(void);

static inline struct decode_output *decode_output_of(struct wire_visitor *visitor)
{
	return container_of(visitor, struct decode_output, visitor);
}
