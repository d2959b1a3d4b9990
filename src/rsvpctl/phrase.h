/*
 * Words read against the YANG module: the names of nodes, each followed by its key or value, as in
 * "tunnel to-paris hop 1 address 10.0.1.1". This is why a new leaf needs no code in rsvpctl.
 */
#pragma once

#include "command.h"
#include "words.h"

enum phrase_kind {
	PHRASE_VALUES, /* after a leaf it may go on, anywhere in the same top-level node */
	PHRASE_PATH,   /* it leads down to one node */
};

struct phrase_step {
	const struct lysc_node *node;
	const char *value; /* of a list, its key; NULL if there is none */
};

/* It borrows the words. */
struct phrase {
	const struct lysc_node *root;
	enum phrase_kind kind;
	size_t count;
	struct phrase_step steps[WORDS_MAX];
};

/* Both are false after printing why. */
bool phrase_read(struct phrase *phrase, char *const *words, size_t count);
bool phrase_check_complete(const struct phrase *phrase);

/* The leaf or key whose value comes next, or NULL if the name of a node does. */
const struct lysc_node *phrase_awaited_leaf(const struct phrase *phrase);
/* What the schema allows next. */
void phrase_offer(const struct phrase *phrase, struct choices *out);

/*
 * Sends it as the body of a request, whose `header` it releases, and returns the exit status. The
 * last node gets the NETCONF `operation` unless that is NULL.
 */
int phrase_send(const struct phrase *phrase, const char *operation, const struct invocation *call,
		json_t *header);
/* Calls the RPC that is its root, and gives the output. NULL after printing why. */
json_t *phrase_ask(const struct phrase *phrase, const struct invocation *call);
