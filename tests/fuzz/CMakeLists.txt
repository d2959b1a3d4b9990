# Built without RSVPD_FUZZ too: the tests of `rsvpctl decode` show its messages to tshark.
add_executable(write_seeds write_seeds.c)
target_link_libraries(write_seeds PRIVATE rsvpd_wire)

if(NOT RSVPD_FUZZ)
  return()
endif()

# rsvpd_fuzzer(<name> <runs> <targets>...) builds <name>.c on libFuzzer and gives it to ctest.
# Each run starts again from the seeds, so that it does the same as the last. They come
# from the program <name>_seeder if there is one, and are otherwise RSVP messages.
function(rsvpd_fuzzer name runs)
  set(corpus ${CMAKE_CURRENT_BINARY_DIR}/${name}.corpus)
  set(seeder write_seeds)
  if(TARGET ${name}_seeder)
    set(seeder ${name}_seeder)
  endif()
  add_executable(${name} ${name}.c)
  target_link_libraries(${name} PRIVATE ${ARGN})
  target_link_options(${name} PRIVATE -fsanitize=fuzzer)
  add_test(NAME ${name}_clean COMMAND ${CMAKE_COMMAND} -E rm -rf ${corpus})
  add_test(NAME ${name}_seeds COMMAND ${seeder} ${corpus})
  add_test(NAME ${name} COMMAND ${name} -seed=1 -runs=${runs} -max_len=8192 -reload=0 ${corpus})
  set_tests_properties(${name}_clean ${name}_seeds PROPERTIES FIXTURES_SETUP ${name}_corpus)
  set_tests_properties(${name}_seeds PROPERTIES DEPENDS ${name}_clean)
  set_tests_properties(${name} PROPERTIES FIXTURES_REQUIRED ${name}_corpus)
endfunction()

rsvpd_fuzzer(fuzz_wire 100000 wire_reencode)

# It starts from a small OSPF database, and from a page of isisd's.
rsvpd_fuzzer(fuzz_igp 30000 igp_samples)
add_executable(write_igp_seeds write_igp_seeds.c)
target_link_libraries(write_igp_seeds PRIVATE igp_samples)
add_test(NAME fuzz_igp_samples COMMAND write_igp_seeds ${CMAKE_CURRENT_BINARY_DIR}/fuzz_igp.corpus)
set_tests_properties(fuzz_igp_samples PROPERTIES FIXTURES_SETUP fuzz_igp_corpus
                                                 DEPENDS fuzz_igp_seeds)

# Besides the single messages, it starts from what a router hears in a small network.
find_package(OpenSSL 3 REQUIRED COMPONENTS Crypto)
add_library(engine_rig STATIC engine_rig.c)
target_link_libraries(engine_rig PUBLIC rsvpd_engine OpenSSL::Crypto)
rsvpd_fuzzer(fuzz_engine 3000 engine_rig)
add_executable(write_engine_seeds write_engine_seeds.c)
target_link_libraries(write_engine_seeds PRIVATE engine_rig)
add_test(NAME fuzz_engine_stories
         COMMAND write_engine_seeds ${CMAKE_CURRENT_BINARY_DIR}/fuzz_engine.corpus)
set_tests_properties(fuzz_engine_stories PROPERTIES FIXTURES_SETUP fuzz_engine_corpus
                                                    DEPENDS fuzz_engine_seeds)

add_executable(fuzz_pcep_seeder fuzz_pcep_seeder.c)
target_link_libraries(fuzz_pcep_seeder PRIVATE pcep_mesh)
rsvpd_fuzzer(fuzz_pcep 6000 pcep_mesh)

add_executable(fuzz_ping_seeder fuzz_ping_seeder.c)
target_link_libraries(fuzz_ping_seeder PRIVATE ping_rig)
rsvpd_fuzzer(fuzz_ping 8000 ping_rig)
