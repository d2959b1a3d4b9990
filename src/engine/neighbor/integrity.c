/* Sequence numbers start from the wall clock (RFC 2747 section 3.2), and so survive a restart. */
#include "neighbor/integrity.h"

#include "neighbor/transmit.h"
#include "rsvpd/wire/delivery.h"

#include <openssl/crypto.h>
#include <openssl/hmac.h>
#include <stdlib.h>

#define MD5_SIZE 16
#define SHA256_SIZE 32
#define CHALLENGE_REPEAT_MS SECONDS(1)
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

/* The newest that has begun. RFC 2747 section 5.3: rather a key out of its time than none. */
const struct key_config *integrity_sending_key(const struct interface *interface)
{
	const struct key_config *best = NULL;
	uint64_t now_s;

	if (!interface || !interface->config.key_count)
		return NULL;
	now_s = wall_s(interface->engine);
	for (const struct key_config *key = interface->config.keys; key < interface->config.keys + interface->config.key_count; key++)
		if (!key->accept_only && key->send_from_s <= now_s && (!best || key->send_from_s >= best->send_from_s))
			best = key;
	return best ? best : interface->config.keys;
}

static const struct key_config *accepted_key(const struct interface *interface, uint64_t id)
{
	for (const struct key_config *key = interface->config.keys; key < interface->config.keys + interface->config.key_count; key++)
		if (key->id == id && (!key->accept_until_s || wall_s(interface->engine) <= key->accept_until_s || key == integrity_sending_key(interface)))
			return key;
	return NULL;
}

void integrity_put(struct writer *out, struct engine *engine, const struct key_config *key)
{
	static const uint8_t zeros[SHA256_SIZE];

	/* Each millisecond since 1970 has room for a million messages. */
	engine->last_sequence = MAX(engine->last_sequence + 1, engine->host.ops->wall_ms(engine->host.host) << 20);
	wire_put_integrity(out, CLASS_INTEGRITY, &(struct wire_integrity){ INTEGRITY_HANDSHAKE, key->id, engine->last_sequence, { zeros, digest_size(key) } });
}

static bool compute_digest(const struct key_config *key, struct span message, uint8_t digest[SHA256_SIZE])
{
	return message.length && HMAC(key->algorithm == KEY_HMAC_MD5 ? EVP_md5() : EVP_sha256(), key->secret, (int)key->secret_length, message.data, message.length, digest, NULL);
}

bool integrity_sign(struct writer *out, const struct key_config *key)
{
	uint8_t digest[SHA256_SIZE];

	if (!compute_digest(key, wire_finish_unchecked(out), digest))
		return false;
	memcpy(out->data + WIRE_HEADER_SIZE + INTEGRITY_HEAD_SIZE, digest, digest_size(key));
	return true;
}

/* RFC 2747 section 4.2: over the message with its checksum and digest zeroed. */
static bool is_genuine(const struct wire_message *message, const struct key_config *key)
{
	const struct span claimed = message->integrity.digest;
	uint8_t buffer[WIRE_MESSAGE_MAX], digest[SHA256_SIZE];
	struct writer copy = writer_over(buffer, sizeof(buffer));

	writer_bytes(&copy, message->bytes);
	if (claimed.length != digest_size(key) || copy.overflow)
		return false;
	memset(buffer + (claimed.data - message->bytes.data), 0, claimed.length);
	return compute_digest(key, wire_finish_unchecked(&copy), digest) && CRYPTO_memcmp(digest, claimed.data, claimed.length) == 0;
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
	replay->hellos = replay->others = (struct window){ .floor = sequence };
	replay->cookie = 0;
}

/* RFC 2747 section 4.3. A challenge is not signed. */
static void send_handshake(struct received *rx, enum wire_type type, const struct wire_integrity *challenge, const struct key_config *key)
{
	const struct addr peer = interface_peer(rx->interface);
	struct neighbor *via = neighbor_get(rx->interface, interface_reaches(rx->interface, received_from(rx)) || !addr_is_set(&peer) ? received_from(rx) : &peer);
	uint8_t buffer[CHALLENGE_MESSAGE_SIZE];
	struct writer out = writer_over(buffer, sizeof(buffer));
	struct packet packet = { .destination = *received_from(rx) };

	if (!via)
		return;
	wire_begin(&out, type, SEND_TTL);
	wire_put_integrity(&out, CLASS_CHALLENGE, challenge);
	packet.message = wire_finish(&out);
	packet.source = type == WIRE_RESPONSE ? rx->packet->destination : neighbor_own_address(via);
	transmit_signed_with(via, &packet, key);
}

static void challenge(struct received *rx, struct replay *replay)
{
	struct engine *engine = rx->engine;

	if (replay->cookie && engine->now_ms - replay->challenged_ms < CHALLENGE_REPEAT_MS)
		return;
	if (!replay->cookie)
		replay->cookie = engine_digest(engine, engine_random(engine), (struct span){ 0 }) | 1;
	replay->challenged_ms = engine->now_ms;
	send_handshake(rx, WIRE_CHALLENGE, &(struct wire_integrity){ .key_id = replay->key_id, .number = replay->cookie }, NULL);
}

static bool reject(struct received *rx, uint64_t *counter, const char *why)
{
	++*counter;
	log_packet(rx->engine, "dropped a %s from %s on %s: %s", wire_type_name(rx->message.type), ADDR_TEXT(received_from(rx)), interface_name(rx->interface), why);
	return false;
}

static bool admit_genuine(struct received *rx, struct replay *replay)
{
	const struct wire_message *message = &rx->message;
	bool can_shake_hands = message->integrity.flags & INTEGRITY_HANDSHAKE && rx->interface->config.handshake;

	if (message->type == WIRE_RESPONSE) {
		if (replay->cookie && message->challenge.number == replay->cookie && message->challenge.key_id == replay->key_id)
			synchronize(replay, message->integrity.number);
		return false;
	}
	if (!replay->synchronized && !can_shake_hands)
		synchronize(replay, message->integrity.number - 1);
	if (replay->synchronized &&
	    take_sequence(message->type == WIRE_HELLO ? &replay->hellos : &replay->others,
			  message->integrity.number))
		return true;
	/* Its clock may have been set back while it was down; only it can answer this. */
	if (can_shake_hands)
		challenge(rx, replay);
	return replay->synchronized && reject(rx, &rx->engine->counters.replays, "its sequence number has been used, or is too old");
}

bool integrity_admit(struct received *rx)
{
	const struct wire_message *message = &rx->message;
	uint64_t *failures = &rx->engine->counters.unauthentic;
	const struct key_config *key;
	struct neighbor *signer;
	struct replay *replay;

	if (message->type == WIRE_CHALLENGE) {
		key = accepted_key(rx->interface, message->challenge.key_id);
		if (key)
			send_handshake(rx, WIRE_RESPONSE, &message->challenge, key);
		return false;
	}
	if (!rx->interface->config.key_count)
		return message->type != WIRE_RESPONSE;
	if (!wire_has(message, CLASS_INTEGRITY))
		return reject(rx, failures, "it is not signed");
	key = accepted_key(rx->interface, message->integrity.key_id);
	if (!key)
		return reject(rx, failures, "its key ID is unknown, or has expired");
	if (!is_genuine(message, key))
		return reject(rx, failures, "its digest is wrong, so the keys or algorithms differ");
	signer = neighbor_get(rx->interface, received_from(rx));
	replay = signer ? replay_for(signer, key->id) : NULL;
	return replay && admit_genuine(rx, replay);
}
