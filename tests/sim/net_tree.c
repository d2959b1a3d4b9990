/* Between the notation of net_tree.h and topologies, configurations and messages. */
#include "net_tree.h"
#include "net_private.h"

#include "rsvpd/sim/merge.h"

#include <ctype.h>
#include <stdlib.h>

#define TEXT_SIZE ((size_t)1 << 20)
#define HOPS_MAX 16
#define AT_ONCE_MS 100
#define FIRST_FAR_LEAF 0xc0000201

struct listed_leaf {
	struct addr destination;
	size_t hop_count;
	struct route_hop hops[HOPS_MAX];
};

static struct text new_text(struct net *net)
{
	return text_over(net_allocate(net, TEXT_SIZE), TEXT_SIZE);
}

static char *copy_of(struct net *net, const char *text)
{
	return (char *)net_text(net, "%s", text);
}

static void add_router(json_t *routers, const char *name, const char *peer)
{
	json_t *router = json_object_get(routers, name), *patch;

	if (!router) {
		router = json_pack("{ss sb}", "name", name, "host", islower(*name) != 0);
		json_object_set_new(routers, name, router);
	}
	if (islower(*name) || !islower(*peer))
		return;
	patch = json_pack("{s{s[{ss}]}}", "config", "interface", "name", peer);
	assert_true(merge_into(router, patch));
	json_decref(patch);
}

static int number_after(const char *text, char sign, int otherwise)
{
	const char *at = strchr(text, sign);

	return at ? (int)strtol(at + 1, NULL, 10) : otherwise;
}

struct net *tree_network(void **state, const char *links)
{
	static char json[TEXT_SIZE];
	json_t *by_name = json_object(), *router;
	json_t *document = json_pack("{s[] s[]}", "routers", "links");
	char *copy = strdup(links), *rest = copy, *link;
	const char *name;

	while ((link = strsep(&rest, " "))) {
		int metric = number_after(link, '=', 10), area = number_after(link, '/', 0);
		const char *from = strsep(&link, "-"), *to = strsep(&link, "=/");

		add_router(by_name, from, to);
		add_router(by_name, to, from);
		json_array_append_new(json_object_get(document, "links"),
				      json_pack("{s[ss] si si ss}", "between", from, to, "metric",
						metric, "area", area, "bandwidth", "1G"));
	}
	json_object_foreach (by_name, name, router)
		json_array_append(json_object_get(document, "routers"), router);
	json[json_dumpb(document, json, sizeof(json) - 1, JSON_COMPACT)] = '\0';
	json_decref(document);
	json_decref(by_name);
	free(copy);
	return net_build(state, "%s", json);
}

/* No TE database has a scripted peer, so only its address on the link leads to it. */
static struct route_hop hop_named(struct net *net, const char *name)
{
	bool loose = *name == '~';
	struct addr address = islower(*name) ? *topology_end_address(net_router(net, name)->ends[0])
					     : net_resolve(net, name + loose);

	return (struct route_hop){ HOP_PREFIX, .loose = loose, .prefix = prefix_of_host(&address) };
}

static bool next_leaf(struct net *net, char **list, struct listed_leaf *leaf)
{
	char *item = strsep(list, ","), *position;
	const char *name = item ? strtok_r(item, " {}", &position) : NULL;

	if (!name)
		return false;
	*leaf = (struct listed_leaf){ .destination = net_resolve(net, name) };
	while ((name = strtok_r(NULL, " {}", &position))) {
		assert_true(leaf->hop_count < HOPS_MAX);
		leaf->hops[leaf->hop_count++] = hop_named(net, name);
	}
	return true;
}

void tree_set(struct net *net, const char *ingress, const char *members)
{
	net_configure(net, ingress, "{'tunnel': [{'name': '%s', %s}]}", TREE, members);
}

void tree_graft(struct net *net, const char *ingress, const char *leaves)
{
	struct text json = new_text(net);
	struct listed_leaf leaf;

	for (char *list = copy_of(net, leaves); next_leaf(net, &list, &leaf);) {
		text_printf(&json, "%s{'destination': '%s', 'hop': [", json.length ? "," : "",
			    ADDR_TEXT(&leaf.destination));
		for (size_t i = 0; i < leaf.hop_count; i++)
			text_printf(&json, "%s{'index': %zu, 'address': '%s', 'loose': %s}",
				    i ? "," : "", i + 1, ADDR_TEXT(&leaf.hops[i].prefix.addr),
				    leaf.hops[i].loose ? "true" : "false");
		text_printf(&json, "]}");
	}
	tree_set(net, ingress,
		 net_text(net, "'bandwidth': '%d', 'prefix': ['232.1.1.1/32'], 'leaf': [%s]",
			  TREE_BPS, json.data));
}

