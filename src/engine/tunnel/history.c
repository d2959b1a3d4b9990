/* What has happened to a tunnel, kept as facts and put into words only when somebody asks. */
#include "tunnel/head.h"

#include <stdlib.h>

/* A retry that fails makes a few records in turn. Within this many, one counts as a repeat. */
#define REPEAT_WINDOW 3

static void describe(struct text *out, const struct tunnel_record *record)
{
	static const char *const events[] = {
		[TUNNEL_CONFIGURED] = "configured",
		[TUNNEL_CHANGED] = "the configuration changed",
		[TUNNEL_PROBLEM] = "",
		[TUNNEL_UP] = "up",
		[TUNNEL_DOWN] = "down",
		[TUNNEL_MOVING] = "signalling a new LSP ",
		[TUNNEL_MOVED] = "moved to the new LSP",
		[TUNNEL_MOVING_LEAVES] = "signalling better paths for some leaves",
		[TUNNEL_MOVED_LEAVES] = "those leaves have moved",
		[TUNNEL_NOTHING_BETTER] = "looked for a better path and found none",
		[TUNNEL_ASKED_MIDPOINTS] =
			"asked the routers that expand its loose hops for a better path",
		[TUNNEL_TOOK_TRAFFIC] = "took over the traffic",
	};
	static const char *const moves[] = {
		[MOVE_NONE] = "",
		[MOVE_IMPROVE] = "on a better path",
		[MOVE_REROUTED] = "to follow IP routing",
		[MOVE_EVICTED] = "to get out of the way",
		[MOVE_OVERLAPS] = "to keep apart from the primary",
		[MOVE_CHANGED] = "to match the configuration",
	};

	if (record->path == PATH_STANDBY || record->event == TUNNEL_TOOK_TRAFFIC)
		text_printf(out, "%s: ", record->path == PATH_STANDBY ? "standby" : "primary");
	text_printf(out, "%s%s", events[record->event], moves[record->detail]);
	cause_format(out, &record->cause);
}

static void log_record(struct tunnel *tunnel, const struct tunnel_record *record)
{
	struct engine *engine = tunnel->engine;
	bool is_trouble = record->event == TUNNEL_DOWN ||
			  (record->event == TUNNEL_PROBLEM && cause_is_fatal(&record->cause));
	enum log_level level = is_trouble ? LEVEL_WARNING : LEVEL_INFO;
	char buffer[REASON_SIZE];
	struct text text = text_over(buffer, sizeof(buffer));

	/* A repeat is news only if the tunnel has gone up or down. */
	if (record->event == TUNNEL_CONFIGURED ||
	    (record->count > 1 && record->event != TUNNEL_UP && record->event != TUNNEL_DOWN))
		level = LEVEL_DEBUG;
	if (level > engine->host.logger->level)
		return;
	describe(&text, record);
	log_limited(engine->host.logger, &engine->tunnel_log, engine->now_ms, level,
		    "tunnel \"%s\": %s", tunnel->config->name, text.data);
}

static bool is_repeat(const struct tunnel_record *a, const struct tunnel_record *b)
{
	return a->event == b->event && a->path == b->path && a->detail == b->detail &&
	       cause_same(&a->cause, &b->cause);
}

static void remove_record(struct tunnel *tunnel, size_t index)
{
	tunnel->history_count--;
	memmove(&tunnel->history[index], &tunnel->history[index + 1],
		(tunnel->history_count - index) * sizeof(*tunnel->history));
}

static void add_record(struct head *head, struct tunnel_record record)
{
	struct tunnel *tunnel = head->tunnel;
	size_t count = tunnel->history_count;
	struct tunnel_record *grown;

	record.time_ms = tunnel->engine->now_ms;
	record.path = (uint8_t)head->kind;
	record.count = 1;
	for (size_t i = count - MIN(count, REPEAT_WINDOW); i < count; i++) {
		if (is_repeat(&tunnel->history[i], &record)) {
			/* One error about many leaves is one event. */
			record.count = tunnel->history[i].count +
				       (tunnel->history[i].time_ms != record.time_ms);
			if (record.count == tunnel->history[i].count && i + 1 == count)
				return;
			remove_record(tunnel, i);
			break;
		}
	}
	log_record(tunnel, &record);
	if (tunnel->history_count == TUNNEL_HISTORY_MAX)
		remove_record(tunnel, 0);
	grown = reallocarray(tunnel->history, tunnel->history_count + 1, sizeof(record));
	if (!grown)
		return;
	tunnel->history = grown;
	tunnel->history[tunnel->history_count++] = record;
}

void tunnel_tell(const struct tunnel *tunnel, enum event_kind kind)
{
	const struct lsp *lsp = tunnel->carrier ? tunnel->carrier->active : NULL;
	char buffer[REASON_SIZE];
	struct text reason = text_over(buffer, sizeof(buffer));

	if (!tunnel->engine->host.ops->event)
		return;
	for (size_t i = tunnel->history_count; kind == EVENT_TUNNEL_DOWN && !reason.length && i--;)
		cause_format(&reason, &tunnel->history[i].cause);
	engine_tell(tunnel->engine,
		    &(struct engine_event){
			    .kind = kind,
			    .name = span_of_string(tunnel->config->name),
			    .address = *engine_id(tunnel->engine, tunnel_family(tunnel->config)),
			    .tunnel_id = tunnel->id,
			    .lsp_id = lsp ? lsp->key.lsp_id : 0,
			    .reason = reason.data });
}

void tunnel_record(struct head *head, enum tunnel_event event, uint8_t detail)
{
	add_record(head, (struct tunnel_record){ .event = (uint8_t)event, .detail = detail });
}

void tunnel_record_cause(struct head *head, const struct cause *cause)
{
	add_record(head, (struct tunnel_record){ .event = TUNNEL_PROBLEM, .cause = *cause });
}

void head_note_problem(struct head *head, const struct addr *destination, const struct cause *cause)
{
	const struct tunnel_config *config = head->tunnel->config;
	const struct destination state = { *cause, head->tunnel->engine->now_ms };
	size_t index = destination && config->multipoint
			       ? tunnel_config_find_leaf(config, destination)
			       : 0;
	size_t end = destination ? index + 1 : config->leaf_count;

	head->last_problem = cause->kind;
	tunnel_record_cause(head, cause);
	for (; index != SIZE_MAX && index < end; index++)
		head->destinations[index] = state;
}

size_t tunnel_history(const struct tunnel *tunnel, struct history_view out[TUNNEL_HISTORY_MAX])
{
	for (size_t i = 0; i < tunnel->history_count; i++) {
		struct text text = text_over(out[i].text, sizeof(out[i].text));

		out[i].time_ms = tunnel->history[i].time_ms;
		out[i].count = tunnel->history[i].count;
		describe(&text, &tunnel->history[i]);
	}
	return tunnel->history_count;
}
