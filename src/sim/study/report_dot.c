/* A study as a Graphviz picture. A link is drawn once, as its fuller direction, with its arrow. */
#include "study/report.h"

#include "rsvpd/base/bandwidth.h"

#define WIDTH_OF_FULL_LINK 5

static const struct band {
	double below;
	const char *color, *name;
} bands[] = {
	{ 0.5, "#2c7bb6", "under 50%" },
	{ 0.8, "#e69f00", "under 80%" },
	{ 1, "#d7191c", "80% or more" },
};

static const char *color_of(const struct study_load *load)
{
	const struct band *band = bands;

	while (band < &bands[ARRAY_SIZE(bands) - 1] && study_utilization(load) >= band->below)
		band++;
	return load->reserved_bps[PHASE_AFTER] ? band->color : "gray70";
}

static void print_router(const struct study *study, const struct topology_router *router, FILE *out)
{
	enum condition condition = study_router_condition(study, router);

	fprintf(out, "  n%zu [label=\"", router->index);
	for (const char *at = router->name; *at; at++) {
		if (*at == '&')
			fputs("&amp;", out);
		else
			fprintf(out, "%s%c", strchr("\"\\", *at) ? "\\" : "", *at);
	}
	if (condition == CONDITION_UP)
		fprintf(out, "\"%s];\n", router->host ? ", shape=ellipse" : "");
	else
		fprintf(out, "\\n%s\", style=\"rounded,dashed\"];\n",
			study_condition_name(condition));
}

/* A share of the link, or where that has no meaning, a rate. */
static struct bandwidth_text amount(const struct study_load *load, enum phase phase)
{
	struct bandwidth_text out = bandwidth_format(load->reserved_bps[phase]);

	if (load->bandwidth_bps && load->bandwidth_bps != BANDWIDTH_UNLIMITED)
		snprintf(out.text, sizeof(out.text), "%.0f%%",
			 100 * (double)load->reserved_bps[phase] / (double)load->bandwidth_bps);
	return out;
}

static void print_label(const struct study_load *load, FILE *out)
{
	if (load->condition != CONDITION_UP)
		fprintf(out, "%s\\n", study_condition_name(load->condition));
	if (load->reserved_bps[PHASE_AFTER])
		fprintf(out, "%s\\n", amount(load, PHASE_AFTER).text);
	if (strcmp(amount(load, PHASE_BEFORE).text, amount(load, PHASE_AFTER).text) != 0)
		fprintf(out, "was %s", amount(load, PHASE_BEFORE).text);
}

static void print_link(const struct study *study, const struct topology_end *end, FILE *out)
{
	bool back = study_is_fuller(&study->loads[end->far->index], &study->loads[end->index]);
	const struct study_load *load = &study->loads[back ? end->far->index : end->index];

	fprintf(out, "  n%zu -- n%zu [color=\"%s\", penwidth=%.1f", end->router->index,
		end->far->router->index, color_of(load),
		1 + (WIDTH_OF_FULL_LINK - 1) * study_utilization(load));
	if (load->reserved_bps[PHASE_AFTER])
		fprintf(out, ", dir=%s", back ? "back" : "forward");
	if (load->condition != CONDITION_UP)
		fputs(", style=dashed", out);
	fputs(", label=\"", out);
	print_label(load, out);
	fputs("\"];\n", out);
}

bool report_dot(const struct study *study, FILE *out)
{
	fputs("graph rsvp {\n"
	      "  graph [rankdir=LR, overlap=false, fontname=Helvetica, fontsize=11];\n"
	      "  node [shape=box, style=rounded, fontname=Helvetica];\n"
	      "  edge [fontname=Helvetica, fontsize=10, arrowsize=0.6];\n"
	      "  label=<Booked, in the fuller direction:",
	      out);
	for (size_t i = 0; i < ARRAY_SIZE(bands); i++)
		fprintf(out, "%s<font color=\"%s\">&nbsp;%s</font>", i ? "," : "", bands[i].color,
			bands[i].name);
	fputs(">;\n", out);
	for (size_t i = 0; i < study->topology->router_count; i++)
		print_router(study, &study->topology->routers[i], out);
	for (size_t i = 0; i < study->topology->link_count; i++)
		print_link(study, study->topology->links[i].ends, out);
	fputs("}\n", out);
	return true;
}
