/* `rsvpctl compute`: asks a PCE for a path. Only one that is known to be the shortest succeeds. */
#include "phrase.h"
#include "view.h"

#include <stdlib.h>

/* The leaves of the input whose values come first, without their names. */
static const char *const ends[] = { "source", "destination" };

static bool read_input(struct phrase *phrase, const struct invocation *call)
{
	char *words[WORDS_MAX + ARRAY_SIZE(ends) + 1];
	size_t count = 0;

	*phrase = (struct phrase){ .root = command_node(NULL, call->command) };
	for (size_t i = 0; i < call->count && count <= WORDS_MAX; i++) {
		if (i < ARRAY_SIZE(ends))
			words[count++] = (char *)ends[i];
		words[count++] = call->words[i];
	}
	return phrase_read(phrase, words, count);
}

void offer_compute(const struct invocation *call, struct choices *out)
{
	struct phrase phrase;

	if (call->count < ARRAY_SIZE(ends))
		choices_allow_any(out, ends[call->count], "A router ID, or a link's address.");
	else if (read_input(&phrase, call))
		phrase_offer(&phrase, out);
}

/* False without memory. */
static bool unquote_cost(json_t *answer)
{
	const char *cost = json_string_value(json_object_get(answer, "cost"));

	return !cost || !json_object_set_new(answer, "cost", json_integer(strtoll(cost, NULL, 10)));
}

static void print_answer(const struct invocation *call, const json_t *answer)
{
	const json_t *hop;
	size_t i;

	if (field_has(answer, "explicit-route")) {
		printf("%s from %s to %s",
		       field_is(answer, "result", "shortest") ? "Shortest path" : "A path",
		       call->words[0], call->words[1]);
		if (field_has(answer, "cost"))
			printf(", cost %s", PLAIN_TEXT(answer, "cost"));
		printf("\n  %s", call->words[0]);
		json_array_foreach (json_object_get(answer, "explicit-route"), i, hop)
			printf(" > %s", FIELD_TEXT(field_hop, hop, NULL));
		putchar('\n');
	}
	view_search_parts("Searched by", answer);
}

static int report(const struct invocation *call, json_t *answer)
{
	if (!call->json)
		print_answer(call, answer);
	else if (command_print_json(call->command, json_incref(answer)) != EXIT_SUCCESS)
		return EXIT_FAILURE;
	if (field_is(answer, "result", "shortest"))
		return EXIT_SUCCESS;
	if (field_is(answer, "result", "unproven"))
		return command_fail("a cheaper path may exist: %s", PLAIN_TEXT(answer, "reason"));
	return command_fail("%s: %s",
			    field_is(answer, "result", "failed") ? "the search failed" : "no path",
			    PLAIN_TEXT(answer, "reason"));
}

int command_compute(const struct invocation *call)
{
	struct phrase phrase;
	json_t *answer;
	int status;

	if (!read_input(&phrase, call) || !phrase_check_complete(&phrase))
		return EXIT_USAGE;
	if (!(answer = phrase_ask(&phrase, call)))
		return EXIT_FAILURE;
	status = unquote_cost(answer) ? report(call, answer) : command_fail("out of memory");
	json_decref(answer);
	return status;
}
