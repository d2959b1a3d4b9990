/* The defaults of the configuration, and its lists, which are short enough to scan. */
#include "contacts.h"

#define KEEPALIVES_TO_DEAD 4

void pcep_config_init(struct pcep_config *config)
{
	*config = (struct pcep_config){ .keepalive_s = 30,
					.dead_s = 120,
					.peer_timeout_ms = SECONDS(5),
					.search_timeout_ms = SECONDS(20),
					.max_sessions = 512,
					.max_requests = 100000,
					.request_timeout_ms = SECONDS(25) };
}

uint8_t pcep_dead_timer_s(uint8_t keepalive_s)
{
	return (uint8_t)MIN(keepalive_s * KEEPALIVES_TO_DEAD, UINT8_MAX);
}

const struct pcep_contact *contacts_next(const struct pcep_config *config,
					 enum pcep_relation relation,
					 const struct pcep_contact *contact)
{
	for (size_t i = contact ? (size_t)(contact - config->contacts) + 1 : 0;
	     i < config->contact_count; i++)
		if (config->contacts[i].relation == relation)
			return &config->contacts[i];
	return NULL;
}

const struct pcep_contact *contacts_find(const struct pcep_config *config,
					 enum pcep_relation relation, const struct addr *address)
{
	contacts_for_each (contact, config, relation)
		if (prefix_contains(&contact->prefix, address))
			return contact;
	return NULL;
}

bool contacts_names(const struct pcep_config *config, const struct addr *address)
{
	return contacts_find(config, PCEP_PEER, address) ||
	       contacts_find(config, PCEP_SERVER, address);
}

bool contacts_allows(const struct pcep_config *config, const struct addr *address)
{
	return contacts_names(config, address) ||
	       (addr_is_set(&config->pce_address) &&
		(!contacts_next(config, PCEP_ALLOWED_CLIENT, NULL) ||
		 contacts_find(config, PCEP_ALLOWED_CLIENT, address)));
}

const char *pcep_key_for(const struct pcep_config *config, const struct addr *address)
{
	const struct pcep_contact *best = NULL;

	for (size_t i = 0; i < config->contact_count; i++) {
		const struct pcep_contact *contact = &config->contacts[i];

		if (contact->key[0] && prefix_contains(&contact->prefix, address) &&
		    (!best || contact->prefix.length > best->prefix.length))
			best = contact;
	}
	return best ? best->key : "";
}
