/* The incoming labels. A freed one rests, so that late packets cannot stray into another LSP. */
#pragma once

#include "rsvpd/base/timer.h"

/* A freed label rests between one and two of these. */
#define LABEL_REST_MS SECONDS(5)

struct engine;

/* Zeroed, it is ready. The maps exist while any label is in use or resting. */
struct label_pool {
	struct label_word *words;
	size_t used;
	uint32_t next;
	size_t first_resting, last_resting; /* the words between them hold all that rest */
	struct timer rest_timer;
};

/* From the configured range, in rotation. LABEL_NONE if none is free. */
uint32_t label_allocate(struct engine *engine);
/* The first free label of the range from `from` on, or LABEL_NONE. */
uint32_t label_first_free(const struct engine *engine, uint32_t from, bool even_resting);
/* Whether it is of the range, and free. Any number may be asked about. */
bool label_is_free(const struct engine *engine, uint32_t label, bool even_resting);
/* Takes a free one. Returns it, or LABEL_NONE for that or without memory. */
uint32_t label_take(struct engine *engine, uint32_t label);
/* After a restart: it still forwards, and is nobody's until it is claimed. False without memory. */
bool label_keep(struct engine *engine, uint32_t label);
/* Returns it if it was kept, and otherwise LABEL_NONE. */
uint32_t label_claim(struct engine *engine, uint32_t label);
/* Releases those that were not claimed. Returns how many. */
size_t label_drop_kept(struct engine *engine);
/* Whether a neighbour may ask us to send it. */
bool label_is_sendable(uint32_t label);
/* Does nothing for LABEL_NONE or a null label. */
void label_release(struct engine *engine, uint32_t label);
void label_pool_free(struct engine *engine);
