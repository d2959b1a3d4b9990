/*
 * What a struct cspf holds: the marks, and a search for each kind of question, kept for the next.
 */
#pragma once

#include "marks.h"
#include "search.h"

enum question {
	QUESTION_CHEAPEST,
	QUESTION_CHEAPEST_WITHIN_LIMIT,
	QUESTION_LEAST_OBSTRUCTED,
	QUESTION_CONNECTED,
	QUESTION_COUNT,
};

struct inquiry {
	struct search search;
	enum question question;
	const struct marks *marks;
	uint64_t openings; /* those of the marks when the search started */
};

struct cspf {
	struct marks marks;
	struct inquiry inquiries[QUESTION_COUNT];
};
