// Disjunctions, unknowns, and what a heap implies.

/*@ Predicate maybe(int *p, v: Z) = p == NULL && v == 0 && emp || p != NULL && *p == v */

void ok_either(int *p, int x)
/*@ With v Require *p == v Ensure x < 0 && *p == v || 0 <= x && has_permission(p) */
{
}

// Wrong: neither case allows 0.
void bad_either(int *p, int x)
/*@ With v Require *p == v Ensure x < 0 && *p == v || 0 < x && has_permission(p) */
{
}

int ok_read_maybe(int *p)
/*@ With v Require maybe(p, v) Ensure __return == v && maybe(p, v) */
{
  return p ? *p : 0;
}

// Wrong: there may be a cell, which would leak.
void bad_forget_maybe(int *p)
/*@ With v Require maybe(p, v) Ensure emp */
{
}

int ok_even(int x)
/*@ Require 0 <= x && x < 100 Ensure exists k, __return == 2 * k */
{
  return x + x + 4;
}

// Wrong: the result is odd.
int bad_even(int x)
/*@ Require 0 <= x && x < 100 Ensure exists k, __return == 2 * k */
{
  return x + x + 3;
}

int ok_apart(int *p, int *q)
/*@ With u v Require *p == u && *q == v Ensure __return == 0 && *p == u && *q == v */
{
  return p == q || p == 0;
}

// Wrong: nothing is owned at q.
int bad_apart(int *p, int *q)
/*@ With u Require *p == u Ensure __return == 0 && *p == u */
{
  return p == q;
}

int ok_one_of_two(int *p, int *q, int *r)
/*@ Require ((r != p) => r == q) && *p == 1 && *q == 1 Ensure __return == 1 && *p == 1 && *q == 1 */
{
  return *r;
}
