/* The host of the fuzzed engine: its network, its configuration, and what it must never do. */
#include "engine_rig.h"

#include <openssl/hmac.h>

#define MEGABIT UINT64_C(1000000)
#define LINK_MEGABITS 40
#define WAIT_UNIT_MS 4
#define TINY_MTU 200
/* More turns than this at one instant mean that the engine never rests. */
#define TURNS_MAX 2000
#define CHECKSUM_OFFSET 2
#define SEND_TTL_OFFSET 4
#define DIGEST_OFFSET 28
#define MD5_SIZE 16
#define SECRET "sesame"
#define EDGE_NODE 3

static const struct link {
	uint8_t ends[2];
	uint32_t mtu;
	bool unnumbered;
	enum te_encoding encoding;
} links[] = {
	{ { 0, 1 }, .mtu = 1500 },
	{ { 0, 2 }, .mtu = 320 },
	{ { 1, 2 }, .mtu = 1500 },
	{ { 0, 3 }, 1500, true, TE_ENCODING_RFC3477 },
	{ { 0, 4 }, 1500, true, TE_ENCODING_DRAFT },
};

static const char *const names[RIG_ROUTERS] = { "1", "2", "3", "4", "5" };

static const struct link *link_between(uint8_t router, uint8_t peer)
{
	for (const struct link *link = links; link < links + ARRAY_SIZE(links); link++)
		if (link->ends[0] == MIN(router, peer) && link->ends[1] == MAX(router, peer))
			return link;
	return NULL;
}

/* 10.255.0.N. */
static struct addr router_id(uint8_t router)
{
	return addr_from_ipv4(0x0aff0001U + router % RIG_ROUTERS);
}

/* 10.0.L.N on the Lth link. */
static struct addr address_on(const struct link *link, uint8_t router)
{
	if (!link || link->unnumbered)
		return router_id(router);
	return addr_from_ipv4(0x0a000101U + ((uint32_t)(link - links) << 8) + router);
}

/* Also the ID of an unnumbered link. */
static uint32_t ifindex_of(uint8_t peer)
{
	return peer + 1U;
}

static uint64_t host_now_ms(void *host)
{
	return ((struct rig *)host)->now_ms;
}

static uint64_t host_random(void *host)
{
	return random_next(&((struct rig *)host)->random_state);
}

static bool host_route(void *host, const struct addr *destination, struct ip_route *out)
{
	const struct rig *rig = host;

	for (uint8_t router = 0; router < RIG_ROUTERS; router++) {
		const struct addr id = router_id(router);
		uint8_t peer = link_between(rig->number, router) ? router : 0;

		if (router != rig->number && addr_equal(&id, destination)) {
			*out = (struct ip_route){
				ifindex_of(peer), address_on(link_between(rig->number, peer), peer)
			};
			return true;
		}
	}
	return false;
}

static bool is_same_key(const struct fwd_key *a, const struct fwd_key *b)
{
	return a->match == b->match && a->label == b->label && prefix_equal(&a->prefix, &b->prefix);
}

static size_t find_entry(const struct rig *rig, const struct fwd_key *key)
{
	size_t i = 0;

	while (i < rig->entry_count && !is_same_key(&rig->entries[i].key, key))
		i++;
	return i;
}

static void check_labels(const struct rig *rig, const struct wire_message *resv)
{
	struct wire_descriptor flow = { 0 };

	while (wire_next_descriptor(resv, &flow)) {
		const struct fwd_key key = { FWD_LABEL, .label = flow.label };

		REQUIRE(flow.has_label);
		REQUIRE(flow.label < LABEL_FIRST_UNRESERVED ||
			find_entry(rig, &key) < rig->entry_count);
	}
}

/* What is in a bypass passes the peer by. */
static void post(const struct rig *rig, uint8_t peer, const struct packet *packet)
{
	for (uint8_t router = 0; packet->label_count && router < RIG_ROUTERS; router++) {
		const struct addr id = router_id(router);

		if (addr_equal(&id, &packet->destination)) {
			rig->post(router, peer, packet->message);
			return;
		}
	}
	rig->post(peer, rig->number, packet->message);
}

