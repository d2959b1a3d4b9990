/*
 * JSON to elements. jansson parses, and keeps the order of members but not their lines, so a
 * scanner steps through the tokens of the text beside the walk of its tree.
 */
#include "rsvpd/mgmt/document.h"

#include <jansson.h>
#include <stdio.h>
#include <stdlib.h>

struct reader {
	const struct source *source;
	struct source_error *error;
	const char *at;
	size_t line;
	size_t depth;
};

static void skip_string(struct reader *reader)
{
	for (; *reader->at && *reader->at != '"'; reader->at++)
		if (reader->at[0] == '\\' && reader->at[1])
			reader->at++;
	reader->at += *reader->at == '"';
}

/* Passes the next name, scalar or opening bracket, and returns its line; 0 at the end. */
static size_t next_token(struct reader *reader)
{
	char first;

	for (; *reader->at && strchr(DOCUMENT_SPACES ",:]}", *reader->at); reader->at++) {
		reader->line += *reader->at == '\n';
		reader->depth -= reader->depth && (*reader->at == ']' || *reader->at == '}');
	}
	if (!*reader->at)
		return 0;
	first = *reader->at++;
	if (first == '"')
		skip_string(reader);
	else if (first == '[' || first == '{')
		reader->depth++;
	else
		reader->at += strcspn(reader->at, DOCUMENT_SPACES ",:[]{}\"");
	return reader->line;
}

/* Before jansson spends memory on it. A node is at most two tokens: its name and its value. */
static bool check_limits(struct reader scan)
{
	for (size_t tokens = 1; next_token(&scan); tokens++)
		if (!document_check_limits(scan.source, scan.line, scan.depth, tokens / 2,
					   scan.error))
			return false;
	return true;
}

static char *scalar_text(const json_t *value)
{
	char number[32];

	if (json_is_string(value)) {
		char *text = strdup(json_string_value(value));

		return text ? document_trim(text) : NULL;
	}
	if (json_is_boolean(value))
		return strdup(json_is_true(value) ? "true" : "false");
	/* 1e9 and 30.0 come out as the whole numbers that they are. */
	if (json_is_real(value))
		snprintf(number, sizeof(number), "%.16g", json_real_value(value));
	else
		snprintf(number, sizeof(number), "%" JSON_INTEGER_FORMAT,
			 json_integer_value(value));
	return strdup(number);
}

static bool add_members(struct reader *reader, struct element *parent, json_t *object);

static bool add_value(struct reader *reader, struct element *parent, const char *name, size_t line,
		      json_t *value, bool in_array)
{
	struct element *element = document_add(parent, name, ':', line);

	if (!element)
		return source_out_of_memory(reader->error, reader->source->name);
	element->in_array = in_array;
	switch (json_typeof(value)) {
	case JSON_OBJECT:
		element->form = ELEMENT_PARENT;
		return add_members(reader, element, value);
	case JSON_ARRAY:
		element->form = ELEMENT_EMPTY_LIST;
		return !in_array || source_fail(reader->error, reader->source->name, line,
						"\"%.64s\" has an array inside an array", name);
	case JSON_NULL:
		element->form = in_array ? ELEMENT_BLANK : ELEMENT_NULL;
		return true;
	default:
		element->form = ELEMENT_TEXT;
		element->text = scalar_text(value);
		return element->text || source_out_of_memory(reader->error, reader->source->name);
	}
}

static bool add_members(struct reader *reader, struct element *parent, json_t *object)
{
	const char *name;
	json_t *value;

	json_object_foreach (object, name, value) {
		size_t line = next_token(reader);
		size_t items = json_array_size(value);

		next_token(reader);
		if (!items && !add_value(reader, parent, name, line, value, false))
			return false;
		for (size_t i = 0; i < items; i++)
			if (!add_value(reader, parent, name, next_token(reader),
				       json_array_get(value, i), true))
				return false;
	}
	return true;
}

/* The commonest mistakes get plainer words than jansson's. It stops just after the bad token. */
static const char *syntax_problem(const struct source *source, json_error_t *problem)
{
	const char *at = source->text + MAX(problem->position, 1) - 1;
	const char *before = at;
	char *quoted = strstr(problem->text, " near '");

	/* More than one character of the token could be a secret. */
	if (quoted && strlen(quoted) > strlen(" near 'x'"))
		*quoted = '\0';
	if (json_error_code(problem) == json_error_null_character)
		return "text cannot hold \\u0000";
	if (json_error_code(problem) != json_error_invalid_syntax)
		return problem->text[0] ? problem->text : "out of memory";
	while (before > source->text && strchr(DOCUMENT_SPACES, *--before))
		continue;
	if (*before == ',' && (*at == '}' || *at == ']'))
		return "no comma may follow the last item";
	return *at == '/' || *at == '#' ? "it cannot have comments" : problem->text;
}

/* Leaves `reader` just inside the outermost bracket. NULL after filling the error. */
static json_t *parse(struct reader *reader, const struct source *source, struct source_error *error)
{
	json_error_t problem;
	json_t *object;

	*reader =
		(struct reader){ .source = source, .error = error, .at = source->text, .line = 1 };
	if (!check_limits(*reader))
		return NULL;
	object = json_loadb(source->text, source->length, JSON_REJECT_DUPLICATES, &problem);
	if (!object)
		source_fail(error, source->name, (size_t)MAX(problem.line, 0), "bad JSON: %s",
			    syntax_problem(source, &problem));
	next_token(reader);
	return object;
}

bool document_parse_json(struct element *root, const struct source *source,
			 struct source_error *error)
{
	struct reader reader;
	json_t *object = parse(&reader, source, error);
	bool done = object && add_members(&reader, root, object);

	json_decref(object);
	return done;
}

/* The first token of `value` has just been passed. Each of true, false and null has one address. */
static bool annotate(struct reader *reader, json_t *value, json_t *lines)
{
	bool good = json_is_boolean(value) || json_is_null(value) ||
		    !json_object_setn_new_nocheck(lines, (const char *)&value, sizeof(void *),
						  json_integer((json_int_t)reader->line));
	const char *name;
	json_t *inner;
	size_t index;

	if (json_is_string(value)) {
		char *text = scalar_text(value);

		good = good && text && !json_string_set(value, text);
		free(text);
	}
	json_object_foreach (value, name, inner) {
		next_token(reader);
		next_token(reader);
		good = good && annotate(reader, inner, lines);
	}
	json_array_foreach (value, index, inner) {
		next_token(reader);
		good = good && annotate(reader, inner, lines);
	}
	return good;
}

json_t *source_parse_json(const struct source *source, json_t *lines, struct source_error *error)
{
	struct reader reader;
	json_t *document = parse(&reader, source, error);

	if (!document || annotate(&reader, document, lines))
		return document;
	json_decref(document);
	source_out_of_memory(error, source->name);
	return NULL;
}

size_t source_json_line(const json_t *lines, const json_t *value)
{
	return (size_t)json_integer_value(
		json_object_getn(lines, (const char *)&value, sizeof(void *)));
}
