/* The settings of a PCEP speaker, as plain values that have been validated. YANG explains them. */
#pragma once

#include "rsvpd/base/addr.h"

#define PCEP_KEY_SIZE 81 /* what Linux takes for TCP-MD5, and a terminator */

enum pcep_relation {
	PCEP_PEER,	     /* the PCE of `domain` */
	PCEP_SERVER,	     /* a PCE that we ask, in order of preference */
	PCEP_ALLOWED_CLIENT, /* if there is none, all are */
	PCEP_BORDER_ROUTER,  /* a router of ours that is also in `domain` */
};

/* An entry of any of the four lists. Only an allowed client is more than one address. */
struct pcep_contact {
	enum pcep_relation relation;
	struct prefix prefix;
	uint32_t domain;
	char key[PCEP_KEY_SIZE];
};

struct pcep_config {
	uint8_t keepalive_s, dead_s;
	uint32_t peer_timeout_ms;

	struct addr pce_address; /* not set: we are no PCE */
	uint32_t domain;
	uint32_t search_timeout_ms;
	uint32_t max_sessions, max_requests;

	struct addr source_address; /* not set: the PCE's, or else the host's choice */
	uint32_t request_timeout_ms;

	size_t contact_count;
	struct pcep_contact *contacts;
};

/* With the defaults of the YANG module, and neither role. */
void pcep_config_init(struct pcep_config *config);
/* What RFC 5440 section 7.3 recommends, as far as the field holds it. */
uint8_t pcep_dead_timer_s(uint8_t keepalive_s);
/* That of the longest prefix that has one, which is how the kernel chooses. "" for none. */
const char *pcep_key_for(const struct pcep_config *config, const struct addr *address);