static void host_send(void *host, const struct packet *packet)
{
	const struct rig *rig = host;
	struct ip_route route = { .ifindex = packet->ifindex };
	struct wire_message message;

	REQUIRE(wire_decode(packet->message, &message) == WIRE_OK);
	REQUIRE(!message.refusal_code || message.type == WIRE_PATH_ERR ||
		message.type == WIRE_RESV_ERR);
	REQUIRE(packet->source.family == ADDR_IPV4 && packet->destination.family == ADDR_IPV4);
	REQUIRE(packet->ttl && packet->ttl == message.send_ttl);
	if (message.type == WIRE_RESV)
		check_labels(rig, &message);
	if (rig->post && (route.ifindex || host_route(host, &packet->destination, &route)))
		post(rig, (uint8_t)(route.ifindex - 1), packet);
}

static void entry_set(void *dataplane, const struct fwd_entry *entry, void *owner)
{
	struct rig *rig = dataplane;
	size_t index = find_entry(rig, &entry->key);

	REQUIRE(entry->multipoint || entry->hop_count + entry->deliver == 1);
	for (size_t branch = 0; branch < entry->hop_count; branch++) {
		const struct fwd_hop *hop = &entry->hops[branch];

		REQUIRE(hop->ifindex && hop->label_count <= FWD_STACK_MAX);
		for (size_t i = 0; i < hop->label_count; i++)
			REQUIRE(hop->labels[i] <= LABEL_LARGEST &&
				hop->labels[i] != LABEL_IMPLICIT_NULL);
	}
	REQUIRE(index < RIG_ENTRIES_MAX);
	rig->entries[index].key = entry->key;
	rig->entries[index].is_inherited = false;
	rig->entry_count += index == rig->entry_count;
	if (rig->refusals) {
		rig->refusals--;
		rig->refused_owners[rig->refused_count++] = owner;
	}
}

static void entry_remove(void *dataplane, const struct fwd_key *key)
{
	struct rig *rig = dataplane;
	size_t index = find_entry(rig, key);

	if (index < rig->entry_count)
		rig->entries[index] = rig->entries[--rig->entry_count];
}

static void entries_commit(void *dataplane, fwd_failed_fn *failed, void *context)
{
	struct rig *rig = dataplane;

	while (rig->refused_count)
		failed(context, rig->refused_owners[--rig->refused_count], "refused");
}

static void entries_trip(void *dataplane UNUSED, uint32_t guard)
{
	REQUIRE(guard);
}

static void entries_sweep(void *dataplane)
{
	struct rig *rig = dataplane;

	for (size_t i = rig->entry_count; i--;)
		if (rig->entries[i].is_inherited)
			rig->entries[i] = rig->entries[--rig->entry_count];
}

/* As if each tree had had two branches. */
static bool entry_would_prune(void *dataplane, const struct fwd_entry *entry)
{
	const struct rig *rig = dataplane;
	size_t index = find_entry(rig, &entry->key);

	return index < rig->entry_count && rig->entries[index].is_inherited && entry->hop_count < 2;
}

static void check_line(void *context UNUSED, enum log_level level UNUSED, const char *line)
{
	REQUIRE(line[0] && !strpbrk(line, "\n\r\033"));
}

static void run_for(struct rig *rig, uint64_t duration_ms)
{
	uint64_t end_ms = rig->now_ms + duration_ms, next_ms;

	for (unsigned turns = 0; (next_ms = engine_run(rig->engine)) <= end_ms;) {
		turns = next_ms > rig->now_ms ? 0 : turns + 1;
		REQUIRE(turns < TURNS_MAX);
		rig->now_ms = MAX(rig->now_ms, next_ms);
	}
	rig->now_ms = end_ms;
}

static void let_time_pass(struct rig *rig, uint8_t argument)
{
	run_for(rig, (uint64_t)argument * argument * WAIT_UNIT_MS);
}

