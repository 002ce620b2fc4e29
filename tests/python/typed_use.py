"""What a user's type checker infers.  mypy reads this; it is not run."""

from typing import Any

import numpy as np
import solovay
from typing_extensions import assert_type

assert_type(solovay.is_prime(7), bool)
assert_type(solovay.is_prime(np.uint64(7)), bool)
assert_type(solovay.is_prime(range(9), method="bpsw"), list[bool])
assert_type(solovay.is_prime(np.arange(9)), Any)
assert_type(solovay.test([7], bases=[2, 3])[0].verdict, str)
assert_type(solovay.prove(7), solovay.Result)
assert_type(solovay.certify([7], factors=[3]), list[solovay.Result])
assert_type(solovay.verify("7").n, int)
assert_type(solovay.generate(64), int)
assert_type(solovay.generate(64, None), int)
assert_type(solovay.generate(64, 2, safe=True), list[int])
assert_type(solovay.powmod(2, 3, 5), int)

# Strict checking reports an ignore that is not needed, so each of these must be an error.
solovay.is_prime(7.0)  # type: ignore[call-overload]
solovay.is_prime(7, colour="red")  # type: ignore[call-overload]
