/* Commands go out only when all earlier ones are answered, so a slow zebra gets fewer of them. */
#include "frr/zebra.h"

#include "database/pacing.h"
#include "frr/vty.h"

#include <stdlib.h>

#define GATHER_MS 50
#define RETRY_MS SECONDS(10)

enum outcome {
	MUST_SUCCEED,
	MAY_FAIL,
};

struct port {
	struct list link;
	struct table_node by_name;
	struct advertisement advertisement;
	bool is_offered;   /* in the host's last list */
	bool is_withdrawn; /* the last that we sent said that it has nothing */
	char name[];
};

struct zebra {
	struct igp *igp;
	struct vty *vty;
	struct event *review, *due, *retry;
	bool is_open;
	struct list ports;
	struct table by_name;
};

static uint64_t name_hash(const struct zebra *zebra, const char *name)
{
	return hash_bytes(&zebra->igp->host.key, name, strlen(name));
}

static struct port *find_port(const struct zebra *zebra, const char *name)
{
	table_for_each_match (struct port, port, &zebra->by_name, name_hash(zebra, name), by_name)
		if (strcmp(port->name, name) == 0)
			return port;
	return NULL;
}

static void remove_port(struct zebra *zebra, struct port *port)
{
	table_remove(&zebra->by_name, &port->by_name);
	list_remove(&port->link);
	free(port);
}

void zebra_offer(struct zebra *zebra, const char *interface, const struct igp_offer *offer)
{
	struct port *port = find_port(zebra, interface);
	size_t size = strlen(interface) + 1;

	if (!port) {
		port = calloc(1, sizeof(*port) + size);
		if (!port) {
			zebra_offers_changed(zebra);
			return;
		}
		memcpy(port->name, interface, size);
		list_append(&zebra->ports, &port->link);
		table_insert(&zebra->by_name, &port->by_name, name_hash(zebra, interface));
	}
	port->advertisement.current = *offer;
	port->is_offered = true;
}

/* FRR has no word for "no limit". survey_read_rate() takes the largest bandwidth to mean it. */
static double rate_of(uint64_t bps)
{
	return bandwidth_to_rate(MIN(bps, BANDWIDTH_MAX));
}

/*
 * zebra refuses a max-rsv-bw above max-bw, and a max-bw that is not above max-rsv-bw. So exactly
 * one of the first two commands succeeds, and max-bw, which is the operator's, is only ever raised.
 */
static void send_capacity(struct vty *vty, uint64_t bps)
{
	vty_send(vty, MAY_FAIL, "max-rsv-bw %.9g", rate_of(bps));
	vty_send(vty, MAY_FAIL, "max-bw %.9g", rate_of(bps));
	vty_send(vty, MUST_SUCCEED, "max-rsv-bw %.9g", rate_of(bps));
}

static void advertise(struct zebra *zebra, struct port *port, uint64_t now_ms)
{
	const struct igp_offer *offer = &port->advertisement.current;
	struct vty *vty = zebra->vty;
	bool is_first = !port->advertisement.was_sent;

	vty_send(vty, MUST_SUCCEED, "configure terminal");
	vty_send(vty, MUST_SUCCEED, "interface %s", port->name);
	vty_send(vty, MUST_SUCCEED, "link-params");
	if (is_first || offer->bandwidth_bps != port->advertisement.sent.bandwidth_bps)
		send_capacity(vty, offer->bandwidth_bps);
	/* ospfd floods the first change at once, and the rest 5 s later. Most LSPs set up at 7. */
	for (size_t priority = TE_PRIORITIES; priority--;)
		vty_send(vty, MUST_SUCCEED, "unrsv-bw %zu %.9g", priority,
			 rate_of(offer->unreserved_bps[priority]));
	if (offer->admin_groups)
		vty_send(vty, MUST_SUCCEED, "admin-grp 0x%x", offer->admin_groups);
	else if (port->advertisement.sent.admin_groups)
		vty_send(vty, MUST_SUCCEED, "no admin-grp");
	if (is_first)
		vty_send(vty, MUST_SUCCEED, "enable");
	vty_send(vty, MUST_SUCCEED, "end");
	port->is_withdrawn = !port->is_offered;
	advertisement_sent(&port->advertisement, now_ms);
	zebra->igp->advertisements++;
}

/*
 * An interface that RSVP has left has nothing to book. Its other link-params are not ours to
 * remove. It is forgotten at the next review, by when zebra has answered or the connection has been
 * lost.
 */