static void change_link(struct rig *rig, uint8_t argument)
{
	uint8_t peer = argument % RIG_ROUTERS;
	enum rig_link_change change = argument / RIG_ROUTERS % RIG_LINK_CHANGES;
	const struct link *link = link_between(rig->number, peer);
	struct link_address address = { .local = address_on(link, rig->number) };
	struct link_state state = { .ifindex = ifindex_of(peer),
				    .up = change != RIG_LINK_DOWN,
				    .addresses = &address };

	if (!link)
		return;
	address.local.bytes[3] |= change == RIG_LINK_NEW_ADDRESS ? 0x80 : 0;
	address.local.bytes[2] |= change == RIG_LINK_NEW_SUBNET ? 0x80 : 0;
	address.subnet = prefix_network(&(struct prefix){ address.local, 24 });
	state.address_count = !link->unnumbered;
	state.mtu = change == RIG_LINK_TINY_MTU ? TINY_MTU : link->mtu;
	snprintf(state.name, sizeof(state.name), "%s", names[peer]);
	if (change == RIG_LINK_GONE)
		engine_link_removed(rig->engine, state.ifindex);
	else
		REQUIRE(engine_link_changed(rig->engine, &state));
	engine_routes_changed(rig->engine);
}

static void add_features(const struct rig *rig, uint8_t peer, struct interface_config *config)
{
	config->protect = rig->features & RIG_PROTECT;
	config->hello_ms = rig->features & RIG_HELLOS ? SECONDS(3) : 0;
	config->hello_by_node_id = rig->features & RIG_BY_NODE_ID;
	config->bundle = rig->features & RIG_BUNDLES;
	config->key_count = rig->features & RIG_KEYS ? 1 : 0;
	config->keys[0] = (struct key_config){ .secret = SECRET, .secret_length = strlen(SECRET) };
	if (rig->features & RIG_UNI && (peer == EDGE_NODE || rig->number == EDGE_NODE))
		config->uni.role = peer == EDGE_NODE ? UNI_CORE : UNI_EDGE;
}

static void change_interface(struct rig *rig, uint8_t argument)
{
	uint8_t peer = argument % RIG_ROUTERS;
	const struct link *link = link_between(rig->number, peer);
	struct interface_config config;

	interface_config_init(&config, names[peer]);
	config.bandwidth_bps = argument / RIG_ROUTERS * MEGABIT;
	add_features(rig, peer, &config);
	if (link && link->unnumbered)
		config.unnumbered =
			(struct unnumbered_config){ ifindex_of(peer), ifindex_of(rig->number),
						    router_id(peer), link->encoding };
	if (link && config.bandwidth_bps)
		REQUIRE(engine_set_interface(rig->engine, &config));
	else
		engine_remove_interface(rig->engine, config.name);
}

static void change_tunnel(struct rig *rig, uint8_t argument)
{
	static const char *const tunnels[] = { "by-ip",	    "standby",	 "tree",     "whole",
					       "adjacency", "protected", "both-ways" };
	enum rig_tunnel kind = argument % RIG_TUNNELS;
	bool is_tree = kind == RIG_TREE || kind == RIG_WHOLE_TREE;
	const struct addr network = addr_from_ipv4(0xc0000201U + kind);
	struct tunnel_config *config;

	rig->tunnels[kind] = argument;
	if (argument < RIG_TUNNELS) {
		engine_remove_tunnel(rig->engine, tunnels[kind]);
		return;
	}
	config = tunnel_config_new(tunnels[kind], is_tree ? RIG_ROUTERS - 1 : 1);
	REQUIRE(config && (config->prefixes = malloc(sizeof(*config->prefixes))));
	config->prefixes[config->prefix_count++] = prefix_of_host(&network);
	for (size_t i = 0; i < config->leaf_count; i++)
		config->leaves[i].destination =
			router_id((uint8_t)(rig->number + (is_tree ? 1 + i : 2)));
	config->multipoint = is_tree;
	config->constraints.bandwidth_bps = argument / RIG_TUNNELS * MEGABIT;
	config->constraints.setup_priority = config->hold_priority =
		(uint8_t)(TE_PRIORITIES - 1 - kind);
	config->cspf = config->shared = kind != RIG_BY_IP;
	config->soft_preemption = config->has_standby = kind == RIG_WITH_STANDBY;
	config->standby_disjoint = DISJOINT_LINK;
	config->integrity = kind == RIG_WHOLE_TREE;
	config->reoptimize_method = kind == RIG_TREE ? REOPTIMIZE_SUB_GROUP : REOPTIMIZE_TREE;
	config->adjacency.local_id = kind == RIG_ADJACENCY ? 100 : 0;
	config->protect = kind == RIG_PROTECTED ? PROTECT_NODE : PROTECT_NOTHING;
	config->protect_bandwidth = kind == RIG_PROTECTED;
	config->generalized = config->bidirectional = kind == RIG_BIDIRECTIONAL;
	config->notify = config->graceful_deletion = kind == RIG_BIDIRECTIONAL;
	REQUIRE(engine_set_tunnel(rig->engine, config));
}

