/* The lines that matter are those of RFC 5305 sections 3 and 4.3, and of RFC 5307 section 1.1. */
#include "database/isis.h"

#include <ctype.h>
#include <stdlib.h>

#define LINE_SIZE 256
#define HEXADECIMAL 16
#define DECIMAL 10
#define PSEUDONODE_BITS 8
#define CHECKSUM_BITS 16

/* Where `show isis hostname` has its columns. */
#define HOSTNAME_ID_COLUMN 7
#define HOSTNAME_NAME_COLUMN 22
/* The heading of an LSP has its ID, and then a star if it is ours. */
#define HEADING_STAR_COLUMN 21
#define HEADING_SUFFIX_SIZE (sizeof(".00-00") - 1)
#define TLV_INDENT 2

struct lines {
	const char *rest;
	char line[LINE_SIZE]; /* cut if need be; none that we read is that long */
	unsigned level;	      /* of the part of the database that it is in, or 0 */
};

struct heading {
	char name[ISIS_NAME_SIZE];
	uint32_t pseudonode, fragment;
	uint64_t stamp;
	bool is_ours, purged, overloaded;
};

/* The take_ functions consume from `*text` what they name, or return false. */
static bool take_word(const char **text, const char *word)
{
	const char *start = *text + strspn(*text, " \t");

	if (strncmp(start, word, strlen(word)) != 0)
		return false;
	*text = start + strlen(word);
	return true;
}

static bool take_number(const char **text, int base, uint32_t *out)
{
	const char *start = *text + strspn(*text, " ");
	char *end;
	unsigned long long value = strtoull(start, &end, base);

	*text = end;
	*out = (uint32_t)value;
	return isxdigit((unsigned char)*start) && end != start && value <= UINT32_MAX;
}

static bool take_rate(const char **text, uint64_t *bps)
{
	const char *start = *text;
	char *end;
	float rate = strtof(start, &end);

	*text = end;
	return end != start && survey_read_rate(rate, bps) && take_word(text, "(Bytes/sec)");
}

static bool take_system_id(const char **text, uint64_t *id)
{
	uint32_t part;

	*id = 0;
	for (size_t i = 0; i < 3; i++) {
		if ((i && !take_word(text, ".")) || !take_number(text, HEXADECIMAL, &part) ||
		    part > UINT16_MAX)
			return false;
		*id = *id << 16 | part;
	}
	return true;
}

static bool read_system_id(const char *text, uint64_t *id)
{
	return strlen(text) == ISIS_ID_SIZE - 1 && take_system_id(&text, id) && !*text;
}

static bool read_address(const char *text, struct addr *out)
{
	return addr_parse(text + strspn(text, " "), out);
}

static void copy_trimmed(char *out, size_t size, const char *text, size_t length)
{
	length = MIN(length, size - 1);
	while (length && text[length - 1] == ' ')
		length--;
	memcpy(out, text, length);
	out[length] = '\0';
}

static bool next_line(struct lines *lines)
{
	size_t length = strcspn(lines->rest, "\n");
	const char *line = lines->line;
	uint32_t level;

	if (!*lines->rest)
		return false;
	copy_trimmed(lines->line, sizeof(lines->line), lines->rest, length);
	lines->rest += length + (lines->rest[length] != '\0');
	if (*line != ' ' && take_word(&line, "IS-IS Level-") &&
	    take_number(&line, DECIMAL, &level) && take_word(&line, "link-state database"))
		lines->level = level <= ISIS_LEVELS ? level : 0;
	return true;
}

/* Such as "r1.00-00             *    120   0x00000003  0x5a6b    1147    0/0/0". */
static bool read_heading(const struct lines *lines, struct heading *out)
{
	const char *line = lines->line, *rest;
	uint32_t size, sequence, checksum;
	char id[HEADING_STAR_COLUMN + 1];
	size_t length;

	if (!lines->level || strlen(line) <= HEADING_STAR_COLUMN)
		return false;
	copy_trimmed(id, sizeof(id), line, HEADING_STAR_COLUMN);
	if ((length = strlen(id)) <= HEADING_SUFFIX_SIZE)
		return false;
	rest = id + length - HEADING_SUFFIX_SIZE;
	copy_trimmed(out->name, sizeof(out->name), id, (size_t)(rest - id));
	if (!take_word(&rest, ".") || !take_number(&rest, HEXADECIMAL, &out->pseudonode) ||
	    !take_word(&rest, "-") || !take_number(&rest, HEXADECIMAL, &out->fragment))
		return false;
	rest = line + HEADING_STAR_COLUMN;
	out->is_ours = take_word(&rest, "*");
	if (!take_number(&rest, DECIMAL, &size) || !take_number(&rest, HEXADECIMAL, &sequence) ||
	    !take_number(&rest, HEXADECIMAL, &checksum))
		return false;
	out->stamp = (uint64_t)sequence << CHECKSUM_BITS | checksum;
	out->purged = take_word(&rest, "(");
	out->overloaded = strcmp(line + strlen(line) - strlen("/1"), "/1") == 0;
	return true;
}

