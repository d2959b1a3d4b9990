/* The commands that change a datastore. All of them, and NETCONF, share one candidate. */
#include "phrase.h"
#include "view.h"

#include <ctype.h>
#include <libyang/libyang.h>
#include <stdlib.h>

/* The connection that starts a trial is closed long before the one that confirms it is opened. */
#define PERSIST_TOKEN "rsvpctl"

static int edit(const struct invocation *call, enum phrase_kind kind, const char *operation)
{
	struct phrase phrase = { .root = command_node(NULL, "rsvp"), .kind = kind };

	if (!phrase_read(&phrase, call->words, call->count) || !phrase_check_complete(&phrase))
		return EXIT_USAGE;
	if (!operation && lysc_is_np_cont(phrase.steps[phrase.count - 1].node))
		return command_misuse("say what to set in %s",
				      phrase.steps[phrase.count - 1].node->name);
	return phrase_send(&phrase, operation, call,
			   json_pack("{ss ss ss}", "operation", "edit", "datastore", "candidate",
				     "default-operation", operation ? "none" : "merge"));
}

int command_set(const struct invocation *call)
{
	return edit(call, PHRASE_VALUES, NULL);
}

int command_delete(const struct invocation *call)
{
	return edit(call, PHRASE_PATH, "delete");
}

int command_load(const struct invocation *call)
{
	struct source source;
	bool done;

	if (!command_read_file(&source, call->words[0]))
		return EXIT_FAILURE;
	done = command_request(
		call,
		json_pack("{ss so}", "operation", "load", "source", command_word(source.name)),
		span_of_string(source.text), NULL, NULL);
	source_free(&source);
	return done ? EXIT_SUCCESS : EXIT_FAILURE;
}

struct commit_options {
	const char *operation;
	const char *comment;
	uint32_t confirm_within_s; /* 0: for good */
	struct choices next;	   /* what may follow the words that were read */
};

static void offer_commit_words(struct commit_options *options, bool is_first)
{
	struct choices *out = &options->next;

	out->count = 0;
	out->placeholder = NULL;
	if (strcmp(options->operation, "commit") != 0)
		return;
	if (!options->confirm_within_s)
		choices_add(out, "confirmed", "Undoes it unless another commit follows in time.",
			    NULL);
	if (!options->comment)
		choices_add(out, "comment", "Words for the log and for \"show commits\".", NULL);
	if (is_first) {
		choices_add(out, "check", "Only checks the candidate.", "validate");
		choices_add(out, "abort", "Undoes a commit that waits to be confirmed, now.",
			    "cancel-commit");
	}
}

/* Takes one option, and returns how many words it had: 0 after printing why. */
static size_t read_commit_option(struct commit_options *options, char *const *words, size_t count)
{
	const struct choice *choice = choices_pick(&options->next, words[0], "option");

	if (!choice)
		return 0;
	if (choice->item) {
		options->operation = choice->item;
		return 1;
	}
	if (strcmp(choice->word, "comment") == 0) {
		options->comment = count > 1 ? words[1] : "";
		return 2;
	}
	options->confirm_within_s = CONTROL_CONFIRM_SECONDS;
	if (count == 1 || !isdigit((unsigned char)*words[1]))
		return 1;
	return command_number(words[1], "seconds", 1, &options->confirm_within_s) ? 2 : 0;
}

static bool read_commit_options(const struct invocation *call, struct commit_options *options)
{
	size_t at = 0, taken = 0;

	*options = (struct commit_options){ .operation = "commit" };
	for (offer_commit_words(options, true); at < call->count; at += taken) {
		taken = read_commit_option(options, call->words + at, call->count - at);
		if (!taken)
			return false;
		offer_commit_words(options, false);
	}
	if (at > call->count) {
		options->next.count = 0;
		choices_allow_any(&options->next, "text", "In quotes, if it has spaces.");
	} else if (taken == 1 && options->confirm_within_s) {
		choices_allow_any(&options->next, "seconds", "How long to wait. Default: 600.");
	}
	return true;
}

