/* Sequence numbers start from the wall clock (RFC 2747 section 3.2), and so survive a restart. */
#include "neighbor/integrity.h"

#include "neighbor/hello.h"
#include "neighbor/transmit.h"
#include "rsvpd/base/text.h"
#include "rsvpd/wire/delivery.h"

#include <openssl/core_names.h>
#include <openssl/crypto.h>
#include <openssl/evp.h>
#include <stdlib.h>

#define MD5_SIZE 16
#define SHA256_SIZE 32
#define CHALLENGE_REPEAT_MS SECONDS(1)
#define EXPIRY_WARNING_REPEAT_MS SECONDS(3600)
/* More than an hour, whether sequence numbers are from our clock or NTP's. */
#define ROLLOVER_LEAP_MAX (UINT64_C(1) << 44)
#define CHALLENGE_MESSAGE_SIZE (WIRE_HEADER_SIZE + INTEGRITY_HEAD_SIZE)

struct window {
	uint64_t floor;		      /* nothing up to it is taken any more */
	uint64_t seen[REPLAY_WINDOW]; /* above the floor, in no order */
	size_t seen_count;
};

/* What a neighbour has signed with one key. */
struct replay {
	bool in_use, synchronized;
	uint64_t key_id;
	uint64_t newest;
	/* A host may read Hellos ahead of a backlog, which must not age it out of the window. */
	struct window hellos, others;
	uint64_t cookie, challenged_ms;
};

static uint64_t wall_s(const struct engine *engine)
{
	return engine->host.ops->wall_ms(engine->host.host) / SECONDS(1);
}

static size_t digest_size(const struct key_config *key)
{
	return key->algorithm == KEY_HMAC_MD5 ? MD5_SIZE : SHA256_SIZE;
}

static bool has_expired(const struct key_config *key, uint64_t now_s)
{
	return key->accept_until_s && now_s > key->accept_until_s;
}

/* RFC 2747 section 5.3: rather a key out of its time than none. */
static int fitness(const struct key_config *key, uint64_t now_s)
{
	if (key->accept_only)
		return 0;
	if (key->send_from_s > now_s)
		return 1;
	return has_expired(key, now_s) ? 2 : 3;
}

static bool signs_before(const struct key_config *a, const struct key_config *b, uint64_t now_s)
{
	if (fitness(a, now_s) != fitness(b, now_s))
		return fitness(a, now_s) > fitness(b, now_s);
	if (has_expired(a, now_s) && a->accept_until_s != b->accept_until_s)
		return a->accept_until_s > b->accept_until_s;
	return a->send_from_s != b->send_from_s ? a->send_from_s > b->send_from_s : a->id > b->id;
}

/* The interface has at least one. */
static const struct key_config *best_key(const struct interface *interface, uint64_t now_s)
{
	const struct key_config *best = interface->config.keys;

	for (size_t i = 1; i < interface->config.key_count; i++)
		if (signs_before(&interface->config.keys[i], best, now_s))
			best = &interface->config.keys[i];
	return best;
}

const struct key_config *integrity_sending_key(struct interface *interface)
{
	const struct key_config *key;
	uint64_t now_s;

	if (!interface || !interface->config.key_count)
		return NULL;
	now_s = wall_s(interface->engine);
	key = best_key(interface, now_s);
	if (has_expired(key, now_s) &&
	    interface->engine->now_ms >= interface->next_key_warning_ms) {
		interface->next_key_warning_ms =
			interface->engine->now_ms + EXPIRY_WARNING_REPEAT_MS;
		log_write(interface->engine->host.logger, LEVEL_WARNING,
			  "the last key on %s has expired: key %ju stays in use until there is a "
			  "new one",
			  interface_name(interface), (uintmax_t)key->id);
	}
	return key;
}

struct signing_view integrity_view(const struct interface *interface)
{
	const struct key_config *key;
	uint64_t now_s;

	if (!interface->config.key_count)
		return (struct signing_view){ 0 };
	now_s = wall_s(interface->engine);
	key = best_key(interface, now_s);
	return (struct signing_view){ true, has_expired(key, now_s), key->id };
}

