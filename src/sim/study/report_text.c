/* A study for people: what needs attention first, then the links, fullest first. */
#include "study/report.h"

#include "rsvpd/base/bandwidth.h"

#include <stdlib.h>

void report_safely(FILE *out, const char *string)
{
	char buffer[4 * MAX(TUNNEL_NAME_MAX, REASON_SIZE) + 1];
	struct text text = text_over(buffer, sizeof(buffer));

	text_escape(&text, span_of_string(string));
	fputs(buffer, out);
}

static bool has_parallel_link(const struct topology_end *end)
{
	for (size_t i = 0; i < end->router->end_count; i++)
		if (i != end->port && end->router->ends[i]->far->router == end->far->router)
			return true;
	return false;
}

static void print_route(FILE *out, const char *title, const struct study_tunnel *tunnel,
			const struct study_route *route)
{
	if (!route->up)
		return;
	fprintf(out, "    %s %s", title, tunnel->router->name);
	for (size_t i = 0; i < route->length; i++) {
		if (has_parallel_link(route->ends[i]))
			fprintf(out, ":%s", route->ends[i]->interface);
		fprintf(out, " %s", route->ends[i]->far->router->name);
	}
	fputc('\n', out);
}

void report_destination(FILE *out, const struct study_tunnel *tunnel,
			const struct study_destination *destination)
{
	fputs("  ", out);
	report_safely(out, tunnel->name);
	fprintf(out, " (%s) from %s to %s", BANDWIDTH_TEXT(tunnel->bandwidth_bps),
		tunnel->router->name,
		destination->router ? destination->router->name : ADDR_TEXT(&destination->address));
}

static void print_destination(FILE *out, const struct study_tunnel *tunnel,
			      const struct study_destination *destination)
{
	report_destination(out, tunnel, destination);
	fputc('\n', out);
	print_route(out, "was", tunnel, &destination->routes[PHASE_BEFORE]);
	print_route(out, "now", tunnel, &destination->routes[PHASE_AFTER]);
	if (!destination->problem)
		return;
	fputs("    why ", out);
	report_safely(out, destination->problem);
	fputc('\n', out);
}

static void print_changes(const struct study *study, enum change change, const char *title,
			  FILE *out)
{
	list_for_each (struct study_tunnel, tunnel, &study->tunnels, link) {
		for (size_t i = 0; i < tunnel->destination_count; i++) {
			if (study_destination_change(&tunnel->destinations[i]) != change)
				continue;
			if (title)
				fprintf(out, "\n%s:\n", title);
			title = NULL;
			print_destination(out, tunnel, &tunnel->destinations[i]);
		}
	}
}

static void print_summary(const struct study *study, FILE *out)
{
	size_t counts[CHANGES], total = study_count_changes(study, counts);
	size_t down = counts[CHANGE_WENT_DOWN] + counts[CHANGE_STAYS_DOWN];

	fprintf(out, "Routers: %zu. Links: %zu. Tunnels: %zu, of which %zu up and %zu down.\n",
		study->topology->router_count, study->topology->link_count, total, total - down,
		down);
	for (size_t i = 0; i < study->event_count; i++)
		fprintf(out, "%s%s %s", i ? ", " : "With ", study->events[i].target,
			study_condition_name(study->events[i].condition));
	if (study->event_count)
		fprintf(out, ": %zu went down, %zu moved, %zu came up.\n", counts[CHANGE_WENT_DOWN],
			counts[CHANGE_MOVED], counts[CHANGE_CAME_UP]);
	if (!study->settled)
		fputs("The network had not settled when time ran out; allow more with --time.\n",
		      out);
}

static int fullest_first(const void *left, const void *right)
{
	const struct study_load *a = *(const struct study_load *const *)left;
	const struct study_load *b = *(const struct study_load *const *)right;

	if (study_is_fuller(a, b) || study_is_fuller(b, a))
		return study_is_fuller(a, b) ? -1 : 1;
	return (a > b) - (a < b);
}

static void print_load(const struct study *study, const struct study_load *load, int width,
		       FILE *out)
{
	const struct topology_end *end =
		topology_end_at(study->topology, (size_t)(load - study->loads));
	char share[16] = "-";

	if (load->bandwidth_bps != BANDWIDTH_UNLIMITED)
		snprintf(share, sizeof(share), "%.1f%%", 100 * study_utilization(load));
	fprintf(out, "%-*s  %-*s  %-7s  %6s  %13s  %13s", width, END_NAME(end), width,
		end->far->router->name, study_condition_name(load->condition), share,
		BANDWIDTH_TEXT(load->bandwidth_bps),
		BANDWIDTH_TEXT(load->reserved_bps[PHASE_AFTER]));
	if (load->reserved_bps[PHASE_BEFORE] != load->reserved_bps[PHASE_AFTER])
		fprintf(out, "  was %s", BANDWIDTH_TEXT(load->reserved_bps[PHASE_BEFORE]));
	fputc('\n', out);
}

static bool print_loads(const struct study *study, FILE *out)
{
	size_t count = 2 * study->topology->link_count, width = strlen("LINK");
	const struct study_load **order = calloc(count + 1, sizeof(struct study_load *));

	if (!order)
		return false;
	for (size_t i = 0; i < count; i++) {
		order[i] = &study->loads[i];
		width = MAX(width, strlen(END_NAME(topology_end_at(study->topology, i))));
	}
	qsort(order, count, sizeof(struct study_load *), fullest_first);
	fprintf(out, "\n%-*s  %-*s  %-7s  %6s  %13s  %13s\n", (int)width, "LINK", (int)width, "TO",
		"STATE", "LOAD", "BANDWIDTH", "RESERVED");
	for (size_t i = 0; i < count; i++)
		print_load(study, order[i], (int)width, out);
	free(order);
	return true;
}

bool report_text(const struct study *study, FILE *out)
{
	print_summary(study, out);
	print_changes(study, CHANGE_WENT_DOWN, "Went down", out);
	print_changes(study, CHANGE_STAYS_DOWN, study->event_count ? "Stayed down" : "Down", out);
	print_changes(study, CHANGE_MOVED, "Moved", out);
	print_changes(study, CHANGE_CAME_UP, "Came up", out);
	return print_loads(study, out);
}
