/* One request, while it is being answered. */
#pragma once

#include "core.h"

struct inquiry {
	struct ping *ping;
	uint32_t ifindex;
	struct link_binding link;
	struct echo_frame frame;
	struct echo_message request;
	bool has_mapping;
	struct echo_mapping mapping;
	bool has_binding;
	struct lsp_binding binding; /* of the innermost FEC */

	uint8_t code, subcode;
	struct writer reply; /* TLVs are added after room for the header */
};

/* A label of the frame that this router switches, or should. */
struct switching {
	size_t depth; /* the bottom of the stack is 1 */
	struct fwd_reading reading;
	struct echo_stack beneath; /* what stays under the labels that are put on */
};

/* validate.c: RFC 8029 section 4.4, from step 3 on. It sets the codes. */
void inquiry_validate(struct inquiry *inquiry);
/* Whether the label is popped by every router, with no entry. */
bool label_is_well_known(uint32_t label);

/*
 * downstream.c: holds the kernel's hops against the signalled ones, and adds a mapping for each if
 * that was asked for. Returns ECHO_SWITCHED, or the code of what differs. The inquiry's own code,
 * if it has one by now, is the reply's.
 */
uint8_t inquiry_map_downstream(struct inquiry *inquiry, const struct switching *switching);

/* RFC 6425 section 3.2.1: only the way to one leaf is of interest. */
static inline bool inquiry_follows_leaf(const struct inquiry *inquiry)
{
	return inquiry->has_binding && inquiry->request.responder.on_path;
}