/* Of the neighbour's own keys, where each direction has its own. */
static bool is_last_to_expire(const struct interface *interface, const struct key_config *key,
			      uint64_t now_s)
{
	for (size_t i = 0; i < interface->config.key_count; i++) {
		const struct key_config *other = &interface->config.keys[i];

		if (other->accept_only && other->accept_from_s <= now_s &&
		    !has_expired(other, key->accept_until_s + 1))
			return false;
	}
	return key->accept_only;
}

static bool is_accepted(const struct interface *interface, const struct key_config *key)
{
	const uint64_t now_s = wall_s(interface->engine);
	const struct key_config *ours;

	if (key->accept_from_s <= now_s && !has_expired(key, now_s))
		return true;
	ours = best_key(interface, now_s);
	return key == ours || (has_expired(key, now_s) && has_expired(ours, now_s) &&
			       is_last_to_expire(interface, key, now_s));
}

static const struct key_config *accepted_key(const struct interface *interface, uint64_t id)
{
	for (size_t i = 0; i < interface->config.key_count; i++) {
		const struct key_config *key = &interface->config.keys[i];

		if (key->id == id && is_accepted(interface, key))
			return key;
	}
	return NULL;
}

void integrity_put(struct writer *out, struct engine *engine, const struct key_config *key)
{
	static const uint8_t zeros[SHA256_SIZE];

	/* Each millisecond since 1970 has room for a million messages. */
	engine->last_sequence =
		MAX(engine->last_sequence + 1, engine->host.ops->wall_ms(engine->host.host) << 20);
	wire_put_integrity(out, CLASS_INTEGRITY,
			   &(struct wire_integrity){ INTEGRITY_HANDSHAKE,
						     key->id,
						     engine->last_sequence,
						     { zeros, digest_size(key) } });
}

/* Kept, since finding the algorithm takes OpenSSL longer than a digest does. */
static EVP_MAC_CTX *mac_for(struct engine *engine, enum key_algorithm algorithm)
{
	const OSSL_PARAM parameters[] = { OSSL_PARAM_construct_utf8_string(
						  OSSL_MAC_PARAM_DIGEST,
						  (char *)(algorithm == KEY_HMAC_MD5
								   ? OSSL_DIGEST_NAME_MD5
								   : OSSL_DIGEST_NAME_SHA2_256),
						  0),
					  OSSL_PARAM_END };
	EVP_MAC_CTX *context = engine->macs[algorithm];
	EVP_MAC *hmac;

	if (context)
		return context;
	hmac = EVP_MAC_fetch(NULL, OSSL_MAC_NAME_HMAC, NULL);
	context = hmac ? EVP_MAC_CTX_new(hmac) : NULL;
	EVP_MAC_free(hmac);
	if (context && EVP_MAC_CTX_set_params(context, parameters))
		return engine->macs[algorithm] = context;
	EVP_MAC_CTX_free(context);
	log_packet(engine, "cannot sign or verify: OpenSSL does not offer the key's algorithm");
	return NULL;
}

void integrity_free(struct engine *engine)
{
	for (size_t i = 0; i < ARRAY_SIZE(engine->macs); i++)
		EVP_MAC_CTX_free(engine->macs[i]);
}

static bool compute_digest(struct engine *engine, const struct key_config *key, struct span message,
			   uint8_t digest[SHA256_SIZE])
{
	EVP_MAC_CTX *mac = mac_for(engine, key->algorithm);
	size_t length;

	return mac && message.length && EVP_MAC_init(mac, key->secret, key->secret_length, NULL) &&
	       EVP_MAC_update(mac, message.data, message.length) &&
	       EVP_MAC_final(mac, digest, &length, SHA256_SIZE);
}

bool integrity_sign(struct writer *out, struct engine *engine, const struct key_config *key)
{
	uint8_t digest[SHA256_SIZE];

	if (!compute_digest(engine, key, wire_finish_unchecked(out), digest))
		return false;
	memcpy(out->data + WIRE_HEADER_SIZE + INTEGRITY_HEAD_SIZE, digest, digest_size(key));
	return true;
}

