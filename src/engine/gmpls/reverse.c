/*
 * The way back of a bidirectional LSP: RFC 3473 section 3. It is one more branch, towards the
 * previous hop, whose label came in the Path; so it is booked and preempted like any other.
 */
#include "gmpls/gmpls.h"

#include "lsp/admission.h"
#include "lsp/forwarding.h"
#include "neighbor/adjacency.h"

void reverse_set_upstream(struct gmpls *gmpls, uint32_t label)
{
	const struct lsp *lsp = gmpls->lsp;
	struct neighbor *neighbor = lsp->request.bidirectional ? lsp->upstream : NULL;
	struct branch *reverse = &gmpls->reverse;

	if (reverse->neighbor && reverse->neighbor != neighbor)
		admission_release(reverse);
	reverse->neighbor = neighbor;
	reverse->label = label;
	reverse->flowspec.rate = reverse->flowspec.peak_rate =
		bandwidth_to_rate(lsp->request.constraints.bandwidth_bps);
}

bool reverse_admit(const struct lsp *lsp, const struct lsp_request *request, struct cause *cause)
{
	return !request->bidirectional || !lsp->upstream ||
	       admission_check(lsp, request, lsp->upstream->interface, &lsp->upstream->address,
			       cause);
}

static void release_label(struct gmpls *gmpls)
{
	label_release(gmpls->lsp->engine, gmpls->reverse_label);
	gmpls->reverse_label = LABEL_NONE;
}

void reverse_free(struct gmpls *gmpls)
{
	if (gmpls->reverse.neighbor)
		admission_release(&gmpls->reverse);
	list_remove(&gmpls->egress_link);
	release_label(gmpls);
}

static void give_up_label(struct gmpls *gmpls)
{
	forwarding_undeclare(gmpls->lsp->engine, gmpls->reverse_label, &gmpls->reverse_digest);
	release_label(gmpls);
}

/* RFC 3473 section 3.1: the label forwards before the Path that offers it is sent. */
static bool declare_label(struct gmpls *gmpls, const struct fwd_hop *hop, struct cause *cause)
{
	struct lsp *lsp = gmpls->lsp;
	struct fwd_entry entry = {
		.key.match = FWD_LABEL, .deliver = !hop, .hops = hop, .hop_count = hop != NULL
	};

	if (gmpls->reverse_label != LABEL_NONE && !labels_allow_reverse(lsp, gmpls->reverse_label))
		give_up_label(gmpls);
	if (gmpls->reverse_label == LABEL_NONE)
		gmpls->reverse_label = labels_allocate_reverse(lsp);
	if (gmpls->reverse_label == LABEL_NONE)
		return refuse(cause,
			      cause_plain(ERROR_ROUTING, gmpls->dictated.upstream == LABEL_NONE
								 ? ROUTING_LABEL_ALLOCATION
								 : ROUTING_BAD_EXPLICIT_ROUTE));
	entry.key.label = gmpls->reverse_label;
	forwarding_declare(lsp, &entry, &gmpls->reverse_digest);
	return true;
}

/* The newest carries the traffic, so it has moved by the time that the ingress tears the old. */
static struct gmpls *newest_from(const struct engine *engine, const struct addr *ingress,
				 const struct wire_session *session)
{
	struct gmpls *newest = NULL;

	list_for_each (struct gmpls, gmpls, &engine->bidirectional_egresses, egress_link) {
		const struct lsp_key *key = &gmpls->lsp->key;

		/* Its last Path gave the way back up, and it has yet to be settled. */
		if (!gmpls->reverse.neighbor)
			continue;
		if (session ? memcmp(&key->session, session, sizeof(*session)) == 0
			    : addr_equal(&key->sender, ingress) ||
				      addr_equal(&key->session.extended_id, ingress))
			newest = gmpls;
	}
	return newest;
}

/* False if the LSP is gone, or has no way back. */
static bool way_back(const struct gmpls *gmpls, struct fwd_hop *hop, uint32_t *mtu)
{
	struct wire_message path;

	if (!gmpls || !forwarding_hop(gmpls->reverse.neighbor, gmpls->reverse.label, hop))
		return false;
	lsp_read_path(gmpls->lsp, &path);
	*mtu = payload_mtu(
		usable_mtu(path.adspec.mtu, interface_mtu(gmpls->reverse.neighbor->interface)),
		gmpls->reverse.label);
	return true;
}

