/*@ Predicate text(char *s, l: list Z) = CharArray::full(s, Zlength(l) + 1, app(l, cons(0, nil))) */

int extent(char *s)
/*@ With n m Require CharArray::full(s, n, m) Ensure CharArray::full(s, n, m) && __return == n */;

int ok_whole_text(char *s) /*@ With l Require text(s, l) Ensure text(s, l) && __return == Zlength(l) + 1 */
{
  return extent(s);
}

int bad_whole_text(char *s) /*@ With l Require text(s, l) Ensure text(s, l) && __return == Zlength(l) */
{
  return extent(s);
}

int ok_nothing_owned(char *s) /*@ Require emp Ensure __return == 0 */ { return extent(s); }
