/*
 *   HELLO_SILENT -> HELLO_UP <-> HELLO_DOWN
 *                      ^ v           ^
 *                 HELLO_RESTARTING --'
 *
 * Our instance changes only when we give a neighbour up. Were it to change also because the
 * neighbour's did, two routers could reset each other for ever.
 */
#include "neighbor/hello.h"

#include "lsp/review.h"
#include "restart/restart.h"
#include "route/trace.h"
#include "rsvpd/wire/delivery.h"
#include "rsvpd/wire/gmpls.h"

#include <stdlib.h>

#define LINK_TTL 1
#define MESSAGE_SIZE_MAX 48
/* Graceful restart needs Hellos, whether the interface asks for them or not. */
#define RESTART_INTERVAL_MS SECONDS(1)

/* Hellos have a wheel to themselves, so that no backlog of other timers can make them late. */
static void after(struct hello *hello, struct timer *timer, uint64_t delay_ms, timer_fn *expired)
{
	timer_start(&hello->engine->hello_timers, timer, hello->engine->now_ms + delay_ms, expired);
}

static uint32_t own_capability(const struct neighbor *neighbor)
{
	const struct engine *engine = neighbor->interface->engine;
	bool watches =
		neighbor->hello && neighbor->hello->interval_ms && neighbor->hello->by_node_id;
	uint32_t capability = engine->config.restart_helper ? CAPABILITY_SENDS_RECOVERY_PATH : 0;

	/* RFC 5063 section 4.4.2. */
	if (restart_recovery_ms(engine))
		capability |= CAPABILITY_WANTS_RECOVERY_PATH;
	if (delivery_is_enabled(neighbor->interface))
		capability |=
			CAPABILITY_FLOW_CONTROL |
			(watches && engine->config.long_refresh_ms ? CAPABILITY_LONG_REFRESH : 0);
	return capability;
}

static void send_hello(struct neighbor *via, const struct wire_hello *hello,
		       const struct addr *source, const struct addr *destination)
{
	const struct engine *engine = via->interface->engine;
	uint8_t buffer[MESSAGE_SIZE_MAX];
	struct writer out = writer_over(buffer, sizeof(buffer));

	wire_begin(&out, WIRE_HELLO,
		   interface_is_out_of_band(via->interface) ? SEND_TTL : LINK_TTL);
	wire_put_hello(&out, hello);
	if (engine->config.restart_ms || engine->config.restart_helper)
		wire_put_restart(&out, &(struct wire_restart){ engine->config.restart_ms,
							       restart_recovery_ms(engine) });
	if (own_capability(via))
		wire_put_flags(&out, CLASS_CAPABILITY, own_capability(via));
	neighbor_post(via,
		      (struct packet){ .message = wire_finish(&out),
				       .source = *source,
				       .destination = *destination },
		      NULL);
}

/* Any link to it that works. */
static struct neighbor *way_to(struct hello *hello)
{
	list_for_each (struct neighbor, neighbor, &hello->engine->neighbors.items, link) {
		if (interface_is_up(hello->via->interface) || hello->users == 1)
			break;
		if (neighbor->hello == hello)
			hello->via = neighbor;
	}
	return hello->via;
}

static uint64_t dead_interval_ms(const struct hello *hello)
{
	return (uint64_t)hello->interval_ms * hello->multiplier + hello->interval_ms / 2;
}

static void fell_silent(struct timer *timer, void *context);

/* A neighbour that only answers is silent for as long as we are late in asking. */
static void allow_for_delay(struct hello *hello, uint64_t due_ms)
{
	uint64_t now_ms = hello->engine->now_ms;

	if (now_ms > due_ms && hello->state == HELLO_UP && timer_is_running(&hello->dead_timer))
		timer_start(&hello->engine->hello_timers, &hello->dead_timer,
			    MIN(hello->dead_timer.deadline_ms + now_ms - due_ms,
				now_ms + dead_interval_ms(hello)),
			    fell_silent);
}

static void send_request(struct timer *timer, void *context UNUSED)
{
	struct hello *hello = container_of(timer, struct hello, request_timer);
	struct neighbor *via = way_to(hello);
	const struct addr source = hello->by_node_id ? *engine_id(hello->engine, hello->peer.family)
						     : neighbor_own_address(via);

	allow_for_delay(hello, timer->deadline_ms);
	send_hello(via,
		   &(struct wire_hello){ false, hello->instance,
					 hello->state == HELLO_UP ? hello->peer_instance : 0 },
		   &source, &hello->peer);
	after(hello, timer, hello->interval_ms, send_request);
}

