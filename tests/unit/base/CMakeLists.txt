pkg_check_modules(CRYPTO REQUIRED IMPORTED_TARGET libcrypto)

foreach(subject addr bandwidth bytes log roster table text timer)
  rsvpd_test(test_base_${subject} rsvpd_base)
endforeach()
rsvpd_test(test_base_hash rsvpd_base PkgConfig::CRYPTO)

target_link_options(test_base_bytes PRIVATE LINKER:--wrap=malloc)
target_link_options(test_base_table PRIVATE LINKER:--wrap=calloc)
