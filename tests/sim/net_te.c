/* Turns the shorthand of net_te.h into the JSON and the bytes that the harness takes. */
#include "net_te.h"

#include "net_private.h"

#include <stdio.h>
#include <stdlib.h>

#define TEXT_SIZE 4096
#define WORD_SIZE 32

static struct text new_text(struct net *net)
{
	return text_over(net_allocate(net, TEXT_SIZE), TEXT_SIZE);
}

static bool is_scripted(const char *router)
{
	return strcmp(router, "west") == 0 || strcmp(router, "east") == 0;
}

static void mention(struct text *routers, const char *name)
{
	char quoted[WORD_SIZE + 2];

	snprintf(quoted, sizeof(quoted), "'%s'", name);
	if (!strstr(routers->data, quoted))
		text_printf(routers, "%s{'name': %s, 'host': %s}", routers->length ? ", " : "",
			    quoted, is_scripted(name) ? "true" : "false");
}

static void face_scripted_peers(struct net *net)
{
	for (size_t i = 0; i < 2 * net->topology->link_count; i++) {
		const struct topology_end *end = topology_end_at(net->topology, i);

		if (end->far->router->host)
			net_configure(net, end->router->name, "{'interface': [{'name': '%s'}]}",
				      end->interface);
	}
}

struct net *net_sketch(void **state, const char *links)
{
	char router_buffer[TEXT_SIZE], link_buffer[TEXT_SIZE], from[WORD_SIZE], to[WORD_SIZE];
	struct text routers = text_over(router_buffer, sizeof(router_buffer));
	struct text json = text_over(link_buffer, sizeof(link_buffer));
	struct net *net;

	while (sscanf(links, " %31s %31[a-zA-Z0-9]", from, to) == 2) {
		const char *members = links + strcspn(links, ":;");

		links += strcspn(links, ";");
		mention(&routers, from);
		mention(&routers, to);
		text_printf(&json, "%s{'between': ['%s', '%s']", json.length ? ", " : "", from, to);
		if (members < links)
			text_printf(&json, ", %.*s", (int)(links - members - 1), members + 1);
		text_printf(&json, "}");
		links += *links == ';';
	}
	net = net_build(state, "{'routers': [%s], 'links': [%s]}", routers.data, json.data);
	face_scripted_peers(net);
	return net;
}

struct net *net_three_ways(void **state)
{
	return net_sketch(state,
			  "a b: 'bandwidth': '100M'; a c: 'bandwidth': '100M';"
			  "b d: 'bandwidth': '100M'; c d: 'bandwidth': '100M', 'metric': 20;"
			  "a e: 'bandwidth': '100M'; e d: 'bandwidth': '100M', 'metric': 30");
}

uint64_t net_seed(void)
{
	return strtoull(getenv("NET_SEED") ?: "1", NULL, 0);
}

/* xorshift64 */
size_t net_pick(uint64_t *random, size_t count)
{
	*random ^= *random << 13;
	*random ^= *random >> 7;
	*random ^= *random << 17;
	return *random % count;
}

void net_signal(struct net *net, const char *router, const char *tunnel, const char *destination,
		const char *members, ...)
{
	const struct addr address = net_resolve(net, destination);
	struct text json = new_text(net);
	va_list arguments;

	va_start(arguments, members);
	text_vprintf(&json, members, arguments);
	va_end(arguments);
	net_configure(net, router, "{'tunnel': [{'name': '%s', 'destination': '%s'%s%s}]}", tunnel,
		      ADDR_TEXT(&address), json.length ? ", " : "", json.data);
	net_run_checked(net, SECONDS(1) / 2);
}

static void put_hop(struct net *net, struct text *json, char *hop)
{
	char *id = strchr(hop, '#');

	if (*hop == '~') {
		text_printf(json, ", 'loose': true");
		hop++;
	}
	if (id) {
		text_printf(json, ", 'interface-id': %s", id + 1);
		*id = '\0';
	}
	if (strncmp(hop, "AS", strlen("AS")) == 0)
		text_printf(json, ", 'as-number': %s", hop + strlen("AS"));
	else if (*hop)
		text_printf(json, ", 'address': '%s'", strpbrk(hop, ".:") ? hop : net_id(net, hop));
}

