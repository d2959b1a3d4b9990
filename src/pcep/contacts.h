/* Questions to the lists of the configuration. */
#pragma once

#include "rsvpd/pcep/config.h"

/* The entries of one list, in order. NULL gets the first, and follows the last. */
const struct pcep_contact *contacts_next(const struct pcep_config *config,
					 enum pcep_relation relation,
					 const struct pcep_contact *contact);
/* The first entry of the list that holds the address, or NULL. */
const struct pcep_contact *contacts_find(const struct pcep_config *config,
					 enum pcep_relation relation, const struct addr *address);
/* Whether we keep a session with it at all times. */
bool contacts_names(const struct pcep_config *config, const struct addr *address);
bool contacts_allows(const struct pcep_config *config, const struct addr *address);

/* NOLINTBEGIN(bugprone-macro-parentheses): the argument is declared here. */
#define contacts_for_each(contact, config, relation)                                               \
	for (const struct pcep_contact *contact = contacts_next(config, relation, NULL); contact;  \
	     contact = contacts_next(config, relation, contact))
/* NOLINTEND(bugprone-macro-parentheses) */