static void drain(struct rig *rig, uint8_t argument)
{
	uint8_t peer = argument % RIG_ROUTERS;

	engine_drain(rig->engine, peer == rig->number ? NULL : names[peer],
		     argument / RIG_ROUTERS % 2 == 0);
}

static void reoptimize(struct rig *rig, uint8_t argument UNUSED)
{
	engine_reoptimize(rig->engine, NULL);
	engine_reevaluate(rig->engine);
}

static void refuse_entries(struct rig *rig, uint8_t argument)
{
	rig->refusals = argument;
}

static void change_router(struct rig *rig, uint8_t argument)
{
	struct router_config config;

	router_config_init(&config);
	config.router_id = router_id(rig->number);
	config.as_number = 64500;
	config.egress_label = (argument & 0x03) % (EGRESS_REAL_LABEL + 1);
	config.label_max = config.label_min + (argument & 0x04 ? 1 : RIG_ENTRIES_MAX / 2);
	config.remerge = argument & 0x08 ? REMERGE_PERSIST : REMERGE_REPAIR;
	config.hide_addresses = argument & 0x10;
	config.preferable_notice_ms = argument & 0x20 ? SECONDS(20) : 0;
	config.refresh_ms = argument & 0x40 ? SECONDS(600) : config.refresh_ms;
	config.router_id.bytes[3] |= argument & 0x80;
	config.restart_ms = config.recovery_ms =
		rig->features & RIG_GRACEFUL_RESTART ? SECONDS(20) : 0;
	rig->settings = argument;
	engine_set_router(rig->engine, &config);
}

static void change_features(struct rig *rig, uint8_t argument)
{
	rig->features = argument;
	change_router(rig, rig->settings);
	for (uint8_t peer = 0; peer < RIG_ROUTERS; peer++)
		change_interface(rig, peer + RIG_ROUTERS * LINK_MEGABITS);
}

static void add_ted_link(struct rig *rig, const struct link *link, uint8_t from, uint8_t to)
{
	const char name[] = { names[from][0], names[to][0], '\0' };
	struct te_link_spec spec = { .from = router_id(from),
				     .to = router_id(to),
				     .encoding = link->encoding,
				     .te_metric = 10,
				     .igp_metric = 10,
				     .bandwidth_bps = LINK_MEGABITS * MEGABIT };

	if (link->unnumbered) {
		spec.local_id = ifindex_of(to);
		spec.remote_id = ifindex_of(from);
	} else {
		spec.local_address = address_on(link, from);
		spec.remote_address = address_on(link, to);
	}
	REQUIRE(ted_set_link(engine_ted(rig->engine), TE_ORIGIN_CONFIG, name, &spec));
}

static void start_engine(struct rig *rig)
{
	static const struct engine_ops ops = { .now_ms = host_now_ms,
					       .wall_ms = host_now_ms,
					       .random = host_random,
					       .send = host_send,
					       .route = host_route };
	static const struct fwd_ops fwd = { .set = entry_set,
					    .remove = entry_remove,
					    .commit = entries_commit,
					    .trip = entries_trip,
					    .sweep = entries_sweep,
					    .would_prune = entry_would_prune };
	static const struct logger logger = { .write = check_line, .level = LEVEL_DEBUG };

	rig->engine = engine_new(&(struct engine_host){ &ops, rig, &fwd, rig, &logger });
	REQUIRE(rig->engine);
	change_features(rig, rig->features);
	for (uint8_t peer = 0; peer < RIG_ROUTERS; peer++)
		change_link(rig, peer + RIG_ROUTERS * RIG_LINK_UP);
	for (const struct link *link = links; link < links + ARRAY_SIZE(links); link++) {
		add_ted_link(rig, link, link->ends[0], link->ends[1]);
		add_ted_link(rig, link, link->ends[1], link->ends[0]);
	}
	for (size_t kind = 0; kind < RIG_TUNNELS; kind++)
		if (rig->tunnels[kind] >= RIG_TUNNELS)
			change_tunnel(rig, rig->tunnels[kind]);
}

