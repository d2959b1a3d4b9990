/* Bits for each label: in use, kept over a restart, freed in this period, and in the one before. */
#include "core.h"

#include <stdlib.h>

#define WORD_BITS 64
#define WORDS ((LABEL_LARGEST + 1) / WORD_BITS)

struct label_word {
	uint64_t used, kept, freed, freed_earlier;
};

static uint64_t bit_of(uint32_t label)
{
	return UINT64_C(1) << label % WORD_BITS;
}

uint32_t label_first_free(const struct engine *engine, uint32_t from, bool even_resting)
{
	static const struct label_word empty;
	const struct label_word *words = engine->labels.words;
	uint32_t max = engine->config.label_max;

	for (uint32_t label = MAX(from, engine->config.label_min); label <= max;
	     label += WORD_BITS - label % WORD_BITS) {
		const struct label_word *word = words ? &words[label / WORD_BITS] : &empty;
		uint64_t vacant =
			~(word->used | (even_resting ? 0 : word->freed | word->freed_earlier)) >>
			label % WORD_BITS;

		if (vacant) {
			label += (uint32_t)__builtin_ctzll(vacant);
			return label <= max ? label : LABEL_NONE;
		}
	}
	return LABEL_NONE;
}

bool label_is_free(const struct engine *engine, uint32_t label, bool even_resting)
{
	return label != LABEL_NONE && label_first_free(engine, label, even_resting) == label;
}

uint32_t label_take(struct engine *engine, uint32_t label)
{
	struct label_pool *pool = &engine->labels;

	if (label != LABEL_NONE && !pool->words)
		pool->words = calloc(WORDS, sizeof(*pool->words));
	if (label == LABEL_NONE || !pool->words)
		return LABEL_NONE;
	pool->words[label / WORD_BITS].used |= bit_of(label);
	pool->used++;
	return label;
}

uint32_t label_allocate(struct engine *engine)
{
	uint32_t label = label_first_free(engine, engine->labels.next, false);

	if (label == LABEL_NONE)
		label = label_first_free(engine, 0, false);
	if (label != LABEL_NONE)
		engine->labels.next = label + 1;
	return label_take(engine, label);
}

static bool is_kept(const struct engine *engine, uint32_t label)
{
	return engine->labels.words && label <= LABEL_LARGEST &&
	       engine->labels.words[label / WORD_BITS].kept & bit_of(label);
}

bool label_keep(struct engine *engine, uint32_t label)
{
	if (label < LABEL_FIRST_UNRESERVED || label > LABEL_LARGEST || is_kept(engine, label))
		return true;
	if (label_take(engine, label) == LABEL_NONE)
		return false;
	engine->labels.words[label / WORD_BITS].kept |= bit_of(label);
	return true;
}

uint32_t label_claim(struct engine *engine, uint32_t label)
{
	if (!is_kept(engine, label))
		return LABEL_NONE;
	engine->labels.words[label / WORD_BITS].kept &= ~bit_of(label);
	return label;
}

size_t label_drop_kept(struct engine *engine)
{
	struct label_word *words = engine->labels.words;
	size_t count = 0;

	for (uint32_t i = 0; words && i < WORDS; i++)
		for (; words[i].kept; count++)
			label_release(engine,
				      label_claim(engine, i * WORD_BITS + (uint32_t)__builtin_ctzll(
										  words[i].kept)));
	return count;
}

bool label_is_sendable(uint32_t label)
{
	return label == LABEL_IPV4_EXPLICIT_NULL || label == LABEL_IPV6_EXPLICIT_NULL ||
	       label == LABEL_IMPLICIT_NULL ||
	       (label >= LABEL_FIRST_UNRESERVED && label <= LABEL_LARGEST);
}

static void end_rest_period(struct timer *timer, void *context)
{
	struct engine *engine = context;
	struct label_pool *pool = &engine->labels;
	size_t first = WORDS, last = 0;

	for (size_t i = pool->first_resting; i <= pool->last_resting; i++) {
		struct label_word *word = &pool->words[i];

		if (!word->freed && !word->freed_earlier)
			continue;
		word->freed_earlier = word->freed;
		word->freed = 0;
		if (word->freed_earlier) {
			first = MIN(first, i);
			last = i;
		}
	}
	pool->first_resting = first;
	pool->last_resting = last;
	if (first <= last)
		engine_after(engine, timer, LABEL_REST_MS, end_rest_period);
	else if (!pool->used)
		label_pool_free(engine);
}

void label_release(struct engine *engine, uint32_t label)
{
	struct label_pool *pool = &engine->labels;
	size_t index = label / WORD_BITS;

	if (label == LABEL_NONE || label < LABEL_FIRST_UNRESERVED)
		return;

	pool->words[index].used &= ~bit_of(label);
	pool->words[index].freed |= bit_of(label);
	pool->used--;
	if (!timer_is_running(&pool->rest_timer)) {
		pool->first_resting = pool->last_resting = index;
		engine_after(engine, &pool->rest_timer, LABEL_REST_MS, end_rest_period);
	}
	pool->first_resting = MIN(pool->first_resting, index);
	pool->last_resting = MAX(pool->last_resting, index);
}

void label_pool_free(struct engine *engine)
{
	engine_cancel(engine, &engine->labels.rest_timer);
	free(engine->labels.words);
	engine->labels.words = NULL;
}
