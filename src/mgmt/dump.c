/* Slices of state. Lists are walked by roster: an entry that stays appears exactly once. */
#include "dump.h"

#include "frr.h"
#include "manager.h"
#include "state.h"

/* Each keeps a slice to about a millisecond. */
#define SLICE_ENTRIES 128
#define SLICE_BYTES 65536

struct slice {
	struct dump *dump;
	struct engine *engine;
	struct state_writer writer;
	struct fwd_reading *reading; /* room for one */
};

struct dump_topic {
	const char *node;
	/* The next entry, or NULL at the end. */
	const void *(*next)(const struct slice *slice);
	state_write_fn *write;
};

static const void *next_lsp(const struct slice *slice)
{
	if (!slice->dump->position)
		engine_walk_lsps(slice->engine, &slice->dump->walk);
	return engine_walk_next_lsp(&slice->dump->walk);
}

static const void *next_tunnel(const struct slice *slice)
{
	const struct emitter *out = slice->writer.out;
	struct dump *dump = slice->dump;

	for (size_t i = 0; i < out->filter_count; i++)
		if (strcmp(out->filters[i].name, "name") == 0)
			return dump->position
				       ? NULL
				       : engine_find_tunnel(slice->engine, out->filters[i].value);
	if (!dump->position)
		engine_walk_tunnels(slice->engine, &dump->walk);
	return engine_walk_next_tunnel(&dump->walk);
}

static const void *next_interface(const struct slice *slice)
{
	if (!slice->dump->position)
		engine_walk_interfaces(slice->engine, &slice->dump->walk);
	return engine_walk_next_interface(&slice->dump->walk);
}

static const void *next_neighbor(const struct slice *slice)
{
	if (!slice->dump->position)
		engine_walk_neighbors(slice->engine, &slice->dump->walk);
	return engine_walk_next_neighbor(&slice->dump->walk);
}

static const void *next_te_link(const struct slice *slice)
{
	if (!slice->dump->position)
		ted_walk_links(engine_ted(slice->engine), &slice->dump->walk);
	return ted_walk_next_link(&slice->dump->walk);
}

static const void *next_forwarding(const struct slice *slice)
{
	const struct mgmt_host *host = slice->writer.host;
	bool found = host->ops->read_forwarding &&
		     host->ops->read_forwarding(host->host, &slice->dump->forwarding,
						&slice->dump->walk, slice->reading);

	return found ? slice->reading : NULL;
}

/* A container is a list of one. */
static const void *next_container(const struct slice *slice)
{
	return slice->dump->position ? NULL : slice->engine;
}

static const struct dump_topic topics[] = {
	{ "router", next_container, state_write_router },
	{ "lsp", next_lsp, state_write_lsp },
	{ "tunnel", next_tunnel, state_write_tunnel },
	{ "interface", next_interface, state_write_interface },
	{ "neighbor", next_neighbor, state_write_neighbor },
	{ "te-link", next_te_link, state_write_te_link },
	{ "forwarding", next_forwarding, state_write_forwarding },
	{ "frr", next_container, frr_write_state },
	{ "counters", next_container, state_write_counters },
	{ "pce", next_container, state_write_pce },
};

bool dump_start(struct dump *dump, const char *node)
{
	dump_stop(dump);
	for (size_t i = 0; i < ARRAY_SIZE(topics); i++)
		if (strcmp(topics[i].node, node) == 0)
			dump->topic = &topics[i];
	return dump_is_active(dump);
}

void dump_slice(struct dump *dump, const struct mgmt *mgmt, struct emitter *out)
{
	const struct mgmt_host *host = &mgmt->host;
	struct fwd_reading reading;
	struct slice slice = { .dump = dump,
			       .reading = &reading,
			       .engine = host->engine,
			       .writer = { out, host, host->ops->now_ms(host->host),
					   &mgmt->debug } };

	for (size_t i = 0; i < SLICE_ENTRIES && out->length < SLICE_BYTES; i++) {
		const void *item = dump->topic->next(&slice);

		if (!item) {
			dump_stop(dump);
			return;
		}
		emit_entry_begin(out);
		dump->topic->write(&slice.writer, item);
		emit_entry_end(out);
		dump->position++;
	}
}

void dump_stop(struct dump *dump)
{
	roster_walk_stop(&dump->walk);
	*dump = (struct dump){ 0 };
}