void hello_hurry(const struct neighbor *neighbor)
{
	struct hello *hello = neighbor->hello;

	if (hello && hello->interval_ms && hello->request_timer.deadline_ms > hello->engine->now_ms)
		after(hello, &hello->request_timer, 0, send_request);
}

enum consequence {
	JUST_SO,
	STATE_LOST,	/* all that we shared with it is void */
	NEEDS_HELP,	/* it has restarted, and still forwards */
	MISSED_REFRESH, /* only the control channel had failed */
};

static void apply(struct neighbor *neighbor, enum consequence consequence)
{
	struct engine *engine = neighbor->interface->engine;

	if (consequence == STATE_LOST) {
		neighbor->void_epoch = review_request(engine, REVIEW_LINKS);
		neighbor->void_serial = engine->last_lsp_serial;
	} else if (consequence == NEEDS_HELP) {
		neighbor->help_epoch = review_request(engine, REVIEW_RESTARTS);
	} else if (consequence == MISSED_REFRESH) {
		summary_hurry(neighbor);
	}
	interface_changed(neighbor->interface);
}

static void change_state(struct hello *hello, enum hello_state state, enum consequence consequence,
			 const char *why)
{
	struct engine *engine = hello->engine;
	bool is_bad = state != HELLO_UP || consequence == STATE_LOST;

	hello->state = state;
	engine->counters.hello_losses += consequence == STATE_LOST;
	log_limited(engine->host.logger, &engine->packet_log, engine->now_ms,
		    is_bad ? LEVEL_WARNING : LEVEL_INFO, "neighbour %s: %s",
		    ADDR_TEXT(&hello->peer), why);
	list_for_each (struct neighbor, neighbor, &engine->neighbors.items, link) {
		if (neighbor->hello != hello)
			continue;
		apply(neighbor, consequence);
		neighbor_tell(neighbor, is_bad ? EVENT_NEIGHBOR_DOWN : EVENT_NEIGHBOR_UP, why);
	}
}

static void give_up(struct hello *hello, const char *why)
{
	timer_stop(&hello->engine->hello_timers, &hello->dead_timer);
	hello->instance = (uint32_t)engine_random(hello->engine) | 1;
	hello->patience_end_ms = 0;
	change_state(hello, HELLO_DOWN, STATE_LOST, why);
}

/* RFC 3473 section 9.3. */
static void lose_touch(struct hello *hello, const char *why)
{
	struct engine *engine = hello->engine;

	if (hello->state != HELLO_UP || !hello->restart.restart_ms ||
	    !engine->config.restart_helper) {
		give_up(hello, why);
		return;
	}
	hello->patience_end_ms = engine->now_ms + hello->restart.restart_ms;
	after(hello, &hello->dead_timer, hello->restart.restart_ms, fell_silent);
	change_state(hello, HELLO_RESTARTING, JUST_SO,
		     "silent; its LSPs are kept while it may be restarting");
}

static void fell_silent(struct timer *timer, void *context UNUSED)
{
	struct hello *hello = container_of(timer, struct hello, dead_timer);

	/* If we are this late ourselves, its Hellos may be waiting for us to read them. */
	if (hello->engine->now_ms - timer->deadline_ms > hello->interval_ms / 2)
		after(hello, timer, hello->interval_ms, fell_silent);
	else
		lose_touch(hello, "its Hellos have stopped");
}

/* The refresh interval of their LSPs may have to change. */
static void touch_interfaces(const struct hello *hello)
{
	list_for_each (struct neighbor, neighbor, &hello->engine->neighbors.items, link)
		if (neighbor->hello == hello)
			interface_changed(neighbor->interface);
}

static void hear(struct hello *hello, const struct wire_message *message)
{
	struct engine *engine = hello->engine;
	bool was_known = hello->state == HELLO_UP || hello->state == HELLO_RESTARTING;
	bool is_new = hello->peer_instance != message->hello.source_instance;
	bool capability_changed =
		(hello->capability ^ message->capability) & CAPABILITY_LONG_REFRESH;

	/* RFC 3209 section 5.3. */
	if (!message->hello.source_instance) {
		if (was_known && hello->interval_ms)
			give_up(hello, "its Hello has no instance");
		return;
	}
	hello->peer_instance = message->hello.source_instance;
	hello->restart = message->restart;
	hello->capability = message->capability;
	if (hello->interval_ms)
		after(hello, &hello->dead_timer, dead_interval_ms(hello), fell_silent);
	if (is_new && hello->state != HELLO_DOWN && hello->restart.recovery_ms &&
	    engine->config.restart_helper) {
		hello->patience_end_ms = engine->now_ms + hello->restart.recovery_ms;
		change_state(hello, HELLO_UP, NEEDS_HELP,
			     "it has restarted, and we help it to recover");
	} else if (is_new && was_known) {
		hello->patience_end_ms = 0;
		change_state(hello, HELLO_UP, STATE_LOST, "it has lost its state");
	} else if (hello->state != HELLO_UP) {
		change_state(hello, HELLO_UP, was_known ? MISSED_REFRESH : JUST_SO,
			     "Hellos are up");
	} else if (capability_changed) {
		touch_interfaces(hello);
	}
}

