/* Makes the learned links of a TE database follow a survey. */
#pragma once

#include "database/survey.h"

#define PUBLISH_LINKS_MAX 200000

struct publication {
	struct ted *ted;
	enum te_origin origin;
	struct addr router_id;
	uint32_t number; /* not 0, and not that of the last one */
	uint64_t now_ms;
	bool keeps_stale; /* stale links that the survey lacks stay */

	/* The results. */
	bool changed;
	bool incomplete; /* memory ran out, or there are more links than PUBLISH_LINKS_MAX */
	uint32_t links;
};

void publish_survey(struct publication *publication, struct survey *survey);
/* Contact with the IGP is lost. Its links stay in use. */
void publish_staleness(struct ted *ted);
/*
 * Removes all learned links, and lets the static ones stand alone. Returns whether there were any.
 */
bool publish_nothing(struct ted *ted);
