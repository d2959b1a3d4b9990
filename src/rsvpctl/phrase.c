/* The daemon judges values. Here only the shape is checked, and prefixes are made whole. */
#include "phrase.h"

#include "rsvpd/mgmt/schema.h"

#include <libyang/libyang.h>
#include <stdlib.h>

#define NETCONF_NAMESPACE "urn:ietf:params:xml:ns:netconf:base:1.0"

static const struct phrase_step *last_step(const struct phrase *phrase)
{
	return phrase->count ? &phrase->steps[phrase->count - 1] : NULL;
}

static bool is_term(const struct lysc_node *node)
{
	return node->nodetype & LYD_NODE_TERM;
}

const struct lysc_node *phrase_awaited_leaf(const struct phrase *phrase)
{
	const struct phrase_step *last = last_step(phrase);

	if (!last || last->value)
		return NULL;
	if (last->node->nodetype == LYS_LIST)
		return lysc_node_child(last->node);
	if (!is_term(last->node) ||
	    ((const struct lysc_node_leaf *)last->node)->type->basetype == LY_TYPE_EMPTY)
		return NULL;
	return last->node;
}

static void offer_children(const struct lysc_node *parent, struct choices *out)
{
	for (const struct lysc_node *child = NULL; (child = lys_getnext(child, parent, NULL, 0));)
		if (!lysc_is_key(child))
			choices_add_node(out, child);
}

/* It never climbs back to the root: a leaf meant for a tunnel must not change the whole router. */
void phrase_offer(const struct phrase *phrase, struct choices *out)
{
	const struct phrase_step *last = last_step(phrase);
	const struct lysc_node *awaited = phrase_awaited_leaf(phrase);

	if (awaited) {
		choices_add_values(out, awaited);
	} else if (!last || !is_term(last->node)) {
		offer_children(last ? last->node : phrase->root, out);
	} else if (phrase->kind == PHRASE_VALUES) {
		const struct lysc_node *parent = lysc_data_parent(last->node);

		do
			offer_children(parent, out);
		while (parent != phrase->root &&
		       (parent = lysc_data_parent(parent)) != phrase->root);
	}
}

/* A refusal of such a word must not quote it. */
static bool continues_secret(const struct phrase *phrase, const struct choices *keywords,
			     const char *word)
{
	if (!phrase->count || !schema_is_secret(last_step(phrase)->node))
		return false;
	for (size_t i = 0; i < keywords->count; i++)
		if (strncmp(keywords->items[i].word, word, strlen(word)) == 0)
			return false;
	return true;
}

static bool read_word(struct phrase *phrase, const char *word)
{
	const struct lysc_node *awaited = phrase_awaited_leaf(phrase);
	struct choices choices = { 0 };
	const struct choice *choice;

	phrase_offer(phrase, &choices);
	if (!awaited && continues_secret(phrase, &choices, word)) {
		command_misuse("no keyword follows the %s; put it in quotes if it has spaces",
			       last_step(phrase)->node->name);
		return false;
	}
	if (!choices.placeholder) {
		choice = choices_pick(&choices, word, awaited ? "value" : "keyword");
		if (!choice)
			return false;
		if (!awaited) {
			phrase->steps[phrase->count++] = (struct phrase_step){ choice->item, NULL };
			return true;
		}
		word = choice->word;
	}
	phrase->steps[phrase->count - 1].value = word;
	return true;
}

/* RFC 7950 section 9.4: what XML cannot carry is no string. */
static bool is_text(const char *word)
{
	json_t *utf8 = json_string(word);
	bool valid = utf8 != NULL;

	json_decref(utf8);
	for (; *word && valid; word++)
		valid = (unsigned char)*word >= ' ' || strchr("\t\n\r", *word);
	return valid;
}

bool phrase_read(struct phrase *phrase, char *const *words, size_t count)
{
	if (count > WORDS_MAX) {
		command_misuse("a command has at most %d words", WORDS_MAX);
		return false;
	}
	for (size_t i = 0; i < count; i++) {
		if (!is_text(words[i])) {
			/* It is not quoted, since it may be a secret. */
			command_misuse(
				"the word after %s is not UTF-8, or has a control character",
				(phrase->count ? last_step(phrase)->node : phrase->root)->name);
			return false;
		}
		if (!read_word(phrase, words[i]))
			return false;
	}
	return true;
}

bool phrase_check_complete(const struct phrase *phrase)
{
	const struct lysc_node *awaited = phrase_awaited_leaf(phrase);

	if (!awaited ||
	    (phrase->kind == PHRASE_PATH && last_step(phrase)->node->nodetype == LYS_LEAF))
		return true;
	command_misuse("%s needs its %s", last_step(phrase)->node->name,
		       lysc_is_key(awaited) ? awaited->name : "value");
	return false;
}

static void put_value(FILE *out, const char *value)
{
	for (; value && *value; value++)
		fprintf(out, strchr("<>&\t\n\r", *value) ? "&#%d;" : "%c", *value);
}

static void open_element(FILE *out, const struct phrase_step *step, const char *operation)
{
	const char *key =
		step->node->nodetype == LYS_LIST ? lysc_node_child(step->node)->name : NULL;

	fprintf(out, "<%s", step->node->name);
	if (operation)
		fprintf(out, " xmlns:nc=\"" NETCONF_NAMESPACE "\" nc:operation=\"%s\"", operation);
	fputc('>', out);
	if (key)
		fprintf(out, "<%s>", key);
	put_value(out, step->value);
	if (key)
		fprintf(out, "</%s>", key);
}

static void close_elements(FILE *out, const struct lysc_node *open, const struct lysc_node *until)
{
	for (; open != until; open = lysc_data_parent(open))
		fprintf(out, "</%s>", open->name);
}

/* For free(). NULL without memory. */
static char *write_xml(const struct phrase *phrase, const char *operation)
{
	const struct lysc_node *open = phrase->root;
	char *text = NULL;
	size_t length;
	FILE *out = open_memstream(&text, &length);
	bool failed;

	if (!out)
		return NULL;
	fprintf(out, "<%s xmlns=\"%s\">", open->name, open->module->ns);
	for (size_t i = 0; i < phrase->count; i++) {
		close_elements(out, open, lysc_data_parent(phrase->steps[i].node));
		open_element(out, &phrase->steps[i], i + 1 == phrase->count ? operation : NULL);
		open = phrase->steps[i].node;
	}
	close_elements(out, open, NULL);
	failed = ferror(out);
	if (!fclose(out) && !failed)
		return text;
	free(text);
	return NULL;
}

static int request(const struct phrase *phrase, const char *operation,
		   const struct invocation *call, json_t *header, control_data_fn *on_data,
		   void *context)
{
	char *body = write_xml(phrase, operation);
	bool done;

	if (!body) {
		json_decref(header);
		return command_fail("out of memory");
	}
	done = command_request(call, header, span_of_string(body), on_data, context);
	free(body);
	return done ? EXIT_SUCCESS : EXIT_FAILURE;
}

int phrase_send(const struct phrase *phrase, const char *operation, const struct invocation *call,
		json_t *header)
{
	return request(phrase, operation, call, header, NULL, NULL);
}

json_t *phrase_ask(const struct phrase *phrase, const struct invocation *call)
{
	json_t *output = NULL;

	if (request(phrase, NULL, call, json_pack("{ss}", "operation", "rpc"), control_keep,
		    &output) == EXIT_SUCCESS)
		return output;
	json_decref(output);
	return NULL;
}
