// Knuth, Morris and Pratt's search for a pattern in a text.

// The `k` characters of `text` before position `at` are the first `k` of `pattern`.
/*@ Function matches(pattern text: list Z, at k: Z): Prop =
      0 <= k && k <= at && (forall j, 0 <= j && j < k => pattern[j] == text[at - k + j]) */

/*@ Lemma match_grows(p t: list Z, at k: Z):
      0 < k => (matches(p, t, at + 1, k) <=> matches(p, t, at, k - 1) && p[k - 1] == t[at]) */

/*@ Lemma match_nests(p t: list Z, at k j: Z):
      matches(p, t, at, k) && j <= k => (matches(p, t, at, j) <=> matches(p, p, k, j)) */

// `k` is the longest such match that is shorter than `limit`.
/*@ Predicate longest(pattern text: list Z, at limit k: Z) =
      k < limit && matches(pattern, text, at, k) &&
      (forall other, k < other && other < limit => !matches(pattern, text, at, other)) */

// Entry `i` is the length of the longest proper prefix of `pattern[0..i]` that is also its suffix.
/*@ Predicate borders(pattern table: list Z, n: Z) =
      forall i, 0 <= i && i < n => longest(pattern, pattern, i + 1, i + 1, table[i]) */

// From the longest match that ends at `at`, which is `k`, to the longest that ends with `c` one further on.
static int step(const char *pattern, const int *table, int k, char c)
/*@ With p m b n t at limit
    Require borders(p, b, n) && k <= n && k < m && m <= INT_MAX &&
            longest(p, t, at, limit, k) && c == t[at] &&
            CharArray::full(pattern, m, p) * IntArray::full(table, n, b)
    Ensure longest(p, t, at + 1, limit + 1, __return) &&
           CharArray::full(pattern, m, p) * IntArray::full(table, n, b) */
{
  /*@ Inv k <= k@pre && matches(p, t, at, k) &&
        (forall other, k + 1 < other && other <= limit => !matches(p, t, at + 1, other)) */
  while (pattern[k] != c) {
    if (k == 0)
      return 0;
    k = table[k - 1];
  }
  return k + 1;
}

void kmp_prepare(const char *pattern, int m, int *table)
/*@ With p
    Require 0 < m && CharArray::full(pattern, m, p) * IntArray::undef_full(table, m)
    Ensure exists b, borders(p, b, m) && CharArray::full(pattern, m, p) * IntArray::full(table, m, b) */
{
  table[0] = 0;
  /*@ Inv exists b,
        0 < i && i <= m && borders(p, b, i) &&
        IntArray::full(table, i, b) * IntArray::undef_seg(table, i, m) */
  for (int i = 1; i < m; i++)
    table[i] = step(pattern, table, table[i - 1], pattern[i]) /*@ where t = p, at = i, limit = i, n = i */;
}

// Where the first occurrence of the pattern starts, or -1 if there is none.
int kmp_search(const char *pattern, int m, const int *table, const char *text, int n)
/*@ With p b t
    Require 0 < m && borders(p, b, m) &&
            CharArray::full(pattern, m, p) * IntArray::full(table, m, b) * CharArray::full(text, n, t)
    Ensure (__return == -1 || __return + m <= n && matches(p, t, __return + m, m)) &&
           (forall at, at <= n && matches(p, t, at, m) => 0 <= __return && __return + m <= at) &&
           CharArray::full(pattern, m, p) * IntArray::full(table, m, b) * CharArray::full(text, n, t) */
{
  int k = 0;
  /*@ Inv 0 <= i && i <= n && k < m && longest(p, t, i, i + 1, k) &&
        (forall at, at <= i => !matches(p, t, at, m)) */
  for (int i = 0; i < n; i++) {
    k = step(pattern, table, k, text[i]) /*@ where t = t, at = i, limit = i + 1 */;
    if (k == m)
      return i + 1 - m;
  }
  return -1;
}
