/*
 * The words that may stand at one place of a command. Prefixes, "did you mean", completion and help
 * all work from the same list, so they cannot disagree.
 */
#pragma once

#include "rsvpd/base/util.h"

#include <jansson.h>

#define CHOICES_MAX 256
#define CHOICE_HELP_SIZE 512

struct lysc_node;

struct choice {
	const char *word;
	const char *help; /* may be NULL, and may have line breaks */
	const void *item;
};

/* Zeroed, it is empty. It needs choices_release() only after choices_add_name(). */
struct choices {
	const char *partial; /* only words that start like this are kept; NULL keeps all */
	size_t count;
	bool overflowed; /* there are more than these */
	struct choice items[CHOICES_MAX];
	json_t *names;

	/* A value that no list could hold may stand here too. */
	const char *placeholder;
	char placeholder_help[CHOICE_HELP_SIZE];
	bool wants_file;
};

/* All three are borrowed. A word that is there already is not added again. */
void choices_add(struct choices *choices, const char *word, const char *help, const void *item);
/* Keeps a reference to a JSON string or number, unless it is not safe to print. */
void choices_add_name(struct choices *choices, json_t *name);
/* A node of the schema, which is also the item. */
void choices_add_node(struct choices *choices, const struct lysc_node *node);
/* Every value of a leaf that has few; else a placeholder, and false. */
bool choices_add_values(struct choices *choices, const struct lysc_node *leaf);
void choices_allow_any(struct choices *choices, const char *placeholder, const char *help);
void choices_allow_file(struct choices *choices, const char *help);
void choices_release(struct choices *choices);

/* The choice that is `word`, or the only one that starts with it. NULL after printing why not. */
const struct choice *choices_pick(const struct choices *choices, const char *word,
				  const char *noun);
/* A line for each, with its help. */
void choices_print(const struct choices *choices);