void tree_prune(struct net *net, const char *ingress, const char *leaf)
{
	const struct addr destination = net_resolve(net, leaf);

	net_unconfigure(net, ingress,
			"{'tunnel': [{'name': '%s', 'leaf': [{'destination': '%s'}]}]}", TREE,
			ADDR_TEXT(&destination));
}

void tree_grow(struct net *net, const char *ingress, const char *leaves)
{
	tree_graft(net, ingress, leaves);
	net_run_until(net, net_is_up(net, ingress, TREE), SECONDS(1));
	net_run(net, AT_ONCE_MS);
}

const char *tree_far_leaves(struct net *net, unsigned count, const char *route)
{
	struct text text = new_text(net);

	for (unsigned i = 0; i < count; i++) {
		const struct addr address = addr_from_ipv4(FIRST_FAR_LEAF + i);

		text_printf(&text, "%s%s {%s}", i ? ", " : "", ADDR_TEXT(&address), route);
	}
	return text.data;
}

static const char *name_of(struct net *net, const struct addr *address)
{
	const struct topology_router *owner = sim_owner(net->sim, address);

	return owner ? owner->name : net_text(net, "%s", ADDR_TEXT(address));
}

static void write_route(struct net *net, struct text *text, struct span route, enum route_form form)
{
	struct route_hop hop;
	size_t count = 0;

	while (route_next(&route, form, &hop))
		if (hop.kind == HOP_PREFIX || hop.kind == HOP_UNNUMBERED)
			text_printf(text, "%s%s%s", count++ ? " " : " {", hop.loose ? "~" : "",
				    name_of(net, &hop.prefix.addr));
	if (count)
		text_printf(text, "}");
}

const char *tree_leaves(struct net *net, const struct net_message *message)
{
	bool is_resv = message->wire.type == WIRE_RESV;
	struct wire_descriptor descriptor = { 0 };
	struct span objects = message->wire.objects, first = message->wire.explicit_route;
	struct text text = new_text(net);
	struct wire_s2l s2l;

	if (is_resv && wire_next_descriptor(&message->wire, &descriptor))
		first = descriptor.recorded_route;
	for (; wire_next_s2l(&objects, &s2l); first.length = 0) {
		text_printf(&text, "%s%s", text.length ? ", " : "", name_of(net, &s2l.destination));
		write_route(net, &text, first, is_resv ? ROUTE_RECORDED : ROUTE_EXPLICIT);
		write_route(net, &text, s2l.route, is_resv ? ROUTE_RECORDED : ROUTE_EXPLICIT);
	}
	return text.data;
}

size_t tree_leaf_count(const struct net_message *message)
{
	struct span objects = message->wire.objects;
	struct wire_s2l s2l;
	size_t count = 0;

	while (wire_next_s2l(&objects, &s2l))
		count++;
	return count;
}

const char *tree_subgroup(struct net *net, const struct net_message *message)
{
	struct wire_descriptor descriptor = { 0 };
	const struct wire_subgroup *subgroup = wire_next_descriptor(&message->wire, &descriptor)
						       ? &descriptor.filter.subgroup
						       : &message->wire.sender.subgroup;

	return net_text(net, "%s/%u", name_of(net, &subgroup->originator), subgroup->id);
}

const char *tree_places_of(struct net *net, const struct net_match *match)
{
	struct text text = new_text(net);

	for (const struct net_message *at = NULL; (at = net_next_match(net, at, match));) {
		const struct wire_fragment *place = &at->wire.fragment;

		text_printf(&text, "%s%s", text.length ? " " : "",
			    place->id ? net_text(net, "%u/%u", place->number, place->total) : "-");
	}
	return text.data;
}

