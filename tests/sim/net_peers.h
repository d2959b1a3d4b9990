/*
 * One router between two scripted peers, whose messages are written from the RFCs' diagrams:
 *
 *   up 10.0.1.1 ---- 10.0.1.2 r 10.0.2.1 ---- 10.0.2.2 down
 *   10.255.0.1            10.255.0.2                   10.255.0.9
 *                             r 10.0.3.1 ---- 10.0.3.2 side, 10.255.0.4
 *
 * The objects of samples.h are those of an LSP from `up` to `down`. Each link has 1 Gbit/s.
 */
#pragma once

#include "../unit/wire/samples.h"
#include "net.h"

/* clang-format off */
#define SESSION_TO_R      "0010 0107 0aff0002 00000005 0aff0001 "
#define DOWN_HOP          "000c 0301 0a000202 00000002 "
#define SENDER_OF(lsp_id) "000c 0b07 0aff0001 000000" lsp_id " "
#define ATTRIBUTE(flags)  "000c cf07 0707" flags "01 74000000 " /* its name is "t" */
#define STRICT(address)   "0108 " address " 2000 "
#define LOOSE(address)    "8108 " address " 2000 "
#define RATE_100M         "4b3ebc20"
#define RATE_250M         "4bee6b28"
#define RATE_900M         "4cd693a4"
#define RATE_2G           "4d6e6b28"
#define TOKEN_BUCKET(rate) "7f000005 " rate " 447a0000 7f800000 00000014 000005dc "
#define TSPEC_OF(rate)    "0024 0c02 00000007 01000006 " TOKEN_BUCKET(rate)
#define FLOWSPEC_OF(rate) "0024 0902 00000007 05000006 " TOKEN_BUCKET(rate)

#define PATH_OF(lsp_id, rate) SESSION HOP TIME_VALUES REQUEST SENDER_OF(lsp_id) TSPEC_OF(rate)
#define PATH_TO_R  SESSION_TO_R HOP TIME_VALUES REQUEST SENDER TSPEC
#define RESV_HEAD  SESSION DOWN_HOP TIME_VALUES
#define FLOW       FLOWSPEC_OF(RATE_250M) FILTER("02")
#define RESV       RESV_HEAD FF FLOW LABEL("64")
/* clang-format on */

/* `config` is more of r's, as the members of a JSON object, or "". */
struct net *net_between_peers(void **state, const char *config);
/* The same, with an LSP that is up: PATH and RESV have been said. */
struct net *net_with_scripted_lsp(void **state);
/* Routers r1 to r4 in a line, with a tunnel "t" from end to end. Both are JSON members, or "". */
struct net *net_line(void **state, const char *defaults, const char *tunnel);

/* Forgets what was captured, sends r these objects without a checksum, and lets it react. */
struct net_message *net_peer_says(struct net *net, const char *peer, enum wire_type type,
				  const char *objects);
/* The same for any bytes. */
struct net_message *net_peer_says_bytes(struct net *net, const char *peer, struct span bytes);
/* For objects of any size: appends one of this class and C-Type, filled with copies of `unit`. */
void net_put_large_object(struct writer *out, uint8_t class, uint8_t ctype, const char *unit,
			  size_t copies);
/* net_peer_says(), with the objects of a writer after those in hexadecimal. */
void net_peer_says_more(struct net *net, const char *peer, enum wire_type type, const char *objects,
			const struct writer *more);

/* What r has sent the peer since, which must be one message of this type. */
struct net_message *net_heard(struct net *net, const char *peer, enum wire_type type);
/* Where r takes a packet with this label: "r [100] down", or "" without an entry. */
const char *net_switched(struct net *net, uint32_t label);
/* The label for an LSP ID in a Resv, or LABEL_NONE. */
uint32_t net_label_of(const struct net_message *resv, uint16_t lsp_id);
bool net_has_object(const struct net_message *message, const char *object);

void assert_silent(struct net *net);
/* r has sent nothing but one such error, to the peer and in its own name. */
void assert_refused(struct net *net, const char *peer, enum wire_type type, uint8_t code,
		    uint16_t value);
