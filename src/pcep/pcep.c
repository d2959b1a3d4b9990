/* The life of a speaker, and changes to its configuration. */
#include "client.h"
#include "contacts.h"
#include "pce.h"
#include "session/exchange.h"

#include <stdlib.h>

#define TIMER_STEPS_PER_RUN 256

struct pcep *pcep_new(const struct pcep_host *host)
{
	struct pcep *pcep = calloc(1, sizeof(*pcep));

	if (!pcep)
		return NULL;
	pcep->host = *host;
	pcep->key.k0 = pcep_random(pcep);
	pcep->key.k1 = pcep_random(pcep);
	pcep_config_init(&pcep->config);
	timer_wheel_init(&pcep->timers, pcep_now_ms(pcep));
	list_init(&pcep->peers);
	list_init(&pcep->loopback);
	list_init(&pcep->ended);
	list_init(&pcep->questions);
	pce_init(&pcep->pce);
	pcep->self = peer_new_self(pcep);
	if (pcep->self)
		return pcep;
	free(pcep);
	return NULL;
}

static void free_ended_sessions(struct pcep *pcep)
{
	list_for_each_safe (struct pcep_session, session, &pcep->ended, link) {
		free(session->partial);
		free(session);
	}
	list_init(&pcep->ended);
}

static void free_contacts(struct pcep_config *config)
{
	if (config->contacts)
		explicit_bzero(config->contacts, config->contact_count * sizeof(*config->contacts));
	free(config->contacts);
}

void pcep_free(struct pcep *pcep)
{
	if (!pcep)
		return;
	/* All sessions first: a job of one may wait for any other peer. */
	list_for_each (struct pcep_peer, peer, &pcep->peers, link)
		peer->up = NULL;
	list_for_each (struct pcep_peer, peer, &pcep->peers, link)
		list_for_each_safe (struct pcep_session, session, &peer->sessions, link)
			pcep_session_end(session, NULL);
	client_release(pcep);
	peer_free(pcep->self);
	list_for_each_safe (struct pcep_peer, peer, &pcep->peers, link)
		peer_free(peer);
	free_ended_sessions(pcep);
	stream_release(pcep);
	pce_release(&pcep->pce);
	free_contacts(&pcep->config);
	free(pcep);
}

/* Sessions were opened from our address, and told their peers our domain. */
static bool is_same_identity(const struct pcep_config *a, const struct pcep_config *b)
{
	return addr_equal(&a->pce_address, &b->pce_address) && a->domain == b->domain &&
	       addr_equal(&a->source_address, &b->source_address);
}

static void review_sessions(struct pcep_peer *peer, bool same_identity)
{
	const struct pcep_config *config = &peer->pcep->config;

	list_for_each_safe (struct pcep_session, session, &peer->sessions, link)
		if (!same_identity || !contacts_allows(config, &peer->address) ||
		    strcmp(session->key, pcep_key_for(config, &peer->address)) != 0)
			pcep_session_close(session, PCEP_CLOSE_UNEXPLAINED,
					   "our configuration changed, or we are stopping");
	peer_review_in(peer, 0);
}

bool pcep_configure(struct pcep *pcep, const struct pcep_config *config)
{
	size_t size = config->contact_count * sizeof(*config->contacts);
	bool same_identity = is_same_identity(&pcep->config, config), complete = true;
	struct pcep_contact *contacts = NULL;

	if (size) {
		contacts = malloc(size);
		if (!contacts)
			return false;
		memcpy(contacts, config->contacts, size);
	}
	free_contacts(&pcep->config);
	pcep->config = *config;
	pcep->config.contacts = contacts;
	list_for_each (struct pcep_peer, peer, &pcep->peers, link)
		review_sessions(peer, same_identity);
	if (!same_identity) {
		pce_forget_session(pcep->self->up);
		exchanges_fail_all(pcep->self);
	}
	contacts_for_each (peer, config, PCEP_PEER)
		complete &= peer_get(pcep, &peer->prefix.addr) != NULL;
	contacts_for_each (server, config, PCEP_SERVER)
		complete &= peer_get(pcep, &server->prefix.addr) != NULL;
	return complete;
}

void pcep_stop(struct pcep *pcep)
{
	struct pcep_config none;

	pcep_config_init(&none);
	pcep_configure(pcep, &none);
}

const struct pcep_config *pcep_config(const struct pcep *pcep)
{
	return &pcep->config;
}

uint64_t pcep_run(struct pcep *pcep)
{
	uint64_t now_ms = pcep_now_ms(pcep);

	timer_wheel_run(&pcep->timers, now_ms, TIMER_STEPS_PER_RUN, pcep);
	stream_run_loopback(pcep);
	pce_run(pcep);
	free_ended_sessions(pcep);
	return pce_has_work(&pcep->pce) || !list_is_empty(&pcep->loopback)
		       ? now_ms
		       : timer_wheel_next(&pcep->timers);
}
