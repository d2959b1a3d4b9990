/*
 * Calls an RPC of the module, whose input is given as names and values: drain interface east. The
 * value of an only leaf may stand alone: reoptimize to-paris.
 */
#include "phrase.h"
#include "view.h"

#include <libyang/libyang.h>
#include <stdlib.h>

#define CLEAR "clear-"

static const struct lysc_node *only_leaf(const struct lysc_node *rpc)
{
	const struct lysc_node *first = lys_getnext(NULL, rpc, NULL, 0);

	return first && !lys_getnext(first, rpc, NULL, 0) ? first : NULL;
}

static bool read_input(struct phrase *phrase, const struct invocation *call)
{
	const struct lysc_node *leaf;

	*phrase = (struct phrase){ .root = command_node(NULL, call->command) };
	leaf = only_leaf(phrase->root);
	if (leaf && call->count == 1)
		phrase->steps[phrase->count++].node = leaf;
	return phrase_read(phrase, call->words, call->count);
}

static bool needs_input(const struct lysc_node *rpc)
{
	for (const struct lysc_node *node = NULL;
	     (node = lys_getnext(node, rpc, NULL, LYS_GETNEXT_WITHCHOICE));)
		if (node->flags & LYS_MAND_TRUE)
			return true;
	return false;
}

void offer_action(const struct invocation *call, struct choices *out)
{
	const struct lysc_node *leaf;
	struct phrase phrase;

	if (!read_input(&phrase, call))
		return;
	leaf = call->count ? phrase_awaited_leaf(&phrase) : only_leaf(phrase.root);
	if (leaf)
		view_offer_values(call, leaf, out);
	else
		phrase_offer(&phrase, out);
}

int command_action(const struct invocation *call)
{
	struct phrase phrase;

	if (!read_input(&phrase, call) || !phrase_check_complete(&phrase))
		return EXIT_USAGE;
	if (!phrase.count && needs_input(phrase.root))
		return command_misuse("%s needs more; \"help %s\" says what", call->command,
				      call->command);
	return phrase_send(&phrase, NULL, call, json_pack("{ss}", "operation", "rpc"));
}

static const struct lysc_node *first_rpc(void)
{
	return (const void *)command_module()->compiled->rpcs;
}

static bool clears(const struct lysc_node *rpc)
{
	return strncmp(rpc->name, CLEAR, strlen(CLEAR)) == 0;
}

/* Such an RPC has a command of its own, which prints that. */
static bool has_output(const struct lysc_node *rpc)
{
	return lys_getnext(NULL, rpc, NULL, LYS_GETNEXT_OUTPUT);
}

void action_offer_commands(struct choices *out, const void *item)
{
	for (const struct lysc_node *rpc = first_rpc(); rpc; rpc = rpc->next)
		if (!clears(rpc) && !has_output(rpc))
			choices_add(out, rpc->name, rpc->dsc, item);
}

static void offer_clearable(struct choices *out)
{
	for (const struct lysc_node *rpc = first_rpc(); rpc; rpc = rpc->next)
		if (clears(rpc))
			choices_add(out, rpc->name + strlen(CLEAR), rpc->dsc, rpc->name);
}

static bool take_clearable(const struct invocation *call, struct invocation *rest)
{
	struct choices choices = { 0 };
	const struct choice *choice;

	offer_clearable(&choices);
	choice = choices_pick(&choices, call->words[0], "subject");
	if (choice)
		*rest = command_descend(call, choice->item);
	return choice != NULL;
}

void offer_clear(const struct invocation *call, struct choices *out)
{
	struct invocation rest;

	if (!call->count) {
		offer_clearable(out);
	} else if (take_clearable(call, &rest)) {
		const struct view *view = view_find(rest.command + strlen(CLEAR));

		offer_action(&rest, out);
		if (view && view->key && !rest.count)
			view_offer_names(call, view, out);
	}
}

int command_clear(const struct invocation *call)
{
	struct invocation rest;

	return take_clearable(call, &rest) ? command_action(&rest) : EXIT_USAGE;
}
