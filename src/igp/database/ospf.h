/* A copy of those LSAs in ospfd's database that bear on traffic engineering. */
#pragma once

#include "database/lsa.h"

#define OSPF_LSAS_MAX 200000
/* ospfd reports a new instance as a deletion and then an update, so a deletion waits this long. */
#define OSPF_WITHDRAWAL_MS 50

struct ospf_database {
	struct hash_key key;
	struct table by_key;
	struct list entries;
	size_t withdrawn; /* entries that are waiting to go */
};

void ospf_database_init(struct ospf_database *database, const struct hash_key *key);
void ospf_database_clear(struct ospf_database *database);

/* Copies an LSA that is well-formed. False without memory, or beyond OSPF_LSAS_MAX. */
bool ospf_database_set(struct ospf_database *database, uint32_t area, const struct lsa *lsa,
		       bool is_ours);
void ospf_database_withdraw(struct ospf_database *database, uint32_t area, const struct lsa *lsa,
			    uint64_t now_ms);

/* NULL without memory. While `withdrawn` is not 0 afterwards, another survey is due. */
struct survey *ospf_database_survey(struct ospf_database *database, uint64_t now_ms);
