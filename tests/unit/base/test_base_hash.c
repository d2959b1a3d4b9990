/* The keyed hash against OpenSSL's, and the generator against its published first values. */
#include "../testing.h"

#include <endian.h>
#include <openssl/core_names.h>
#include <openssl/evp.h>

static uint64_t siphash_1_3_by_openssl(const struct hash_key *key, const uint8_t *data,
				       size_t length)
{
	const uint64_t key_words[] = { htole64(key->k0), htole64(key->k1) };
	unsigned compression_rounds = 1, final_rounds = 3;
	uint64_t hash = 0;
	size_t size = sizeof(hash);
	const OSSL_PARAM parameters[] = {
		OSSL_PARAM_size_t(OSSL_MAC_PARAM_SIZE, &size),
		OSSL_PARAM_uint(OSSL_MAC_PARAM_C_ROUNDS, &compression_rounds),
		OSSL_PARAM_uint(OSSL_MAC_PARAM_D_ROUNDS, &final_rounds),
		OSSL_PARAM_END,
	};

	assert_non_null(EVP_Q_mac(NULL, "SIPHASH", NULL, NULL, parameters, key_words,
				  sizeof(key_words), data, length, (uint8_t *)&hash, sizeof(hash),
				  NULL));
	return le64toh(hash);
}

static void the_hash_is_siphash_1_3_at_every_length(void **state UNUSED)
{
	uint8_t data[300];
	uint64_t seed = 1;

	for (size_t i = 0; i < sizeof(data); i++)
		data[i] = (uint8_t)random_next(&seed);
	for (size_t length = 0; length < sizeof(data); length++) {
		struct hash_key key = { .k0 = random_next(&seed) };
		const uint8_t *unaligned = data + 1;

		key.k1 = random_next(&seed);
		assert_int_equal(hash_bytes(&key, unaligned, length),
				 siphash_1_3_by_openssl(&key, unaligned, length));
	}
}

static void the_generator_is_splitmix64(void **state UNUSED)
{
	uint64_t seed = 1234567;

	assert_int_equal(random_next(&seed), UINT64_C(6457827717110365317));
	assert_int_equal(random_next(&seed), UINT64_C(3203168211198807973));
	assert_int_equal(random_next(&seed), UINT64_C(9817491932198370423));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_hash_is_siphash_1_3_at_every_length),
		cmocka_unit_test(the_generator_is_splitmix64),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