static void withdraw(struct zebra *zebra, struct port *port, uint64_t now_ms)
{
	struct advertisement *advertisement = &port->advertisement;

	advertisement->current =
		(struct igp_offer){ .bandwidth_bps = advertisement->sent.bandwidth_bps };
	if (port->is_withdrawn && advertisement->was_sent)
		remove_port(zebra, port);
	else
		advertise(zebra, port, now_ms);
}

static void on_review(evutil_socket_t fd UNUSED, short events UNUSED, void *context)
{
	struct zebra *zebra = context;
	const struct igp *igp = zebra->igp;
	uint64_t now_ms = igp_now_ms(igp), next_ms = TIME_NEVER;

	if (!vty_is_idle(zebra->vty))
		return;
	list_for_each (struct port, port, &zebra->ports, link)
		port->is_offered = false;
	igp->host.ops->list_offers(igp->host.host);
	list_for_each_safe (struct port, port, &zebra->ports, link) {
		uint64_t due_ms = advertisement_due_ms(&port->advertisement, &igp->config.pacing);

		port->advertisement.refused = false;
		if (!port->is_offered)
			withdraw(zebra, port, now_ms);
		else if (due_ms <= now_ms || port->is_withdrawn)
			advertise(zebra, port, now_ms);
		else
			next_ms = MIN(next_ms, due_ms);
	}
	if (next_ms != TIME_NEVER)
		igp_after(zebra->due, next_ms - now_ms);
}

void zebra_offers_changed(struct zebra *zebra)
{
	igp_within(zebra->review, GATHER_MS);
}

void zebra_refused(struct zebra *zebra, const char *interface)
{
	struct port *port = find_port(zebra, interface);

	if (port)
		port->advertisement.refused = true;
	zebra_offers_changed(zebra);
}

static void start_afresh(struct zebra *zebra)
{
	list_for_each (struct port, port, &zebra->ports, link)
		port->advertisement.was_sent = false;
	evtimer_del(zebra->retry);
	igp_after(zebra->review, 0);
}

static void on_retry(evutil_socket_t fd UNUSED, short events UNUSED, void *context)
{
	start_afresh(context);
}

/* A zebra that has restarted has forgotten what we told it. */
static void on_opened(void *owner)
{
	struct zebra *zebra = owner;

	zebra->is_open = true;
	zebra->igp->advertising_problem[0] = '\0';
	start_afresh(zebra);
}

static void on_reply(void *owner, int outcome, bool succeeded, const char *text)
{
	struct zebra *zebra = owner;
	struct igp *igp = zebra->igp;
	bool has_failed = evtimer_pending(zebra->retry, NULL);

	if (!succeeded && outcome == MUST_SUCCEED && !has_failed) {
		igp_note_problem(igp, igp->advertising_problem, "zebra refused link-params: %.*s",
				 (int)strcspn(text, "\n"), text);
		igp_after(zebra->retry, RETRY_MS);
	} else if (!has_failed && vty_is_idle(zebra->vty)) {
		igp->advertising_problem[0] = '\0';
	}
	zebra_offers_changed(zebra);
}

static void on_closed(void *owner, const char *reason)
{
	struct zebra *zebra = owner;

	zebra->is_open = false;
	igp_note_problem(zebra->igp, zebra->igp->advertising_problem, "%s", reason);
}

bool zebra_is_open(const struct zebra *zebra)
{
	return zebra->is_open;
}

struct zebra *zebra_new(struct igp *igp)
{
	static const struct vty_ops ops = { on_opened, on_reply, on_closed };
	struct zebra *zebra = calloc(1, sizeof(*zebra));

	if (!zebra)
		return NULL;
	zebra->igp = igp;
	list_init(&zebra->ports);
	zebra->review = evtimer_new(igp->host.base, on_review, zebra);
	zebra->due = evtimer_new(igp->host.base, on_review, zebra);
	zebra->retry = evtimer_new(igp->host.base, on_retry, zebra);
	zebra->vty = vty_new(igp, "zebra", &ops, zebra);
	if (zebra->review && zebra->due && zebra->retry && zebra->vty)
		return zebra;
	zebra_free(zebra);
	return NULL;
}

void zebra_free(struct zebra *zebra)
{
	if (!zebra)
		return;
	list_for_each_safe (struct port, port, &zebra->ports, link)
		remove_port(zebra, port);
	vty_free(zebra->vty);
	igp_free_event(zebra->review);
	igp_free_event(zebra->due);
	igp_free_event(zebra->retry);
	free(zebra);
}
