/*
 * PCEP speakers in one process, on virtual time and connections without delay, and scripted peers
 * that speak in hexadecimal. Router N is 10.255.0.N. The PCE of domain N is at 192.0.2.N.
 */
#pragma once

#include "../testing.h"
#include "rsvpd/pcep/state.h"
#include "rsvpd/wire/route.h"

#define MESH_SPEAKERS_MAX 32
#define MESH_CONTACTS_MAX 2000

#define KEEPALIVE "20020004"
#define PLAIN_OPEN "2001000c 01100008 201e7801"
#define SEARCH_OPEN "20010014 01100010 201e7801 fff00004 46533032"

struct mesh;
struct end; /* of a connection */

struct speaker {
	struct mesh *mesh;
	struct addr address;
	struct pcep *pcep; /* NULL: it refuses connections */
	struct ted *ted;
	bool frozen; /* it reads nothing and runs no timer, though its kernel accepts */
	struct pcep_config config;
	struct pcep_contact contacts[MESH_CONTACTS_MAX];
	size_t connects;
	char log[4096];
	struct logger logger;
};

struct mesh {
	uint64_t now_ms, seed;
	size_t chunk; /* the most bytes that arrive at once; 0: all */
	size_t speaker_count;
	struct speaker *speakers[MESH_SPEAKERS_MAX];
	struct end *ends;
	size_t sent[UINT8_MAX + 1]; /* by speakers, of each message type */
	size_t largest;
	void (*tap)(struct span message);
};

#define MESH_TEST(test) cmocka_unit_test_setup_teardown(test, mesh_setup, mesh_teardown)
int mesh_setup(void **state);
int mesh_teardown(void **state);

struct addr address_of(const char *text);
struct addr router(unsigned number);
struct addr pce_of(unsigned domain);

/* Each gives the same speaker for the same domain or address. */
struct speaker *mesh_pce(struct mesh *mesh, unsigned domain);
struct speaker *mesh_client(struct mesh *mesh, const char *address);
/* Adds to its configuration, unless it is there. */
struct pcep_contact *speaker_know(struct speaker *speaker, enum pcep_relation relation,
				  struct addr address, uint32_t domain);
void speaker_crash(struct speaker *speaker);
struct pcep_peer_view speaker_peer(const struct speaker *speaker, struct addr address);

/* One direction, into the TED of `domain`. It enters router N at 10.0.FROM.N. */
struct te_link *mesh_link(struct mesh *mesh, unsigned domain, unsigned from, unsigned to,
			  uint32_t metric);
/* Also makes the PCE of `to_domain` a peer. */
struct te_link *mesh_exit(struct mesh *mesh, unsigned domain, unsigned from, unsigned to,
			  uint32_t metric, unsigned to_domain);
/* Starts the speakers that are not running, gives all their configuration, and lets them settle. */
void mesh_start(struct mesh *mesh);
void mesh_run(struct mesh *mesh, uint64_t duration_ms);

struct answer {
	bool given;
	uint64_t after_ms;
	uint64_t cost;
	char route[4096];   /* as route_hop_format() has the hops */
	char routers[4096]; /* the last byte of each hop, which on our links is the router's */
	char reason[PCEP_REASON_SIZE];
	struct pcep_result result;
	struct mesh *mesh;
};

struct pcep_query query_between(unsigned source, unsigned destination);
/* `answer` is filled as the mesh runs. */
struct pcep_question *speaker_begin(struct speaker *speaker, struct pcep_query query,
				    struct answer *answer);
/* Runs until the answer comes. It lasts until the next call. */
const struct answer *speaker_ask(struct speaker *speaker, struct pcep_query query);

/* A scripted peer connects from `address`. */
struct end *script_dial(struct speaker *speaker, struct addr address);
/* The same, and it gets a session up with this Open. */
struct end *script_session(struct speaker *speaker, struct addr address, const char *open);
/* The next connection that a speaker has made to an address where none is. */
struct end *script_answer(struct mesh *mesh, struct addr address);
/* The same, and it gets a session up with this Open. */
struct end *script_serve(struct mesh *mesh, struct addr address, const char *open);
void script_send(struct end *end, struct span bytes);
void script_hang_up(struct end *end);
bool script_is_closed(const struct end *end);

/* Bytes from hexadecimal text, which last until the next call. */
struct span bytes_of(const char *hex);
/* Sends, and lets the mesh settle. A first word of "20TT...." gets its length filled in. */
void say(struct end *end, const char *format, ...) PRINTF_LIKE(2, 3);
/* The next message in words of four bytes, or "" if there is none. */
const char *hear(struct end *end);

#define assert_hears(end, hex) assert_string_equal(hear(end), hex)
#define assert_contains(text, part)                                                                \
	do {                                                                                       \
		const char *whole_text = (text);                                                   \
		if (!strstr(whole_text, part))                                                     \
			fail_msg("\"%s\" lacks \"%s\"", whole_text, part);                         \
	} while (0)
