/* A JSON writer over a growing buffer, which compares each leaf with the filters as it passes. */
#include "emit.h"

#include "rsvpd/base/text.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#define ENTRY_DEPTH 2 /* inside the line's object and its "data" */
#define FOREIGN_TEXT_SIZE 2048
#define NUMBER_SIZE 24

static void append(struct emitter *out, const char *bytes, size_t length)
{
	if (!out->failed && length > out->capacity - out->length) {
		size_t capacity = 2 * (out->length + length);
		char *larger = realloc(out->data, capacity);

		out->failed = !larger;
		if (larger) {
			out->data = larger;
			out->capacity = capacity;
		}
	}
	if (out->failed || !length)
		return;
	memcpy(out->data + out->length, bytes, length);
	out->length += length;
}

static void append_text(struct emitter *out, const char *text)
{
	append(out, text, strlen(text));
}

/* RFC 8259 section 7. */
static void append_quoted(struct emitter *out, const char *text)
{
	const char *plain = text;

	append_text(out, "\"");
	for (; *text; text++) {
		char escape[sizeof("\\u0000")];

		if ((unsigned char)*text >= ' ' && *text != '"' && *text != '\\')
			continue;
		append(out, plain, (size_t)(text - plain));
		snprintf(escape, sizeof(escape), "\\u%04x", (unsigned char)*text);
		append_text(out, escape);
		plain = text + 1;
	}
	append_text(out, plain);
	append_text(out, "\"");
}

static void break_line(struct emitter *out)
{
	if (!out->indented || !out->depth)
		return;
	append_text(out, "\n");
	for (unsigned i = 0; i < out->depth; i++)
		append_text(out, "  ");
}

static void begin_member(struct emitter *out, const char *name)
{
	if (out->needs_comma)
		append_text(out, ",");
	break_line(out);
	if (name) {
		append_quoted(out, name);
		append_text(out, out->indented ? ": " : ":");
	}
	out->needs_comma = true;
}

static void open_bracket(struct emitter *out, const char *name, const char *bracket)
{
	begin_member(out, name);
	append_text(out, bracket);
	out->needs_comma = false;
	out->depth++;
}

static void close_bracket(struct emitter *out, const char *bracket)
{
	append_text(out, bracket);
	out->depth--;
	out->needs_comma = out->depth > 0;
	if (!out->depth)
		append_text(out, "\n");
}

void emit_object(struct emitter *out, const char *name)
{
	open_bracket(out, name, "{");
}

void emit_object_end(struct emitter *out)
{
	close_bracket(out, "}");
}

void emit_list(struct emitter *out, const char *name)
{
	open_bracket(out, name, "[");
}

void emit_list_end(struct emitter *out)
{
	close_bracket(out, "]");
}

void emit_entry_begin(struct emitter *out)
{
	out->entry_start = out->length;
	out->matched = 0;
	emit_object(out, NULL);
	emit_object(out, "data");
}

void emit_entry_end(struct emitter *out)
{
	emit_object_end(out);
	emit_object_end(out);
	if (out->matched != (1U << out->filter_count) - 1)
		out->length = out->entry_start;
}

static void emit_error(struct emitter *out, const struct source_error *error)
{
	emit_bytes(out, "error", span_of_string(error->text));
	emit_string(out, "tag", source_tag_name(error->tag));
	emit_string(out, "path", *error->path ? error->path : NULL);
	emit_bytes(out, "element", span_of_string(error->element));
	emit_bytes(out, "namespace", span_of_string(error->space));
	emit_bytes(out, "app-tag", span_of_string(error->app_tag));
	emit_nonzero(out, "session", error->session);
}

void emit_conclusion(struct emitter *out, const struct source_error *error)
{
	emit_object(out, NULL);
	if (error)
		emit_error(out, error);
	else
		emit_bool(out, "done", true);
	emit_object_end(out);
}

/* A filter names a leaf of the entry itself, except that any leaf or branch of an LSP will do. */
static bool filter_reads(const struct emitter *out, const char *filter, const char *leaf)
{
	if (strcmp(filter, "interface") == 0)
		return strcmp(leaf, filter) == 0 || strcmp(leaf, "in-interface") == 0;
	return strcmp(leaf, filter) == 0 &&
	       (out->depth == ENTRY_DEPTH || strcmp(filter, "destination") == 0 ||
		strcmp(filter, "protection") == 0 || strcmp(filter, "bypass") == 0);
}

static void emit_leaf(struct emitter *out, const char *name, const char *value, bool quoted)
{
	for (size_t i = 0; name && i < out->filter_count; i++)
		if (strcmp(value, out->filters[i].value) == 0 &&
		    filter_reads(out, out->filters[i].name, name))
			out->matched |= 1U << i;
	begin_member(out, name);
	if (quoted)
		append_quoted(out, value);
	else
		append_text(out, value);
}

void emit_string(struct emitter *out, const char *name, const char *value)
{
	if (value)
		emit_leaf(out, name, value, true);
}

void emit_bytes(struct emitter *out, const char *name, struct span bytes)
{
	char buffer[FOREIGN_TEXT_SIZE];
	struct text safe = text_over(buffer, sizeof(buffer));

	text_escape(&safe, bytes);
	emit_string(out, name, bytes.length ? buffer : NULL);
}

void emit_address(struct emitter *out, const char *name, const struct addr *address)
{
	if (addr_is_set(address))
		emit_string(out, name, ADDR_TEXT(address));
}

void emit_bool(struct emitter *out, const char *name, bool value)
{
	emit_leaf(out, name, value ? "true" : "false", false);
}

void emit_empty(struct emitter *out, const char *name)
{
	emit_leaf(out, name, "[null]", false);
}

static void emit_number(struct emitter *out, const char *name, uint64_t value, bool quoted)
{
	char digits[NUMBER_SIZE];

	snprintf(digits, sizeof(digits), "%" PRIu64, value);
	emit_leaf(out, name, digits, quoted);
}

void emit_u32(struct emitter *out, const char *name, uint32_t value)
{
	emit_number(out, name, value, false);
}

void emit_nonzero(struct emitter *out, const char *name, uint32_t value)
{
	if (value)
		emit_u32(out, name, value);
}

void emit_u64(struct emitter *out, const char *name, uint64_t value)
{
	emit_number(out, name, value, true);
}

void emit_duration(struct emitter *out, const char *name, uint64_t from_ms, uint64_t to_ms)
{
	uint64_t elapsed_ms = to_ms > from_ms ? to_ms - from_ms : 0;

	if (from_ms != TIME_NEVER && to_ms != TIME_NEVER)
		emit_u32(out, name,
			 (uint32_t)MIN((elapsed_ms + SECONDS(1) / 2) / SECONDS(1), UINT32_MAX));
}

void emit_time(struct emitter *out, const char *name, uint64_t wall_ms)
{
	const time_t seconds = (time_t)(wall_ms / SECONDS(1));
	char buffer[sizeof("1997-09-01T00:00:00.000Z")];
	struct text text = text_over(buffer, sizeof(buffer));
	struct tm parts;

	text.length = strftime(buffer, sizeof(buffer), "%FT%T", gmtime_r(&seconds, &parts));
	text_printf(&text, ".%03" PRIu64 "Z", wall_ms % SECONDS(1));
	emit_string(out, name, buffer);
}

uint64_t emit_wall_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_REALTIME, &now);
	return SECONDS(now.tv_sec) + (uint64_t)now.tv_nsec / 1000000;
}
