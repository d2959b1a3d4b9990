/* PCEP sessions and recent searches, for people. */
#include "view.h"

static void session_kind(struct text *out, const json_t *session, const char *name)
{
	if (field_has(session, "domain"))
		text_printf(out, "PCE of domain %s", PLAIN_TEXT(session, "domain"));
	else if (field_has(session, name))
		text_printf(out, field_is_true(session, name) ? "client" : "plain RFC 5440");
}

static void session_state(struct text *out, const json_t *session, const char *name)
{
	field_plain(out, session, name);
	if (field_is_true(session, "authenticated"))
		text_printf(out, ",md5");
	if (field_is_true(session, "overloaded"))
		text_printf(out, ",overloaded");
}

static void session_problem(struct text *out, const json_t *session, const char *name)
{
	if (!field_is(session, "state", "up"))
		field_plain(out, session, name);
}

static void search_asker(struct text *out, const json_t *search, const char *name)
{
	text_printf(out, "%s", field_has(search, name) ? PLAIN_TEXT(search, name) : "this router");
}

static void search_result(struct text *out, const json_t *search, const char *name)
{
	field_plain(out, search, name);
	if (field_has(search, "cost"))
		text_printf(out, ", cost %s", PLAIN_TEXT(search, "cost"));
	if (field_has(search, "reason"))
		text_printf(out, ": %s", PLAIN_TEXT(search, "reason"));
}

void view_search_parts(const char *heading, const json_t *search)
{
	static const struct field columns[] = {
		{ "PCE", field_plain, "pce" },
		{ "Domain", field_plain, "domain" },
		{ "Turns", field_plain, "turns" },
		{ "Grafted", field_plain, "grafted" },
		{ "Special links", field_plain, "special-links" },
		{ 0 },
	};

	layout_list(heading, columns, json_object_get(search, "part"));
}

static bool pce_detail(const json_t *pce)
{
	static const struct field sessions[] = {
		{ "Peer", field_plain, "address" },
		{ "State", session_state, "state" },
		{ "Kind", session_kind, "forward-search" },
		{ "Uptime", field_duration, "uptime" },
		{ "Requests in", field_plain, "requests-received" },
		{ "Out", field_plain, "requests-sent" },
		{ "Problem", session_problem, "problem" },
		{ 0 },
	};
	static const struct field searches[] = {
		{ "Started", field_ago, "age" },
		{ "Source", field_plain, "source" },
		{ "Destination", field_plain, "destination" },
		{ "Asked by", search_asker, "asked-by" },
		{ "Turns", field_plain, "turns" },
		{ "Grafted", field_plain, "grafted" },
		{ "Result", search_result, "result" },
		{ 0 },
	};
	const json_t *recent = json_object_get(pce, "search");

	if (field_has(pce, "address"))
		printf("PCE %s of domain %s\n", PLAIN_TEXT(pce, "address"),
		       PLAIN_TEXT(pce, "domain"));
	else
		puts("This router is no PCE.");
	layout_list("Sessions", sessions, json_object_get(pce, "session"));
	layout_list("Our part in recent searches", searches, recent);
	view_search_parts("All parts in the last one, from here on",
			  json_array_get(recent, json_array_size(recent) - 1));
	return true;
}

const struct view view_pce = {
	.word = "pce",
	.node = "pce",
	.noun = "PCE",
	.detail = pce_detail,
};
