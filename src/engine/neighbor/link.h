/* The host's links and addresses, whether RSVP runs on them or not. */
#pragma once

#include "core.h"

struct local_address {
	struct table_node node;
	struct link_address address;
};

struct link {
	struct list link;
	struct table_node node;
	struct interface *interface; /* NULL where RSVP is not configured */
	uint32_t ifindex;
	char name[LINK_NAME_SIZE];
	bool up;
	uint32_t mtu;
	size_t address_count;
	struct local_address addresses[];
};

struct link *link_find(const struct engine *engine, uint32_t ifindex);
struct link *link_find_by_name(const struct engine *engine, const char *name);
/* Our address in the subnet that holds `peer`, or NULL. */
const struct link_address *link_address_towards(const struct link *link, const struct addr *peer);
/* NULL if it has none of that family, or is NULL itself. */
const struct link_address *link_first_address(const struct link *link, enum addr_family family);
bool link_has_address(const struct link *link, const struct addr *address);
void links_free(struct engine *engine);

/* A router ID, or the address of any link. */
bool engine_owns_address(const struct engine *engine, const struct addr *address);
bool engine_is_in_prefix(const struct engine *engine, const struct prefix *prefix);
