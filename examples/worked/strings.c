// C strings. `store_string(s, text)` owns the characters `text`, none of them 0, and the 0 after them.
#include <stddef.h>

size_t string_length(const char *s)
/*@ With text
    Require store_string(s, text)
    Ensure __return == Zlength(text) && store_string(s, text) */
{
  size_t n = 0;
  //@ Inv n <= Zlength(text)
  while (s[n] != 0)
    n++;
  return n;
}

void string_copy(char *to, const char *from)
/*@ With text
    Require store_string(from, text) * CharArray::undef_full(to, Zlength(text) + 1)
    Ensure store_string(from, text) * store_string(to, text) */
{
  size_t i = 0;
  /*@ Inv i <= Zlength(text) &&
        CharArray::full(to, i, sublist(0, i, text)) * CharArray::undef_seg(to, i, Zlength(text) + 1) */
  for (; from[i] != 0; i++)
    to[i] = from[i];
  to[i] = 0;
}

// Dictionary order, by the values of `char`. Past its end a list reads as 0, as the string does.
/*@ Predicate precedes(a b: list Z) =
      exists k, 0 <= k && k <= Zlength(a) && k <= Zlength(b) &&
                sublist(0, k, a) == sublist(0, k, b) && a[k] < b[k] */

int string_compare(const char *s, const char *t)
/*@ With a b
    Require store_string(s, a) * store_string(t, b)
    Ensure (__return == -1 && precedes(a, b) || __return == 0 && a == b || __return == 1 && precedes(b, a)) &&
           store_string(s, a) * store_string(t, b) */
{
  size_t i = 0;
  //@ Inv i <= Zlength(a) && i <= Zlength(b) && sublist(0, i, a) == sublist(0, i, b)
  for (; s[i] == t[i]; i++)
    if (s[i] == 0)
      return 0;
  return s[i] < t[i] ? -1 : 1;
}
