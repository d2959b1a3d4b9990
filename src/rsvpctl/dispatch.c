/* From the first word of a line to its command. An RPC of the module is one without a row here. */
#include "command.h"
#include "decode.h"
#include "phrase.h"
#include "rsvpd/mgmt/schema.h"
#include "terminal.h"

#include <ctype.h>
#include <libyang/libyang.h>
#include <stdlib.h>

#define USAGE_SIZE 256
#define USAGE_WIDTH 28
#define ANY SIZE_MAX

struct command {
	const char *name, *usage, *summary;
	size_t least, most; /* words */
	command_fn *run;
	offer_fn *offer;
};

static void offer_file(const struct invocation *call, struct choices *out)
{
	if (!call->count)
		choices_allow_file(out, "A file to read, or - for standard input.");
}

static void offer_decode(const struct invocation *call, struct choices *out)
{
	offer_file(call, out);
	if (call->count)
		choices_add(out, "ping", "Only the echo requests and replies of LSP ping.", NULL);
}

/* Each line of JSON has one shape, so that a script need not tell the two protocols apart. */
static int command_decode(const struct invocation *call)
{
	struct choices choices = { 0 };

	if (call->count == 1)
		return decode_command(call->words[0],
				      call->json ? DECODE_RSVP : DECODE_RSVP | DECODE_ECHO,
				      call->json);
	offer_decode(call, &choices);
	if (!choices_pick(&choices, call->words[1], "protocol"))
		return EXIT_USAGE;
	return decode_command(call->words[0], DECODE_ECHO, call->json);
}

static int command_help(const struct invocation *call)
{
	struct choices choices = { 0 };

	if (!call->count) {
		dispatch_print_commands();
		return EXIT_SUCCESS;
	}
	dispatch_offer(call, &choices);
	if (!command_has_complained())
		choices_print(&choices);
	choices_release(&choices);
	return command_has_complained() ? EXIT_USAGE : EXIT_SUCCESS;
}

static const struct command commands[] = {
	{ "show", "WHAT [NAME] [FILTER...]",
	  "State, configuration or metrics; \"help show\" lists them.", 0, ANY, command_show,
	  offer_show },
	{ "why", "TUNNEL [LEAF]", "Why a tunnel is down, or takes its path.", 1, 2, command_why,
	  offer_why },
	{ "ping", "TUNNEL [OPTION VALUE]...", "Tests that packets get through a tunnel.", 1, ANY,
	  command_ping, offer_probe },
	{ "traceroute", "TUNNEL [OPTION VALUE]...", "Finds the router at which a tunnel breaks.", 1,
	  ANY, command_traceroute, offer_probe },
	{ "compute", "SOURCE DESTINATION [CONSTRAINT...]", "Asks a PCE for the shortest path.", 2,
	  ANY, command_compute, offer_compute },
	{ "monitor", "[NAME]", "Prints events as they happen.", 0, 1, command_monitor,
	  offer_monitor },
	{ "set", "NODE... VALUE", "Changes the candidate configuration.", 1, ANY, command_set,
	  offer_set },
	{ "delete", "NODE...", "Removes a part of the candidate.", 1, ANY, command_delete,
	  offer_delete },
	{ "diff", "[startup]", "What a commit would change, or a save.", 0, 1, command_diff,
	  offer_diff },
	{ "commit", "[confirmed [SECONDS]] [comment TEXT] | check | abort",
	  "Makes the candidate run, all or nothing.", 0, ANY, command_commit, offer_commit },
	{ "rollback", "[COMMITS]", "Resets the candidate to what runs, or ran before.", 0, 1,
	  command_rollback, offer_rollback },
	{ "save", "", "Keeps what runs for the next start.", 0, 0, command_save, NULL },
	{ "load", "FILE", "Replaces what runs, all or nothing.", 1, 1, command_load, offer_file },
	{ "clear", "lsp [NAME]", "Deletes LSPs, which are then signalled anew.", 1, ANY,
	  command_clear, offer_clear },
	{ "capture", "FILE [count N]", "Writes the daemon's RSVP messages as pcap.", 1, 3,
	  command_capture, offer_capture },
	{ "decode", "FILE [ping]", "Prints the messages in a capture; needs no daemon.", 1, 2,
	  command_decode, offer_decode },
	{ "batch", "FILE", "Runs the commands in a file, until one fails.", 1, 1, command_batch,
	  offer_file },
	{ "help", "[WORD...]", "Says what may follow these words.", 0, ANY, command_help,
	  dispatch_offer },
};