/* RFC 2747 section 4.2: over the message with its checksum and digest zeroed. */
static bool is_genuine(struct engine *engine, const struct wire_message *message,
		       const struct key_config *key)
{
	const struct span claimed = message->integrity.digest;
	uint8_t buffer[WIRE_MESSAGE_MAX], digest[SHA256_SIZE];
	struct writer copy = writer_over(buffer, sizeof(buffer));

	writer_bytes(&copy, message->bytes);
	if (message->integrity.key_id != key->id || claimed.length != digest_size(key) ||
	    copy.overflow)
		return false;
	memset(buffer + (claimed.data - message->bytes.data), 0, claimed.length);
	return compute_digest(engine, key, wire_finish_unchecked(&copy), digest) &&
	       CRYPTO_memcmp(digest, claimed.data, claimed.length) == 0;
}

/* A key that is no longer configured gives up its place. */
static struct replay *replay_for(struct neighbor *neighbor, uint64_t key_id)
{
	struct replay *vacant = NULL;

	if (!neighbor->replays)
		neighbor->replays = calloc(KEYS_MAX, sizeof(struct replay));
	for (size_t i = 0; neighbor->replays && i < KEYS_MAX; i++) {
		struct replay *replay = &neighbor->replays[i];

		if (replay->in_use && replay->key_id == key_id)
			return replay;
		if (!replay->in_use || !accepted_key(neighbor->interface, replay->key_id))
			vacant = replay;
	}
	if (vacant)
		*vacant = (struct replay){ .in_use = true, .key_id = key_id };
	return vacant;
}

static bool is_after(uint64_t a, uint64_t b)
{
	return (int64_t)(a - b) > 0;
}

static bool take_sequence(struct window *window, uint64_t sequence)
{
	size_t oldest = 0;

	if (!is_after(sequence, window->floor))
		return false;
	for (size_t i = 0; i < window->seen_count; i++) {
		if (window->seen[i] == sequence)
			return false;
		if (is_after(window->seen[oldest], window->seen[i]))
			oldest = i;
	}
	if (window->seen_count < REPLAY_WINDOW) {
		window->seen[window->seen_count++] = sequence;
	} else if (is_after(sequence, window->seen[oldest])) {
		window->floor = window->seen[oldest];
		window->seen[oldest] = sequence;
	} else {
		window->floor = sequence;
	}
	return true;
}

static void synchronize(struct replay *replay, uint64_t sequence)
{
	replay->synchronized = true;
	replay->newest = sequence;
	replay->hellos = replay->others = (struct window){ .floor = sequence };
	replay->cookie = 0;
}

/*
 * A new key whose numbers go on from the old key's needs no handshake, which would cost messages.
 */
static void follow_rollover(struct replay *replay, const struct neighbor *signer, uint64_t sequence)
{
	for (size_t i = 0; i < KEYS_MAX && !replay->synchronized; i++) {
		const struct replay *old = &signer->replays[i];

		if (old->synchronized && sequence - old->newest < ROLLOVER_LEAP_MAX)
			synchronize(replay, old->newest);
	}
}

/*
 * Back over the link, or with NULL by IP routing. A challenge proves nothing, so it makes no new
 * neighbour on a LAN.
 */
static struct neighbor *way_back(const struct received *rx)
{
	const struct addr peer = interface_peer(rx->interface, rx->packet->source.family);

	if (addr_is_set(&peer))
		return neighbor_get(rx->interface, &peer);
	return interface_reaches(rx->interface, received_from(rx))
		       ? neighbor_find(rx->interface, received_from(rx))
		       : NULL;
}

/* RFC 2747 section 4.3. A challenge is not signed. */
static void send_handshake(struct received *rx, enum wire_type type,
			   const struct wire_integrity *challenge, const struct key_config *key)
{
	uint8_t buffer[CHALLENGE_MESSAGE_SIZE];
	struct writer out = writer_over(buffer, sizeof(buffer));
	struct packet packet = { .source = rx->packet->destination,
				 .destination = *received_from(rx) };

	wire_begin(&out, type, SEND_TTL);
	wire_put_integrity(&out, CLASS_CHALLENGE, challenge);
	packet.message = wire_finish(&out);
	if (!engine_owns_address(rx->engine, &packet.source))
		packet.source = interface_address(rx->interface, &packet.destination);
	transmit_signed_with(rx->engine, way_back(rx), &packet, key);
}

