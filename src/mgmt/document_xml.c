/* XML to elements, through expat. */
#include "rsvpd/mgmt/document.h"

#include <expat.h>
#include <stdio.h>
#include <stdlib.h>

#define NAMESPACE_SEPARATOR ' '

struct reader {
	const struct source *source;
	struct source_error *error;
	XML_Parser parser;
	struct element *open;
	size_t skipped_lines;
	size_t depth, elements;
	size_t text_length, text_capacity; /* of the open element */
	bool failed;
};

static size_t current_line(const struct reader *reader)
{
	return reader->skipped_lines + XML_GetCurrentLineNumber(reader->parser);
}

static void stop(struct reader *reader)
{
	reader->failed = true;
	XML_StopParser(reader->parser, XML_FALSE);
}

static void fail(struct reader *reader, const char *cause)
{
	source_fail(reader->error, reader->source->name, current_line(reader), "%s", cause);
	stop(reader);
}

static void run_out_of_memory(struct reader *reader)
{
	source_out_of_memory(reader->error, reader->source->name);
	stop(reader);
}

/* Ends a run of text. It is the value of an element without children, and else must be spaces. */
static void end_text(struct reader *reader)
{
	struct element *element = reader->open;

	reader->text_length = reader->text_capacity = 0;
	if (!element->text)
		return;
	if (!*document_trim(element->text)) {
		free(element->text);
		element->text = NULL;
	} else if (element->form == ELEMENT_PARENT) {
		source_fail(reader->error, reader->source->name, current_line(reader),
			    "%.64s has stray text between its nodes", element->name);
		stop(reader);
	} else {
		element->form = ELEMENT_TEXT;
	}
}

/* In any namespace: to pass over operation="delete" would do the opposite of what it says. */
static bool read_attributes(struct element *element, const char **attributes)
{
	element->has_attributes = *attributes != NULL;
	for (; *attributes; attributes += 2) {
		const char *split = strrchr(*attributes, NAMESPACE_SEPARATOR);
		const char *value = attributes[1];

		if (strcmp(*attributes, DOCUMENT_DEFAULT_NAMESPACE " default") == 0)
			element->is_default = strcmp(value, "true") == 0 || strcmp(value, "1") == 0;
		if (strcmp(split ? split + 1 : *attributes, "operation") != 0)
			continue;
		element->operation = document_operation(value);
		if (element->operation == EDIT_INHERIT || element->operation == EDIT_NONE)
			return false;
	}
	return true;
}

static void refuse_operation(struct reader *reader)
{
	fail(reader, "the attribute \"operation\" is merge, replace, create, delete or remove");
	source_tag(reader->error, TAG_BAD_ATTRIBUTE);
	snprintf(reader->error->element, sizeof(reader->error->element), "%s", reader->open->name);
}

static void on_start(void *context, const char *name, const char **attributes)
{
	struct reader *reader = context;
	struct element *element;

	reader->open->form = ELEMENT_PARENT;
	end_text(reader);
	if (reader->failed)
		return;
	element = document_add(reader->open, name, NAMESPACE_SEPARATOR, current_line(reader));
	if (!element) {
		run_out_of_memory(reader);
		return;
	}
	element->form = ELEMENT_BLANK;
	reader->open = element;
	if (!read_attributes(element, attributes))
		refuse_operation(reader);
	else if (!document_check_limits(reader->source, element->line, ++reader->depth,
					++reader->elements, reader->error))
		stop(reader);
}

static void on_end(void *context, const char *name UNUSED)
{
	struct reader *reader = context;

	if (reader->failed)
		return;
	end_text(reader);
	reader->open = reader->open->parent;
	reader->depth--;
}

static void on_text(void *context, const char *text, int length)
{
	struct reader *reader = context;
	struct element *element = reader->open;
	size_t total = reader->text_length + (size_t)length;

	if (reader->failed)
		return;
	if (total >= reader->text_capacity) {
		size_t capacity = MAX(total + 1, 2 * reader->text_capacity);
		char *larger = realloc(element->text, capacity);

		if (!larger) {
			run_out_of_memory(reader);
			return;
		}
		element->text = larger;
		reader->text_capacity = capacity;
	}
	memcpy(element->text + reader->text_length, text, (size_t)length);
	element->text[total] = '\0';
	reader->text_length = total;
}

/* Its entities could expand without bound, or name other files. */
static void on_doctype(void *context, const char *name UNUSED, const char *system_id UNUSED,
		       const char *public_id UNUSED, int has_subset UNUSED)
{
	fail(context, "a DOCTYPE is not allowed (RFC 6241 section 3.2)");
}

bool document_parse_xml(struct element *root, const struct source *source,
			struct source_error *error)
{
	/* expat allows nothing before the declaration, and the text is UTF-8 whatever that says. */
	const char *start = source->text + strspn(source->text, DOCUMENT_SPACES);
	struct reader reader = { .source = source,
				 .error = error,
				 .parser = XML_ParserCreateNS("UTF-8", NAMESPACE_SEPARATOR),
				 .open = root,
				 .skipped_lines = root->line - 1 };
	bool done;

	if (!reader.parser)
		return source_out_of_memory(error, source->name);
	XML_SetUserData(reader.parser, &reader);
	XML_SetElementHandler(reader.parser, on_start, on_end);
	XML_SetCharacterDataHandler(reader.parser, on_text);
	XML_SetStartDoctypeDeclHandler(reader.parser, on_doctype);
	done = XML_Parse(reader.parser, start, (int)strlen(start), XML_TRUE) == XML_STATUS_OK;
	if (!done && !reader.failed)
		source_fail(error, source->name, current_line(&reader), "bad XML%s%.64s: %s",
			    reader.depth ? " inside " : "", reader.depth ? reader.open->name : "",
			    XML_ErrorString(XML_GetErrorCode(reader.parser)));
	XML_ParserFree(reader.parser);
	return done;
}