uint64_t isis_digest(const struct hash_key *key, const char *text)
{
	struct lines lines = { .rest = text };
	struct heading heading;
	uint64_t digest = 0;

	while (next_line(&lines))
		if (read_heading(&lines, &heading)) {
			const uint64_t parts[] = {
				digest, lines.level, heading.stamp, heading.purged,
				hash_bytes(key, lines.line, HEADING_STAR_COLUMN)
			};

			digest = hash_bytes(key, parts, sizeof(parts));
		}
	return digest;
}

void isis_names_init(struct isis_names *names, const struct hash_key *key)
{
	*names = (struct isis_names){ .key = *key };
	list_init(&names->systems);
}

void isis_names_clear(struct isis_names *names)
{
	list_for_each_safe (struct isis_system, system, &names->systems, link) {
		table_remove(&names->by_name, &system->by_name);
		list_remove(&system->link);
		free(system);
	}
}

static uint64_t name_hash(const struct isis_names *names, const char *name)
{
	return hash_bytes(&names->key, name, strlen(name));
}

static bool add_system(struct isis_names *names, struct isis_system read)
{
	uint64_t hash = name_hash(names, read.name);
	struct isis_system *system;

	table_for_each_match (struct isis_system, other, &names->by_name, hash, by_name)
		if (strcmp(other->name, read.name) == 0 && strcmp(other->id, read.id) != 0)
			other->shares_name = read.shares_name = true;
	system = malloc(sizeof(*system));
	if (!system)
		return false;
	*system = read;
	list_append(&names->systems, &system->link);
	table_insert(&names->by_name, &system->by_name, hash);
	return true;
}

bool isis_names_read(struct isis_names *names, const char *text)
{
	struct lines lines = { .rest = text };

	isis_names_clear(names);
	while (next_line(&lines)) {
		size_t length = strlen(lines.line);
		struct isis_system system = { 0 };
		uint64_t id;

		if (length < HOSTNAME_ID_COLUMN + ISIS_ID_SIZE - 1)
			continue;
		copy_trimmed(system.id, ISIS_ID_SIZE, lines.line + HOSTNAME_ID_COLUMN,
			     ISIS_ID_SIZE);
		copy_trimmed(system.name, ISIS_NAME_SIZE, lines.line + HOSTNAME_NAME_COLUMN,
			     length - MIN(length, HOSTNAME_NAME_COLUMN));
		if (!read_system_id(system.id, &id))
			continue;
		if (!add_system(names, system))
			return false;
		/* A system without a name is shown by its ID, which another may take as a name. */
		if (read_system_id(system.name, &id) && strcmp(system.name, system.id) != 0) {
			memcpy(system.id, system.name, ISIS_ID_SIZE);
			if (!add_system(names, system))
				return false;
		}
	}
	return true;
}

void isis_read_stamps(struct isis_system *system, const char *text)
{
	struct lines lines = { .rest = text };
	struct heading heading;

	while (next_line(&lines))
		if (read_heading(&lines, &heading))
			system->stamps[lines.level - 1] = heading.stamp;
}

struct reader {
	struct lines lines;
	const struct isis_names *names;
	struct survey *survey;
	struct isis_findings *findings;
	char owner_name[ISIS_NAME_SIZE]; /* of the last LSP that was the first of its system */
	uint64_t owner_id;
	unsigned owner_level;	      /* 0: that LSP was of no use */
	bool is_in_lsp;		      /* after a heading, and before the empty line */
	struct survey_vertex *vertex; /* whose TLVs these are, or NULL to skip them */
	struct survey_edge *edge;     /* whose sub-TLVs these are, likewise */
};

static bool identify(const struct reader *reader, const struct heading *heading, uint64_t *id)
{
	table_for_each_match (struct isis_system, system, &reader->names->by_name,
			      name_hash(reader->names, heading->name), by_name)
		if (strcmp(system->name, heading->name) == 0 &&
		    (!system->shares_name ||
		     system->stamps[reader->lines.level - 1] == heading->stamp))
			return read_system_id(system->id, id);
	return read_system_id(heading->name, id);
}

static struct survey_key key_of(unsigned level, uint64_t system, uint32_t pseudonode)
{
	return (struct survey_key){ level, pseudonode != 0,
				    system << PSEUDONODE_BITS | pseudonode };
}