static void challenge(struct received *rx, struct replay *replay)
{
	struct engine *engine = rx->engine;

	if (replay->cookie && engine->now_ms - replay->challenged_ms < CHALLENGE_REPEAT_MS)
		return;
	if (!replay->cookie)
		replay->cookie =
			engine_digest(engine, engine_random(engine), (struct span){ 0 }) | 1;
	replay->challenged_ms = engine->now_ms;
	send_handshake(
		rx, WIRE_CHALLENGE,
		&(struct wire_integrity){ .key_id = replay->key_id, .number = replay->cookie },
		NULL);
}

static PRINTF_LIKE(3, 4) bool reject(struct received *rx, uint64_t *counter, const char *format,
				     ...)
{
	char buffer[REASON_SIZE];
	struct text why = text_over(buffer, sizeof(buffer));
	va_list arguments;

	va_start(arguments, format);
	text_vprintf(&why, format, arguments);
	va_end(arguments);
	++*counter;
	log_packet(rx->engine, "dropped a %s from %s on %s: %s", wire_type_name(rx->message.type),
		   ADDR_TEXT(received_from(rx)), interface_name(rx->interface), why.data);
	return false;
}

/* One from a router further away need not come in where the challenge left. */
static void take_response(const struct received *rx)
{
	const struct wire_message *message = &rx->message;

	list_for_each (struct interface, interface, &rx->engine->interfaces.items, link) {
		const struct neighbor *signer = neighbor_find(interface, received_from(rx));
		const struct key_config *key = accepted_key(interface, message->challenge.key_id);

		for (size_t i = 0; key && signer && signer->replays && i < KEYS_MAX; i++) {
			struct replay *replay = &signer->replays[i];

			if (replay->cookie && replay->cookie == message->challenge.number &&
			    replay->key_id == key->id && is_genuine(rx->engine, message, key))
				synchronize(replay, message->integrity.number);
		}
	}
}

/* The challenger may have restarted, and dropped the Hello whose answer would have told us so. */
static void respond(struct received *rx, const struct key_config *key)
{
	const struct neighbor *challenger = way_back(rx);

	send_handshake(rx, WIRE_RESPONSE, &rx->message.challenge, key);
	if (challenger)
		hello_hurry(challenger);
}

void integrity_shake_hands(struct received *rx)
{
	const struct key_config *key = accepted_key(rx->interface, rx->message.challenge.key_id);

	if (rx->message.type == WIRE_RESPONSE)
		take_response(rx);
	else if (key)
		respond(rx, key);
}

static bool is_fresh(struct received *rx, struct neighbor *signer)
{
	const struct wire_integrity *integrity = &rx->message.integrity;
	bool can_shake_hands =
		integrity->flags & INTEGRITY_HANDSHAKE && rx->interface->config.handshake;
	struct replay *replay = replay_for(signer, integrity->key_id);

	if (!replay)
		return false;
	follow_rollover(replay, signer, integrity->number);
	if (!replay->synchronized && !can_shake_hands)
		synchronize(replay, integrity->number - 1);
	if (replay->synchronized &&
	    take_sequence(rx->message.type == WIRE_HELLO ? &replay->hellos : &replay->others,
			  integrity->number)) {
		if (is_after(integrity->number, replay->newest))
			replay->newest = integrity->number;
		/* A response that came now could only turn the window back. */
		replay->cookie = 0;
		return true;
	}
	/* Its clock may have been set back while it was down; only it can answer this. */
	if (can_shake_hands)
		challenge(rx, replay);
	return replay->synchronized && reject(rx, &rx->engine->counters.replays,
					      "its sequence number has been used, or is too old");
}

bool integrity_admit(struct received *rx)
{
	const struct wire_message *message = &rx->message;
	uint64_t *failures = &rx->engine->counters.unauthentic;
	const struct key_config *key;
	struct neighbor *signer;

	if (!rx->interface->config.key_count)
		return true;
	if (!wire_has(message, CLASS_INTEGRITY))
		return reject(rx, failures, "it is not signed");
	key = accepted_key(rx->interface, message->integrity.key_id);
	if (!key)
		return reject(rx, failures, "its key ID %ju is unknown, or out of its time",
			      (uintmax_t)message->integrity.key_id);
	if (!is_genuine(rx->engine, message, key))
		return reject(rx, failures,
			      "its digest is wrong, so the keys or algorithms differ");
	signer = neighbor_get(rx->interface, received_from(rx));
	return signer && is_fresh(rx, signer);
}
