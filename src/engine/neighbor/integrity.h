/* Hop-by-hop authentication: RFC 2747, with the message types of RFC 3097. */
#pragma once

#include "neighbor/neighbor.h"

/* With a digest of HMAC-SHA-256. */
#define INTEGRITY_SIZE_MAX 52
/* How far out of order a message may come. */
#define REPLAY_WINDOW 64

/* NULL if the interface, which may be NULL, has no keys. Warns of one that has expired. */
const struct key_config *integrity_sending_key(struct interface *interface);
struct signing_view integrity_view(const struct interface *interface);
/* Right after the common header; integrity_sign() fills in the digest when the rest is written. */
void integrity_put(struct writer *out, struct engine *engine, const struct key_config *key);
bool integrity_sign(struct writer *out, struct engine *engine, const struct key_config *key);
void integrity_free(struct engine *engine);

/*
 * Whether the message may be acted on. A refusal is counted and logged, and may start a handshake.
 */
bool integrity_admit(struct received *rx);
/* Takes an Integrity Challenge or Response, which need no admission. */
void integrity_shake_hands(struct received *rx);
