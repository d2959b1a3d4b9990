/*
 * One router, 10.255.0.2, whose signalling and kernel are tables. Link N is 10.0.N.0/24: requests
 * come in on link 1, where it is 10.0.1.2, and its neighbours on the others are 10.0.N.2. It has
 * no IPv6 address.
 */
#pragma once

#include "../wire/samples.h"
#include "rsvpd/ping/frame.h"
#include "rsvpd/ping/probe.h"

/* The tunnel ID of each LSP. All have the LSP ID 7. */
enum rig_lsp {
	RIG_TRANSIT = 1, /* label 2001, which becomes 3001 on link 2 */
	RIG_EGRESS,	 /* 2002 */
	RIG_BUD,    /* 2003: to 10.255.0.3 as 3003 on link 2, and 10.255.0.4 as 4003 on link 3 */
	RIG_POPPED, /* ends here, with implicit null */
};

/* Bytes written from the diagrams of RFC 8029 and RFC 6425. Arguments are hexadecimal. */
/* clang-format off */
#define STAMPS               "cafe0001 00000009 e0000000 80000000 " /* handle, sequence, sent */
#define ASK_WITH(flags)      "0001 00" flags " 01020000 " STAMPS "00000000 00000000 "
#define ASK                  ASK_WITH("01")
/* The rig's clock says 1970-01-01T00:00:01.5. */
#define ANSWER(code)         "0001 0000 0202" code " " STAMPS "83aa7e81 80000000 "
#define FEC(id)              "0003 0014 0aff0009 000000" id " 0aff0001 0aff0001 00000007 "
#define TARGET(id)           "0001 0018 " FEC(id)
#define TREE                 "0001 0018 0011 0014 00000064 00000003 0aff0001 0aff0001 00000007 "
/* A label is its five digits, a digit with the bottom-of-stack bit, and its protocol or TTL. */
#define MAPPING(to, code, label) "0014 0018 05dc0100 " to " " to " " code " 0008 0002 0004 " label " "
#define TO_ANYBODY           "0014 0010 00000200 e0000002 00000000 0000 0000 "
#define ARRIVAL(label)       "0007 0010 01000000 0a000102 0a000102 " label " "
#define EGRESS_ADDRESS(host) "000b 0008 0001 0004 0aff00" host " "
#define NODE_ADDRESS(host)   "000b 0008 0003 0004 0aff00" host " "
#define JITTER(ms)           "000c 0004 " ms " "
/* clang-format on */

struct rig {
	struct ping *ping;
	uint64_t now_us, random;
	bool faces_customer;
	struct addr asker; /* the source of rig_ask(): at first 10.255.0.1, port 4529 */
	uint16_t asker_port;
	enum ping_sending links[4];	       /* what becomes of a request, by link */
	uint16_t lsp_id;		       /* of its own tunnels */
	struct fwd_reading kernel[RIG_POPPED]; /* by enum rig_lsp */
	size_t replies, requests;	       /* that it has sent */
	struct ping_datagram reply;
	struct span frame;	/* of its latest request */
	struct echo_frame sent; /* the same, read back */
	uint8_t bytes[UINT16_MAX];
};

/* For cmocka. It starts the tunnels "line", like RIG_TRANSIT, and "tree", like RIG_BUD. */
int rig_setup(void **state);
int rig_teardown(void **state);

#define TEST(name) cmocka_unit_test_setup_teardown(name, rig_setup, rig_teardown)

struct addr address_of(const char *text);
void rig_wait(struct rig *rig, uint64_t milliseconds);
/* Under this label stack, which may be empty. Gives the reply, if one is sent. */
struct span rig_ask(struct rig *rig, struct span labels, struct span message);
/* The reply gets the handle, sequence number and timestamp of the latest request. */
void rig_answer(struct rig *rig, const char *from, struct span reply);
