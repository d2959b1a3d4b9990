/*
 * Lets five engines talk, and writes down what the first one hears and undergoes. Its random
 * numbers are the same in the fuzzer, so the answers in these seeds fit the LSPs that it signals
 * there.
 */
#include "engine_rig.h"

#include <limits.h>

#define MAIL_MAX 1024
#define TUNNEL(kind, megabits) RIG_TUNNEL, (kind) + RIG_TUNNELS *(megabits)
#define LINK(peer, change) RIG_LINK, (peer) + RIG_ROUTERS *(change)
#define WAIT_3_S 0, RIG_WAIT, 28
#define FEATURES(bits) 0, RIG_FEATURES, bits

/* A router, counted from 0, with an event and its argument. All routers wait together, and have the
 * same features. */
static const uint8_t stories[][8][3] = {
	{ { 1, TUNNEL(RIG_BY_IP, 1) }, { 1, TUNNEL(RIG_BY_IP, 0) } },
	{ { 3, TUNNEL(RIG_BY_IP, 1) }, { 0, RIG_ROUTER, 2 }, { 3, TUNNEL(RIG_WITH_STANDBY, 1) } },
	{ { 4, TUNNEL(RIG_WITH_STANDBY, 1) }, { 4, TUNNEL(RIG_WITH_STANDBY, 2) }, { WAIT_3_S } },
	{ { 3, TUNNEL(RIG_TREE, 1) }, { 3, RIG_REOPTIMIZE }, { 3, TUNNEL(RIG_TREE, 0) } },
	{ { 2, TUNNEL(RIG_WHOLE_TREE, 1) }, { 2, RIG_REOPTIMIZE }, { 0, LINK(3, RIG_LINK_DOWN) } },
	{ { 2, TUNNEL(RIG_BY_IP, 30) }, { 1, TUNNEL(RIG_WHOLE_TREE, 30) } },
	{ { 2, TUNNEL(RIG_WITH_STANDBY, 30) }, { 0, TUNNEL(RIG_WHOLE_TREE, 30) } },
	{ { 3, TUNNEL(RIG_ADJACENCY, 9) }, { 3, TUNNEL(RIG_WITH_STANDBY, 1) } },
	{ { 0, TUNNEL(RIG_ADJACENCY, 9) }, { 0, TUNNEL(RIG_WITH_STANDBY, 2) } },
	{ { 1, RIG_DRAIN, 1 }, { 2, RIG_DRAIN, 0 }, { WAIT_3_S }, { 0, RIG_REOPTIMIZE } },
	{ { 0, LINK(2, RIG_LINK_DOWN) }, { 0, LINK(2, RIG_LINK_UP) }, { 0, RIG_REOPTIMIZE } },
	{ { 1, LINK(2, RIG_LINK_DOWN) }, { 2, RIG_INTERFACE, 0 }, { 0, RIG_WAIT, 100 } },
	{ { 0, RIG_REFUSE, 1 }, { 1, TUNNEL(RIG_BY_IP, 1) }, { 0, RIG_DRAIN, 3 }, { WAIT_3_S } },
	{ { 4, TUNNEL(RIG_TREE, 1) }, { 0, LINK(1, RIG_LINK_TINY_MTU) }, { 0, RIG_DRAIN, 0 } },
	{ { FEATURES(RIG_PROTECT) },
	  { 3, TUNNEL(RIG_PROTECTED, 1) },
	  { 0, TUNNEL(RIG_PROTECTED, 1) },
	  { WAIT_3_S },
	  { 0, LINK(2, RIG_LINK_DOWN) },
	  { WAIT_3_S } },
	{ { FEATURES(RIG_PROTECT) },
	  { 1, TUNNEL(RIG_PROTECTED, 1) },
	  { WAIT_3_S },
	  { 0, LINK(1, RIG_LINK_DOWN) },
	  { 1, LINK(0, RIG_LINK_DOWN) },
	  { WAIT_3_S } },
	{ { FEATURES(RIG_PROTECT) },
	  { 4, TUNNEL(RIG_PROTECTED, 1) },
	  { WAIT_3_S },
	  { 0, LINK(1, RIG_LINK_DOWN) },
	  { WAIT_3_S } },
	{ { FEATURES(RIG_HELLOS | RIG_BY_NODE_ID | RIG_BUNDLES) },
	  { 1, TUNNEL(RIG_TREE, 1) },
	  { WAIT_3_S },
	  { 1, RIG_RESTART },
	  { WAIT_3_S } },
	{ { FEATURES(RIG_KEYS | RIG_HELLOS) },
	  { 1, TUNNEL(RIG_BY_IP, 1) },
	  { WAIT_3_S },
	  { 1, RIG_RESTART },
	  { WAIT_3_S } },
	{ { FEATURES(RIG_GRACEFUL_RESTART | RIG_HELLOS) },
	  { 1, TUNNEL(RIG_BIDIRECTIONAL, 1) },
	  { WAIT_3_S },
	  { 0, RIG_RESTART },
	  { WAIT_3_S },
	  { WAIT_3_S } },
	{ { FEATURES(RIG_GRACEFUL_RESTART | RIG_HELLOS) },
	  { 1, TUNNEL(RIG_BY_IP, 1) },
	  { WAIT_3_S },
	  { 1, RIG_RESTART },
	  { WAIT_3_S },
	  { WAIT_3_S } },
	{ { FEATURES(RIG_GRACEFUL_RESTART | RIG_HELLOS) },
	  { WAIT_3_S },
	  { 0, RIG_RESTART },
	  { WAIT_3_S },
	  { 0, RIG_WAIT, 100 } },
	{ { FEATURES(RIG_UNI) },
	  { 1, TUNNEL(RIG_BIDIRECTIONAL, 1) },
	  { 3, TUNNEL(RIG_BIDIRECTIONAL, 1) },
	  { 1, TUNNEL(RIG_BIDIRECTIONAL, 0) },
	  { WAIT_3_S } },
};

