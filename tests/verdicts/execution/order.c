// Operands may run in any order, and their side effects may interleave.
int count;

int peek(int *p) /*@ With v Require *p == v Ensure __return == v && *p == v */;
int clear(int *p) /*@ Require *p == *p Ensure __return == 0 && *p == 0 */;
int nonzero(int x) /*@ Require emp Ensure x != 0 && __return == 0 */;
int *same(int *p) /*@ With v Require *p == v Ensure __return == p && *p == v */;

int ok_shared_reads(int *p) /*@ Require *p == 2 Ensure __return == 6 && *p == 2 */
{
  return peek(p) + *p + peek(p);
}

int bad_read_beside_a_write(int *p) /*@ Require *p == 2 Ensure __return == 2 && *p == 0 */
{
  return *p + clear(p);
}

int bad_call_beside_a_write(int *p) /*@ Require *p == 2 Ensure __return == 2 && *p == 0 */
{
  return peek(p) + clear(p);
}

int bad_write_beside_a_call(int *p) /*@ Require *p == 2 Ensure __return == 0 && *p == 0 */
{
  return clear(p) + peek(p);
}

int ok_separate_writes(int *p, int *q) /*@ Require *p == 2 && *q == 3 Ensure __return == 0 && *p == 0 && *q == 0 */
{
  return clear(p) + clear(q);
}

int ok_checked_first(int x) /*@ Require emp Ensure emp */
{
  int zero = nonzero(x);
  return zero + 100 / x;
}

// The division may come before the call that would have stopped the program.
int bad_checked_beside(int x) /*@ Require emp Ensure emp */
{
  return nonzero(x) + 100 / x;
}

int bad_checked_beside_a_call(int x) /*@ Require emp Ensure emp */
{
  return nonzero(x) + nonzero(100 / x);
}

void ok_store_after_a_sequence_point(int i) /*@ Require i == 1 Ensure emp */
{
  i = (i++ && 1);
}

void bad_store_with_the_last_operand(int i) /*@ Require i == 1 Ensure emp */
{
  i = (1 && i++);
}

void bad_store_with_a_literal(int i) /*@ Require i == 1 Ensure emp */
{
  i = (int){i++};
}

void ok_store_beside_another_cell(int *p, int *q) /*@ Require *p == 1 && *q == 1 Ensure *p == 1 && *q == 2 */
{
  *p = (*q)++;
}

void bad_store_through_an_alias(int *p, int *q) /*@ Require p == q && *p == 1 Ensure *p == *p */
{
  *p = (*q)++;
}

void ok_update_at_a_call(int *p) /*@ Require *p == 1 Ensure *p == 2 */
{
  *same(p) += 1;
}

void bad_update_at_a_call(int *p) /*@ Require *p == 2147483647 Ensure *p == *p */
{
  *same(p) += 1;
}

static int reset(void) { count = 0; return 0; }

int ok_global_read_first(void) /*@ Require count == 5 Ensure __return == 5 && count == 0 */
{
  int before = count;
  return before + reset();
}

int bad_global_beside_a_body(void) /*@ Require count == 5 Ensure __return == 5 && count == 0 */
{
  return count + reset();
}
