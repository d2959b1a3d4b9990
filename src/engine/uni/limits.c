/* What one edge node may ask of the core: RFC 4208 section 8. */
#include "uni/uni.h"

#include "gmpls/gmpls.h"

bool uni_admit_message(struct interface *interface)
{
	return !uni_faces_edge(interface) ||
	       rate_admit(&interface->message_rate, interface->config.uni.max_message_rate,
			  interface->engine->now_ms);
}

/* What the SE LSPs of a session that came in on `uni` count for together, `but` left out. */
static uint64_t shared_bps(const struct interface *uni, const struct lsp_key *key,
			   const struct lsp *but)
{
	uint64_t bps = 0;

	for (const struct lsp *lsp = session_first(uni->engine, key); lsp; lsp = session_next(lsp))
		if (lsp != but && lsp->gmpls && lsp->gmpls->charged == uni &&
		    lsp->gmpls->charged_shared)
			bps = MAX(bps, lsp->gmpls->charged_bps);
	return bps;
}

/* What an LSP adds to the interface's total, given the others. */
static uint64_t added_bps(const struct interface *uni, const struct lsp_key *key,
			  const struct lsp *lsp, uint64_t bps, bool shared)
{
	return shared ? bps - MIN(bps, shared_bps(uni, key, lsp)) : bps;
}

static uint64_t charge_of(const struct lsp *lsp)
{
	const struct gmpls *gmpls = lsp ? lsp->gmpls : NULL;

	return gmpls && gmpls->charged ? added_bps(gmpls->charged, &lsp->key, lsp,
						   gmpls->charged_bps, gmpls->charged_shared)
				       : 0;
}

bool uni_check_limits(const struct lsp *lsp, const struct received *rx,
		      const struct lsp_request *request, struct cause *cause)
{
	const struct interface *uni = rx->neighbor->interface;
	const struct uni_config *config = &uni->config.uni;
	const struct lsp_key key = received_key(rx, &rx->message.session, &rx->message.sender);
	uint64_t before_bps = charge_of(lsp);
	uint64_t after_bps = added_bps(uni, &key, lsp, request->constraints.bandwidth_bps,
				       request->flags & SESSION_SE_STYLE);

	if (!lsp && uni->edge_lsps >= config->max_lsps)
		return refuse(cause, cause_policy(POLICY_TOO_MANY_LSPS));
	if (MIN(request->constraints.setup_priority, request->hold_priority) <
	    config->highest_priority)
		return refuse(cause, cause_policy(POLICY_PRIORITY));
	if (after_bps > before_bps &&
	    uni->edge_bps - before_bps + after_bps > config->max_bandwidth_bps)
		return refuse(
			cause,
			cause_on_interface(cause_plain(ERROR_ADMISSION, ADMISSION_BANDWIDTH), uni));
	return true;
}

void uni_discharge(struct lsp *lsp)
{
	struct gmpls *gmpls = lsp->gmpls;

	if (!gmpls || !gmpls->charged)
		return;
	gmpls->charged->edge_bps -= charge_of(lsp);
	gmpls->charged->edge_lsps--;
	gmpls->charged = NULL;
}

bool uni_charge(struct lsp *lsp)
{
	struct interface *uni = lsp->upstream->interface;
	struct gmpls *gmpls;

	uni_discharge(lsp);
	if (!uni_faces_edge(uni))
		return true;
	gmpls = gmpls_get(lsp);
	if (!gmpls)
		return false;
	gmpls->charged = uni;
	gmpls->charged_bps = lsp->request.constraints.bandwidth_bps;
	gmpls->charged_shared = lsp->request.flags & SESSION_SE_STYLE;
	uni->edge_bps += charge_of(lsp);
	uni->edge_lsps++;
	return true;
}