static struct rig rigs[RIG_ROUTERS];
static FILE *seed;

static struct {
	uint8_t to;
	struct blob *message;
} mail[MAIL_MAX];
static size_t mail_count;

static void post(uint8_t to, uint8_t by, struct span message)
{
	REQUIRE(mail_count < MAIL_MAX && blob_set(&mail[mail_count].message, message));
	mail[mail_count].message->data[RIG_PEER_OFFSET] = by;
	mail[mail_count++].to = to;
}

static void take_step(uint8_t router, struct span step)
{
	if (!router)
		REQUIRE(fwrite(step.data, step.length, 1, seed) == 1 &&
			fputs(RIG_SEPARATOR, seed) >= 0);
	rig_step(&rigs[router], step);
}

static void deliver_mail(void)
{
	for (size_t i = 0; i < mail_count; i++) {
		take_step(mail[i].to, blob_span(mail[i].message));
		blob_set(&mail[i].message, (struct span){ 0 });
	}
	mail_count = 0;
}

static void tell(const uint8_t (*story)[3], size_t length)
{
	for (uint8_t router = 0; router < RIG_ROUTERS; router++) {
		rigs[router] = (struct rig){ .number = router, .post = post };
		rig_start(&rigs[router]);
	}
	deliver_mail();
	for (const uint8_t(*line)[3] = story; line < story + length; line++) {
		const uint8_t step[] = { (uint8_t)((*line)[1] << RIG_EVENT_SHIFT), (*line)[2] };

		for (uint8_t router = 0; router < RIG_ROUTERS; router++)
			if (router == (*line)[0] || (*line)[1] == RIG_WAIT ||
			    (*line)[1] == RIG_FEATURES)
				take_step(router, (struct span){ step, sizeof(step) });
		deliver_mail();
	}
	for (uint8_t router = 0; router < RIG_ROUTERS; router++)
		rig_end(&rigs[router], false);
}

int main(int argc, char **argv)
{
	if (argc != 2) {
		fputs("usage: write_engine_seeds FOLDER\n", stderr);
		return 2;
	}
	for (size_t i = 0; i < ARRAY_SIZE(stories); i++) {
		char path[PATH_MAX];

		snprintf(path, sizeof(path), "%s/story-%02zu", argv[1], i);
		seed = fopen(path, "wbe");
		if (seed)
			tell(stories[i], ARRAY_SIZE(stories[i]));
		if (!seed || fclose(seed) != 0) {
			perror(path);
			return 1;
		}
	}
	return 0;
}