static const struct command action = { .most = ANY, .run = command_action, .offer = offer_action };

static void offer_commands(struct choices *out)
{
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		choices_add(out, commands[i].name, commands[i].summary, &commands[i]);
	action_offer_commands(out, &action);
}

/* NULL after printing why. */
static const struct command *resolve(const struct invocation *line, struct invocation *call)
{
	struct choices choices = { 0 };
	const struct choice *choice;

	offer_commands(&choices);
	choice = choices_pick(&choices, line->words[0], "command");
	if (!choice)
		return NULL;
	*call = command_descend(line, choice->word);
	return choice->item;
}

int dispatch_run(const struct invocation *line)
{
	struct invocation call;
	const struct command *command = resolve(line, &call);

	if (!command)
		return EXIT_USAGE;
	if (call.count < command->least || call.count > command->most)
		return command_misuse("%s takes %s", command->name,
				      *command->usage ? command->usage : "nothing more");
	return command->run(&call);
}

void dispatch_offer(const struct invocation *line, struct choices *out)
{
	struct invocation call;
	const struct command *command = line->count ? resolve(line, &call) : NULL;

	if (!line->count)
		offer_commands(out);
	else if (command && command->offer && call.count < command->most)
		command->offer(&call, out);
}

/* A line that is wrong may have been meant to set one, so only the names of nodes are compared. */
static bool names_secret(const struct lysc_node *parent, const char *word)
{
	for (const struct lysc_node *node = NULL; (node = lys_getnext(node, parent, NULL, 0));) {
		if (schema_is_secret(node) && !strncmp(node->name, word, strlen(word)))
			return true;
		if (node->nodetype & (LYS_CONTAINER | LYS_LIST) && names_secret(node, word))
			return true;
	}
	return false;
}

bool dispatch_has_secret(const struct invocation *line)
{
	for (size_t i = 1; i + 1 < line->count; i++)
		if (names_secret(command_node(NULL, "rsvp"), line->words[i]))
			return true;
	return false;
}

static void append_placeholder(struct text *out, const struct lysc_node *leaf)
{
	const bool is_optional =
		!(leaf->flags & LYS_MAND_TRUE) && leaf->parent->nodetype != LYS_CASE;

	if (((const struct lysc_node_leaf *)leaf)->type->basetype == LY_TYPE_EMPTY)
		return;
	text_printf(out, is_optional ? " [" : " ");
	for (const char *at = leaf->name; *at; at++)
		text_printf(out, "%c", toupper((unsigned char)*at));
	text_printf(out, "%s", is_optional ? "]" : "");
}

static void describe_input(struct text *out, const struct lysc_node *rpc)
{
	for (const struct lysc_node *leaf = NULL; (leaf = lys_getnext(leaf, rpc, NULL, 0));) {
		if (leaf->parent->nodetype == LYS_CASE)
			text_printf(out, " %s%s", leaf->parent->prev->next ? "| " : "", leaf->name);
		append_placeholder(out, leaf);
	}
}

void dispatch_print_commands(void)
{
	struct choices choices = { 0 };

	offer_commands(&choices);
	for (const struct choice *choice = choices.items; choice < choices.items + choices.count;
	     choice++) {
		const struct command *command = choice->item;
		char buffer[USAGE_SIZE];
		struct text usage = text_over(buffer, sizeof(buffer));

		text_printf(&usage, "%s", choice->word);
		if (command == &action)
			describe_input(&usage, command_node(NULL, choice->word));
		else if (*command->usage)
			text_printf(&usage, " %s", command->usage);
		terminal_print_term(buffer, USAGE_WIDTH, choice->help);
	}
}
