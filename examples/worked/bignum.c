// Addition of natural numbers of any size, held as 32-bit limbs with the lowest first.

// The number that the limbs stand for, with `top` as one more limb, of any size, above them.
/*@ Function value(limbs: list Z, top: Z): Z =
      match limbs with
      | nil => top
      | cons(low, rest) => low + 4294967296 * value(rest, top)
      end */

/*@ Lemma value_of_longer(l: list Z, limb top: Z):
      value(app(l, cons(limb, nil)), top) == value(l, limb + 4294967296 * top) */

unsigned bignum_add(unsigned *result, const unsigned *x, const unsigned *y, int n)
/*@ With a b
    Require UIntArray::undef_full(result, n) * UIntArray::full(x, n, a) * UIntArray::full(y, n, b)
    Ensure exists c,
      value(c, __return) == value(a, 0) + value(b, 0) && __return <= 1 &&
      UIntArray::full(result, n, c) * UIntArray::full(x, n, a) * UIntArray::full(y, n, b) */
{
  unsigned carry = 0;
  // The limbs written so far, with all that is still to add above them, make the sum.
  /*@ Inv exists c,
        0 <= i && i <= n && carry <= 1 &&
        value(c, carry + value(sublist(i, n, a), 0) + value(sublist(i, n, b), 0)) ==
          value(a, 0) + value(b, 0) &&
        UIntArray::full(result, i, c) * UIntArray::undef_seg(result, i, n) */
  for (int i = 0; i < n; i++) {
    unsigned long long column = (unsigned long long)x[i] + y[i] + carry;
    result[i] = (unsigned)column;
    carry = (unsigned)(column >> 32);
  }
  return carry;
}
