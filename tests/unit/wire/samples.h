/* Bytes written from the RFCs' diagrams, in hexadecimal, and the means to compare them. */
#pragma once

#include "../testing.h"
#include "reencode.h"

/* clang-format off */
#define SESSION      "0010 0107 0aff0009 00000005 0aff0001 "
#define P2MP_SESSION "0010 010d 00000064 00000005 0aff0001 "
#define UDP_SESSION  "000c 0101 0aff0009 1100 1388 "
#define HOP          "000c 0301 0a000101 00000007 "
#define TIME_VALUES  "0008 0501 00007530 "
#define ERROR_SPEC   "000c 0601 0a000102 04 18 0002 "
#define FF           "0008 0801 0000000a "
#define SE           "0008 0801 00000012 "
#define SENDER       "000c 0b07 0aff0001 00000002 "
#define P2MP_SENDER  "0014 0b0c 0aff0001 00000002 0aff0003 00000004 "
#define REQUEST      "0008 1301 00000800 "
#define CONFIRM      "0008 0f01 0aff0009 "
#define FRAGMENT     "0008 cc01 1234 03 02 "
#define HELLO        "000c 1601 00000001 00000000 "
/* 250 Mbit/s, a bucket of 1000 bytes, no peak rate, and packets of 20 to 1500 bytes. */
#define TSPEC        "0024 0c02 00000007 01000006 7f000005 4bee6b28 447a0000 7f800000 00000014 000005dc "

/* Each takes the last byte of the value that tells one from another. */
#define FLOWSPEC(packet_size) \
	"0024 0902 00000007 05000006 7f000005 4bee6b28 447a0000 7f800000 00000000 000000" packet_size " "
#define FILTER(lsp_id)      "000c 0a07 0aff0001 000000" lsp_id " "
#define P2MP_FILTER(lsp_id) "0014 0a0c 0aff0001 000000" lsp_id " 0aff0003 00000004 "
#define LABEL(label)        "0008 1001 000000" label " "
#define S2L(host)           "0008 3201 0aff00" host " "
#define RRO(host)           "000c 1501 0108 0aff00" host " 20 00 "
#define SERO(host)          "000c c802 0108 0aff00" host " 20 00 "
#define SRRO(host)          "000c c902 0108 0aff00" host " 20 00 "
#define ATTRIBUTES(flags)   "000c c501 0001 0008 000000" flags " "

#define PATH      SESSION HOP TIME_VALUES REQUEST SENDER TSPEC
#define P2MP_PATH P2MP_SESSION HOP TIME_VALUES REQUEST P2MP_SENDER TSPEC
/* clang-format on */

/* What these two give lasts until the program ends. A message has no checksum. */
struct span bytes_of(const char *hexadecimal);
struct span message_of(uint8_t type, const char *objects);

/* Fails the test unless the message is well-formed. */
struct wire_message decoded(uint8_t type, const char *objects);
void assert_bytes(struct span bytes, const char *hexadecimal);