void hello_detach(struct neighbor *neighbor)
{
	struct hello *hello = neighbor->hello;

	neighbor->hello = NULL;
	if (!hello)
		return;
	if (--hello->users) {
		list_for_each (struct neighbor, other, &hello->engine->neighbors.items, link)
			if (other->hello == hello)
				hello->via = other;
		return;
	}
	timer_stop(&hello->engine->hello_timers, &hello->request_timer);
	timer_stop(&hello->engine->hello_timers, &hello->dead_timer);
	list_remove(&hello->link);
	free(hello);
}

static struct hello *attach(struct neighbor *neighbor, bool by_node_id, const struct addr *peer)
{
	struct engine *engine = neighbor->interface->engine;
	struct hello *hello = NULL;

	if (neighbor->hello && neighbor->hello->by_node_id == by_node_id &&
	    addr_equal(&neighbor->hello->peer, peer))
		return neighbor->hello;
	hello_detach(neighbor);
	list_for_each (struct hello, other, &engine->hellos, link)
		if (by_node_id && other->by_node_id && addr_equal(&other->peer, peer))
			hello = other;
	if (!hello) {
		hello = malloc(sizeof(*hello));
		if (!hello)
			return NULL;
		*hello = (struct hello){ .engine = engine,
					 .via = neighbor,
					 .by_node_id = by_node_id,
					 .peer = *peer,
					 .instance = engine->hello_instance };
		list_append(&engine->hellos, &hello->link);
	}
	hello->users++;
	return neighbor->hello = hello;
}

static uint32_t wanted_interval_ms(const struct interface *interface)
{
	if (interface->kind != INTERFACE_LINK || interface->retired)
		return 0;
	return interface->config.hello_ms || !interface->engine->config.restart_ms
		       ? interface->config.hello_ms
		       : RESTART_INTERVAL_MS;
}

/* RFC 3209 section 5.4 and RFC 4558. Not set for an exchange between link addresses. */
static struct addr node_id_of(const struct neighbor *neighbor)
{
	const struct interface *interface = neighbor->interface;
	const struct te_node *node = ted_find_node(interface->engine->ted, &neighbor->address);

	if (interface_is_unnumbered(interface) || interface_is_out_of_band(interface))
		return *neighbor_control_address(neighbor);
	if (interface->config.hello_by_node_id && node)
		return node->id;
	return interface->config.hello_by_node_id && neighbor->hello && neighbor->hello->by_node_id
		       ? neighbor->hello->peer
		       : (struct addr){ 0 };
}

static void set_interval(struct hello *hello, uint32_t interval_ms, uint8_t multiplier)
{
	if (hello->interval_ms == interval_ms && hello->multiplier == multiplier)
		return;
	hello->interval_ms = interval_ms;
	hello->multiplier = multiplier;
	if (hello->capability)
		touch_interfaces(hello);
	timer_stop(&hello->engine->hello_timers, &hello->request_timer);
	timer_stop(&hello->engine->hello_timers, &hello->dead_timer);
	if (hello->state != HELLO_UP)
		hello->state = HELLO_SILENT;
	if (interval_ms)
		after(hello, &hello->request_timer, 0, send_request);
	if (interval_ms && hello->state == HELLO_UP)
		after(hello, &hello->dead_timer, dead_interval_ms(hello), fell_silent);
}

/* Of the links that share an exchange, the one that wants the shortest interval decides. */
static const struct interface *keenest_interface(const struct hello *hello)
{
	const struct interface *keenest = NULL;

	list_for_each (struct neighbor, neighbor, &hello->engine->neighbors.items, link) {
		uint32_t wanted_ms =
			neighbor->hello == hello ? wanted_interval_ms(neighbor->interface) : 0;

		if (wanted_ms && (!keenest || wanted_ms < wanted_interval_ms(keenest)))
			keenest = neighbor->interface;
	}
	return keenest ? keenest : hello->via->interface;
}

