#!/bin/bash
# PARI and Math::Prime::Util's vcert accept our certificates, and we accept PARI's and MPU's.  The test
# is skipped without them, unless SOLOVAY_PEERS is set.
# shellcheck source-path=SCRIPTDIR
source "$(dirname "$0")/common.sh"

without() {
    [[ -z ${SOLOVAY_PEERS-} ]] || fail "$1 is not installed"
    skip "$1 is not installed"
}

command -v gp >/dev/null || without pari-gp
perl -MMath::Prime::Util::GMP -e 1 2>/dev/null || without libmath-prime-util-gmp-perl

# Small images leave out packages' examples, so the source may have to come from the package itself.
example=usr/share/doc/libmath-prime-util-gmp-perl/examples/vcert.c
if [[ -f /$example ]]; then
    cp "/$example" .
else
    apt-get download -qq libmath-prime-util-gmp-perl 2>/dev/null || without vcert.c
    dpkg-deb --fsys-tarfile ./*.deb | tar --extract --to-stdout "./$example" >vcert.c
fi
cc -O1 -w vcert.c -o vcert -lgmp -lm

pari() {
    gp --quiet --fast --stacksize 200M --default nbthreads=1 <<<"$1"
}

sizes="65 66 70 100 128 200 333 500 800"
light && sizes="65 128 333"
for bits in $sizes; do
    "$program" generate --bits "$bits" --first 2 --seed 1
done >primes
for format in primo pari mpu; do
    run 0 filter primes --certificates ours --certificate-format $format
done
run 0 check '3*2^189+1' '116!+1' '150*(10^160+303)+1' '66*(10^160+303)-1' '10^170+83*10^70+1' --certificates neighbours
for file in ours/*.primo ours/*.mpu neighbours/*; do
    ./vcert -q "$file" || fail "vcert gives status $? for: $(head -c 3000 "$file")"
done
for file in ours/*.pari; do
    pari "c = read(\"$file\"); print(if(primecertisvalid(c), c[1][1], \"refused\"))"
done | sort >accepted
same "$(<accepted)" "$(sort primes)"

mkdir theirs
pari 'p = readvec("primes"); for(i = 1, #p, c = primecert(p[i]); write(Str("theirs/", i, ".pari"), c); \
      write(Str("theirs/", i, ".primo"), primecertexport(c, 1)))'
perl -MMath::Prime::Util::GMP=is_provable_prime_with_cert -lne \
    'open(my $out, ">", "theirs/$..mpu") or die; print $out +(is_provable_prime_with_cert($_))[1]' primes
for format in pari primo mpu; do
    run 0 verify theirs/*.$format --format csv
    same "$(sed 1d out | cut -d, -f2 | sort)" "$(sort primes)"
done
