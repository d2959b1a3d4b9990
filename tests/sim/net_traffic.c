/* Data packets in scenarios: traces as text to compare, and streams to count. */
#include "net_private.h"

#include <stdlib.h>

#define STREAM_PACKET_SIZE 64
#define WAY_SIZE 4096

struct ways {
	struct net *net;
	const char *origin;
	bool with_labels;
	size_t count;
	const char **texts;
};

static void write_labels(struct text *text, const struct sim_crossing *crossing)
{
	text_printf(text, " [");
	for (size_t i = crossing->depth; i > 0; i--)
		text_printf(text, "%u%s", crossing->labels[i - 1], i > 1 ? " " : "");
	text_printf(text, "]");
}

static void add_way(void *context, const struct sim_outcome *outcome)
{
	char buffer[WAY_SIZE];
	struct text text = text_over(buffer, sizeof(buffer));
	struct ways *ways = context;

	text_printf(&text, "%s", ways->origin);
	for (size_t i = 0; i < outcome->length; i++) {
		if (ways->with_labels)
			write_labels(&text, &outcome->crossings[i]);
		text_printf(&text, " %s", outcome->crossings[i].end->far->router->name);
	}
	if (outcome->out)
		text_printf(&text, " (out of %s)", outcome->out->interface);
	if (outcome->fate != SIM_DELIVERED)
		text_printf(&text, " (%s)", sim_fate_name(outcome->fate));
	ways->texts = reallocarray(ways->texts, ways->count + 1, sizeof(*ways->texts));
	if (!ways->texts)
		net_fail("out of memory");
	ways->texts[ways->count++] = net_text(ways->net, "%s", buffer);
}

static int compare_texts(const void *a, const void *b)
{
	return strverscmp(*(const char *const *)a, *(const char *const *)b);
}

static const char *join(struct ways *ways)
{
	size_t size = 1;
	struct text text;

	if (!ways->count)
		return "";
	qsort(ways->texts, ways->count, sizeof(*ways->texts), compare_texts);
	for (size_t i = 0; i < ways->count; i++)
		size += strlen(ways->texts[i]) + strlen(", ");
	text = text_over(net_allocate(ways->net, size), size);
	for (size_t i = 0; i < ways->count; i++)
		text_printf(&text, "%s%s", i ? ", " : "", ways->texts[i]);
	free(ways->texts);
	return text.data;
}

static const char *trace_lsp(struct net *net, const char *router, const struct lsp *lsp,
			     bool with_labels)
{
	struct ways ways = { .net = net, .origin = router, .with_labels = with_labels };

	sim_trace_lsp(net->sim, net_router(net, router), lsp, add_way, &ways);
	return join(&ways);
}

static const struct lsp *active_lsp(struct net *net, const char *router, const char *tunnel)
{
	struct tunnel_view view = net_tunnel(net, router, tunnel);

	return view.up ? view.paths[view.active].lsp : NULL;
}

const char *net_route(struct net *net, const char *router, const char *tunnel)
{
	return trace_lsp(net, router, active_lsp(net, router, tunnel), false);
}

const char *net_labels(struct net *net, const char *router, const char *tunnel)
{
	return trace_lsp(net, router, active_lsp(net, router, tunnel), true);
}

const char *net_standby_route(struct net *net, const char *router, const char *tunnel)
{
	struct tunnel_view view = net_tunnel(net, router, tunnel);

	assert_true(view.path_count > PATH_STANDBY);
	return trace_lsp(net, router, view.paths[PATH_STANDBY].lsp, false);
}

const char *net_trace(struct net *net, const char *router, const char *address, uint32_t size,
		      uint8_t ttl)
{
	struct addr destination = net_resolve(net, address);
	struct sim_probe probe = { { FWD_PREFIX, .prefix = prefix_of_host(&destination) },
				   size,
				   ttl };
	struct ways ways = { .net = net, .origin = router };

	sim_trace(net->sim, net_router(net, router), &probe, add_way, &ways);
	return join(&ways);
}

void net_start_stream(struct net *net, const char *router, const char *tunnel)
{
	const struct tunnel_config *config = net_tunnel(net, router, tunnel).config;
	struct net_stream *stream = net_allocate(net, sizeof(*stream));
	struct sim_probe probe = { { .match = FWD_PREFIX }, STREAM_PACKET_SIZE, SIM_TTL_MAX };

	if (!config->prefix_count)
		net_fail("%s of %s has no prefix to send to", tunnel, router);
	probe.key.prefix = config->prefixes[0];
	stream->router = net_router(net, router);
	stream->tunnel = net_text(net, "%s", tunnel);
	stream->stream = sim_stream_start(net->sim, stream->router, &probe, 1);
	assert_non_null(stream->stream);
	list_append(&net->streams, &stream->link);
}

static struct sim_stream *finish_stream(struct net *net, const char *router, const char *tunnel)
{
	struct sim_stream *latest = NULL;

	list_for_each (struct net_stream, stream, &net->streams, link)
		if (stream->router == net_router(net, router) &&
		    strcmp(stream->tunnel, tunnel) == 0)
			latest = stream->stream;
	if (!latest)
		net_fail("no stream was sent into %s of %s: call net_start_stream()", tunnel,
			 router);
	sim_stream_stop(latest);
	while (sim_stream_counts(latest).in_flight)
		net_run(net, 1);
	return latest;
}

struct net_reception net_reception(struct net *net, const char *router, const char *tunnel,
				   const char *receiver)
{
	const struct sim_stream *stream = finish_stream(net, router, tunnel);
	struct sim_reception reception = sim_stream_reception(stream, net_router(net, receiver));
	uint64_t sent = sim_stream_counts(stream).sent;

	return (struct net_reception){ sent, sent - reception.received, reception.duplicates };
}

void assert_each_leaf_got_each_packet_once(struct net *net, const char *router, const char *tunnel)
{
	const struct tunnel_config *config;

	finish_stream(net, router, tunnel);
	config = net_tunnel(net, router, tunnel).config;
	for (size_t i = 0; i < config->leaf_count; i++) {
		const struct addr *destination = &config->leaves[i].destination;
		const struct topology_router *leaf =
			sim_owner_in(net->sim, net_router(net, router)->vpn, destination);
		struct net_reception got;

		if (!leaf)
			net_fail("no router has the address %s", ADDR_TEXT(destination));
		got = net_reception(net, router, tunnel, leaf->name);
		if (got.lost || got.duplicates)
			net_fail("of %ju packets, %s lost %ju and got %ju twice",
				 (uintmax_t)got.sent, leaf->name, (uintmax_t)got.lost,
				 (uintmax_t)got.duplicates);
	}
}
