/*
 * `rsvpctl ping` and `rsvpctl traceroute`. The daemon's ping is one request, so the count and the
 * pace are kept here: each reply is printed as it comes, and Ctrl-C leaves nothing running.
 */
#include "phrase.h"
#include "rsvpd/ops/forwarding.h"
#include "view.h"

#include <inttypes.h>
#include <signal.h>
#include <stdlib.h>

#define DEFAULT_COUNT 3
#define DEFAULT_INTERVAL_MS 1000

struct order {
	struct phrase phrase;
	uint32_t count, interval_ms;
	bool awaits_number; /* the line ends with a word of `pacing` */
};

static const struct choice pacing[] = {
	{ "count", "How many requests to send; 3 by default.", "requests" },
	{ "interval", "The milliseconds to pause between them; 1000 by default.", "milliseconds" },
};

static bool is_ping(const struct invocation *call)
{
	return strcmp(call->command, "ping") == 0;
}

static const struct choice *find_pacing(const struct invocation *call, const char *word)
{
	for (size_t i = 0; i < ARRAY_SIZE(pacing) && is_ping(call); i++)
		if (*word && strncmp(pacing[i].word, word, strlen(word)) == 0)
			return &pacing[i];
	return NULL;
}

/* After the tunnel come pairs of a name and a value. False after printing why. */
static bool read_order(struct order *order, const struct invocation *call)
{
	char *words[WORDS_MAX + 2] = { "tunnel", call->words[0] };
	size_t count = 2;

	*order = (struct order){ .phrase.root = command_node(NULL, call->command),
				 .count = DEFAULT_COUNT,
				 .interval_ms = DEFAULT_INTERVAL_MS };
	for (size_t i = 1; i < call->count && count <= WORDS_MAX; i++) {
		const struct choice *own = i % 2 ? find_pacing(call, call->words[i]) : NULL;

		if (!own)
			words[count++] = call->words[i];
		else if (++i == call->count)
			order->awaits_number = true;
		else if (!command_number(call->words[i], own->item, own == pacing,
					 own == pacing ? &order->count : &order->interval_ms))
			return false;
	}
	return phrase_read(&order->phrase, words, count);
}

static bool read_whole_order(struct order *order, const struct invocation *call)
{
	if (!read_order(order, call) || !phrase_check_complete(&order->phrase))
		return false;
	if (order->awaits_number)
		command_misuse("%s needs a number", call->words[call->count - 1]);
	return !order->awaits_number;
}

/* The tunnel has been named already. */
static void offer_options(const struct order *order, const struct invocation *call,
			  struct choices *out)
{
	struct choices leaves = { .partial = out->partial };

	phrase_offer(&order->phrase, &leaves);
	for (const struct choice *leaf = leaves.items; leaf < leaves.items + leaves.count; leaf++)
		if (strcmp(leaf->word, "tunnel") != 0)
			choices_add(out, leaf->word, leaf->help, leaf->item);
	for (size_t i = 0; i < ARRAY_SIZE(pacing) && is_ping(call); i++)
		choices_add(out, pacing[i].word, pacing[i].help, NULL);
}

void offer_probe(const struct invocation *call, struct choices *out)
{
	struct order order;

	if (!call->count) {
		view_offer_names(call, &view_tunnel, out);
	} else if (!read_order(&order, call)) {
		return;
	} else if (order.awaits_number) {
		choices_allow_any(out, "number",
				  find_pacing(call, call->words[call->count - 1])->help);
	} else if (phrase_awaited_leaf(&order.phrase)) {
		phrase_offer(&order.phrase, out);
	} else {
		offer_options(&order, call, out);
	}
}

static void format_time(struct text *out, const json_t *reply, const char *name)
{
	if (field_has(reply, name))
		text_printf(out, "%.2f ms", (double)field_number(reply, name) / 1000);
}

static void print_round(uint32_t sequence, const json_t *round)
{
	const json_t *item;
	size_t i;

	json_array_foreach (json_object_get(round, "reply"), i, item)
		printf("%" PRIu32 "  %s  %s  %s\n", sequence, PLAIN_TEXT(item, "router"),
		       PLAIN_TEXT(item, "meaning"), FIELD_TEXT(format_time, item, "time-us"));
	json_array_foreach (json_object_get(round, "silent"), i, item)
		printf("%" PRIu32 "  %s  no reply\n", sequence, json_string_value(item));
	fflush(stdout);
}

