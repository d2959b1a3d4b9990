/*
 * JSON or XML as one tree of elements that know their lines. libyang's own parsers forget the line
 * of a node once it is read, so they could not place a missing leaf or a rule that spans nodes.
 */
#pragma once

#include "rsvpd/mgmt/source.h"

#define DOCUMENT_DEPTH_MAX 32
#define DOCUMENT_ELEMENTS_MAX 4000000
#define DOCUMENT_SPACES " \t\n\r"
#define DOCUMENT_DEFAULT_NAMESPACE "urn:ietf:params:xml:ns:netconf:default:1.0"

enum element_form {
	ELEMENT_TEXT,
	ELEMENT_PARENT,
	ELEMENT_BLANK,	    /* <name/>, or JSON's [null] */
	ELEMENT_NULL,	    /* JSON's null */
	ELEMENT_EMPTY_LIST, /* JSON's [] */
};

/* RFC 6241 section 7.2. */
enum edit_operation {
	EDIT_INHERIT,
	EDIT_MERGE,
	EDIT_REPLACE,
	EDIT_CREATE,
	EDIT_DELETE,
	EDIT_REMOVE,
	EDIT_NONE, /* only as the default of a whole edit */
};

/* Each item of a JSON array is an element of its own, as in XML. */
struct element {
	struct element *parent, *next;
	struct element *first, *last; /* the children */
	const char *module;	      /* JSON's prefix or XML's namespace; "" for none */
	const char *name;
	char *text; /* ELEMENT_TEXT: without the spaces around it */
	uint32_t line;
	enum element_form form;
	enum edit_operation operation; /* from the XML attribute of that name */
	bool is_default;	       /* from the attribute of RFC 6243 section 6 */
	bool has_attributes;
	bool in_array;
	char names[];
};

/* The root has no name, and holds what is at the top. NULL after filling `error`. */
struct element *document_parse(const struct source *source, struct source_error *error);
void document_free(struct element *root);
/* The first of that name, or NULL. A NULL `parent` has none. */
const struct element *document_child(const struct element *parent, const char *name);
/* EDIT_INHERIT if there is none of that name. */
enum edit_operation document_operation(const char *name);

/* What follows is for the two readers, which add to a root that they are given. */
bool document_parse_json(struct element *root, const struct source *source,
			 struct source_error *error);
bool document_parse_xml(struct element *root, const struct source *source,
			struct source_error *error);
/* `name` may begin with its module and `separator`. NULL without memory. */
struct element *document_add(struct element *parent, const char *name, char separator, size_t line);
bool document_check_limits(const struct source *source, size_t line, size_t depth, size_t elements,
			   struct source_error *error);
/* Cuts the spaces off both ends, in place. */
char *document_trim(char *text);
