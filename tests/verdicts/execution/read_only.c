// Constants can be read by anyone, and written by no one.
static const int steps[2] = {10, 20};

int first(const int *a) /*@ With l Require IntArray::full(a, 2, l) Ensure __return == l[0] && IntArray::full(a, 2, l) */;
void spoil(int *a) /*@ With l Require IntArray::full(a, 2, l) Ensure IntArray::full(a, 2, l) */;
void set(int *p) /*@ Require *p == *p Ensure *p == 1 */;

int ok_lent_twice(void) /*@ Require emp Ensure __return == 20 */
{
  int once = first(steps);
  return once + first(steps);
}

void bad_lent_to_a_writer(void) /*@ Require emp Ensure emp */
{
  spoil((int *)steps);
}

// Lending the constant while `a` owns it must not make the path contradictory.
int bad_lent_while_owned(const int *a)
/*@ With l Require IntArray::full(a, 2, l) Ensure __return == 0 && IntArray::full(a, 2, l) */
{
  if (a == steps) {
    first(steps);
    return 1;
  }
  return 0;
}

int ok_table_bounds(int i) /*@ Require 0 <= i && i < 2 Ensure __return == 10 + 10 * i */
{
  const int *p = steps;
  return p[i];
}

int bad_table_bounds(int i) /*@ Require 0 <= i && i <= 2 Ensure emp */
{
  const int *p = steps;
  return p[i];
}

int ok_local_passed_on(void) /*@ Require emp Ensure __return == 1 */
{
  int x = 1;
  set(&x);
  return x;
}

int bad_const_local_passed_on(void) /*@ Require emp Ensure __return == 1 */
{
  const int x = 1;
  set((int *)&x);
  return x;
}

int bad_const_local_written(void) /*@ Require emp Ensure __return == 2 */
{
  const int x = 1;
  *(int *)&x = 2;
  return x;
}

struct tagged { const int id; int uses; };

int ok_member_beside_a_const_one(void) /*@ Require emp Ensure __return == 3 */
{
  struct tagged t = {1, 0};
  *(int *)&t.uses = 2;
  return t.id + t.uses;
}

int bad_const_member_written(void) /*@ Require emp Ensure __return == 2 */
{
  struct tagged t = {1, 0};
  *(int *)&t.id = 2;
  return t.id + t.uses;
}

int ok_address_as_a_number(void) /*@ Require emp Ensure __return == 1 */
{
  int x = 1;
  return *(int *)(unsigned long)&x;
}

int bad_address_as_a_number(void) /*@ Require emp Ensure __return == 1 */
{
  int x = 1;
  return *(int *)(unsigned)(unsigned long)&x;
}