const char *net_via(struct net *net, const char *hops)
{
	struct text json = new_text(net), words = new_text(net);
	char *rest = words.data, *hop;

	text_printf(&words, "%s", hops);
	text_printf(&json, "'hop': [");
	for (int index = 1; (hop = strsep(&rest, " ")); index++) {
		text_printf(&json, "{'index': %d", index);
		put_hop(net, &json, hop);
		text_printf(&json, rest ? "}, " : "}]");
	}
	return json.data;
}

void net_limit(struct net *net, const char *router, const char *peer, const char *bandwidth)
{
	net_configure(net, router, "{'interface': [{'name': '%s', 'bandwidth': '%s'}]}", peer,
		      bandwidth);
}

void net_load_tunnel(struct net *net, const char *router, const char *tunnel)
{
	net_configure(net, router, "{'tunnel': [{'name': '%s', 'prefix': ['192.0.2.0/24']}]}",
		      tunnel);
	net_run(net, 1);
	net_start_stream(net, router, tunnel);
	net_run(net, 10);
}

void assert_moved_without_loss(struct net *net, const char *router, const char *tunnel,
			       const char *route)
{
	struct lsp_view egress;

	net_run(net, SECONDS(3));
	assert_string_equal(net_route(net, router, tunnel), route);
	assert_each_leaf_got_each_packet_once(net, router, tunnel);
	egress = net_lsp(net, strrchr(route, ' ') + 1, tunnel);
	assert_int_equal(egress.lsp_id, net_lsp_id(net, router, tunnel));
	net_check(net);
}

const char *net_story(struct net *net, const char *router, const char *tunnel)
{
	struct history_view history[TUNNEL_HISTORY_MAX];
	size_t count = tunnel_history(engine_find_tunnel(net_engine(net, router), tunnel), history);
	struct text story = new_text(net);

	for (size_t i = 0; i < count; i++) {
		text_printf(&story, "%s%s", i ? "; " : "", history[i].text);
		if (history[i].count > 1)
			text_printf(&story, " (%u times)", history[i].count);
	}
	return story.data;
}

const char *net_sent_ero(struct net *net, const char *router)
{
	return net_hops(net, net_last(net, .from = router, .type = WIRE_PATH)->wire.explicit_route,
			ROUTE_EXPLICIT);
}

const char *net_sent_rro(struct net *net, const char *router)
{
	return net_hops(net, net_last(net, .from = router, .type = WIRE_PATH)->wire.recorded_route,
			ROUTE_RECORDED);
}

struct span net_octets(struct net *net, const char *hex)
{
	struct writer out = writer_over(net_allocate(net, strlen(hex)), strlen(hex));

	while (*(hex += strspn(hex, " "))) {
		const char digits[] = { hex[0], hex[1], '\0' };

		assert_int_not_equal(hex[1], '\0');
		writer_u8(&out, (uint8_t)strtoul(digits, NULL, 16));
		hex += 2;
	}
	return writer_span(&out);
}

void net_set_octets(struct net *net, struct net_message *message, const char *hex)
{
	struct writer *objects = net_writer(net);

	writer_bytes(objects, net_octets(net, hex));
	net_set_objects(net, message, objects);
}

const char *net_show_octets(struct net *net, const struct net_message *message,
			    enum wire_class class)
{
	struct span objects = message->wire.objects;
	struct text hex = new_text(net);
	struct wire_raw_object object;

	while (wire_next_object(&objects, &object))
		for (size_t i = 0; object.class == class && i < object.bytes.length; i++)
			text_printf(&hex, "%s%02x",
				    hex.length && i % WIRE_WORD_SIZE == 0 ? " " : "",
				    object.bytes.data[i]);
	return hex.data;
}

void net_say(struct net *net, const struct net_message *message)
{
	net_send(net, message);
	net_run_checked(net, SECONDS(1) / 10);
}

const char *net_path_error(struct net *net, const char *router)
{
	const struct wire_error *error;

	if (!net_count(net, .from = router, .type = WIRE_PATH_ERR))
		return "";
	error = &net_last(net, .from = router, .type = WIRE_PATH_ERR)->wire.error;
	return net_text(net, "%s %u/%u", ADDR_TEXT(&error->node), error->code, error->value);
}
