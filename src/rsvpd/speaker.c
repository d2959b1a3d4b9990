/* Joins the speaker's operations to TCP and to the engine, and keeps its listener. */
#include "speaker.h"

#include "rsvpd/linux/clock.h"
#include "rsvpd/linux/tcp.h"
#include "rsvpd/pcep/state.h"

#include <event2/event.h>
#include <stdlib.h>

struct speaker {
	struct speaker_host host;
	struct event *run;
	struct tcp *tcp;
	struct pcep *pcep;
	bool listener_is_current; /* it matches the configuration of `pcep` */
};

void speaker_wake(struct speaker *speaker)
{
	event_active(speaker->run, EV_TIMEOUT, 0);
}

static void on_run(evutil_socket_t fd UNUSED, short events UNUSED, void *host)
{
	struct speaker *speaker = host;
	const uint64_t next_ms = pcep_run(speaker->pcep);
	const struct timeval delay = clock_until(next_ms);

	/* A timer even for no delay, so that the sockets are polled between two turns. */
	if (next_ms != TIME_NEVER)
		evtimer_add(speaker->run, &delay);
}

static void *on_accepted(void *host, struct tcp_connection *connection, const struct addr *remote)
{
	speaker_wake(host);
	return pcep_accept(speaker_pcep(host), connection, remote);
}

static void on_connected(void *host, void *session, const struct addr *local)
{
	pcep_connected(session, local);
	speaker_wake(host);
}

static void on_received(void *host, void *session, struct span bytes)
{
	pcep_receive(session, bytes);
	speaker_wake(host);
}

static void on_failed(void *host, void *session, const char *why)
{
	pcep_disconnected(session, why);
	speaker_wake(host);
}

static const struct tcp_ops tcp_ops = { on_accepted, on_connected, on_received, on_failed };

static uint64_t host_now_ms(void *host UNUSED)
{
	return clock_now_ms();
}

static uint64_t host_random(void *host UNUSED)
{
	uint64_t value;

	arc4random_buf(&value, sizeof(value));
	return value;
}

static const struct ted *host_ted(void *host)
{
	return engine_ted(((struct speaker *)host)->host.engine);
}

static void *host_connect(void *host, struct pcep_session *session, const struct addr *local,
			  const struct addr *remote, const char *key, struct text *problem)
{
	return tcp_connect(((struct speaker *)host)->tcp, session, local, remote, PCEP_PORT, key,
			   problem);
}

static void host_send(void *host UNUSED, void *connection, struct span bytes)
{
	tcp_send(connection, bytes);
}

static void host_close(void *host UNUSED, void *connection)
{
	tcp_close(connection);
}

static void host_path_computed(void *host, const struct path_answer *answer)
{
	const struct speaker *speaker = host;

	engine_path_computed(speaker->host.engine, answer);
	speaker->host.wake_engine(speaker->host.context);
}

static const struct pcep_ops pcep_ops = {
	.now_ms = host_now_ms,
	.random = host_random,
	.ted = host_ted,
	.connect = host_connect,
	.send = host_send,
	.close = host_close,
	.path_computed = host_path_computed,
};

struct speaker *speaker_new(const struct speaker_host *host)
{
	struct speaker *speaker = calloc(1, sizeof(*speaker));

	if (!speaker)
		return NULL;
	speaker->host = *host;
	speaker->run = evtimer_new(host->base, on_run, speaker);
	speaker->tcp = tcp_new(host->base, &tcp_ops, speaker, host->logger);
	speaker->pcep = pcep_new(&(struct pcep_host){ &pcep_ops, speaker, host->logger });
	if (speaker->run && speaker->tcp && speaker->pcep)
		return speaker;
	speaker_free(speaker);
	return NULL;
}

void speaker_free(struct speaker *speaker)
{
	if (!speaker)
		return;
	if (speaker->pcep)
		pcep_stop(speaker->pcep);
	pcep_free(speaker->pcep);
	tcp_free(speaker->tcp);
	if (speaker->run)
		event_free(speaker->run);
	free(speaker);
}

struct pcep *speaker_pcep(const struct speaker *speaker)
{
	return speaker->pcep;
}

static bool needs_same_listener(const struct pcep_config *a, const struct pcep_config *b)
{
	bool same = addr_equal(&a->pce_address, &b->pce_address) &&
		    a->contact_count == b->contact_count;

	for (size_t i = 0; same && i < a->contact_count; i++)
		same = prefix_equal(&a->contacts[i].prefix, &b->contacts[i].prefix) &&
		       strcmp(a->contacts[i].key, b->contacts[i].key) == 0;
	return same;
}

static bool open_listener(struct speaker *speaker, const struct pcep_config *config,
			  struct text *problem)
{
	struct tcp_key *keys = calloc(config->contact_count + 1, sizeof(*keys));
	size_t count = 0;
	bool listening;

	if (!keys) {
		text_printf(problem, "out of memory");
		return false;
	}
	for (size_t i = 0; i < config->contact_count; i++) {
		const struct pcep_contact *contact = &config->contacts[i];

		if (contact->key[0] && contact->prefix.addr.family == config->pce_address.family)
			keys[count++] = (struct tcp_key){ contact->prefix, contact->key };
	}
	listening = tcp_listen(speaker->tcp, &config->pce_address, PCEP_PORT, keys, count, problem);
	free(keys);
	return listening;
}

bool speaker_configure(struct speaker *speaker, const struct pcep_config *config,
		       struct text *problem)
{
	bool keeps_listener = speaker->listener_is_current &&
			      needs_same_listener(pcep_config(speaker->pcep), config);

	speaker->listener_is_current = false;
	if (!addr_is_set(&config->pce_address))
		tcp_stop_listening(speaker->tcp);
	else if (!keeps_listener && !open_listener(speaker, config, problem))
		return false;
	speaker_wake(speaker);
	speaker->listener_is_current = pcep_configure(speaker->pcep, config);
	if (!speaker->listener_is_current)
		text_printf(problem, "out of memory");
	return speaker->listener_is_current;
}
