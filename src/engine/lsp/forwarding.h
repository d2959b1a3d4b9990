/* What an LSP's packets should do here, worked out from its branches. */
#pragma once

#include "lsp/lsp.h"

/* Room for what an entry points to. */
struct hop_list {
	struct fwd_hop hops[FWD_FANOUT_MAX];
	struct fwd_backup backups[FWD_FANOUT_MAX];
};

/* False if the neighbour cannot be sent packets. */
bool forwarding_hop(const struct neighbor *neighbor, uint32_t label, struct fwd_hop *hop);
/* Gives `entry` a hop for each branch that is to get packets, and their backups. */
void lsp_hops(const struct lsp *lsp, struct hop_list *list, struct fwd_entry *entry);
bool lsp_first_hop(const struct lsp *lsp, struct fwd_hop *hop);
/* Never 0, which stands for no entry. */
uint64_t forwarding_digest(const struct engine *engine, const struct fwd_entry *entry);
/* Each does nothing where `digest` shows that nothing would change. */
void forwarding_declare(struct lsp *owner, const struct fwd_entry *entry, uint64_t *digest);
void forwarding_undeclare(struct engine *engine, uint32_t label, uint64_t *digest);
/* Gives a transit or egress LSP its label, and declares the entry for it if that has changed. */
bool lsp_declare_forwarding(struct lsp *lsp, struct cause *cause);

/* The smaller of the two, unless what a neighbour claims cannot be an MTU. */
uint32_t usable_mtu(uint32_t claimed, uint32_t ours);
/* The largest labelled packet that gets from here to all leaves of the branch. */
uint32_t branch_mtu(const struct branch *branch);
/* What is left of that for an IP packet under this label. */
uint32_t payload_mtu(uint32_t mtu, uint32_t label);

static inline uint32_t explicit_null_of(enum addr_family family)
{
	return family == ADDR_IPV6 ? LABEL_IPV6_EXPLICIT_NULL : LABEL_IPV4_EXPLICIT_NULL;
}
