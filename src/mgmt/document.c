/* The tree of elements, and the choice between JSON and XML. */
#include "rsvpd/mgmt/document.h"

#include <stdlib.h>

#define NO_BREAK_SPACE "\xc2\xa0" /* comes with text copied from web pages */

/* The length of the space that `text` starts with, or 0. */
static size_t space_length(const char *text)
{
	if (strncmp(text, NO_BREAK_SPACE, strlen(NO_BREAK_SPACE)) == 0)
		return strlen(NO_BREAK_SPACE);
	return *text && strchr(DOCUMENT_SPACES, *text);
}

char *document_trim(char *text)
{
	size_t length = 0;

	for (const char *in = text, *start = NULL; *in;) {
		size_t space = space_length(in);

		if (!space && !start)
			start = in;
		in += space ? space : 1;
		if (!space)
			length = (size_t)(in - start);
		if (!*in && start)
			memmove(text, start, length);
	}
	text[length] = '\0';
	return text;
}

const struct element *document_child(const struct element *parent, const char *name)
{
	const struct element *child = parent ? parent->first : NULL;

	while (child && strcmp(child->name, name) != 0)
		child = child->next;
	return child;
}

enum edit_operation document_operation(const char *name)
{
	static const char *const names[] = {
		[EDIT_MERGE] = "merge",	  [EDIT_REPLACE] = "replace", [EDIT_CREATE] = "create",
		[EDIT_DELETE] = "delete", [EDIT_REMOVE] = "remove",   [EDIT_NONE] = "none",
	};

	for (enum edit_operation operation = EDIT_MERGE; operation < ARRAY_SIZE(names); operation++)
		if (strcmp(name, names[operation]) == 0)
			return operation;
	return EDIT_INHERIT;
}

struct element *document_add(struct element *parent, const char *name, char separator, size_t line)
{
	size_t size = strlen(name) + 1;
	struct element *element = calloc(1, sizeof(*element) + size);
	char *split;

	if (!element)
		return NULL;
	memcpy(element->names, name, size);
	split = strrchr(document_trim(element->names), separator);
	if (split)
		*split = '\0';
	element->module = split ? element->names : "";
	element->name = split ? split + 1 : element->names;
	element->line = (uint32_t)line;
	element->parent = parent;
	*(parent->last ? &parent->last->next : &parent->first) = element;
	parent->last = element;
	return element;
}

bool document_check_limits(const struct source *source, size_t line, size_t depth, size_t elements,
			   struct source_error *error)
{
	if (depth > DOCUMENT_DEPTH_MAX)
		return source_fail(error, source->name, line, "it is nested more than %d deep",
				   DOCUMENT_DEPTH_MAX);
	if (elements > DOCUMENT_ELEMENTS_MAX)
		return source_fail(error, source->name, line, "it has more than %d nodes",
				   DOCUMENT_ELEMENTS_MAX);
	return true;
}

static bool parse(struct element *root, const struct source *source, struct source_error *error)
{
	const char *start = source->text;

	for (root->line = 1; *start && strchr(DOCUMENT_SPACES, *start); start++)
		root->line += *start == '\n';
	/* The JSON reader has the words for a comment. */
	if (*start == '{' || *start == '/' || *start == '#')
		return document_parse_json(root, source, error);
	if (*start == '<')
		return document_parse_xml(root, source, error);
	if (!*start)
		return source_fail(error, source->name, 1, "it is empty");
	return source_fail(error, source->name, root->line,
			   "it starts with neither the { of JSON nor the < of XML");
}

struct element *document_parse(const struct source *source, struct source_error *error)
{
	struct element *root = calloc(1, sizeof(*root));

	if (!root) {
		source_out_of_memory(error, source->name);
		return NULL;
	}
	if (parse(root, source, error))
		return root;
	document_free(root);
	return NULL;
}

void document_free(struct element *root)
{
	while (root) {
		struct element *next = root->next;

		document_free(root->first);
		free(root->text);
		free(root);
		root = next;
	}
}