static void undeclare_return(struct engine *engine, size_t index)
{
	const struct fwd_key key = { .match = FWD_PREFIX,
				     .prefix = engine->config.returns[index].prefix };

	if (engine->return_digests[index])
		engine->host.fwd->remove(engine->host.dataplane, &key);
	engine->return_digests[index] = 0;
}

static void declare_returns(struct engine *engine, const struct lsp_key *changed)
{
	for (size_t i = 0; i < engine->config.return_count; i++) {
		const struct return_config *config = &engine->config.returns[i];
		struct fwd_hop hop;
		struct fwd_entry entry = { .key = { .match = FWD_PREFIX, .prefix = config->prefix },
					   .hops = &hop,
					   .hop_count = 1 };
		struct gmpls *carrier;

		if (!addr_equal(&config->ingress, &changed->sender) &&
		    !addr_equal(&config->ingress, &changed->session.extended_id))
			continue;
		carrier = newest_from(engine, &config->ingress, NULL);
		if (way_back(carrier, &hop, &entry.mtu))
			forwarding_declare(carrier->lsp, &entry, &engine->return_digests[i]);
		else
			undeclare_return(engine, i);
	}
}

/* At the egress the way back is entered by configured prefixes, and by nested LSPs. */
static void offer_way_back(struct gmpls *gmpls, bool is_open)
{
	const struct lsp *lsp = gmpls->lsp;
	const struct gmpls *carrier;
	struct fwd_hop hop;
	uint32_t mtu;

	if (!is_open && !list_is_linked(&gmpls->egress_link))
		return;
	if (!is_open)
		list_remove(&gmpls->egress_link);
	else if (!list_is_linked(&gmpls->egress_link))
		list_append(&lsp->engine->bidirectional_egresses, &gmpls->egress_link);
	declare_returns(lsp->engine, &lsp->key);
	carrier = lsp->engine->adjacency_tails ? newest_from(lsp->engine, NULL, &lsp->key.session)
					       : NULL;
	if (way_back(carrier, &hop, &mtu))
		adjacency_tail_set_way_back(carrier->lsp, &hop);
}

bool reverse_reconcile(struct lsp *lsp, struct cause *cause)
{
	struct gmpls *gmpls = lsp->gmpls;
	bool is_wanted = lsp->request.bidirectional && lsp_has_leaves(lsp);
	bool starts_here = is_wanted && lsp->local_leaves && !gmpls->exit;
	struct fwd_hop hop;

	if (gmpls->reverse.neighbor && !lsp_is_reserved(lsp))
		admission_release(&gmpls->reverse);
	else if (gmpls->reverse.neighbor && !admission_book(&gmpls->reverse, cause))
		return false;
	if (is_wanted && lsp->upstream &&
	    !forwarding_hop(lsp->upstream, gmpls->reverse.label, &hop))
		return refuse(cause, cause_plain(ERROR_ROUTING, ROUTING_NO_ROUTE));
	offer_way_back(gmpls, starts_here);
	if (is_wanted && !starts_here)
		return declare_label(gmpls, lsp->upstream ? &hop : NULL, cause);
	give_up_label(gmpls);
	return true;
}

/* A prefix that stays keeps its entry, and is then declared again over it. */
void reverse_reconfigure(struct engine *engine, const struct router_config *config)
{
	uint64_t digests[RETURNS_MAX] = { 0 };

	for (size_t i = 0; i < engine->config.return_count; i++) {
		size_t kept = 0;

		while (kept < config->return_count &&
		       memcmp(&config->returns[kept], &engine->config.returns[i],
			      sizeof(config->returns[0])) != 0)
			kept++;
		if (kept < config->return_count) {
			digests[kept] = engine->return_digests[i];
		} else {
			undeclare_return(engine, i);
			engine->prefixes_changed = true;
		}
	}
	memcpy(engine->return_digests, digests, sizeof(digests));
	list_for_each (struct gmpls, gmpls, &engine->bidirectional_egresses, egress_link)
		lsp_touch(gmpls->lsp);
}