void offer_commit(const struct invocation *call, struct choices *out)
{
	struct commit_options options;

	if (!read_commit_options(call, &options))
		return;
	for (size_t i = 0; i < options.next.count; i++)
		choices_add(out, options.next.items[i].word, options.next.items[i].help, NULL);
	if (options.next.placeholder)
		choices_allow_any(out, options.next.placeholder, options.next.placeholder_help);
}

static json_t *fetch_commits(const struct invocation *call)
{
	return command_fetch(call, json_pack("{ss}", "operation", "history"));
}

static json_t *commit_header(const struct commit_options *options, bool is_on_trial)
{
	json_t *header =
		json_pack("{ss ss ss* so*}", "operation", options->operation, "datastore",
			  "candidate", "persist-id", is_on_trial ? PERSIST_TOKEN : NULL, "comment",
			  options->comment ? command_word(options->comment) : NULL);

	if (options->confirm_within_s &&
	    json_object_update_new(header, json_pack("{sb sI ss}", "confirmed", true, "timeout",
						     (json_int_t)options->confirm_within_s,
						     "persist", PERSIST_TOKEN))) {
		json_decref(header);
		return NULL;
	}
	return header;
}

int command_commit(const struct invocation *call)
{
	struct commit_options options;
	json_t *commits;
	int status;

	if (!read_commit_options(call, &options))
		return EXIT_USAGE;
	if (options.comment && !*options.comment)
		return command_misuse("comment needs its text");
	if (!(commits = fetch_commits(call)))
		return EXIT_FAILURE;
	status = command_order(call, commit_header(&options, field_has(json_array_get(commits, 0),
								       "confirm-within")));
	json_decref(commits);
	if (status != EXIT_SUCCESS || call->json)
		return status;
	if (options.confirm_within_s)
		printf("This is undone in %" PRIu32 " s unless you commit again.\n",
		       options.confirm_within_s);
	else if (strcmp(options.operation, "validate") == 0)
		puts("The candidate is valid.");
	return status;
}

void offer_rollback(const struct invocation *call UNUSED, struct choices *out)
{
	choices_allow_any(out, "commits",
			  "How far back, as in \"show commits\". Default: 0, which only drops the "
			  "changes that are not committed.");
}

int command_rollback(const struct invocation *call)
{
	uint32_t steps = 0;
	int status;

	if (call->count && !command_number(call->words[0], "commits", 0, &steps))
		return EXIT_USAGE;
	status = command_order(call, steps ? json_pack("{ss sI}", "operation", "rollback", "steps",
						       (json_int_t)steps)
					   : json_pack("{ss}", "operation", "discard"));
	if (status == EXIT_SUCCESS && !call->json)
		puts(steps ? "It is in the candidate: \"diff\" shows it, and \"commit\" makes it "
			     "run."
			   : "The candidate is now what runs; \"rollback 1\" goes one commit "
			     "back.");
	return status;
}

int command_save(const struct invocation *call)
{
	return command_order(call, json_pack("{ss ss ss}", "operation", "copy", "from", "running",
					     "datastore", "startup"));
}

static void commit_remark(struct text *out, const json_t *commit, const char *name)
{
	if (field_has(commit, "confirm-within"))
		text_printf(out, "(undone %s unless confirmed)%s",
			    FIELD_TEXT(field_from_now, commit, "confirm-within"),
			    field_has(commit, name) ? " " : "");
	field_plain(out, commit, name);
}

int show_commits(const struct invocation *call)
{
	static const struct field columns[] = {
		{ "Rollback", field_plain, "rollback" }, { "ID", field_plain, "id" },
		{ "Time", field_plain, "time" },	 { "User", field_plain, "user" },
		{ "Comment", commit_remark, "comment" }, { 0 },
	};
	json_t *commits = fetch_commits(call), *commit;
	size_t index;

	if (!commits)
		return EXIT_FAILURE;
	json_array_foreach (commits, index, commit)
		json_object_set_new(commit, "rollback", json_integer((json_int_t)index));
	if (call->json)
		return command_print_json("commits", commits);
	layout_list(NULL, columns, commits);
	json_decref(commits);
	return EXIT_SUCCESS;
}
