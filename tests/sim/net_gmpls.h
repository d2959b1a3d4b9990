/* What the GMPLS and UNI scenarios share: the objects of RFC 3473, and a small overlay. */
#pragma once

#include "net_peers.h"
#include "net_te.h"

/* clang-format off */
#define PACKET_REQUEST      "0008 1304 01 01 0800 "
#define G_LABEL(label)      "0008 1002 0000" label " "
#define UPSTREAM(label)     "0008 2302 0000" label " "
#define NOTIFY_TO(address)  "0008 c301 " address " "
#define ADMIN(bits)         "0008 c401 " bits " "
#define ERROR_AT(node, flags, code_and_value) "000c 0601 " node " " flags " " code_and_value " "
#define MESSAGE_ID          "000c 1701 01 000102 00000007 "
#define ITS_ACK             "000c 1801 00 000102 00000007 "

#define G_PATH_TO(session)  session HOP TIME_VALUES PACKET_REQUEST SENDER TSPEC
#define G_PATH              G_PATH_TO(SESSION)
#define G_PATH_TO_R         G_PATH_TO(SESSION_TO_R)
#define G_RESV_WITH(more)   RESV_HEAD more FF FLOW G_LABEL("0064")
#define G_RESV              G_RESV_WITH("")
#define PATH_TEAR           SESSION HOP SENDER
#define RESV_TEAR           SESSION DOWN_HOP FF FILTER("02")
#define UP_ID               "0aff0001"
#define R_ID                "0aff0002"
#define DOWN_ID             "0aff0009"
#define IF_ID_HOP(link)     "0014 0303" UP_ID "00000007 0001 0008" link
/* clang-format on */

/* net_between_peers(), where r is the whole core and each peer an edge node, with this policy. */
struct net *net_between_edges(void **state, const char *policy);

/*
 * Core nodes cN are 10.255.0.N, and edge nodes eN are 172.16.0.N. Each UNI has this policy and
 * 100M; the edge node is .1 on its first link 192.168.N.0/30, and .5 on its second.
 *
 *   e1 ---- c1 ---- c2 ---- c3 ==== e2      The way by c2 is the shorter, and has 100M.
 *           | \            /
 *   e3 -----+  `--- c4 ---'
 *    `--------------'
 */
struct net *net_overlay(void **state, const char *policy);
/* Changes members of `uni`. */
void net_set_policy(struct net *net, const char *router, const char *peer, const char *policy);
/* The RRO of the last Resv that the router got, as text. */
const char *net_heard_rro(struct net *net, const char *router);
/*
 * Nowhere in the objects of a message to an edge node, or in its IP header, is an address of the
 * core.
 */
void assert_core_is_hidden(struct net *net);
