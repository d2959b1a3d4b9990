/*
 * Slices of state. LSPs and tunnels are walked by roster, so one that exists throughout appears
 * exactly once. The short lists are resumed by position, which a change may shift.
 */
#include "dump.h"

#include "state.h"

/* Each keeps a slice to about a millisecond. */
#define SLICE_ENTRIES 128
#define SLICE_BYTES 65536

struct slice {
	struct dump *dump;
	struct engine *engine;
	struct state_writer writer;
	const void *item; /* the last one, within this slice */
};

struct dump_topic {
	const char *node;
	/* The entry after `slice->item`, or NULL at the end. */
	const void *(*next)(const struct slice *slice);
	state_write_fn *write;
	bool by_position;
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
	return engine_next_interface(slice->engine, slice->item);
}

static const void *next_neighbor(const struct slice *slice)
{
	return engine_next_neighbor(slice->engine, slice->item);
}

static const void *next_te_link(const struct slice *slice)
{
	return ted_next_link(engine_ted(slice->engine), slice->item);
}

/* A container is a list of one. */
static const void *next_container(const struct slice *slice)
{
	return slice->dump->position ? NULL : slice->engine;
}

static const struct dump_topic topics[] = {
	{ "router", next_container, state_write_router, false },
	{ "lsp", next_lsp, state_write_lsp, false },
	{ "tunnel", next_tunnel, state_write_tunnel, false },
	{ "interface", next_interface, state_write_interface, true },
	{ "neighbor", next_neighbor, state_write_neighbor, true },
	{ "te-link", next_te_link, state_write_te_link, true },
	{ "counters", next_container, state_write_counters, false },
};

bool dump_start(struct dump *dump, const char *node)
{
	dump_stop(dump);
	for (size_t i = 0; i < ARRAY_SIZE(topics); i++)
		if (strcmp(topics[i].node, node) == 0)
			dump->topic = &topics[i];
	return dump_is_active(dump);
}

void dump_slice(struct dump *dump, const struct mgmt_host *host, struct emitter *out)
{
	struct slice slice = { .dump = dump,
			       .engine = host->engine,
			       .writer = { out, host, host->ops->now_ms(host->host) } };
	size_t skip = dump->topic->by_position ? dump->position : 0;

	for (size_t i = 0; i < skip + SLICE_ENTRIES && out->length < SLICE_BYTES; i++) {
		slice.item = dump->topic->next(&slice);
		if (!slice.item) {
			dump_stop(dump);
			return;
		}
		if (i < skip)
			continue;
		emit_entry_begin(out);
		dump->topic->write(&slice.writer, slice.item);
		emit_entry_end(out);
		dump->position++;
	}
}

void dump_stop(struct dump *dump)
{
	roster_walk_stop(&dump->walk);
	*dump = (struct dump){ 0 };
}
