/* Decoded messages for people. A record's line stays open until another line has to start. */
#include "decode_output.h"

#include "rsvpd/base/bandwidth.h"

#include <inttypes.h>
#include <stdio.h>

#define INDENT_PER_DEPTH 2

static void start_line(size_t depth)
{
	printf("\n%*s", (int)depth * INDENT_PER_DEPTH, "");
}

/* Text from the wire must not pass for further fields. */
static void put_text(const char *text)
{
	if (*text && !strpbrk(text, " ,\"")) {
		fputs(text, stdout);
		return;
	}
	putchar('"');
	for (; *text; text++)
		printf("%s%c", *text == '"' ? "\\" : "", *text);
	putchar('"');
}

static void put_bytes(struct span bytes)
{
	if (!bytes.length)
		fputs("none", stdout);
	for (size_t i = 0; i < bytes.length; i++)
		printf("%s%02x", i && i % sizeof(uint32_t) == 0 ? " " : "", bytes.data[i]);
}

static void put_value(const struct wire_field *field)
{
	switch (field->kind) {
	case WIRE_FIELD_NUMBER:
		printf("%" PRIu64, field->number);
		break;
	case WIRE_FIELD_BITS:
		printf("0x%02" PRIx64, field->number);
		break;
	case WIRE_FIELD_BANDWIDTH:
		fputs(BANDWIDTH_TEXT(field->number), stdout);
		break;
	case WIRE_FIELD_BOOLEAN:
		fputs(field->number ? "yes" : "no", stdout);
		break;
	case WIRE_FIELD_REAL:
		printf("%.9g", field->real);
		break;
	case WIRE_FIELD_TEXT:
		put_text(field->text);
		break;
	case WIRE_FIELD_PROBLEM:
		fputs(field->text, stdout);
		break;
	case WIRE_FIELD_BYTES:
		put_bytes(field->bytes);
		break;
	}
}

static void add_field(struct wire_visitor *visitor, const struct wire_field *field)
{
	struct decode_output *output = decode_output_of(visitor);

	if (field->in_title)
		return;
	if (field->kind == WIRE_FIELD_PROBLEM) {
		start_line(output->depth + 1);
		fputs("MALFORMED: ", stdout);
	} else {
		printf("%s%s ", output->separator, field->name);
	}
	put_value(field);
	output->separator = ", ";
}

static void begin_record(struct wire_visitor *visitor, const char *title)
{
	struct decode_output *output = decode_output_of(visitor);

	if (output->depth)
		start_line(output->depth);
	fputs(title, stdout);
	output->separator = *title ? "  " : "";
	output->depth++;
}

static void begin_list(struct wire_visitor *visitor, const char *name UNUSED)
{
	decode_output_of(visitor)->depth++;
}

static void end(struct wire_visitor *visitor)
{
	if (!--decode_output_of(visitor)->depth)
		fputs("\n\n", stdout);
}

struct decode_output decode_output_text(void)
{
	return (struct decode_output){ .visitor = { add_field, begin_record, begin_list, end } };
}
