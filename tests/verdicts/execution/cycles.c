// What a round of a loop may assume, and what it must give back.
void consume(int *p) /*@ Require has_permission(p) Ensure emp */;
int any(void) /*@ Require emp Ensure emp */;

int ok_either_case(int *p) /*@ Require *p == 1 Ensure *p == 1 || *p == 2 */
{
  /*@ Inv *p == 1 || *p == 2 */
  while (any())
    *p = 2;
  return 0;
}

// The entry meets the first case, but the loop may end in the second.
int bad_either_case(int *p) /*@ Require *p == 1 Ensure *p == 1 */
{
  /*@ Inv *p == 1 || *p == 2 */
  while (any())
    *p = 2;
  return 0;
}

void ok_unmentioned_local(void) /*@ Require emp Ensure emp */
{
  int x, *p = &x;
  /*@ Inv Assert emp */
  while (any())
    x = 1;
}

void bad_unmentioned_local(void) /*@ Require emp Ensure emp */
{
  int x;
  /*@ Inv Assert emp */
  while (any())
    consume(&x);
}

int ok_pointer_of_this_round(void) /*@ Require emp Ensure __return == 2 */
{
  int *p = 0, sum = 0;
  for (int i = 0; i < 2; i++) {
    int x = 1;
    p = &x;
    sum += *p;
  }
  return sum;
}

int bad_pointer_of_the_last_round(void) /*@ Require emp Ensure __return == 2 */
{
  int *p = 0, sum = 0;
  for (int i = 0; i < 2; i++) {
    int x = 1;
    if (i == 0)
      p = &x;
    sum += *p;
  }
  return sum;
}

int ok_assert_cuts_the_loop(int n) /*@ Require 0 <= n Ensure __return == 0 */
{
  while (n > 0) {
    /*@ Assert n > 0 */
    n--;
  }
  return n;
}

int bad_assert_cuts_the_loop(int n) /*@ Require 0 <= n Ensure __return == 0 */
{
  while (n > 0) {
    /*@ Assert n > 0 */
    n -= 2;
  }
  return n;
}

int bad_no_invariant(int n) /*@ Require 0 <= n Ensure __return < 1000 */
{
  int i = 0;
  while (i < n)
    i++;
  return i;
}

int ok_jump_back(int n) /*@ Require 0 <= n Ensure __return == n */
{
  int i = 0;
again: /*@ Inv 0 <= i && i <= n@pre */
  if (i < n) {
    i++;
    goto again;
  }
  return i;
}

int bad_jump_back(int n) /*@ Require 0 <= n && n < 100 Ensure __return == n */
{
  int i = 0;
again: /*@ Inv 0 <= i && i <= n@pre */
  if (i < n) {
    i += 2;
    goto again;
  }
  return i;
}

// The jump skips the entry, where `k` was 1.
int bad_jump_into_a_loop(int c) /*@ Require emp Ensure __return == 1 */
{
  int k = 2;
  if (c)
    goto inside;
  k = 1;
  /*@ Inv emp */
  while (any()) {
  inside:;
  }
  return k;
}

int ok_unassigned_variable(int n) /*@ Require 0 <= n Ensure __return == n */
{
  int i = 0;
  /*@ Inv 0 <= i && i <= n */
  while (i < n)
    i++;
  return i;
}

int bad_assigned_in_the_test(int n) /*@ Require 0 <= n && n < 100 Ensure __return == n */
{
  int i = 0;
  /*@ Inv 0 <= i && i <= n */
  while (i < n && ({ if (i + 1 < n) n--; 1; }))
    i++;
  return i;
}