/* LSPs come in the order of their IDs, and the others of a system count only with its first. */
static void begin_lsp(struct reader *reader, const struct heading *heading)
{
	bool is_first = !heading->pseudonode && !heading->fragment;
	unsigned level = reader->lines.level;

	if (is_first) {
		reader->owner_level = 0;
		if (heading->purged)
			return;
		if (!identify(reader, heading, &reader->owner_id)) {
			reader->findings->unknown++;
			return;
		}
		reader->owner_level = level;
		memcpy(reader->owner_name, heading->name, ISIS_NAME_SIZE);
	}
	if (heading->purged || reader->owner_level != level ||
	    strcmp(reader->owner_name, heading->name) != 0)
		return;
	reader->vertex =
		survey_vertex(reader->survey, key_of(level, reader->owner_id, heading->pseudonode));
	if (reader->vertex && is_first) {
		reader->vertex->is_self = heading->is_ours;
		reader->vertex->overloaded = heading->overloaded;
	}
}

/* Such as "0000.0000.0002.00 (Metric: 10)". */
static bool read_neighbor(struct reader *reader, const char *text)
{
	uint32_t pseudonode, metric;
	uint64_t system;

	if (!take_system_id(&text, &system) || !take_word(&text, ".") ||
	    !take_number(&text, HEXADECIMAL, &pseudonode) || !take_word(&text, "(Metric:") ||
	    !take_number(&text, DECIMAL, &metric))
		return false;
	reader->edge = survey_add_edge(reader->survey, reader->vertex,
				       key_of(reader->lines.level, system, pseudonode), metric);
	return true;
}

static bool read_tlv(struct reader *reader, const char *text)
{
	if (take_word(&text, "TE Router ID:"))
		return read_address(text, &reader->vertex->router_id);
	if (take_word(&text, "Extended Reachability:") || take_word(&text, "IS Reachability:"))
		return read_neighbor(reader, text);
	return true;
}

/* Such as "[0]: 1.25e+08 (Bytes/sec),	[1]: 1.25e+08 (Bytes/sec)". */
static bool read_unreserved(const char *text, struct survey_te *te)
{
	uint32_t priority;

	do {
		if (!take_number(&text, DECIMAL, &priority) || priority >= TE_PRIORITIES ||
		    !take_word(&text, "]:") || !take_rate(&text, &te->unreserved_bps[priority]))
			return false;
	} while (take_word(&text, ",") && take_word(&text, "["));
	return true;
}

static bool read_metric(const char *text, uint32_t *metric)
{
	bool valid = take_number(&text, DECIMAL, metric);

	*metric = MAX(*metric, 1);
	return valid;
}

/* Segment routing alone also brings addresses, so only a bandwidth or a metric makes a TE link. */
static bool read_sub_tlv(struct survey_edge *edge, const char *text)
{
	struct survey_te *te = &edge->te;
	bool valid;

	if (take_word(&text, "Administrative Group:"))
		return take_number(&text, HEXADECIMAL, &te->admin_groups);
	if (take_word(&text, "Link Local  ID:"))
		return take_number(&text, DECIMAL, &te->local_id);
	if (take_word(&text, "Link Remote ID:"))
		return take_number(&text, DECIMAL, &te->remote_id);
	if (take_word(&text, "Local Interface IP Address(es):"))
		return read_address(text, &te->local_address);
	if (take_word(&text, "Remote Interface IP Address(es):"))
		return read_address(text, &te->remote_address);
	if (take_word(&text, "Maximum Bandwidth:"))
		valid = take_rate(&text, &te->maximum_bps);
	else if (take_word(&text, "Maximum Reservable Bandwidth:"))
		valid = te->has_reservable = take_rate(&text, &te->reservable_bps);
	else if (take_word(&text, "["))
		valid = read_unreserved(text, te);
	else if (take_word(&text, "Traffic Engineering Metric:"))
		valid = read_metric(text, &te->metric);
	else
		return true;
	edge->te_fit = 1;
	return valid;
}

/* A hostname may start with spaces, so only its place tells a heading from a TLV. */
static void read_line(struct reader *reader)
{
	const char *line = reader->lines.line;
	size_t indent = strspn(line, " ");
	struct heading heading;

	if (!indent || !reader->is_in_lsp) {
		reader->vertex = NULL;
		reader->edge = NULL;
		reader->is_in_lsp = read_heading(&reader->lines, &heading);
		if (reader->is_in_lsp)
			begin_lsp(reader, &heading);
	} else if (indent <= TLV_INDENT) {
		reader->edge = NULL;
		reader->findings->malformed += reader->vertex && !read_tlv(reader, line);
	} else if (reader->edge && !read_sub_tlv(reader->edge, line)) {
		reader->findings->malformed++;
		reader->edge->te_fit = 0;
		reader->edge = NULL;
	}
}

struct survey *isis_survey(const struct isis_names *names, const char *text,
			   struct isis_findings *findings)
{
	struct reader reader = { .lines.rest = text,
				 .names = names,
				 .survey = survey_new(&names->key),
				 .findings = findings };

	*findings = (struct isis_findings){ 0 };
	if (!reader.survey)
		return NULL;
	while (next_line(&reader.lines))
		read_line(&reader);
	return survey_finish(reader.survey);
}
