/* One wrong value in a proof of a few powers must neither prove a composite nor refute a prime. */
#include "check.h"
#include "wrap.h"

#include "prove/prove.h"
#include "transform/ladder.h"

static struct rig rig;
static mpz_t n;

/* The call whose first value is spoilt, from 1; and what the calls so far ran on. */
static unsigned spoilt_call, calls, first_by_transforms, repeats_by_transforms, repeats;
static unsigned longer_repeats;
static uint32_t first_points, longer_points; /* of the last transforms of each kind */
static bool wipes; /* the value becomes 0, unless it is one that GMP must compute */

WRAP(compute_powers);
WRAP(ladder_open);

bool wrapped_ladder_open(struct transform_device *device, const struct vector *vector,
                         struct power_run *run)
{
    *(run->group.longer ? &longer_points : &first_points) = vector->plan.layout.points;
    return real_ladder_open(device, vector, run);
}

bool wrapped_compute_powers(struct power **powers, size_t count,
                            const struct power_options *options, struct worker *worker)
{
    CHECK(!options->unchecked, "a proof's powers are checked under any --verify");
    const bool done = real_compute_powers(powers, count, options, worker);
    if (++calls == spoilt_call && !wipes)
        mpz_add_ui(powers[0]->value, powers[0]->value, 5);
    if (calls == spoilt_call && wipes && options->device != &gmp_powers)
        mpz_set_ui(powers[0]->value, 0);
    repeats += options->repeated;
    longer_repeats += options->longer;
    *(options->repeated ? &repeats_by_transforms : &first_by_transforms) +=
        powers[0]->route != BY_GMP;
    return done;
}

static enum proof_result prove_spoiling(unsigned call)
{
    enum proof_id proof;
    spoilt_call = call;
    calls = first_by_transforms = repeats_by_transforms = repeats = longer_repeats = 0;
    return rig_prove(&rig, n, "", &proof);
}

static void test_prime(const char *text)
{
    evaluate(n, text);
    CHECK(prove_spoiling(0) == PROVED_PRIME && repeats == 0, "%s", text);
    for (unsigned call = 1, all = calls; call <= all; call += 1 + all / 6)
        CHECK(prove_spoiling(call) == PROOF_ERROR && rig.worker.error.status == SOLOVAY_MISMATCH,
              "%s, with call %u spoilt", text, call);
}

static void test_composite(const char *text)
{
    evaluate(n, text);
    CHECK(prove_spoiling(0) == PROVED_COMPOSITE && repeats > 0, "%s", text);
    if (first_by_transforms > 0 && special_form(n) != PROOF_NONE)
        CHECK(longer_repeats == repeats && repeats_by_transforms > 0 &&
                  longer_points > first_points,
              "%s took %u points, and then %u", text, first_points, longer_points);
    else
        CHECK((first_by_transforms > 0) != (repeats_by_transforms > 0),
              "%s was repeated on the same arithmetic", text);
    for (unsigned k = 0, all = calls; k < 2 * all; k++) {
        wipes = k % 2 != 0;
        CHECK(prove_spoiling(k / 2 + 1) == PROVED_COMPOSITE, "%s, with fault %u", text, k);
        CHECK(wipes || repeats > longer_repeats, "GMP did not settle fault %u in %s", k, text);
    }
    wipes = false;
}

int main(int argc, char **argv)
{
    static const char *const primes[] = {"3*2^189+1", "3*2^3912+1", "2^127-1", "3*2^4204-1",
                                         "116!+1",    "2*3^1454+1", "166!-1",  "2*3^3751-1"};
    static const char *const composites[] = {"2^64+1", "2^4096+1",   "2^101-1", "2^4421-1",
                                             "117!+1", "2*3^2500+1", "167!-1",  "2*3^2500-1"};
    rig_open(&rig, argc, argv);
    mpz_init(n);
    for (size_t i = 0; i < COUNT_OF(primes); i += getenv("SOLOVAY_TEST_LIGHTLY") ? 3 : 1) {
        test_prime(primes[i]);
        test_composite(composites[i]);
    }
    rig_close(&rig);
    return 0;
}
