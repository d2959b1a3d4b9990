/*
 * Reads isisd's link-state database from the text that it prints. Its TE database in JSON would be
 * easier, but keeps one edge for each address and one vertex for each system: the two levels, the
 * unnumbered links of a router, and a router and its pseudonodes all overwrite each other.
 *
 * The text names an LSP by the first 14 characters of its system's hostname, and a neighbour by its
 * system ID. Systems that share a name are told apart by the sequence number and checksum of their
 * first LSP, which isisd prints when asked for it by ID.
 */
#pragma once

#include "database/survey.h"

#define ISIS_LEVELS 2
#define ISIS_NAME_SIZE 15
#define ISIS_ID_SIZE sizeof("0000.0000.0000")

struct isis_system {
	struct list link;
	struct table_node by_name;
	char name[ISIS_NAME_SIZE], id[ISIS_ID_SIZE];
	bool shares_name;
	uint64_t stamps[ISIS_LEVELS];
};

struct isis_names {
	struct hash_key key;
	struct table by_name;
	struct list systems;
};

struct isis_findings {
	size_t malformed; /* lines, whose edges were left out */
	size_t unknown;	  /* LSPs that were left out, since it is not clear whose they are */
};

void isis_names_init(struct isis_names *names, const struct hash_key *key);
void isis_names_clear(struct isis_names *names);
/* From `show isis hostname`. False without memory. */
bool isis_names_read(struct isis_names *names, const char *text);
/* From `show isis database ID.00-00`. */
void isis_read_stamps(struct isis_system *system, const char *text);

/* From `show isis database`: a number that changes when any LSP does. */
uint64_t isis_digest(const struct hash_key *key, const char *text);
/* From `show isis database detail`. NULL without memory. */
struct survey *isis_survey(const struct isis_names *names, const char *text,
			   struct isis_findings *findings);
