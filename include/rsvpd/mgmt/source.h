/* Text files as people save them, made into clean UTF-8, and the errors that point into them. */
#pragma once

#include "rsvpd/base/bytes.h"

#define SOURCE_SIZE_MAX ((size_t)64 << 20)

/* The error-tags of RFC 6241 appendix A that we have a use for. */
enum error_tag {
	TAG_OPERATION_FAILED,
	TAG_IN_USE,
	TAG_INVALID_VALUE,
	TAG_MISSING_ATTRIBUTE,
	TAG_BAD_ATTRIBUTE,
	TAG_MISSING_ELEMENT,
	TAG_BAD_ELEMENT,
	TAG_UNKNOWN_ELEMENT,
	TAG_UNKNOWN_NAMESPACE,
	TAG_ACCESS_DENIED,
	TAG_LOCK_DENIED,
	TAG_RESOURCE_DENIED,
	TAG_DATA_EXISTS,
	TAG_DATA_MISSING,
	TAG_OPERATION_NOT_SUPPORTED,
	TAG_MALFORMED_MESSAGE,
	TAG_COUNT,
};

struct source_error {
	/* One line that is safe to print, such as: r1.json:14: tunnel "to-paris": bandwidth ... */
	char text[1024];
	/* The rest is for programs. What does not apply is empty. */
	enum error_tag tag;
	char path[1024];  /* an XPath, with the module's name as each prefix */
	char element[96]; /* the name of the node that is unknown, missing or misplaced */
	char space[96];	  /* its namespace, if that is the fault */
	char app_tag[32]; /* RFC 7950 section 15 */
	uint32_t session; /* the holder of a lock */
};

struct source {
	const char *name; /* borrowed; it begins each error */
	char *text;	  /* terminated, with no NUL inside and LF at the end of each line */
	size_t length;
};

/*
 * Both take UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, and any line ends. After
 * success, release `out` with source_free().
 */
bool source_decode(struct source *out, const char *name, struct span bytes,
		   struct source_error *error);
bool source_read_file(struct source *out, const char *path, struct source_error *error);
void source_free(struct source *source);

struct json_t;

/*
 * For a file that is not YANG data: JSON with the limits and the messages of a configuration, and
 * without the spaces around each string. The empty object `lines` learns where each value stood.
 */
struct json_t *source_parse_json(const struct source *source, struct json_t *lines,
				 struct source_error *error);
/* 0 if it is not known. `lines` may be NULL. */
size_t source_json_line(const struct json_t *lines, const struct json_t *value);

/*
 * Writes "name:line: message", leaving out a `line` of 0. Returns false, for the caller to return.
 */
bool source_fail(struct source_error *error, const char *name, size_t line, const char *format, ...)
	PRINTF_LIKE(4, 5);
bool source_out_of_memory(struct source_error *error, const char *name);
/* Classifies an error that has just been written. Returns false too. */
bool source_tag(struct source_error *error, enum error_tag tag);
const char *source_tag_name(enum error_tag tag);
