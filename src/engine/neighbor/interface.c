/* Interfaces: their configuration, their lifetime, and what can be asked of one. */
#include "neighbor/interface.h"

#include "lsp/admission.h"
#include "lsp/review.h"
#include "protect/protect.h"
#include "tunnel/tunnel.h"

#include <stdlib.h>

struct interface *interface_new(struct engine *engine, enum interface_kind kind)
{
	struct interface *interface = calloc(
		1, sizeof(*interface) + (kind == INTERFACE_LINK ? 0 : sizeof(struct adjacency)));

	if (!interface)
		return NULL;
	interface->engine = engine;
	interface->kind = kind;
	interface->handle = ++engine->last_interface_handle;
	for (size_t priority = 0; priority < TE_PRIORITIES; priority++)
		list_init(&interface->bookings[priority]);
	roster_add(&engine->interfaces, &interface->link);
	return interface;
}

static void interface_free(struct interface *interface)
{
	if (interface->host_link)
		interface->host_link->interface = NULL;
	roster_remove(&interface->engine->interfaces, &interface->link);
	free(interface);
}

void interface_release_if_unused(struct interface *interface)
{
	if (interface->retired && !interface->neighbor_count)
		interface_free(interface);
}

void interface_retire(struct interface *interface)
{
	interface->retired = true;
	interface->drained = false;
	interface_changed(interface);
	interface_release_if_unused(interface);
}

void interfaces_free(struct engine *engine)
{
	list_for_each_safe (struct interface, interface, &engine->interfaces.items, link)
		interface_free(interface);
}

void interface_changed(struct interface *interface)
{
	repair_traffic(interface);
	interface->changed_epoch = review_request(interface->engine, REVIEW_LINKS);
	tunnels_notice_change(interface->engine);
}

void interface_bind(struct interface *interface, struct link *link)
{
	if (interface->host_link)
		interface->host_link->interface = NULL;
	interface->host_link = link;
	if (link)
		link->interface = interface;
	interface_changed(interface);
}

static bool unis_equal(const struct uni_config *a, const struct uni_config *b)
{
	return a->role == b->role && addr_equal(&a->edge_node, &b->edge_node) && a->ero == b->ero &&
	       a->rro == b->rro && a->notify == b->notify &&
	       a->forward_notify == b->forward_notify &&
	       a->graceful_deletion == b->graceful_deletion &&
	       a->map_resv_tear == b->map_resv_tear && a->hide == b->hide && a->vpn == b->vpn &&
	       a->core_bandwidth_bps == b->core_bandwidth_bps && a->reach_count == b->reach_count &&
	       memcmp(a->reach, b->reach, a->reach_count * sizeof(a->reach[0])) == 0 &&
	       a->max_lsps == b->max_lsps && a->max_bandwidth_bps == b->max_bandwidth_bps &&
	       a->highest_priority == b->highest_priority &&
	       a->max_message_rate == b->max_message_rate;
}

static bool keys_equal(const struct interface_config *x, const struct interface_config *y)
{
	bool equal = x->key_count == y->key_count && x->handshake == y->handshake;

	for (const struct key_config *a = x->keys, *b = y->keys;
	     equal && a < x->keys + x->key_count; a++, b++)
		equal = a->id == b->id && a->algorithm == b->algorithm &&
			a->accept_from_s == b->accept_from_s && a->send_from_s == b->send_from_s &&
			a->accept_until_s == b->accept_until_s &&
			a->accept_only == b->accept_only &&
			span_equal((struct span){ a->secret, a->secret_length },
				   (struct span){ b->secret, b->secret_length });
	return equal;
}

static bool configs_equal(const struct interface_config *a, const struct interface_config *b)
{
	const struct unnumbered_config *x = &a->unnumbered, *y = &b->unnumbered;

	return a->bandwidth_bps == b->bandwidth_bps && a->admin_groups == b->admin_groups &&
	       a->refresh_ms == b->refresh_ms && a->max_descriptors == b->max_descriptors &&
	       x->local_id == y->local_id && x->remote_id == y->remote_id &&
	       x->encoding == y->encoding &&
	       addr_equal(&x->remote_router_id, &y->remote_router_id) &&
	       addr_equal(&a->neighbor, &b->neighbor) &&
	       addr_equal(&a->control_address, &b->control_address) &&
	       unis_equal(&a->uni, &b->uni) && a->no_refresh_reduction == b->no_refresh_reduction &&
	       a->bundle == b->bundle && a->protect == b->protect && a->hello_ms == b->hello_ms &&
	       a->hello_multiplier == b->hello_multiplier &&
	       a->hello_by_node_id == b->hello_by_node_id && keys_equal(a, b);
}

