/*
 * Forwarding, as the engine declares it: what a label or a prefix should do. An entry replaces the
 * one with the same key without a gap. The engine lends each entry for the length of the call.
 */
#pragma once

#include "rsvpd/base/addr.h"

/* RFC 3032 section 2.1. */
#define LABEL_IPV4_EXPLICIT_NULL 0
#define LABEL_ROUTER_ALERT 1
#define LABEL_IPV6_EXPLICIT_NULL 2
#define LABEL_IMPLICIT_NULL 3
#define LABEL_FIRST_UNRESERVED 16
#define LABEL_LARGEST 1048575
#define LABEL_NONE UINT32_MAX

#define FWD_STACK_MAX 3
#define FWD_FANOUT_MAX 64

struct fwd_hop {
	uint32_t ifindex;
	struct addr via;     /* on that link, though on an unnumbered one in no subnet of it */
	uint8_t label_count; /* 0 pops: implicit null never appears below */
	uint32_t labels[FWD_STACK_MAX]; /* outermost first */
};

/*
 * Where a hop's packets go once its guard has been tripped. All hops to one neighbour share a
 * guard.
 */
struct fwd_backup {
	uint32_t guard; /* 0: the hop has no backup. A number is never used again after its trip. */
	struct fwd_hop hop;
};

enum fwd_match {
	FWD_LABEL,  /* a labelled packet loses its top label, and gains each hop's */
	FWD_PREFIX, /* an IP packet, local or forwarded, gains each hop's labels */
};

struct fwd_key {
	enum fwd_match match;
	uint32_t label;
	struct prefix prefix;
};

/*
 * A point-to-point entry has either one hop or `deliver`. A multipoint entry sends a copy to each
 * of up to FWD_FANOUT_MAX hops and may deliver one too; with neither it drops the packet.
 */
struct fwd_entry {
	struct fwd_key key;
	bool multipoint;
	/* FWD_LABEL: hand what lies under the label, IP or a further label, to this router. */
	bool deliver;
	/*
	 * With `multipoint` and `deliver`: send the IP packet out of this link instead. 0 for none.
	 */
	uint32_t deliver_ifindex;
	uint32_t mtu; /* FWD_PREFIX: the largest IP packet that the LSP carries */
	size_t hop_count;
	const struct fwd_hop *hops;
	const struct fwd_backup *backups; /* one for each hop, or NULL */
};

/* Whether the entry has a hop of its own for each of these, which may name a link repeatedly. */
static inline bool fwd_covers_links(const struct fwd_entry *entry, const uint32_t *ifindexes,
				    size_t count)
{
	for (size_t i = 0; i < count; i++) {
		size_t wanted = 0, found = 0;

		for (size_t j = 0; j < count; j++)
			wanted += ifindexes[j] == ifindexes[i];
		for (size_t j = 0; j < entry->hop_count; j++)
			found += entry->hops[j].ifindex == ifindexes[i];
		if (found < wanted)
			return false;
	}
	return true;
}

/* `owner` is the one given with the entry, and `reason` is text for an operator. */
typedef void fwd_failed_fn(void *context, void *owner, const char *reason);

struct fwd_ops {
	/* Both may queue. They take effect in order, by the end of the next commit. */
	void (*set)(void *dataplane, const struct fwd_entry *entry, void *owner);
	void (*remove)(void *dataplane, const struct fwd_key *key);
	/*
	 * Returns when all that was queued forwards packets, having called `failed` for each entry
	 * that was refused. Such an entry stays declared until it is replaced or removed.
	 */
	void (*commit)(void *dataplane, fwd_failed_fn *failed, void *context);
	/* At once. Each entry that has the guard is set again later, with its backup as its hop. */
	void (*trip)(void *dataplane, uint32_t guard);
	/*
	 * After a graceful restart: removes each entry of the last run that has not been set again.
	 */
	void (*sweep)(void *dataplane);
	/*
	 * Until then: whether the last run's multipoint entry for this key is still in place, and
	 * sends a copy that this one would not. Branches are told apart by their links.
	 */
	bool (*would_prune)(void *dataplane, const struct fwd_entry *entry);
};