/* False if Ctrl-C came, now or since the last pause. */
static bool pause_ms(const sigset_t *interrupt, uint32_t milliseconds)
{
	const struct timespec pause = { milliseconds / 1000, milliseconds % 1000 * 1000000L };

	return sigtimedwait(interrupt, NULL, &pause) != SIGINT;
}

struct tally {
	uint32_t sent, reached;
	json_t *rounds;	 /* for --json */
	json_t *failure; /* the first round that did not reach */
};

static bool ping_once(const struct order *order, const struct invocation *call, struct tally *tally)
{
	json_t *round = phrase_ask(&order->phrase, call);

	if (!round)
		return false;
	tally->sent++;
	if (field_is(round, "result", "reached"))
		tally->reached++;
	else if (!tally->failure)
		tally->failure = json_incref(round);
	if (call->json)
		json_array_append(tally->rounds, round);
	else
		print_round(tally->sent, round);
	json_decref(round);
	return true;
}

static int print_tally(const struct invocation *call, const struct tally *tally)
{
	if (call->json)
		return command_print_json(call->command,
					  json_pack("{sI sI sO}", "sent", (json_int_t)tally->sent,
						    "reached", (json_int_t)tally->reached,
						    "request", tally->rounds));
	printf("%" PRIu32 " sent, %" PRIu32 " reached\n", tally->sent, tally->reached);
	return EXIT_SUCCESS;
}

int command_ping(const struct invocation *call)
{
	struct tally tally = { 0 };
	sigset_t interrupt, before;
	struct order order;
	bool asked;
	int status;

	if (!read_whole_order(&order, call))
		return EXIT_USAGE;
	tally.rounds = json_array();
	sigemptyset(&interrupt);
	sigaddset(&interrupt, SIGINT);
	sigprocmask(SIG_BLOCK, &interrupt, &before);
	do
		asked = ping_once(&order, call, &tally);
	while (pause_ms(&interrupt, asked && tally.sent < order.count ? order.interval_ms : 0) &&
	       asked && tally.sent < order.count && !ferror(stdout));
	sigprocmask(SIG_SETMASK, &before, NULL);
	status = tally.sent ? print_tally(call, &tally) : EXIT_FAILURE;
	if (tally.failure)
		status = command_fail("%s; traceroute shows where it breaks",
				      PLAIN_TEXT(tally.failure, "reason"));
	json_decref(tally.rounds);
	json_decref(tally.failure);
	return asked ? status : EXIT_FAILURE;
}

static void format_router(struct text *out, const json_t *hop, const char *name)
{
	text_printf(out, "%s", field_has(hop, name) ? PLAIN_TEXT(hop, name) : "*");
}

static void format_reply(struct text *out, const json_t *hop, const char *name)
{
	if (!field_number(hop, "ttl"))
		text_printf(out, "ingress");
	else
		text_printf(out, "%s", field_has(hop, name) ? PLAIN_TEXT(hop, name) : "no reply");
}

static void format_labels(struct text *out, const json_t *hop, const char *name)
{
	const json_t *label;
	size_t i;

	json_array_foreach (json_object_get(hop, name), i, label) {
		text_printf(out, "%s", i ? "/" : "");
		if (json_integer_value(label) == LABEL_IMPLICIT_NULL)
			text_printf(out, "pop");
		else
			text_printf(out, "%" JSON_INTEGER_FORMAT, json_integer_value(label));
	}
}

int command_traceroute(const struct invocation *call)
{
	static const struct field columns[] = {
		{ "TTL", field_plain, "ttl" },	      { "Router", format_router, "router" },
		{ "Reply", format_reply, "meaning" }, { "Out", format_labels, "out-label" },
		{ "To", field_plain, "next-hop" },    { "MTU", field_plain, "mtu" },
		{ "Time", format_time, "time-us" },   { 0 },
	};
	struct order order;
	json_t *answer;
	int status = EXIT_SUCCESS;

	if (!read_whole_order(&order, call))
		return EXIT_USAGE;
	if (!(answer = phrase_ask(&order.phrase, call)))
		return EXIT_FAILURE;
	if (call->json)
		status = command_print_json(call->command, json_incref(answer));
	else
		layout_list(NULL, columns, json_object_get(answer, "hop"));
	if (!field_is(answer, "result", "reached"))
		status = command_fail("%s", PLAIN_TEXT(answer, "reason"));
	json_decref(answer);
	return status;
}