bool engine_set_interface(struct engine *engine, const struct interface_config *config)
{
	struct interface *interface = interface_find_by_name(engine, config->name);

	engine_read_clock(engine);
	if (interface && !interface->retired && configs_equal(&interface->config, config))
		return true;
	if (!interface)
		interface = interface_new(engine, INTERFACE_LINK);
	if (!interface)
		return false;
	interface->config = *config;
	engine->has_keys |= config->key_count > 0;
	interface->retired = false;
	interface_bind(interface, link_find_by_name(engine, config->name));
	admission_set_capacity(interface, config->bandwidth_bps);
	return true;
}

void engine_remove_interface(struct engine *engine, const char *name)
{
	struct interface *interface = interface_find_by_name(engine, name);

	engine_read_clock(engine);
	if (interface)
		interface_retire(interface);
}

struct interface *interface_find_by_name(const struct engine *engine, const char *name)
{
	list_for_each (struct interface, interface, &engine->interfaces.items, link)
		if (interface->kind == INTERFACE_LINK && strcmp(interface->config.name, name) == 0)
			return interface;
	return NULL;
}

struct interface *interface_find_by_index(const struct engine *engine, uint32_t ifindex)
{
	const struct link *link = link_find(engine, ifindex);

	return link && link->interface && !link->interface->retired ? link->interface : NULL;
}

struct interface *interface_find_by_local_id(const struct engine *engine, uint32_t id)
{
	list_for_each (struct interface, interface, &engine->interfaces.items, link)
		if (id && !interface->retired && interface->config.unnumbered.local_id == id)
			return interface;
	return NULL;
}

struct interface *interface_find_by_remote_id(const struct engine *engine,
					      const struct wire_interface *far_end)
{
	list_for_each (struct interface, interface, &engine->interfaces.items, link) {
		const struct unnumbered_config *unnumbered = &interface->config.unnumbered;

		if (far_end->id && !interface->retired && unnumbered->remote_id == far_end->id &&
		    addr_equal(&unnumbered->remote_router_id, &far_end->router))
			return interface;
	}
	return NULL;
}

const char *interface_name(const struct interface *interface)
{
	return interface->kind == INTERFACE_LINK ? interface->config.name
						 : interface->adjacency->name;
}

bool interface_is_up(const struct interface *interface)
{
	if (interface->retired)
		return false;
	if (interface->kind != INTERFACE_LINK)
		return interface->adjacency->up;
	return interface->host_link && interface->host_link->up;
}

uint32_t interface_mtu(const struct interface *interface)
{
	if (interface->kind != INTERFACE_LINK)
		return interface->adjacency->mtu;
	return interface->host_link ? interface->host_link->mtu : 0;
}

uint32_t interface_refresh_ms(const struct interface *interface)
{
	return interface->config.refresh_ms ? interface->config.refresh_ms
					    : interface->engine->config.refresh_ms;
}

struct addr interface_address(const struct interface *interface, const struct addr *peer)
{
	const struct link_address *address = NULL;

	if (!interface_is_unnumbered(interface) && interface->host_link) {
		address = link_address_towards(interface->host_link, peer);
		if (!address)
			address = link_first_address(interface->host_link, peer->family);
	}
	return address ? address->local : *engine_id(interface->engine, peer->family);
}

bool interface_reaches(const struct interface *interface, const struct addr *address)
{
	if (interface_is_unnumbered(interface))
		return addr_equal(&interface->config.unnumbered.remote_router_id, address);
	return interface->host_link && link_address_towards(interface->host_link, address) &&
	       !link_has_address(interface->host_link, address);
}

struct addr interface_peer(const struct interface *interface, enum addr_family family)
{
	const struct link_address *address = link_first_address(interface->host_link, family);
	const struct addr *configured = interface_is_unnumbered(interface)
						? &interface->config.unnumbered.remote_router_id
						: &interface->config.neighbor;
	struct addr peer = { 0 };
	size_t host_bits;

	if (configured->family == family)
		return *configured;
	if (!address || interface_is_unnumbered(interface))
		return peer;
	host_bits = addr_size(&address->local) * 8 - address->subnet.length;
	if (!host_bits && !addr_equal(&address->subnet.addr, &address->local))
		return address->subnet.addr;
	if (host_bits == 1 || host_bits == 2) {
		/* The two hosts of a /31 are 0 and 1; those of a /30 are 1 and 2. */
		peer = address->local;
		peer.bytes[addr_size(&peer) - 1] ^= host_bits == 1 ? 1 : 3;
	}
	return peer;
}
