/* The layouts are those of RFC 2328 section A.4 and RFC 3630 section 2. */
#include "samples.h"

static struct writer begin(uint8_t type, uint32_t id, unsigned router)
{
	static uint8_t buffer[512];
	struct writer out = writer_over(buffer, sizeof(buffer));

	writer_u32(&out, 0x00010200 | type);
	writer_u32(&out, id);
	writer_u32(&out, ID(router));
	writer_u32(&out, 0x80000001);
	writer_u32(&out, 0);
	return out;
}

static struct span finish(struct writer *out)
{
	writer_patch_u16(out, 18, (uint16_t)out->length);
	return writer_span(out);
}

struct span sample_router_lsa(unsigned router, const struct sample_link *links)
{
	struct writer out = begin(1, ID(router), router);
	uint16_t count = 0;

	writer_u32(&out, 0);
	for (; links[count].type; count++) {
		writer_u32(&out, links[count].id);
		writer_u32(&out, links[count].data);
		writer_u32(&out, (uint32_t)links[count].type << 24 | links[count].metric);
	}
	writer_patch_u16(&out, 22, count);
	return finish(&out);
}

struct span sample_network_lsa(unsigned router, uint32_t address, const unsigned *attached)
{
	struct writer out = begin(2, address, router);

	writer_u32(&out, 0xffffff00);
	for (; *attached; attached++)
		writer_u32(&out, ID(*attached));
	return finish(&out);
}

static void put_word(struct writer *out, uint32_t type, uint32_t value)
{
	if (!value)
		return;
	writer_u32(out, type << 16 | 4);
	writer_u32(out, value);
}

static void put_rates(struct writer *out, uint32_t type, uint32_t count, uint64_t bps)
{
	if (!bps)
		return;
	writer_u32(out, type << 16 | 4 * count);
	while (count--)
		writer_float(out, (float)bps / 8);
}

struct span sample_te_lsa(unsigned router, unsigned instance, const struct sample_link *link)
{
	struct writer out = begin(10, 1 << 24 | instance, router);
	size_t start;

	put_word(&out, 1, link->router_address);
	writer_u32(&out, 2 << 16);
	start = out.length;
	writer_u32(&out, 1 << 16 | 1);
	writer_u32(&out, (uint32_t)link->type << 24);
	put_word(&out, 2, link->id);
	put_word(&out, 3, link->local);
	put_word(&out, 4, link->remote);
	put_word(&out, 5, link->te_metric);
	put_rates(&out, 7, 1, link->bandwidth_bps);
	put_rates(&out, 8, 8, link->unreserved_bps);
	put_word(&out, 16, link->srlg);
	if (link->local_id) {
		writer_u32(&out, 11 << 16 | 8);
		writer_u32(&out, link->local_id);
		writer_u32(&out, link->remote_id);
	}
	writer_patch_u16(&out, start - 2, (uint16_t)(out.length - start));
	return finish(&out);
}

const char sample_isis_names[] = "vrf     : default\n"
				 "Level  System ID      Dynamic Hostname\n"
				 "2      0000.0000.0002 core-router-lon-1\n"
				 "2      0000.0000.0003 core-router-lon-2\n"
				 "     * 0000.0000.0001 r1\n";

/*
 * 1 and 2 have a link at both levels. 2 and 3 have an unnumbered one, and 3 is overloaded. 1 and 4,
 * which has no name, are on a LAN with both styles of metric. 5 has been purged.
 */