struct net_message *tree_set_leaves(struct net *net, struct net_message *message,
				    const char *leaves)
{
	enum wire_class class = message->wire.type == WIRE_PATH ? CLASS_EXPLICIT_ROUTE
								: CLASS_SECONDARY_EXPLICIT_ROUTE;
	struct writer *out = net_writer(net);
	struct listed_leaf leaf;

	net_remove_objects(net, message, CLASS_S2L_SUB_LSP);
	net_remove_objects(net, message, CLASS_SECONDARY_EXPLICIT_ROUTE);
	net_remove_objects(net, message, CLASS_EXPLICIT_ROUTE);
	for (char *list = copy_of(net, leaves); next_leaf(net, &list, &leaf);) {
		uint8_t buffer[sizeof(leaf.hops)];
		struct writer route = writer_over(buffer, sizeof(buffer));

		for (size_t i = 0; i < leaf.hop_count; i++)
			route_put(&route, ROUTE_EXPLICIT, &leaf.hops[i]);
		if (class == CLASS_EXPLICIT_ROUTE)
			wire_put_route(out, class, writer_span(&route));
		wire_put_address(out, CLASS_S2L_SUB_LSP, &leaf.destination);
		if (class != CLASS_EXPLICIT_ROUTE)
			wire_put_route(out, class, writer_span(&route));
		class = CLASS_SECONDARY_EXPLICIT_ROUTE;
	}
	net_set_objects(net, message, out);
	return message;
}

/* RFC 8149 section 5.3, by hand. It allows the object before every leaf, and we never do that. */
struct net_message *tree_set_fragment(struct net *net, struct net_message *message, uint16_t id,
				      uint8_t number, uint8_t total)
{
	const uint8_t fragment[] = { 0, 8, 204, 1, (uint8_t)(id >> 8), (uint8_t)id, total, number };
	struct span objects = message->wire.objects;
	struct writer *out = net_writer(net);
	struct wire_raw_object object;

	wire_begin(out, message->wire.type, message->wire.send_ttl);
	while (wire_next_object(&objects, &object)) {
		if (object.class == CLASS_S2L_SUB_LSP)
			writer_bytes(out, (struct span){ fragment, sizeof(fragment) });
		if (object.class != CLASS_S2L_SUB_LSP_FRAG)
			writer_bytes(out, object.bytes);
	}
	net_set_bytes(net, message, wire_finish(out));
	return message;
}

struct net_message *tree_compose_path(struct net *net, const char *peer, const char *router,
				      uint16_t subgroup, const char *leaves)
{
	struct net_message *path = net_compose_path(net, peer, router, router, TREE_BPS);
	struct wire_session_attribute attribute = path->wire.attribute;
	struct wire_session session = path->wire.session;
	struct wire_sender sender = path->wire.sender;
	struct writer *out = net_writer(net);

	session.kind = sender.kind = SESSION_P2MP;
	session.destination = addr_from_ipv4(1);
	sender.subgroup = (struct wire_subgroup){ sender.address, subgroup };
	attribute.name = span_of_string(TREE);
	wire_put_session(out, &session);
	wire_put_session_attribute(out, &attribute);
	wire_put_sender(out, CLASS_SENDER_TEMPLATE, &sender);
	wire_put_address(out, CLASS_S2L_SUB_LSP, &sender.address);
	net_set_objects(net, path, out);
	return tree_set_leaves(net, path, leaves);
}

struct net_message *tree_compose_error(struct net *net, const struct net_message *path,
				       struct wire_error error, const char *leaves)
{
	struct net_message *message =
		net_compose(net, path->to, path->sent.in->interface, WIRE_PATH_ERR);
	struct writer *out = net_writer(net);

	if (!addr_is_set(&error.node))
		error.node = net_resolve(net, path->to);
	wire_put_session(out, &path->wire.session);
	wire_put_error(out, &error);
	wire_put_sender(out, CLASS_SENDER_TEMPLATE, &path->wire.sender);
	net_set_objects(net, message, out);
	return tree_set_leaves(net, message, leaves);
}

void tree_say(struct net *net, const struct net_message *message)
{
	net_send(net, message);
	net_run(net, AT_ONCE_MS);
}

static void count_copy(void *context, const struct sim_outcome *outcome)
{
	unsigned *copies = context;

	copies[outcome->router->index] += outcome->fate == SIM_DELIVERED;
}

const char *tree_forwards(struct net *net, const char *router)
{
	uint32_t label = net_lsp(net, router, TREE).in_label;
	const struct sim_probe probe = { { FWD_LABEL, .label = label }, 1, SIM_TTL_MAX };
	unsigned *copies = net_allocate(net, net->topology->router_count * sizeof(*copies));
	struct text text = new_text(net);

	sim_trace(net->sim, net_router(net, router), &probe, count_copy, copies);
	for (size_t i = 0; i < net->topology->router_count; i++)
		while (copies[i]--)
			text_printf(&text, "%s%s", text.length ? " " : "",
				    net->topology->routers[i].name);
	return text.data;
}
