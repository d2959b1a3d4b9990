/* Objects written from the diagrams of RFC 5440 and of the draft. Arguments are hexadecimal. */
#pragma once

#include "mesh.h"

/* clang-format off */
#define REQUEST               "2003.... "
#define REPLY                 "2004.... "
#define NOTIFY                "2005.... "
#define RP(id)                "0212000c 00000000 000000" id " "
#define RP_WITH(flags, id)    "0212000c 0000" flags " 000000" id " "
#define ABOUT(id)             "0210000c 00000000 000000" id " " /* an RP without the P flag */
#define ENDS(from, to)        "0412000c 0aff00" from " 0aff00" to " "
#define BANDWIDTH_250M        "05120008 4bee6b28 "
#define METRIC(kind, value)   "0612000c 0000" kind " " value " " /* its flags and its type */
#define ROUTER(number)        "01080aff 00" number "2000 "
#define INTO(from, to)        "01080a00 " from to "2000 "        /* a link of mesh_link() */
#define PCE_ID(domain)        "19120008 c00002" domain " "
#define NODE_FLAGS(flags)     "f8120008 " flags "000000 "

#define ERROR(code)           "2006000c 0d100008 0000" code
#define ERROR_ABOUT(id, code) "20060018 " ABOUT(id) "0d100008 0000" code
#define NOTICE(code)          "0c100008 0000" code
#define CLOSE(reason)         "2007000c 0f100008 000000" reason
/* clang-format on */

#define CLIENT address_of("198.51.100.1")