const char sample_isis_database[] =
	"Area lab:\n"
	"IS-IS Level-1 link-state database:\n"
	"LSP ID                  PduLen  SeqNumber   Chksum  Holdtime  ATT/P/OL\n"
	"r1.00-00             *    150   0x00000002  0x1111    1100    1/0/0\n"
	"  TE Router ID: 10.255.0.1\n"
	"  Extended Reachability: 0000.0000.0002.00 (Metric: 10)\n"
	"    Local Interface IP Address(es): 10.0.1.1\n"
	"    Maximum Bandwidth: 1.25e+09 (Bytes/sec)\n"
	"\n"
	"core-router-lo.00-00      150   0x00000002  0x2221    1100    1/0/0\n"
	"  TE Router ID: 10.255.0.2\n"
	"  Extended Reachability: 0000.0000.0001.00 (Metric: 11)\n"
	"    Administrative Group: 0x5\n"
	"    Local Interface IP Address(es): 10.0.1.2\n"
	"    Remote Interface IP Address(es): 10.0.1.1\n"
	"    Maximum Bandwidth: 1.25e+09 (Bytes/sec)\n"
	"    Maximum Reservable Bandwidth: 1.25e+08 (Bytes/sec)\n"
	"    Unreserved Bandwidth:\n"
	"      [0]: 1.25e+08 (Bytes/sec),\t[1]: 1.25e+08 (Bytes/sec)\n"
	"      [6]: 1e+08 (Bytes/sec),\t[7]: 4.1625e+07 (Bytes/sec)\n"
	"    Traffic Engineering Metric: 77\n"
	"\n"
	"    2 LSPs\n"
	"\n"
	"IS-IS Level-2 link-state database:\n"
	"LSP ID                  PduLen  SeqNumber   Chksum  Holdtime  ATT/P/OL\n"
	"r1.00-00             *    150   0x00000002  0x1112    1100    0/0/0\n"
	"  TE Router ID: 10.255.0.1\n"
	"  Extended Reachability: 0000.0000.0002.00 (Metric: 10)\n"
	"    Local Interface IP Address(es): 10.0.1.1\n"
	"    Maximum Bandwidth: 1.25e+09 (Bytes/sec)\n"
	"\n"
	"r1.00-01             *    150   0x00000001  0x1113    1100    0/0/0\n"
	"  Extended Reachability: 0000.0000.0004.1f (Metric: 14)\n"
	"    Local Interface IP Address(es): 10.0.9.1\n"
	"    Traffic Engineering Metric: 14\n"
	"  Extended Reachability: 0000.0000.0005.00 (Metric: 15)\n"
	"    Traffic Engineering Metric: 15\n"
	"\n"
	"core-router-lo.00-00      150   0x00000002  0x2222    1100    0/0/0\n"
	"  TE Router ID: 10.255.0.2\n"
	"  Extended Reachability: 0000.0000.0001.00 (Metric: 11)\n"
	"    Local Interface IP Address(es): 10.0.1.2\n"
	"    Traffic Engineering Metric: 77\n"
	"  Extended Reachability: 0000.0000.0003.00 (Metric: 23)\n"
	"    Link Local  ID: 7\n"
	"    Link Remote ID: 9\n"
	"    Traffic Engineering Metric: 23\n"
	"\n"
	"core-router-lo.00-00      150   0x00000002  0x3333    1100    0/0/1\n"
	"  TE Router ID: 10.255.0.3\n"
	"  Extended Reachability: 0000.0000.0002.00 (Metric: 32)\n"
	"    Link Local  ID: 9\n"
	"    Link Remote ID: 0\n"
	"    Traffic Engineering Metric: 32\n"
	"\n"
	"0000.0000.0004.00-00      150   0x00000002  0x4444    1100    0/0/0\n"
	"  TE Router ID: 10.255.0.4\n"
	"  Extended Reachability: 0000.0000.0004.1f (Metric: 41)\n"
	"    Local Interface IP Address(es): 10.0.9.4\n"
	"    Traffic Engineering Metric: 41\n"
	"\n"
	"0000.0000.0004.1f-00       51   0x00000001  0x4445    1100    0/0/0\n"
	"  IS Reachability: 0000.0000.0001.00 (Metric: 0)\n"
	"  IS Reachability: 0000.0000.0004.00 (Metric: 0)\n"
	"  Extended Reachability: 0000.0000.0001.00 (Metric: 0)\n"
	"  Extended Reachability: 0000.0000.0004.00 (Metric: 0)\n"
	"\n"
	"0000.0000.0005.00-00      150   0x00000002  0x5555     (42)   0/0/0\n"
	"  TE Router ID: 10.255.0.5\n"
	"  Extended Reachability: 0000.0000.0001.00 (Metric: 51)\n"
	"    Traffic Engineering Metric: 51\n";
