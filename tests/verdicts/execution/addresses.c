#include <stddef.h>

int bad_below_null(void) /*@ Require emp Ensure __return == 1 */ { return (char *)0 - 1 != (char *)-1; }

int bad_below_a_known_null(char *p) /*@ Require p == 0 Ensure __return == 1 */ { return p - 1 != (char *)-1; }

int ok_step(char *p) /*@ Require p == 8 Ensure __return == 1 */ { return p - 1 == (char *)7; }

int ok_up_to_the_top(int n) /*@ Require 0 <= n && n <= 1 Ensure __return == 1 */ { return (char *)-2 + n != 0; }

int bad_over_the_top(int n) /*@ Require 0 <= n && n <= 2 Ensure __return == 1 */ { return (char *)-2 + n != 0; }

/*@ Predicate block(char *p, size_t n) = raw_bytes(p, n) */

char *ok_end_of_a_predicate(char *p, size_t n) /*@ Require block(p, n) Ensure block(p, n) */ { return p + n; }

char *bad_end_of_a_predicate(char *p, size_t n) /*@ Require block(p, n) Ensure block(p, n) */ { return p + 1 + n; }

/* With a huge `n` the sum wraps, and the test passes. */
int bad_test_after_adding(char *p, size_t size, size_t n)
/*@ With l Require CharArray::full(p, size, l) Ensure CharArray::full(p, size, l) */
{
  return p + n < p + size ? p[n] : 0;
}

int bad_test_of_an_element(char *p, size_t size, size_t n)
/*@ With l Require CharArray::full(p, size, l) Ensure CharArray::full(p, size, l) */
{
  return &p[n] < &p[size] ? p[n] : 0;
}

int ok_test_before_adding(char *p, size_t size, size_t n)
/*@ With l Require CharArray::full(p, size, l) Ensure CharArray::full(p, size, l) */
{
  return n < size && p + n < p + size ? p[n] : 0;
}

void keep(char *p, size_t n) /*@ Require raw_bytes(p, n) Ensure emp */;

char *ok_past_what_was_given(char *p, size_t n) /*@ Require raw_bytes(p, n) Ensure __return == p + n */
{
  keep(p, n);
  return p + n;
}

char *bad_past_what_was_given(char *p, size_t n) /*@ Require raw_bytes(p, n) Ensure emp */
{
  keep(p, n);
  return p + n + n;
}

int ok_whole_elements(int *p) /*@ Require emp Ensure __return == -1 */ { return p - (int *)((char *)p + 4); }

int bad_part_of_an_element(int *p) /*@ Require emp Ensure __return == 0 */ { return p - (int *)((char *)p + 1); }

struct rows { int row[2]; int next[2]; int after; };

int bad_member_at_the_top(void) /*@ Require emp Ensure __return == 1 */
{
  struct rows *p = (struct rows *)-4;
  return &p->after != (int *)12;
}

int ok_inside_a_member(int i) /*@ Require 0 <= i && i < 2 Ensure __return == i + 1 */
{
  struct rows s = {{1, 2}, {3, 4}, 5};
  int *p = s.row;
  return p[i];
}

int bad_into_the_next_member(void) /*@ Require emp Ensure __return == 3 */
{
  struct rows s = {{1, 2}, {3, 4}, 5};
  int *p = s.row;
  return p[2];
}

int bad_into_the_member_before(void) /*@ Require emp Ensure __return == 2 */
{
  struct rows s = {{1, 2}, {3, 4}, 5};
  int *p = &s.next[0];
  return *(p - 1);
}

void bad_past_a_member_of_the_callers(struct rows *s) /*@ Require s->after == 0 Ensure s->after == 1 */
{
  int *p = s->next;
  p[2] = 1;
}

int ok_back_to_the_struct(struct rows *s) /*@ Require s->after == 7 Ensure s->after == 7 && __return == 7 */
{
  int *p = s->next;
  return ((struct rows *)((char *)p - offsetof(struct rows, next)))->after;
}

int is_same(const char *a, const char *b)
/*@ With n m l k Require 0 < n && 0 < m && CharArray::full(a, n, l) * CharArray::full(b, m, k)
    Ensure __return == 0 && CharArray::full(a, n, l) * CharArray::full(b, m, k) */
{
  return a == b;
}

int ok_literals_that_differ(void) /*@ Require emp Ensure __return == 0 */ { return is_same("ab", "ac"); }

int bad_literals_that_are_merged(void) /*@ Require emp Ensure __return == 0 */ { return is_same("ab", "ab"); }
