/* Short ways for a printer to hand one field to the visitor. */
#pragma once

#include "rsvpd/wire/print.h"

static inline void wire_field_of_kind(struct wire_visitor *out, enum wire_field_kind kind,
				      const char *name, uint64_t number)
{
	out->field(out, &(struct wire_field){ name, kind, .number = number });
}

static inline void wire_field_number(struct wire_visitor *out, const char *name, uint64_t number)
{
	wire_field_of_kind(out, WIRE_FIELD_NUMBER, name, number);
}

static inline void wire_field_bits(struct wire_visitor *out, const char *name, uint64_t bits)
{
	wire_field_of_kind(out, WIRE_FIELD_BITS, name, bits);
}

static inline void wire_field_boolean(struct wire_visitor *out, const char *name, bool value)
{
	wire_field_of_kind(out, WIRE_FIELD_BOOLEAN, name, value);
}

static inline void wire_field_real(struct wire_visitor *out, const char *name, double real)
{
	out->field(out, &(struct wire_field){ name, WIRE_FIELD_REAL, .real = real });
}

static inline void wire_field_text(struct wire_visitor *out, const char *name, const char *text)
{
	out->field(out, &(struct wire_field){ name, WIRE_FIELD_TEXT, .text = text });
}

static inline void wire_field_address(struct wire_visitor *out, const char *name,
				      const struct addr *address)
{
	wire_field_text(out, name, ADDR_TEXT(address));
}

static inline void wire_field_problem(struct wire_visitor *out, const char *text)
{
	out->field(out, &(struct wire_field){ "error", WIRE_FIELD_PROBLEM, .text = text });
}

static inline void wire_field_bytes(struct wire_visitor *out, const char *name, struct span bytes)
{
	out->field(out, &(struct wire_field){ name, WIRE_FIELD_BYTES, .bytes = bytes });
}

/* These two are for what the record's title says. */
static inline void wire_title_number(struct wire_visitor *out, const char *name, uint64_t number)
{
	out->field(out, &(struct wire_field){ name, WIRE_FIELD_NUMBER, true, .number = number });
}

static inline void wire_title_text(struct wire_visitor *out, const char *name, const char *text)
{
	out->field(out, &(struct wire_field){ name, WIRE_FIELD_TEXT, true, .text = text });
}

/* A rate in bytes per second, printed in bit/s. */
void wire_field_rate(struct wire_visitor *out, const char *name, float rate);
