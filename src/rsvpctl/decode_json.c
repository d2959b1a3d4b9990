/* Decoded messages for scripts. A message is built whole, so that no line is ever half written. */
#include "decode_output.h"

#include <jansson.h>
#include <math.h>
#include <stdlib.h>

static json_t *hexadecimal(struct span bytes)
{
	char *digits = malloc(2 * bytes.length + 1);
	json_t *string;

	if (!digits)
		return NULL;
	for (size_t i = 0; i < bytes.length; i++)
		snprintf(digits + 2 * i, sizeof("ff"), "%02x", bytes.data[i]);
	string = json_stringn(digits, 2 * bytes.length);
	free(digits);
	return string;
}

static json_t *value_of(const struct wire_field *field)
{
	switch (field->kind) {
	case WIRE_FIELD_BOOLEAN:
		return json_boolean(field->number);
	case WIRE_FIELD_REAL:
		return isfinite(field->real) ? json_real(field->real) : json_null();
	case WIRE_FIELD_TEXT:
	case WIRE_FIELD_PROBLEM:
		return json_string(field->text);
	case WIRE_FIELD_BYTES:
		return hexadecimal(field->bytes);
	default:
		return json_integer((json_int_t)field->number);
	}
}

static void add_field(struct wire_visitor *visitor, const struct wire_field *field)
{
	struct decode_output *output = decode_output_of(visitor);

	if (json_object_set_new(output->open[output->depth - 1], field->name, value_of(field)))
		output->out_of_memory = true;
}

static void begin_record(struct wire_visitor *visitor, const char *title UNUSED)
{
	struct decode_output *output = decode_output_of(visitor);
	json_t *record = json_object();

	if (output->depth && json_array_append(output->open[output->depth - 1], record))
		output->out_of_memory = true;
	output->open[output->depth++] = record;
}

static void begin_list(struct wire_visitor *visitor, const char *name)
{
	struct decode_output *output = decode_output_of(visitor);
	json_t *list = json_array();

	if (json_object_set(output->open[output->depth - 1], name, list))
		output->out_of_memory = true;
	output->open[output->depth++] = list;
}

static void end(struct wire_visitor *visitor)
{
	struct decode_output *output = decode_output_of(visitor);
	json_t *closed = output->open[--output->depth];

	if (!output->depth && !output->out_of_memory) {
		char *line = json_dumps(closed, 0);

		if (line)
			puts(line);
		output->out_of_memory = !line;
		free(line);
	}
	json_decref(closed);
}

struct decode_output decode_output_json(void)
{
	return (struct decode_output){ .visitor = { add_field, begin_record, begin_list, end } };
}
