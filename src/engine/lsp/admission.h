/* Bandwidth: checked on Path, booked on Resv, and taken from less important LSPs if need be. */
#pragma once

#include "lsp/lsp.h"

/* RFC 3473 section 2.2: a generalized LSP has its bandwidth in the peak rate, if that is finite. */
float traffic_rate(const struct wire_traffic *traffic, bool generalized);

/* Whether the LSP, with this request, could be booked towards the neighbour. */
bool admission_check(const struct lsp *lsp, const struct lsp_request *request,
		     const struct interface *interface, const struct addr *next_hop,
		     struct cause *cause);
/* Whether it could without taking anything from another. */
bool admission_check_unpreempted(const struct lsp *lsp, const struct interface *interface,
				 const struct addr *next_hop, struct cause *cause);
/* Brings the booking in line with the branch's reservation. If it cannot, the old one stays. */
bool admission_book(struct branch *branch, struct cause *cause);
/* Whether it holds a booking, and its reservation is for more. */
bool admission_is_outgrown(const struct branch *branch);
/* Cuts the reservation down to the booking, until the next Resv asks again. */
void admission_trim_flowspec(struct branch *branch);
void admission_release(struct branch *branch);
/* Preempts whatever no longer fits. */
void admission_set_capacity(struct interface *interface, uint64_t capacity_bps);
