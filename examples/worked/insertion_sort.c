// Insertion sort of an array, in place.

//@ Predicate sorted(l: list Z, n: Z) = forall i j, 0 <= i && i <= j && j < n => l[i] <= l[j]

void insertion_sort(int *a, int n)
/*@ With l
    Require IntArray::full(a, n, l)
    Ensure exists s, sorted(s, n) && Permutation(l, s) && IntArray::full(a, n, s) */
{
  //@ Inv exists s, 0 <= i && i <= n && sorted(s, i) && Permutation(l, s) && IntArray::full(a, n, s)
  for (int i = 0; i < n; i++) {
    // Only the value at `hole` can be out of order, and only with those before it.
    /*@ Inv exists s,
          0 <= hole && hole <= i && Permutation(l, s) && IntArray::full(a, n, s) &&
          (forall x y, 0 <= x && x <= y && y <= i && y != hole => s[x] <= s[y]) */
    for (int hole = i; hole > 0 && a[hole - 1] > a[hole]; hole--) {
      int sinking = a[hole];
      a[hole] = a[hole - 1];
      a[hole - 1] = sinking;
    }
  }
}