static void restart(struct rig *rig, uint8_t argument UNUSED)
{
	engine_free(rig->engine);
	rig->refused_count = 0;
	if (!(rig->features & RIG_GRACEFUL_RESTART))
		rig->entry_count = 0;
	start_engine(rig);
	if (rig->features & RIG_GRACEFUL_RESTART)
		REQUIRE(engine_begin_recovery(rig->engine));
	for (size_t i = 0; i < rig->entry_count; i++) {
		rig->entries[i].is_inherited = true;
		if (rig->entries[i].key.match == FWD_LABEL)
			REQUIRE(engine_keep_label(rig->engine, rig->entries[i].key.label));
	}
}

void rig_start(struct rig *rig)
{
	rig->random_state = rig->number;
	if (!rig->number) {
		rig->tunnels[RIG_WITH_STANDBY] = RIG_WITH_STANDBY + RIG_TUNNELS;
		rig->tunnels[RIG_TREE] = RIG_TREE + RIG_TUNNELS;
	}
	start_engine(rig);
	run_for(rig, 0);
}

/* RFC 2747 section 4.1, with HMAC-MD5. */
static void sign(struct writer *message)
{
	uint8_t digest[MD5_SIZE];

	if (message->length < DIGEST_OFFSET + MD5_SIZE ||
	    message->data[WIRE_HEADER_SIZE + 2] != CLASS_INTEGRITY)
		return;
	memset(message->data + CHECKSUM_OFFSET, 0, sizeof(uint16_t));
	memset(message->data + DIGEST_OFFSET, 0, MD5_SIZE);
	REQUIRE(HMAC(EVP_md5(), SECRET, strlen(SECRET), message->data, message->length, digest,
		     NULL));
	memcpy(message->data + DIGEST_OFFSET, digest, MD5_SIZE);
}

static void receive(struct rig *rig, struct span step)
{
	struct writer message = fuzz_repair(step);
	uint8_t way = step.data[RIG_PEER_OFFSET], peer = (way & ~RIG_FROM_AFAR) % RIG_ROUTERS;

	if (rig->features & RIG_KEYS)
		sign(&message);
	engine_receive(
		rig->engine,
		&(struct packet){
			.message = writer_span(&message),
			.source = address_on(link_between(rig->number, peer), peer),
			.destination = router_id(peer + 1),
			.ttl = (uint8_t)(step.data[SEND_TTL_OFFSET] - !!(way & RIG_FROM_AFAR)),
			.ifindex = ifindex_of(peer) });
	free(message.data);
}

void rig_step(struct rig *rig, struct span step)
{
	static void (*const events[RIG_EVENTS])(struct rig * rig, uint8_t argument) = {
		[RIG_WAIT] = let_time_pass,
		[RIG_LINK] = change_link,
		[RIG_INTERFACE] = change_interface,
		[RIG_TUNNEL] = change_tunnel,
		[RIG_DRAIN] = drain,
		[RIG_REOPTIMIZE] = reoptimize,
		[RIG_REFUSE] = refuse_entries,
		[RIG_ROUTER] = change_router,
		[RIG_FEATURES] = change_features,
		[RIG_RESTART] = restart,
	};
	struct cursor event = cursor_over(step);
	uint8_t kind = (cursor_u8(&event) >> RIG_EVENT_SHIFT) % RIG_EVENTS;

	if (step.length >= WIRE_HEADER_SIZE)
		receive(rig, step);
	else
		events[kind](rig, cursor_u8(&event));
	if (!(step.length && step.data[0] & RIG_MORE))
		run_for(rig, 0);
}

void rig_end(struct rig *rig, bool gently)
{
	struct engine_counters counters;

	if (gently) {
		engine_stop(rig->engine);
		run_for(rig, 0);
		entries_sweep(rig);
		REQUIRE(engine_has_stopped(rig->engine) && !rig->entry_count);
		engine_counters(rig->engine, &counters);
		/* The labels of the last run are set aside for as long as the recovery lasts. */
		REQUIRE(!counters.labels || engine_is_recovering(rig->engine));
		REQUIRE(!counters.reassemblies);
	}
	engine_free(rig->engine);
}