void hello_configure(struct neighbor *neighbor)
{
	const struct interface *interface = neighbor->interface;
	uint32_t interval_ms = wanted_interval_ms(interface);
	struct hello *hello = neighbor->hello;

	if (interval_ms && (neighbor->was_on_link || interface_is_out_of_band(interface))) {
		const struct addr node_id = node_id_of(neighbor);

		hello = attach(neighbor, addr_is_set(&node_id),
			       addr_is_set(&node_id) ? &node_id : &neighbor->address);
	}
	if (!hello)
		return;
	if (hello->users > 1)
		interface = keenest_interface(hello);
	set_interval(hello, wanted_interval_ms(interface), interface->config.hello_multiplier);
}

static bool wants_hellos(const struct interface *interface, enum addr_family family)
{
	return wanted_interval_ms(interface) && interface_carries(interface, family) &&
	       addr_is_set(engine_id(interface->engine, family));
}

bool hello_watches_peer(const struct neighbor *neighbor)
{
	const struct addr peer = interface_peer(neighbor->interface, neighbor->address.family);

	return wants_hellos(neighbor->interface, neighbor->address.family) &&
	       addr_equal(&peer, &neighbor->address);
}

static void meet_peer(struct interface *interface, enum addr_family family)
{
	const struct addr peer = interface_peer(interface, family);

	if (wants_hellos(interface, family) && addr_is_set(&peer) && interface_is_up(interface))
		neighbor_get(interface, &peer);
}

void hellos_reconfigure(struct engine *engine)
{
	list_for_each (struct interface, interface, &engine->interfaces.items, link)
		for_each_family (family)
			meet_peer(interface, family);
	list_for_each (struct neighbor, neighbor, &engine->neighbors.items, link)
		hello_configure(neighbor);
}

/* A node ID need not be on the link, and may come over a control channel. */
static struct neighbor *sender_of(struct received *rx)
{
	const struct addr *source = &rx->packet->source;
	struct addr peer = interface_peer(rx->interface, source->family);

	list_for_each (struct interface, interface, &rx->engine->interfaces.items, link) {
		const struct addr far_end = interface_peer(interface, source->family);

		if (!interface->retired && addr_equal(&interface->config.control_address, source) &&
		    addr_is_set(&far_end) && engine_has_id(rx->engine, &rx->packet->destination))
			return neighbor_get(interface, &far_end);
	}
	return neighbor_get(
		rx->interface,
		interface_reaches(rx->interface, source) || !addr_is_set(&peer) ? source : &peer);
}

void hello_receive(struct received *rx)
{
	const struct wire_hello *said = &rx->message.hello;
	const struct packet *packet = rx->packet;
	bool by_node_id = engine_has_id(rx->engine, &packet->destination) &&
			  (interface_is_unnumbered(rx->interface) ||
			   !interface_reaches(rx->interface, &packet->source));
	struct neighbor *neighbor = rx->neighbor = sender_of(rx);
	struct hello *hello = neighbor ? neighbor->hello : NULL;

	if (!neighbor)
		return;
	if (!hello ||
	    (by_node_id && !hello->by_node_id && neighbor->interface->config.hello_by_node_id)) {
		attach(neighbor, by_node_id, &packet->source);
		hello_configure(neighbor);
		hello = neighbor->hello;
	}
	/* Both kinds may run side by side. We watch one, and just answer the other. */
	if (hello &&
	    (hello->by_node_id != by_node_id || !addr_equal(&hello->peer, &packet->source)))
		hello = NULL;
	/*
	 * RFC 3209 section 5.3. One that reflects another instance than ours does not hear us: such
	 * a request is no proof of life, and such an answer is a loss.
	 */
	if (hello && (!said->destination_instance || said->destination_instance == hello->instance))
		hear(hello, &rx->message);
	else if (hello && said->ack && hello->interval_ms && hello->state == HELLO_UP)
		lose_touch(hello, "it answers another instance than ours");
	if (!said->ack) {
		const struct addr source = engine_owns_address(rx->engine, &packet->destination)
						   ? packet->destination
						   : neighbor_own_address(neighbor);

		send_hello(neighbor,
			   &(struct wire_hello){
				   true, hello ? hello->instance : rx->engine->hello_instance,
				   said->source_instance },
			   &source, &packet->source);
	}
}

bool hello_has_capability(const struct neighbor *neighbor, uint32_t capability)
{
	return neighbor->hello && neighbor->hello->state != HELLO_DOWN &&
	       neighbor->hello->capability & capability;
}

bool hello_allows_long_refresh(const struct neighbor *neighbor)
{
	return neighbor->delivery.capable &&
	       hello_has_capability(neighbor, CAPABILITY_LONG_REFRESH) &&
	       own_capability(neighbor) & CAPABILITY_LONG_REFRESH;
}
