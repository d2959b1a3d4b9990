/* The packet socket through which frames pass while their next hop has no MAC address. */
#pragma once

#include "state.h"

struct dp_slow_path *dp_slow_path_open(struct dataplane *dp, struct text *error);
void dp_slow_path_close(struct dp_slow_path *path);

/* These set errno when they fail. */
bool dp_slow_path_listen(struct dp_slow_path *path, uint32_t device_ifindex);
/* The kernel counts such requests, and drops ours when the socket closes, also in a crash. */
bool dp_slow_path_take_all_multicast(struct dp_slow_path *path, uint32_t ifindex, bool wanted);

/* Puts the addresses in front of `rest`, a frame from its type on. It may be lost. */
void dp_slow_path_send(struct dp_slow_path *path, uint32_t ifindex, const struct tc_macs *macs,
		       struct span rest);
